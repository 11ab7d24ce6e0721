"""The highest wave: the end of a branch, where f'(crest) = c and the crest turns singular."""

import math
from typing import Any

import numpy as np
import xarray as xr

from stvlib import limits
from stvlib.equations.equation import Equation
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.progress import progress
from stvlib.waves import branch, clausen, crest, grids
from stvlib.waves.boundary import MODES, SPEED
from stvlib.waves.conditions import Terminal
from stvlib.waves.dataset import wave_dataset
from stvlib.waves.problem import SteadyProblem
from stvlib.waves.wave import search

_LEVELS_COMPARED = 4
_TITLES = {
    "speed": "speed",
    "height": "height",
    "crest_exponent": "exponent p of |phi - crest| ~ C |x|^p",
    "crest_constant": "constant C of |phi - crest| ~ C |x|^p",
    "decay_exponent": "exponent s of the cosine coefficients' decay l^-s",
    "nodal_ratio": "speed over the value at the node nearest to the crest",
}


def highest_wave(
    equation: Equation,
    wavelength: float,
    n: int = 2**16,
    boundary: Any = "const",
    *,
    level: float = 0.0,
) -> xr.Dataset:
    """The wave with f'(crest) = c, found on a coarse grid and refined by doubling up to `n`.

    Besides the variables of a wave it has `crest_exponent`, `crest_constant` and
    `decay_exponent`; an `_error` for each of these and for `speed` and `height`; and each
    of them `_by_level`, on the grids `level_n`. What a small `n` cannot measure is NaN.

    For a symbol like Whitham's it also has `limit_speed`, `limit_height` and
    `limit_crest_constant`, with their `_error`: the values as n -> infinity.
    """
    n = limits.whole("n", n, limits.MIN_NODES, limits.MAX_NODES)
    problem = branch.coarse_problem(equation, wavelength, boundary, level, n)
    if problem.short_wave_speed is None:
        raise InputError(
            "This equation has no highest wave: its symbol grows, which keeps every bounded "
            "wave smooth. Use compute_branch with a max_height."
        )
    width = max(1, grids.auto_limit(problem) // 4096)
    doublings = max(0, math.floor(math.log2(n / (128 * width))))
    sizes = [math.ceil(n / 2**j) for j in range(doublings, -1, -1)]
    tracer = search(problem, sizes[0], None, None)
    if tracer.stop_reason != "terminal":
        raise ConvergenceError(
            f"No highest wave was found: the branch ended ({tracer.stop_reason}) at "
            f"{branch.where(tracer)}, before f'(crest) reached the speed. "
            + branch.early_stop_advice(tracer)
        )
    problem, state = tracer.problem, tracer.rows[-1].point.state
    position = Terminal(problem).critical_point(state)[2]
    fixed = position if position in (0, np.pi) else None
    levels = []
    with progress("Highest wave", total=n) as report:
        for size in sizes:
            try:
                problem, state = grids.move(
                    problem, state, size, lambda p: Terminal(p, fixed), polish=False
                )
            except ConvergenceError as error:
                raise ConvergenceError(
                    f"The highest wave was lost on n = {size}: {error}. Try a smaller n."
                ) from None
            levels.append(_measure(problem, state, fixed, width))
            report(size)
    wave = wave_dataset(problem, state, "terminal", stop_reason="terminal")
    wave = wave.assign(_estimates(levels))
    if fixed == 0 and width <= 4:
        wave = wave.assign(_limits(problem, state, width, wave))
    return wave.assign_coords(
        level_n=("level_n", np.array(sizes, dtype=np.int32), {"long_name": "cosine nodes"})
    )


def _measure(
    problem: SteadyProblem, state: Array, position: float | None, width: int
) -> dict[str, float]:
    profile = cosine.to_values(state[MODES])[:: -1 if position else 1]
    values = dict.fromkeys(_TITLES, math.nan)
    values |= {"speed": state[SPEED], "height": problem.extrema(state).height}
    if position is not None:
        values["nodal_ratio"] = state[SPEED] / profile[0]
        if problem.n >= 1024 * width:
            values |= crest.measure(profile, state[MODES], problem.wavelength, width)._asdict()
    return values


def _estimates(levels: list[dict[str, float]]) -> dict[str, Any]:
    """The values oscillate as n doubles, so the error is their range over the last levels."""
    variables: dict[str, Any] = {}
    for name, title in _TITLES.items():
        values = np.array([level[name] for level in levels])
        variables[f"{name}_by_level"] = ("level_n", values, {"long_name": f"{title}, on each grid"})
        if name != "nodal_ratio":
            known = values[np.isfinite(values)][-_LEVELS_COMPARED:]
            error = np.ptp(known) if len(known) == _LEVELS_COMPARED else math.nan
            variables[f"{name}_error"] = (
                (),
                error,
                {"long_name": f"error estimate of the {title}"},
            )
        if name in crest.Singularity._fields:
            variables[name] = ((), values[-1], {"long_name": title})
    return variables


def _limits(problem: SteadyProblem, state: Array, width: int, wave: xr.Dataset) -> dict[str, Any]:
    """Two expansions that share no size or point must agree, and agree with the grid."""
    coarse = clausen.highest_limit(problem, state, terms=11, modes=24 * width, grading=2.0)
    fine = clausen.highest_limit(problem, state, terms=14, modes=32 * width, grading=1.7)
    if coarse is None or fine is None:
        return {}
    grid_error = float(wave.speed_error)
    if not abs(fine.speed - coarse.speed) < grid_error > abs(fine.speed - float(wave.speed)) / 3:
        return {}
    variables = {}
    for name, value, other in zip(fine._fields, fine, coarse, strict=True):
        title = f"{_TITLES[name]}, with the singularity in the basis"
        error = 2 * abs(value - other) + 1e-12 * abs(value)
        variables[f"limit_{name}"] = ((), value, {"long_name": title})
        variables[f"limit_{name}_error"] = (
            (),
            error,
            {"long_name": f"error estimate of the {title}"},
        )
    return variables
