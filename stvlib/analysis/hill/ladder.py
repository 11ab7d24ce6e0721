"""Ever larger bases for one wave, and the wave made fit for them."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence

import xarray as xr

from stvlib.analysis.hill import models
from stvlib.analysis.hill.background import Background
from stvlib.analysis.hill.pencil import Pencil
from stvlib.analysis.hill.verdict import check
from stvlib.datasets import RESOLVED_TAIL
from stvlib.equations.model import Model
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.numerics.newton import Condition, newton
from stvlib.waves.branches import grids
from stvlib.waves.branches.wave import refuse_past_terminal
from stvlib.waves.datasets.states import restore
from stvlib.waves.discrete.boundary import BOUNDARIES
from stvlib.waves.discrete.conditions import Height, at_speed
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.modulation.expansion import check_linearisable
from stvlib.waves.solitary.wave import doubled

MOST_WHOLE_MODES = 512  # of all fields together
_TOLERANCES = (1e-5, 1e-6, 1e-7, 3e-8, 1e-8, 1e-8, 1e-8)
_SETTLED = 1e-9  # of the background's rate
_FINEST_WAVE = 2**20
_LONGEST_PULSE = 2**16  # nodes, past which the domain is doubled once only


def is_solitary(wave: xr.Dataset) -> bool:
    return "truncation_error" in wave


def resolved(
    wave: xr.Dataset, equation: Model | None
) -> tuple[SteadyProblem, Array, grids.Closing] | None:
    """The wave, polished on a grid that resolves it, and what holds it. None if there is none."""
    named = wave.attrs.get("boundary") in BOUNDARIES
    problem, state = restore(wave, equation, needs_boundary=named)
    check_linearisable(problem)
    if str(wave.event.values) == "terminal":  # its crest is singular
        return None
    height, speed = float(wave.height), float(state[SPEED])

    def closing(on: SteadyProblem) -> Condition:
        return at_speed(on, speed) if is_solitary(wave) else Height(on, height)

    # Newton's method is singular at a branch point, whose wave is then taken as it is.
    with contextlib.suppress(ConvergenceError):
        if height and str(wave.event.values) != "branch_point":
            polished = newton(problem, closing(problem), state, polish=True)[0]
            if problem.metric(state).length(polished - state) < 1e-7:
                state = polished
            finer = grids.resolve(problem, state, closing, max(_FINEST_WAVE, problem.n))
            refuse_past_terminal(*finer)
            problem, state = finer
    return None if problem.layout.tail(state) > RESOLVED_TAIL else (problem, state, closing)


def backgrounds(wave: xr.Dataset, equation: Model | None) -> tuple[Background, Background] | None:
    """The wave for the larger and the smaller basis of each pair.

    They differ for a pulse, whose domain is doubled. None if no grid resolves the wave.
    """
    if (found := resolved(wave, equation)) is None:
        return None
    problem, state, closing = found
    background = models.background(problem, state, is_solitary(wave))
    # The energy of a steep wave lies far higher among the modes than its tail suggests.
    if background.truncation > 1e-14 and problem.n < _FINEST_WAVE:
        with contextlib.suppress(ConvergenceError):
            problem, state = grids.move(problem, state, 2 * problem.n, closing)
            background = models.background(problem, state, is_solitary(wave))
    if is_solitary(wave):
        return _lengthened(problem, state, closing, float(wave.height))
    return background, background


def _lengthened(
    problem: SteadyProblem, state: Array, closing: grids.Closing, height: float
) -> tuple[Background, Background] | None:
    try:
        while True:
            longer, found, change = doubled(problem, state, state[SPEED])
            longer, found = grids.resolve(longer, found, closing, max(_FINEST_WAVE, longer.n))
            if change < 1e-11 * height or longer.n > _LONGEST_PULSE:
                return models.background(longer, found, True), models.background(
                    problem, state, True
                )
            problem, state = longer, found
    except ConvergenceError:
        return None


def pairs(
    waves: tuple[Background, Background], probes: Sequence[float], *, line: bool, least: int = 0
) -> Iterator[tuple[Pencil, Pencil]]:
    """Pencils, each with a smaller one, from the first pair that agrees at the probes on."""

    def pencil(background: Background, whole: int, level: int) -> Pencil:
        spread = 2.1 + 0.3 * level if line else None
        return models.fitted_pencil(background, whole, _TOLERANCES[level], spread)

    longer, shorter = waves
    rate, before, settled = longer.rate, math.inf, False
    most = MOST_WHOLE_MODES // (count := len(longer.fields))
    whole = min(max(shorter.resonant_modes() + 5, least), 2 * most // 3)
    coarse = pencil(shorter, whole, 0)
    for level in itertools.count(1):
        needed = longer.resonant_modes(coarse.busiest(probes)) + 5
        whole = min(max(whole + 2 + whole // (4 * count), needed), most)
        fine = pencil(longer, whole, level)
        last = level == len(_TOLERANCES) - 1 or whole == most
        if not settled:
            unsettled = max(check(fine, coarse, floquet).unsettled for floquet in probes)
            stalled = before / 2 < unsettled < 1e3 * _SETTLED * rate
            settled, before = unsettled <= _SETTLED * rate or stalled or last, unsettled
        if settled and (wider := fine.widened()):
            yield from pairs((wider, wider), probes, line=line, least=coarse.basis.last)
            return
        if settled:
            yield fine, coarse
        if last:
            return
        coarse = fine if longer is shorter else pencil(shorter, whole, level)
