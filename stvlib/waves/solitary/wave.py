"""Solitary waves: pulses with B = 0 on a period so long that they hardly feel it."""

import copy
import dataclasses
import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from stvlib import limits
from stvlib.equations.equation import Equation, check_equation
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array
from stvlib.numerics.work import OutOfWorkError, Work
from stvlib.waves.branches import grids
from stvlib.waves.datasets.states import warn_if_unresolved, wave_dataset
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem
from stvlib.waves.solitary import family, petviashvili, truncation
from stvlib.waves.solitary.linear_speeds import CLOSEST, Edge, LinearSpeeds
from stvlib.waves.solitary.petviashvili import PowerLaw
from stvlib.waves.solitary.pulse import (
    FEWEST_NODES,
    MAX_NODES,
    FamilyEndsError,
    Goal,
    Pulse,
    PulseProblem,
)

_POLARITIES = {"elevation": 1.0, "depression": -1.0}
_WARN_ABOVE = 1e-5
_EXTENTS = 32  # in the first domain
_TOO_WEAK = "the dispersion is too weak for this power of u, by Pohozaev's identity"


def solitary_wave(
    equation: Equation,
    speed: float | None = None,
    wavelength: float | None = None,
    n: int | str = "auto",
    *,
    height: float | None = None,
    polarity: str | None = None,
    tolerance: float = 1e-12,
) -> xr.Dataset:
    """The even solitary wave of this `speed` or this `height`.

    Args:
        equation: the equation.
        speed: must differ from the speed of every linear wave.
        wavelength: the period of the domain. By default it is doubled until the wave changes
            by less than `tolerance` times its height, or needs more than 2^17 nodes.
        n: cosine nodes on half the domain, or "auto".
        height: max - min of the wave, in place of its speed.
        polarity: "elevation" or "depression", where the flux allows both.
        tolerance: see `wavelength`.

    Returns:
        A wave, with `truncation_error`: an estimate of its largest distance from the wave
        on the whole line, which counts the domain, the grid and round-off.
    """
    if (height is None) == (speed is None):
        raise InputError("Give exactly one of speed= and height=.")
    if height is None:
        wanted = Goal("speed", limits.real("speed", speed))
    else:
        wanted = Goal("height", limits.positive("height", height))
    size, tolerance = limits.grid_size(n), limits.positive("tolerance", tolerance)
    period = None if wavelength is None else limits.positive("wavelength", wavelength)
    sign = (
        None if polarity is None else _POLARITIES[limits.choice("polarity", polarity, _POLARITIES)]
    )
    linear = LinearSpeeds(check_equation(equation))
    edge, power = _family_of(linear, wanted, sign)
    # Beside the nearest linear speed, a low wave's terms are as small as its gap from that.
    goal = wanted if height else Goal("speed", wanted.value - edge.speed)
    try:
        with (work := Work()).limited_to(grids.SEARCH_WORK):
            pulse = _find(linear, edge, power, goal, period, work)
        pulse, error = truncation.on_final_domain(pulse, goal, edge.speed, period, size, tolerance)
    except (ConvergenceError, OutOfWorkError) as failure:
        ends = isinstance(failure, FamilyEndsError)
        verdict = "There may be none." if ends else "It may exist all the same."
        raise ConvergenceError(
            f"No solitary wave of {wanted.name} {wanted.value:.12g} was found: "
            f"{str(failure).rstrip('.') or 'the search was too costly'}. {verdict}"
        ) from None
    found, state = pulse.problem, pulse.state.copy()
    state[SPEED] = state[SPEED] + edge.speed if height else wanted.value
    problem = ScalarProblem(equation, period or found.wavelength, found.boundary, found.n)
    wave = wave_dataset(problem, state, stop_reason="max_height" if height else "speed")
    title = "estimated largest distance from the wave on the whole line"
    wave["truncation_error"] = ((), sum(error), {"long_name": title})
    _warn(error, float(wave.height), period, tolerance)
    warn_if_unresolved(wave)
    return wave


def _warn(error: truncation.Error, height: float, period: float | None, tolerance: float) -> None:
    notable = max(_WARN_ABOVE, tolerance) * height
    if error.round_off > notable:
        warn(
            f"Round-off in the speed and the symbol leaves an error of {error.round_off:.1e}, as "
            "the wave changes fast with its speed.",
            ResolutionWarning,
        )
    if period is None and error.domain > max(notable, error.round_off):
        warn(
            f"The tails are cut off with an error of {error.domain:.1e}. Give a longer wavelength.",
            ResolutionWarning,
        )
    elif error.domain > 1e-2 * height and period:
        warn(
            f"Wavelength {period:g} cuts off the tails with an error of {error.domain:.1e}. "
            "Lengthen it.",
            ResolutionWarning,
        )


