"""`stvlib.analyse`: every analysis of a study, from Python."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from stvlib import datasets, limits
from stvlib.analysis.events import events
from stvlib.equations.model import Model, check_model, to_attributes
from stvlib.errors import InputError
from stvlib.studies import keys
from stvlib.studies.analyses import ANALYSES
from stvlib.studies.settings import option
from stvlib.waves.discrete.boundary import boundary_attributes, read_boundary

# What a study gives without a key in the table.
_OTHERS = {
    "events": option(),
    "connected": option(switch_depth=(keys.STUDY["switch_depth"][0], 1)),
}


def analyse(
    branch: xr.Dataset | Sequence[xr.Dataset],
    analysis: str,
    /,
    *,
    equation: Model | None = None,
    boundary: Any = None,
    **settings: Any,
) -> Any:
    """One analysis of a study, with the settings and defaults that it has in a study file.

    Args:
        branch: a branch. "highest_wave" and "solitary" read only its equation, wavelength and
            boundary condition, so a wave will do. "comparison" takes a list of branches.
        analysis: the key of an analysis in a study, such as "stability", for the Dataset that
            the study stores; "events", for a pandas DataFrame; or "connected", for the list
            of the branches within `switch_depth` switches (1 by default), this one first.
        equation, boundary: needed only for a branch from a file that was computed with
            Python functions.
    """
    if isinstance(branch, str):
        raise InputError("The branch comes first, as in stvlib.analyse(branch, 'stability').")
    readers = {key: entry.settings for key, entry in ANALYSES.items()} | _OTHERS
    name = limits.choice("analysis", analysis, readers)
    with keys.under(name):
        options: Any = readers[name]({k: _as_in_a_file(v) for k, v in settings.items()})
    if name in ANALYSES and ANALYSES[name].of_study:
        if not isinstance(branch, list | tuple):
            raise InputError(f"{name}: Expected a list of branches, one for each model.")
        return ANALYSES[name].run(list(map(datasets.require_branch, branch)), options)
    branch = datasets.require(
        branch, "profile", "a branch or a wave" if _takes_wave(name) else "a branch"
    )
    if name != "events":
        branch = datasets.settled(branch)
    if not _takes_wave(name) and options.get("resolution") not in (
        None,
        datasets.require_branch(branch, or_curve=True).sizes["x"],
    ):
        raise InputError(
            f"{name}: resolution picks one of a study's branches, and this branch has n = "
            f"{branch.sizes['x']}. Leave it out, and pass it to stvlib.compute_branch as n=."
        )
    if equation is not None:
        branch = branch.assign_attrs(to_attributes(check_model(equation)))
    if boundary is not None:
        branch = branch.assign_attrs(boundary_attributes(read_boundary(boundary)))
    if name == "events":
        return events(branch)
    if name == "connected":
        return _connected(branch, options["switch_depth"])
    return ANALYSES[name].run(branch, options)


def _takes_wave(name: str) -> bool:
    return name in ANALYSES and not ANALYSES[name].reads_branch


def _as_in_a_file(value: Any) -> Any:
    if isinstance(value, xr.DataArray):
        value = value.values
    if hasattr(value, "tolist"):
        return value.tolist()
    return [_as_in_a_file(v) for v in value] if isinstance(value, list | tuple | range) else value


def _connected(branch: xr.Dataset, depth: int) -> list[xr.Dataset]:
    from stvlib.waves.branches.diagram import connected_branches

    if "branch_points" not in branch.attrs and not datasets.event_steps(branch, "branch_point"):
        raise InputError(
            "connected: The branch was not searched for branch points. Compute it with "
            "branch_points=[1], as a study does, or with other multiples of the wavelength."
        )
    return connected_branches(branch, depth)
