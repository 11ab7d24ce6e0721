"""Every analysis of a study, by its key. The pipeline's jobs and `stvlib.analyse` share it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

import stvlib
from stvlib import datasets, limits
from stvlib.equations.equation import Equation, check_equation, from_attributes, to_attributes
from stvlib.errors import InputError
from stvlib.studies import keys
from stvlib.waves.discrete.boundary import boundary_from_attributes, read_boundary

# What a study gives without a key under `keys.ANALYSES`.
_OTHERS = {
    "events": keys.option(),
    "connected": keys.option(switch_depth=(keys.STUDY["switch_depth"][0], 1)),
}
_OF_THE_EQUATION = ("highest_wave", "solitary")


def analyse(
    branch: xr.Dataset,
    analysis: str,
    /,
    *,
    equation: Equation | None = None,
    boundary: Any = None,
    **settings: Any,
) -> Any:
    """One analysis of a study, with the settings and defaults that it has in a study file.

    Args:
        branch: a branch. "highest_wave" and "solitary" read only its equation, wavelength and
            boundary condition, so a wave will do.
        analysis: "stability", "sidebands", "decay", "evolution", "growth", "interaction",
            "highest_wave" or "solitary", for the Dataset that a study stores; "events", for a
            pandas DataFrame; or "connected", for the list of the branches within
            `switch_depth` switches (1 by default), this one first.
        equation, boundary: needed only for a branch from a file that was computed with
            Python functions.
    """
    if isinstance(branch, str):
        raise InputError("The branch comes first, as in stvlib.analyse(branch, 'stability').")
    readers = keys.ANALYSES | _OTHERS
    name = limits.choice("analysis", analysis, readers)
    with keys.under(name):
        options: Any = readers[name][0]({k: _as_in_a_file(v) for k, v in settings.items()})
    if name in _OF_THE_EQUATION:
        datasets.require(branch, "profile", "a branch or a wave")
    elif options.get("resolution") not in (None, datasets.require_branch(branch).sizes["x"]):
        raise InputError(
            f"{name}: resolution picks one of a study's branches, and this branch has n = "
            f"{branch.sizes['x']}. Leave it out, and pass it to stvlib.compute_branch as n=."
        )
    if equation is not None:
        branch = branch.assign_attrs(to_attributes(check_equation(equation)))
    if boundary is not None:
        given = read_boundary(boundary)
        branch = branch.assign_attrs(boundary=given.name, level=given.level)
    return compute(name, branch, options)


def _as_in_a_file(value: Any) -> Any:
    if isinstance(value, xr.DataArray):
        value = value.values
    if hasattr(value, "tolist"):
        return value.tolist()
    return [_as_in_a_file(v) for v in value] if isinstance(value, list | tuple | range) else value


def compute(analysis: str, branch: xr.Dataset, options: Mapping[str, Any]) -> Any:
    """`options` are already read. An analysis of the equation needs only `branch.attrs`."""
    # Each imports only what it computes with: on a cluster, a job starts a new interpreter.
    match analysis:
        case "solitary":
            given = {key: value for key, value in options.items() if value is not None}
            return stvlib.solitary_wave(from_attributes(branch.attrs), **given)
        case "highest_wave":
            equation, wavelength = from_attributes(branch.attrs), branch.attrs["wavelength"]
            boundary = boundary_from_attributes(branch.attrs)
            return stvlib.highest_wave(equation, wavelength, boundary=boundary, **options)
        case "events":
            from stvlib.analysis.events import events

            return events(branch)
        case "connected":
            return _connected(branch, options["switch_depth"])
        case "stability":
            from stvlib.analysis.stability import branch_stability

            return branch_stability(branch, options["heights"])
        case "sidebands":
            from stvlib.analysis.stability import sideband_stability

            return sideband_stability(branch, options["heights"])
        case "decay":
            from stvlib.analysis.decay import branch_decay

            return branch_decay(branch)
        case "evolution":
            from stvlib.analysis.persistence import persistence

            return persistence(branch, options["waves"], options["periods"])
        case "growth":
            from stvlib.analysis.persistence import perturbation_growth

            waves, periods, seed = options["waves"], options["periods"], options["seed"]
            return perturbation_growth(branch, waves, periods, seed)
        case "interaction":
            return _interaction(branch, options)
    raise NotImplementedError(analysis)


def _connected(branch: xr.Dataset, depth: int) -> list[xr.Dataset]:
    from stvlib.waves.branches.diagram import connected_branches

    if "branch_points" not in branch.attrs and not datasets.event_steps(branch, "branch_point"):
        raise InputError(
            "connected: The branch was not searched for branch points. Compute it with "
            "branch_points=[1], as a study does, or with other multiples of the wavelength."
        )
    return connected_branches(branch, depth)


def _interaction(branch: xr.Dataset, options: Mapping[str, Any]) -> xr.Dataset:
    from stvlib.analysis.interaction import confirmed
    from stvlib.waves.branches.wave import pick

    variable = "speed" if options["speeds"] else "height"
    pair = [pick(branch, variable, value) for value in options[f"{variable}s"]]
    times = np.linspace(0, options["time"], options["snapshots"])
    return confirmed(pair, options["positions"], times, options["tolerance"])
