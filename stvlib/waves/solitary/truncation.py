"""Put a solitary wave on its final domain and grid, and measure what they cut off."""

import math
from typing import NamedTuple

import numpy as np

from stvlib import limits
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.progress import progress
from stvlib.waves.branches import grids
from stvlib.waves.branches.tracer import WORKING_TAIL
from stvlib.waves.branches.wave import refuse_past_terminal
from stvlib.waves.solitary.petviashvili import homotopy
from stvlib.waves.solitary.pulse import (
    FEWEST_NODES,
    MAX_NODES,
    FamilyEndsError,
    Goal,
    Pulse,
    on_grid,
    on_period,
    resolved,
)

_ROUNDING = 1e-15  # relative, of the symbol and of Newton's residual
_CORE_NODES = 2**19  # for a core so narrow that the shortest domain needs them
_ENOUGH_WORK = grids.SEARCH_WORK / 3  # after which no further doubling is begun
_MARGIN = 1.1  # on a distance that was sampled


class Error(NamedTuple):
    """The parts of the largest distance from the wave on the whole line."""

    domain: float
    grid: float
    round_off: float


def _solved(guess: Pulse, goal: Goal) -> Pulse:
    problem, state, _ = guess
    if goal.name == "height":  # the lowest point jumps about until the padded tails are smooth
        state = newton(problem, goal(problem), state)[0]
    return guess._replace(state=newton(problem, goal(problem), state, polish=True)[0])


def _distance(pulse: Pulse, better: Pulse) -> float:
    """On the domain of `pulse`, which is that of `better` over a whole number."""
    copies = round(better.problem.wavelength / pulse.problem.wavelength)
    n = 2 * max(pulse.problem.n, math.ceil(better.problem.n / copies))
    # Between the nodes too, and at both ends, where the error is largest.
    first, second = (
        problem.sampled(state, count)[: n + 1]
        for (problem, state, _), count in ((pulse, n), (better, copies * n))
    )
    return float(np.abs(first - second).max())


def doubled(pulse: Pulse, goal: Goal) -> tuple[Pulse, float]:
    """The wave on twice the period, and its largest difference from this one."""
    longer = _solved(on_period(pulse, 2), goal)
    return longer, _distance(pulse, longer)


def _round_off(pulse: Pulse, goal: Goal, frame: float) -> float:
    """Rounding the symbol is like changing the speed, which moves a low or flat wave far."""
    gap, first = abs(pulse.gap), pulse.problem.layout.first
    tangent = pulse.tangent(goal.gradient(pulse) / (gap if goal.name == "speed" else goal.value))
    sensitivity = max(cosine.largest(cosine.to_values(tangent[first])), pulse.height)
    return _ROUNDING * sensitivity * (1 + abs(frame + pulse.edge) / gap) + 1e-13 * pulse.height


def _unconverged(pulse: Pulse, goal: Goal) -> float:
    """Twice the step that Newton's method would take next."""
    (problem, state, _), condition = pulse, goal(pulse.problem)
    residual, weights = problem.residual(state), problem.weights(state)
    residual[0] = condition.value(state)
    jacobian = problem.jacobian(state, condition.gradient(state), weights)
    step = jacobian.solve(residual * weights, 1e-2)
    return 2 * cosine.largest(cosine.to_values(step[problem.layout.first]))


def _to_tolerance(pulse: Pulse, goal: Goal, tolerance: float) -> Pulse:
    """Towards a highest wave more nodes gain little, so a bounded symbol gets fewer."""
    finest = _CORE_NODES if pulse.problem.terminal() is None else MAX_NODES
    pulse = resolved(pulse, goal, finest)
    if (
        16 * pulse.problem.n <= MAX_NODES
        and _last_modes(pulse) > max(tolerance, 1e-13) * pulse.height
    ):
        return on_grid(pulse, goal, 2 * pulse.problem.n)
    return pulse


