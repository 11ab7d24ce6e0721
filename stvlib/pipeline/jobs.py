"""What each rule does: read its inputs, make one call, write its outputs.

A job imports only what it computes with, since on a cluster each starts a new interpreter.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

import stvlib

Settings = dict[str, Any]


def branch(equation: Settings, settings: Settings, n: str, output: str) -> None:
    size = n if n == "auto" else int(n)
    stvlib.save(stvlib.compute_branch(stvlib.Equation(**equation), n=size, **settings), output)


def analyse(
    analysis: str,
    inputs: Sequence[str],
    equation: Settings,
    settings: Settings,
    options: Settings,
    output: str,
) -> None:
    from stvlib.equations.model import to_attributes
    from stvlib.studies.analyses import ANALYSES

    if inputs:
        source = stvlib.load(inputs[0])
    else:
        place = {key: settings[key] for key in ("wavelength", "boundary", "level")}
        source = xr.Dataset(attrs=to_attributes(stvlib.Equation(**equation)) | place)
    stvlib.save(ANALYSES[analysis].run(source, options), output)


def switch_branches(root: str, depth: int, folder: str) -> None:
    from stvlib.waves.branches.diagram import connected_branches

    for index, found in enumerate(connected_branches(stvlib.load(root), depth)):
        stvlib.save(found, Path(folder, f"branch{index:02d}.nc"))
