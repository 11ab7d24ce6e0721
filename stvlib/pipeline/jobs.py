"""What each rule does: read its inputs, make one call, write its outputs.

A job imports only what it computes with, since on a cluster each starts a new interpreter.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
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
    if analysis == "solitary":
        result = stvlib.solitary_wave(stvlib.Equation(**equation), **options)
    elif analysis == "highest_wave":
        place = {key: settings[key] for key in ("wavelength", "boundary", "level")}
        result = stvlib.highest_wave(stvlib.Equation(**equation), **place, **options)
    else:
        result = _analyse_branch(analysis, stvlib.load(inputs[0]), options)
    stvlib.save(result, output)


def _analyse_branch(analysis: str, stored: xr.Dataset, options: Settings) -> xr.Dataset:
    from stvlib.analysis import decay, interaction, persistence, stability
    from stvlib.waves.wave import pick

    match analysis:
        case "stability":
            return stability.branch_stability(stored)
        case "sidebands":
            return stability.sideband_stability(stored, options["heights"])
        case "decay":
            return decay.branch_decay(stored)
        case "evolution":
            return persistence.persistence(stored, options["waves"], options["periods"])
        case "growth":
            waves, periods, seed = options["waves"], options["periods"], options["seed"]
            return persistence.perturbation_growth(stored, waves, periods, seed)
    variable = "speed" if options["speeds"] else "height"
    pair = [pick(stored, variable, value) for value in options[f"{variable}s"]]
    times = np.linspace(0, options["time"], options["snapshots"])
    return interaction.confirmed(pair, options["positions"], times, options["tolerance"])


def switch_branches(root: str, depth: int, folder: str) -> None:
    from stvlib.waves.diagram import connected_branches

    for index, found in enumerate(connected_branches(stvlib.load(root), depth)):
        stvlib.save(found, Path(folder, f"branch{index:02d}.nc"))
