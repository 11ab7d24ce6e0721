"""Locate the waves at which test functions change sign."""

import math
from collections.abc import Callable, Mapping

from stvlib.datasets import RESOLVED_TAIL
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.numerics.segment import Point, Segment
from stvlib.waves.discrete.problem import SteadyProblem

# A value of order one, smooth in the wave, with a simple zero at its event; and its error.
Test = Callable[[SteadyProblem, Array], tuple[float, float]]

NOISE = 1e-7  # a change of a test over a step below which its sign means nothing
_BESIDE = 1e-4  # the arclength over which a test's slope is taken
_JUMP = 1e-3  # a step this short that shows no zero between opposite signs holds a jump


def allowed_error(tail: float) -> float:
    """Of a zero's place, relative to the wave. A test's bound counts the tail many times over."""
    return 1e-8 + 300 * tail


class SignWatch:
    """Notes where a zero could have gone unseen on resolved waves, or is ill defined."""

    def __init__(self) -> None:
        self._lapses: dict[str, list[float]] = {}
        self._vague: list[str] = []
        self._last: tuple[Point | None, dict[str, float]] = None, {}

    def zeros(
        self, segment: Segment, problem: SteadyProblem, tests: Mapping[str, Test]
    ) -> list[tuple[str, Point]]:
        def values(point: Point) -> dict[str, float]:
            return {name: _clear(test, problem, point.state) for name, test in tests.items()}

        before = self._last[1] if self._last[0] is segment.start else values(segment.start)
        after, found = values(segment.end), []
        for name, test in tests.items():
            lapsed = math.isnan(before[name] + after[name])
            if before[name] * after[name] < 0 and abs(before[name] - after[name]) > NOISE:
                try:
                    found.append((name, self._zero(segment, problem, name, test)))
                except (ConvergenceError, ValueError):
                    if segment.length > _JUMP:
                        raise ConvergenceError(f"the event {name} could not be located") from None
                    lapsed = True
            if lapsed and problem.layout.tail(segment.end.state) <= RESOLVED_TAIL:
                self._lapses.setdefault(name, []).append(problem.extrema(segment.end.state).height)
        self._last = segment.end, after
        return found

    def _zero(self, segment: Segment, problem: SteadyProblem, name: str, test: Test) -> Point:
        point = segment.locate(lambda point: value_of(test, problem, point.state))
        value, error = test(problem, point.state)
        if error:
            beside = point.state + _BESIDE * segment.metric.unit(point.tangent)
            error *= _BESIDE / (abs(test(problem, beside)[0] - value) + 1e-300)
        if error > allowed_error(problem.layout.tail(point.state)):
            self._vague.append(
                f"The event {name} at height {problem.extrema(point.state).height:.7g} may be off "
                f"by {error:.0e} of the wave, as its test is near to round-off."
            )
        return point

    def advice(self) -> list[str]:
        return self._vague + [
            f"The sign of the test for {name} could not be followed in {len(heights)} steps, at "
            f"heights from {min(heights):.6g} to {max(heights):.6g}, so an event may be missing."
            for name, heights in self._lapses.items()
        ]


def _clear(test: Test, problem: SteadyProblem, state: Array) -> float:
    """The value if its sign is known, and otherwise NaN."""
    try:
        value, error = test(problem, state)
    except ConvergenceError:
        return math.nan
    return value if abs(value) >= error else math.nan


def value_of(test: Test, problem: SteadyProblem, state: Array) -> float:
    if not math.isfinite(value := test(problem, state)[0]):
        raise ConvergenceError("the event's test is undetermined for this wave")
    return value
