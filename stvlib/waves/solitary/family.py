"""Follow the family of solitary waves to a speed or a height, on a domain and grid that adapt."""

import math

import numpy as np

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import Hyperplane, newton
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.solitary.pulse import (
    FEWEST_NODES,
    MAX_NODES,
    FamilyEndsError,
    Goal,
    Pulse,
    on_grid,
    on_period,
)

_LONGEST_STEP, _SHORTEST_STEP = 0.3, 1e-5  # relative changes of the profile's rms
_MAX_STEPS = 300
_TAIL = 1e-7  # of the coefficients on the way, which is enough to keep to the family
_NEGLIGIBLE = 1e-13  # a tail on half the grid, at which that will do
_NUDGE = 1e-6  # of the pulse, to carry a direction to another domain by a difference
_OUTSKIRTS = 1e-3  # of the height, in the outer half of the domain


def _normal(direction: Array, pulse: Pulse) -> Array:
    """The row that measures a change along `direction`, relative to the first field's rms."""
    row, first = np.zeros_like(pulse.state), pulse.problem.layout.first
    row[first] = direction[first] * cosine.evaluation_row(pulse.problem.n, 0)
    return row / (_rms(direction[first]) * _rms(pulse.modes))


def _rms(modes: Array) -> float:
    return math.sqrt(modes[0] ** 2 + cosine.variance(modes))