def _family_of(linear: LinearSpeeds, goal: Goal, sign: float | None) -> tuple[Edge, PowerLaw]:
    """The linear speed that the family leaves, and the term of the flux that holds it up."""
    if goal.name == "speed":
        edges = [linear.edge_beside(goal.value)]
    elif not (edges := sorted(linear.edges, key=lambda edge: edge.wavenumber)):
        raise InputError(linear.advice())
    try:
        return edges[0], petviashvili.supporting_term(linear.equation, edges[0].side, sign)
    except InputError:
        return edges[-1], petviashvili.supporting_term(linear.equation, edges[-1].side, sign)


def _in_frame(equation: Equation, speed: float) -> Equation:
    moving = copy.copy(equation)
    moving._flux = dataclasses.replace(equation._flux, linear=equation._flux.linear - speed)
    return moving


def _gaps_to_try(linear: LinearSpeeds, edge: Edge, power: PowerLaw, goal: Goal) -> Iterator[float]:
    """Distances from the linear speeds: the goal's, then some where the iteration is safer.

    It fails near a highest wave, or where the flux is not like the one power that it uses.
    """
    gap = abs(goal.value)
    depth = abs(edge.speed - float(linear.equation.symbol(2 * edge.wavenumber)))
    if goal.name == "height":  # as for KdV with this power
        gap = 2 * abs(power.coefficient) * goal.value ** (power.degree - 1) / (power.degree + 1)
        if edge.wavenumber and power.degree == 2:  # the square acts through the harmonics
            gap = min(gap, gap**2 / depth)
        if linear.limit is not None:
            gap = min(gap, abs(edge.speed - linear.limit) / 8)
        if gap < CLOSEST * abs(edge.speed):
            raise InputError(
                f"Height {goal.value:g} is too low: round-off hides its speed's distance from "
                f"{edge.speed:.9g}. Subtract that from the symbol."
            )
    yield gap
    if edge.wavenumber:
        yield max(4 * gap, depth / 8)
    if power.degree > linear.equation.degree:
        yield from (10 * gap, 1e3 * gap, 1e6 * gap)
    yield from (gap / 2, gap / 10, gap / 1e2, gap / 1e4, gap / 1e8)


def _find(
    linear: LinearSpeeds, edge: Edge, power: PowerLaw, goal: Goal, period: float | None, work: Work
) -> Pulse:
    """The pulse in the frame of `edge`, on a domain that is `period` times a power of two."""
    equation = _in_frame(linear.equation, edge.speed)
    failures: list[ConvergenceError] = []
    pure = power.is_whole(equation, power.polarity * np.geomspace(1e-6, 1e6, 13))
    for gap in _gaps_to_try(linear, edge, power, goal):
        if pure and linear.too_weak(edge.speed + edge.side * gap, power.degree):
            failures.append(FamilyEndsError(_TOO_WEAK))
            if goal.name == "speed":
                break
            continue
        scales = linear.scales(edge, gap)
        length = _EXTENTS * scales.extent
        if period:
            length = period * 2.0 ** math.ceil(math.log2(length / period))
        nodes = (2 if scales.carrier else 8) * length / scales.width
        nodes = 2 ** math.ceil(math.log2(max(FEWEST_NODES, min(nodes, MAX_NODES))))
        problem = PulseProblem(equation, length, nodes, gap, work)
        try:
            pulse = petviashvili.pulse(problem, edge.side * gap, power, scales)
            if pulse.smoothness < 0.1:
                raise ConvergenceError("Petviashvili's iteration ended past the highest wave")
        except ConvergenceError as failure:
            failures.append(failure)
            continue
        return family.follow(pulse, goal, edge.speed)
    raise failures[0]


def doubled(
    problem: SteadyProblem, state: Array, speed: float
) -> tuple[SteadyProblem, Array, float]:
    """The wave on twice the period, and its largest difference from this one."""
    assert isinstance(problem, ScalarProblem)
    gap = float(np.abs(problem.symbol[1:] - speed).min())
    own = PulseProblem(problem.equation, problem.wavelength, problem.n, gap, problem.work)
    longer, change = truncation.doubled(Pulse(own, state), Goal("speed", speed))
    return *longer, change
