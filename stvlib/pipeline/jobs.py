"""From a study's settings to a result. Each job imports only what it computes with."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import stvlib


def branch(equation: dict[str, Any], settings: dict[str, Any], n: str) -> xr.Dataset:
    size = n if n == "auto" else int(n)
    return stvlib.compute_branch(stvlib.Equation(**equation), n=size, **settings)


def analyse(
    analysis: str,
    inputs: Sequence[str],
    equation: dict[str, Any],
    settings: dict[str, Any],
    options: dict[str, Any],
) -> xr.Dataset:
    if analysis == "solitary":
        return stvlib.solitary_wave(stvlib.Equation(**equation), **options)
    if analysis == "highest_wave":
        place = {key: settings[key] for key in ("wavelength", "boundary", "level")}
        return stvlib.highest_wave(stvlib.Equation(**equation), **place, **options)
    return _analyse_branch(analysis, stvlib.load(inputs[0]), options)


def _analyse_branch(analysis: str, stored: xr.Dataset, options: dict[str, Any]) -> xr.Dataset:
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
