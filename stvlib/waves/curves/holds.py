"""What stays the same along a curve: the one equation that picks a wave from each branch."""

import functools
from collections.abc import Callable
from typing import NamedTuple

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.numerics.newton import Condition, Hyperplane, Problem, newton
from stvlib.numerics.segment import Point
from stvlib.waves.branches.signs import Test, value_of
from stvlib.waves.curves.heading import Heading, OfWave, slope
from stvlib.waves.discrete.problem import SteadyProblem

# Newton's method then places an event to 1e-10 of the wave, or as well as its test's noise allows.
_EVENT_WEIGHT = 1e-3


class Frame(NamedTuple):
    """A wave with the two ways in which it can change and stay a wave.

    Attributes:
        normal, along: the closing row and the tangent of its branch, whose product is 1.
        across: its change with the parameter, in the plane of that `normal`.
        beside: two offsets of the parameter, with their problems.
    """

    problem: SteadyProblem
    state: Array
    normal: Array
    along: Array
    across: Array
    beside: list[tuple[float, SteadyProblem]]

    def rate(self, test: OfWave, change: Array | float = 0.0) -> float:
        """The derivative of `test` by the parameter, if the wave has this `change` with it."""
        (low, _), (high, _) = self.beside
        below, above = (test(other, self.state + step * change) for step, other in self.beside)
        return (above - below) / (high - low)


class Hold:
    weight = 1.0  # of its value in the residual
    error = 0.0  # of the last wave's place, relative to the wave, if the test's own is known
    crosses = True  # whether the branch's Jacobian is regular, so that its sign can be watched
    is_event = False

    def value(self, problem: SteadyProblem, state: Array, heading: Heading) -> float:
        raise NotImplementedError

    def gradient(self, frame: Frame, unit: float) -> tuple[Array, float]:
        """By the state, and by the parameter, whose `unit` is given."""
        raise NotImplementedError

    def solved(self, problem: SteadyProblem) -> Problem:
        """The equations in which Newton's method moves the wave."""
        return problem

    def advance(self, problem: SteadyProblem, state: Array) -> None:
        """Note a wave of the curve, from which the next step starts."""


class ByCondition(Hold):
    """The height, the speed or an end of the branch: conditions with a gradient of their own."""

    def __init__(self, closing: Callable[[SteadyProblem], Condition]) -> None:
        self._closing = closing

    def _test(self, problem: SteadyProblem, state: Array) -> float:
        return self._closing(problem).value(state)

    def value(self, problem: SteadyProblem, state: Array, heading: Heading) -> float:
        return self._test(problem, state)

    def gradient(self, frame: Frame, unit: float) -> tuple[Array, float]:
        return self._closing(frame.problem).gradient(frame.state), frame.rate(self._test)


class AtEnd(ByCondition):
    is_event = True

    def __init__(self, name: str) -> None:
        def closing(problem: SteadyProblem) -> Condition:
            if name not in (ends := problem.ends()):
                raise ConvergenceError(f"the model has no {name} wave beyond it")
            return ends[name]

        super().__init__(closing)


class ByTest(Hold):
    """An event, where a test vanishes. The test need have no meaning off the waves.

    It is read at the wave nearest to a state, and so depends on two numbers only: the place on
    the branch, and the parameter. Two differences then give its whole gradient.
    """

    weight, is_event = _EVENT_WEIGHT, True

    def __init__(self, test: OfWave) -> None:
        self.test = test
        self._nearest: tuple[Array, Array] | None = None

    def value(self, problem: SteadyProblem, state: Array, heading: Heading) -> float:
        plane = Hyperplane(heading.normal(problem, state))
        # A low wave's speed differs from the linear one by little more than the tolerance.
        low = problem.extrema(state).height < problem.amplitude_scale / 4
        nearest, _ = newton(self.solved(problem), plane, state, polish=low, max_iterations=8)
        self._nearest = state, nearest
        return self.test(problem, self._nearest[1])

    def gradient(self, frame: Frame, unit: float) -> tuple[Array, float]:
        if self._nearest and self._nearest[0] is frame.state:
            frame = frame._replace(state=self._nearest[1])
        along = slope(self.test, frame.problem, frame.state, frame.along)
        across = frame.rate(self.test, frame.across)
        if not (steepness := abs(along) + unit * abs(across)):
            raise ConvergenceError("the event's test is the same for all nearby waves")
        self.weight = _EVENT_WEIGHT / steepness
        return along * frame.normal, across


class ByThreshold(ByTest):
    """A test that knows its own error."""

    def __init__(self, test: Test) -> None:
        super().__init__(functools.partial(value_of, test))
        self._with_error = test

    def advance(self, problem: SteadyProblem, state: Array) -> None:
        self.error = self._with_error(problem, state)[1] * self.weight / _EVENT_WEIGHT


def rate_test(name: str, heading: Heading) -> OfWave:
    """The derivative along the branch whose zero is the extremum `name`."""

    def test(problem: SteadyProblem, state: Array) -> float:
        return rates(problem, state, heading)[name]

    return test


def rates(problem: SteadyProblem, state: Array, heading: Heading) -> dict[str, float]:
    return problem.rates(Point(state, heading.tangent(problem, state)), problem.metric(state))