def _lengthened(
    pulse: Pulse, goal: Goal, frame: float, period: float | None, tolerance: float
) -> tuple[Pulse, Error]:
    """Double the period until it is at least `period`, or until the tails no longer matter."""
    pulse, previous = _to_tolerance(pulse, goal, tolerance), math.inf
    round_off = _round_off(pulse, goal, frame)
    if round_off > 1e-2 * pulse.height:
        raise FamilyEndsError(f"that {goal.name} is, to round-off, where the waves end")
    if period and 2 * pulse.problem.n * period > limits.MAX_NODES * pulse.problem.wavelength:
        raise InputError(f"Wavelength {period:g} needs too many nodes. Shorten it.")
    with progress("Doubling the domain") as report:
        while True:
            longer, change = doubled(pulse, goal)
            # In the end tails fall at least like 1/x, and each change is half of the last or less.
            ratio = min(max(change / previous, 0.5), 0.9) if change > round_off else 0.5
            error = change / (1 - ratio)
            if period:
                done = pulse.problem.wavelength > 0.75 * period
            else:
                small = error <= max(tolerance * pulse.height, round_off)
                noise = 0.7 * previous < change < 1e-9 * pulse.height
                spent = longer.problem.n > MAX_NODES or pulse.problem.work.done > _ENOUGH_WORK
                done = small or noise or spent
            if done:
                return pulse, Error(
                    error, _grid_error(pulse, goal), round_off + _unconverged(pulse, goal)
                )
            pulse, previous = resolved(longer, goal, MAX_NODES), change
            report(pulse.problem.n)


def _last_modes(pulse: Pulse) -> float:
    """On a grid that resolves the wave, the modes beyond it add up to less than these."""
    return 2 * float(np.abs(pulse.modes[7 * pulse.problem.n // 8 :]).sum())


def _grid_error(pulse: Pulse, goal: Goal) -> float:
    n = pulse.problem.n
    if pulse.tail <= WORKING_TAIL:
        return _last_modes(pulse)
    # At worst the crest is a cusp, whose error falls like n^-1/2 and so is 3.4 changes.
    return 4 * _distance(pulse, on_grid(pulse, goal, 2 * n))


def _shortened(pulse: Pulse, goal: Goal, period: float) -> Pulse:
    """The periodic wave that the pulse turns into as its domain is halved down to `period`."""
    while pulse.problem.wavelength > 1.5 * period:
        old = pulse
        try:
            pulse = _solved(on_period(pulse, 0.5), goal)
            if abs(pulse.height / old.height - 1) > 0.2:
                raise ConvergenceError
        except ConvergenceError:

            def squeezed(share: float, state: Array, old: Pulse = old) -> Pulse:
                problem = old.problem
                return old.moved(problem.like(problem.wavelength / 2**share, problem.n), state)

            def solve(share: float, guess: Array) -> Array:
                return _solved(squeezed(share, guess), goal).state

            try:
                pulse = squeezed(1, homotopy(solve, old.state, "in the period"))
            except ConvergenceError:
                break
        if not pulse.height > 1e-6 * abs(pulse.modes[0]):
            break
        if pulse.problem.n < FEWEST_NODES:
            pulse = on_grid(pulse, goal, FEWEST_NODES)
    else:
        return resolved(pulse, goal, MAX_NODES)
    raise InputError(f"Wavelength {period:g} is too short for this pulse. Leave it out.")


def on_final_domain(
    pulse: Pulse, goal: Goal, frame: float, period: float | None, n: int | None, tolerance: float
) -> tuple[Pulse, Error]:
    """A short period or a given grid is judged by its distance from the wave that has neither."""
    pulse, error = _lengthened(pulse, goal, frame, period, tolerance)
    if period and pulse.problem.wavelength > 1.5 * period:
        long, pulse = pulse, _shortened(pulse, goal, period)
        error = error._replace(domain=_MARGIN * _distance(pulse, long) + error.domain)
    if n:
        fine = pulse
        try:
            pulse = on_grid(fine, goal, n)
        except ConvergenceError:
            raise ConvergenceError(
                f"n = {n} is too few, as it takes {fine.problem.n} nodes on this domain"
            ) from None
        error = error._replace(grid=_MARGIN * _distance(pulse, fine) + error.grid)
    refuse_past_terminal(pulse.problem, pulse.state)
    return pulse, error