def _is_cramped(pulse: Pulse) -> bool:
    """Whether the outer half of the domain holds more than small and linear tails."""
    problem, profile = pulse.problem, pulse.problem.sampled(pulse.state, pulse.problem.n)
    outer = profile[problem.n // 2 :]
    if cosine.largest(outer) > _OUTSKIRTS * cosine.largest(profile):
        return True
    reach = cosine.Extrema(outer.max(initial=1e-100), 0.0, outer.min(initial=0.0), 0.0)
    detuning = abs(pulse.state[SPEED] - problem.speeds[:2]).max()
    return bool(problem.nonlinearity(pulse.state, reach) > 10 * _OUTSKIRTS * detuning)


def _fitted(pulse: Pulse, direction: Array) -> tuple[Pulse, Array]:
    """The pulse on the grid and domain that it needs, while the nodes last, and its tangent."""
    n, layout = pulse.problem.n, pulse.problem.layout
    while n > FEWEST_NODES and layout.tail(pulse.state[: layout.size(n // 2)]) < _NEGLIGIBLE:
        n //= 2
    pulse = pulse.moved(pulse.problem.on_grid(n), pulse.state[: layout.size(n)])
    direction = direction[: layout.size(n)]
    while 2 * (n := pulse.problem.n) <= MAX_NODES:
        if pulse.tail > _TAIL:
            guess = pulse.moved(pulse.problem.on_grid(2 * n), layout.resized(pulse.state, 2 * n))
            direction = layout.resized(direction, 2 * n)
        elif 4 * n <= MAX_NODES and _is_cramped(pulse):
            nudge = _NUDGE * _rms(pulse.modes) / _rms(direction[layout.first])
            guess = on_period(pulse, 2)
            ahead = pulse.problem.carried(pulse.state + nudge * direction, guess.problem)
            direction = (ahead - guess.state) / nudge
        else:
            break
        plane = Hyperplane(_normal(direction, guess))
        pulse = guess._replace(state=newton(guess.problem, plane, guess.state)[0])
    return pulse, pulse.tangent(_normal(direction, pulse))


def _step(pulse: Pulse, tangent: Array, length: float) -> tuple[Pulse, Array]:
    guess = pulse._replace(state=pulse.state + length * tangent)
    plane = Hyperplane(_normal(tangent, pulse))
    found = pulse._replace(state=newton(pulse.problem, plane, guess.state, polish=True)[0])
    if _rms(found.modes - guess.modes) > (0.5 * abs(length) + 1e-8) * _rms(guess.modes):
        raise ConvergenceError("a step left the family")
    if found.smoothness < 0.4 * pulse.smoothness:
        raise ConvergenceError("a step came too near to the highest wave")
    if found.gap * pulse.gap <= 0:
        raise ConvergenceError("a step entered the linear speeds")
    return _fitted(found, tangent)


class _Watch:
    """What the family has done so far, and whether that shows it to end short of the goal."""

    def __init__(self, pulse: Pulse, goal: Goal, frame: float) -> None:
        self.goal, self.offset = goal, frame if goal.name == "speed" else 0.0
        self.side, self.nearest = np.sign(goal.value - goal.of(pulse)), goal.of(pulse)
        self._last, self._first_gap = pulse, abs(pulse.gap)
        self._level_steps, self._per_smoothness = 0, 0.0
        self._end = math.nan  # where the waves would end, by the last step's trend
        self._folds: list[float] = []

    def _about(self, value: float) -> str:
        """The digits that tell `value` from the goal."""
        scale = min(abs(self.goal.value - value), abs(value)) or 1.0
        rounded = round(value + self.offset, 1 - math.floor(math.log10(scale)))
        return f"about {self.goal.name} {rounded:.12g}"

    def see(self, pulse: Pulse, tangent: Array) -> None:
        goal, last, self._last = self.goal, self._last, pulse
        value, slope = goal.of(pulse), float(goal.gradient(pulse) @ tangent)
        self.nearest = self.side * max(self.side * self.nearest, self.side * value)
        short, gap = self.side * (goal.value - value), abs(pulse.gap)
        self._level_steps = self._level_steps + 1 if abs(slope) < 1e-7 * short else 0
        if self._level_steps > 2:
            raise FamilyEndsError(f"as the waves grow they only tend to {self._about(value)}")
        if self.side * slope * (-1) ** len(self._folds) < 0:
            self._folds.append(value)
            if len(self._folds) > 3 and short > 3 * np.ptp(self._folds):
                raise FamilyEndsError(f"the waves fold to and fro at {self._about(self.nearest)}")
        # No power of the gap, down to the 1/20th, could make up what is missing.
        near_edge = gap < 1e-4 * self._first_gap
        if near_edge and short * abs(tangent[SPEED]) > 20 * gap * abs(slope):
            raise FamilyEndsError(f"the waves meet the linear speeds at {self._about(value)}")
        if pulse.smoothness < min(last.smoothness, 0.5):
            rate = (value - goal.of(last)) / (last.smoothness - pulse.smoothness)
            self._per_smoothness = max(self._per_smoothness, abs(rate))
            out_of_reach = short > 2 * self._per_smoothness * pulse.smoothness
            end, before = value + rate * pulse.smoothness, self._end
            # Some waves only near the degeneracy as they grow without bound.
            self._end, receding = end, self.side * (end - before) > 1.2 * abs(value - goal.of(last))
            ends = (out_of_reach and not receding) or self.side * slope < 0
            if pulse.smoothness < 0.1 and short > 0 and ends:
                furthest = self._about(self.side * max(self.side * end, self.side * self.nearest))
                raise FamilyEndsError(f"the waves reach {furthest}, and end in a highest wave")


def follow(pulse: Pulse, goal: Goal, frame: float) -> Pulse:
    """From `pulse` to the goal, by arclength steps that turn into Newton's as it comes near.

    Speeds are relative to `frame`.
    """
    pulse, tangent = _fitted(pulse, pulse.tangent(np.eye(1, len(pulse.state), SPEED)[0]))
    watch, step, failure = _Watch(pulse, goal, frame), _LONGEST_STEP / 2, "the steps ran out"
    tangent *= math.copysign(1, watch.side * (goal.gradient(pulse) @ tangent))
    for _ in range(_MAX_STEPS):
        miss, slope = goal.value - goal.of(pulse), float(goal.gradient(pulse) @ tangent)
        if abs(miss) <= 1e-7 * abs(slope) + 1e-15 * abs(goal.value):
            return on_grid(pulse, goal, pulse.problem.n)
        if pulse.tail > 1e3 * _TAIL:
            failure = f"they need more than {MAX_NODES} nodes"
            break
        receding = watch.side * slope <= 0 < watch.side * miss
        length = step if receding else min(max(miss / slope, -step), step)
        try:
            pulse, tangent = _step(pulse, tangent, length)
        except ConvergenceError as error:
            step, failure = abs(length) / 2, str(error)
            if step < _SHORTEST_STEP:
                break
            continue
        watch.see(pulse, tangent)
        step = min(1.5 * step, _LONGEST_STEP)
    reached = f"{goal.name} {watch.nearest + watch.offset:.9g}"
    raise ConvergenceError(f"the waves were followed to {reached}, where {failure}")
