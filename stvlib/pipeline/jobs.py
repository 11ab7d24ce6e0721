"""What each rule does: read its inputs, make one call, write its outputs.

A job imports only what it computes with, since on a cluster each starts a new interpreter.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

import stvlib
from stvlib.pipeline.logs import noting_warnings
from stvlib.studies import models
from stvlib.studies.analyses import ANALYSES

Settings = dict[str, Any]


def store(compute: Callable[[], xr.Dataset], output: str, label: str | None = None) -> None:
    """The result keeps its warnings, for the reports: a log may be long gone by then."""
    with noting_warnings() as messages:
        result = compute()
    result.attrs.pop("warnings", None)  # those of what it was made from
    notes = {"warnings": "\n".join(dict.fromkeys(messages)), "label": label}
    stvlib.save(result.assign_attrs({key: note for key, note in notes.items() if note}), output)


def branch(equation: Settings, settings: Settings, n: str, output: str) -> None:
    def compute() -> xr.Dataset:
        size = n if n == "auto" else int(n)
        return stvlib.compute_branch(models.build(equation), n=size, **settings)

    store(compute, output, equation.get("label"))


def problem_of(equation: Settings, settings: Settings) -> xr.Dataset:
    """The attributes that the case's branch has, without the branch."""
    from stvlib.equations.model import to_attributes
    from stvlib.waves.discrete.boundary import boundary_attributes, read_boundary

    boundary = boundary_attributes(read_boundary(settings["boundary"], settings["level"]))
    place = {key: settings[key] for key in ("wavelength", "family") if key in settings}
    return xr.Dataset(attrs=to_attributes(models.build(equation)) | boundary | place)


def analyse(
    analysis: str,
    inputs: Sequence[str],
    equation: Settings,
    settings: Settings,
    options: Settings,
    output: str,
) -> None:
    source = stvlib.load(inputs[0]) if inputs else problem_of(equation, settings)
    store(partial(ANALYSES[analysis].run, source, options), output, equation.get("label"))


def compare(analysis: str, inputs: Sequence[str], options: Settings, output: str) -> None:
    store(partial(ANALYSES[analysis].run, list(map(stvlib.load, inputs)), options), output)


def switch_branches(root: str, depth: int, folder: str) -> None:
    from stvlib.waves.branches.diagram import connected_branches

    for index, found in enumerate(connected_branches(stvlib.load(root), depth)):
        stvlib.save(found, Path(folder, f"branch{index:02d}.nc"))
