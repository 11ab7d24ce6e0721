"""Guide continuation along a curve: its stops, its folds, and the events that it meets."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.continuation import Predictor
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import Condition, Hyperplane, newton
from stvlib.numerics.segment import ROUGH_TANGENT, Point, Segment
from stvlib.waves.branches import target
from stvlib.waves.branches.creep import CreepWatch
from stvlib.waves.branches.signs import NOISE, SignWatch, Test, allowed_error
from stvlib.waves.branches.tracer import Plan, Row, Tracer
from stvlib.waves.curves import holds, singular
from stvlib.waves.curves.heading import slope
from stvlib.waves.curves.problem import PARAMETER, CurveProblem
from stvlib.waves.discrete.conditions import Height, Linear
from stvlib.waves.discrete.problem import SteadyProblem

_SHORTEST, _LONGEST = 0.3, 1.25  # times a step, to end it on a value that is wanted
_STEEP = 0.2  # the least share of a step that the parameter must have for that
_LEAST_LAST = 0.01  # times a step; a shorter one would drown in the corrector's error
# A singular end is looked for from this height, over the amplitude scale; or from this relative
# size of the modes that vanish there. An event's test needs them larger.
_LOW, _NEAR, _NEAR_EVENT = 0.2, 3e-3, 0.1
_NEARER, _TOO_NEAR = 1.5, 1e-4  # the gain before another try; where round-off takes over
_CRAWL, _CRAWLS, _STRAIGHT = 0.03, 3, 0.03  # of the longest step; so many in a row; their turn


@dataclass(frozen=True)
class Route:
    """Where a curve has rows and ends, beside what a branch's `Plan` says.

    Attributes:
        bounds: by `stop_reason`, the lower and then the upper end of the parameter.
        ends: the names of the wave's own problem's `ends` that are watched.
        fold: the event at which the parameter turns back.
        stride: the largest change of the parameter in a step within its range, over its unit.
        last_tail: the curve ends after a wave with a larger tail.
    """

    bounds: dict[str, float]
    at: Sequence[float]
    ends: Sequence[str]
    fold: str
    stride: float
    last_tail: float


class _NoPlateau(CreepWatch):
    """A long wave of fixed height keeps its speed as its period grows, like a widening plateau."""

    def verdict(
        self, segment: Segment, extrema: cosine.Extrema, mean: float, steps_left: int
    ) -> str:
        return super().verdict(segment, extrema, 0.0, steps_left)


class CurveTracer(Tracer):
    """`headings` has the direction of each row's own branch."""

    def __init__(self, curve: CurveProblem, start: Point, plan: Plan, route: Route) -> None:
        self.route = route
        super().__init__(curve.as_steady(), start, plan)
        for name, side in zip(route.bounds, (1.0, -1.0), strict=True):
            self.progress[name] = target.Progress(side)
        self.headings, self._creep = [curve.heading.vector], _NoPlateau()
        self._stops = np.array(sorted({*route.at, *route.bounds.values()}))
        self._rates, self._tried_at = SignWatch(), math.inf
        self._short: list[Array] = []

    @property
    def curve(self) -> CurveProblem:
        assert isinstance(self.problem, CurveProblem)
        return self.problem

    def _limits_on(self, problem: SteadyProblem) -> dict[str, Condition]:
        self._ends = set(self.route.ends)
        limits = {name: self.curve.end(name) for name in self.route.ends}
        if self.plan.max_height is not None:
            limits["max_height"] = Height(problem, self.plan.max_height)
        for name, value in self.route.bounds.items():
            unit = self.curve.parameter.unit(value)
            limits[name] = Linear(np.eye(1, problem.size, PARAMETER)[0] / unit, value / unit)
        return limits

    def longest_step(self, point: Point, metric: Metric) -> float:
        direction, extrema = metric.unit(point.tangent), self.rows[-1].extrema
        fall = -float(self.curve.height_gradient(extrema, len(direction)) @ direction)
        rate = abs(direction[PARAMETER]) * metric.scales[PARAMETER]
        away = abs(point.state[PARAMETER] - self.curve.parameter.start) * metric.scales[PARAMETER]
        stride = max(self.route.stride, away * self.plan.max_step)
        # No step halves the height, so none passes over the flat state.
        return 1 / max(1 / self.plan.max_step, rate / stride, 2 * fall / extrema.height)

    def aim(self, point: Point, step: float, predict: Predictor) -> tuple[float, Point]:
        """End the step on a wanted value. That saves a solve, and a model may end at a bound."""
        guess, start = predict(step), point.state[PARAMETER]
        move = guess.state[PARAMETER] - start
        if abs(move) < _STEEP * step * self.curve.parameter.unit(start):
            return step, guess
        shares = (self._stops - start) / move
        bound = np.isin(self._stops, list(self.route.bounds.values()))
        near = (shares > np.where(bound, _LEAST_LAST, _SHORTEST)) & (shares < _LONGEST)
        if not near.any():
            return step, guess
        i = np.where(near, shares, 0.0).argmax()
        guess, stop = predict(step * shares[i]), self._stops[i]
        if guess.tangent[PARAMETER] * move <= 0:
            return step, predict(step)
        state = (
            guess.state + (stop - guess.state[PARAMETER]) / guess.tangent[PARAMETER] * guess.tangent
        )
        state[PARAMETER] = stop
        length = step * shares[i] * (stop - start) / (guess.state[PARAMETER] - start)
        if not 0.5 < length / (step * shares[i]) < _LONGEST:  # a fold is near
            return step, predict(step)
        return length, Point(state, np.sign(move) * np.eye(1, len(state), PARAMETER)[0])

    def accept(self, segment: Segment) -> bool:
        if super().accept(segment):
            self.stop_reason = self._reason_to_leave(segment)
        self.headings += [self.curve.heading.vector] * (len(self.rows) - len(self.headings))
        return not self.stop_reason

    def _reason_to_leave(self, segment: Segment) -> str:
        curve, state = self.curve, segment.end.state
        try:
            curve.advance(state)
        except ConvergenceError as error:
            self.failure = str(error)
            return "stalled"
        if reason := self._singular_end(segment):
            return reason
        if (tail := curve.layout.tail(state)) > self.route.last_tail:
            return "unresolved"
        if curve.hold.error > allowed_error(tail):
            return "round_off"
        return "round_off" if isinstance(curve.hold, holds.ByTest) and self._crawls(segment) else ""

    def _crawls(self, segment: Segment) -> bool:
        """Whether the last steps were short, with no bend to account for that."""
        short = segment.length < _CRAWL * self.longest_step(segment.end, segment.metric)
        self._short = [*self._short, segment.chord][-_CRAWLS:] if short else []
        if len(self._short) < _CRAWLS:
            return False
        ends = (cosine.resized(self._short[i], len(segment.chord)) for i in (0, -1))
        first, last = map(segment.metric.unit, ends)
        return segment.metric.length(last - first) < _STRAIGHT

    def _singular_end(self, segment: Segment) -> str:
        """Add the flat or repeating wave that the curve is about to reach, and name that end."""
        curve, last, end = self.curve, segment.end, None
        height, before = (curve.extrema(point.state).height for point in (last, segment.start))
        near = _NEAR_EVENT if isinstance(curve.hold, holds.ByTest) else _NEAR
        copies, size = singular.nearing_repeat(curve, segment, near)
        if not copies:
            size = height / curve.split(last.state)[0].amplitude_scale
            if height > (1 - 1e-6) * before or size > _LOW:
                self._tried_at = math.inf
                return ""
        if size < self._tried_at / _NEARER:
            self._tried_at, base = size, last if size > _TOO_NEAR else segment.start
            end = (
                singular.repeating_end(curve, base, copies)
                if copies
                else singular.flat_end(curve, base)
            )
        if end is None or len(self._between(last.state[PARAMETER], end.state[PARAMETER])):
            return ""
        self.rows.append(self._row(end, "branch_point", 1))
        return "joined" if copies else "zero_height"

    def _between(self, start: float, end: float) -> Array:
        return self._stops[(self._stops - start) * (end - self._stops) > 0]

    def _at(self, segment: Segment, value: float) -> Point:
        """The wave of a step at which the parameter is exactly `value`."""
        if segment.end.state[PARAMETER] == value:
            return segment.end
        s, problem = 1.0, self.curve
        if (segment.start.state[PARAMETER] - value) * (segment.end.state[PARAMETER] - value) < 0:
            s = segment.root_on_cubic(lambda state: state[PARAMETER] - value, 1e-12)
        guess = segment.state_at(s)
        guess[PARAMETER] = value
        fixed = Hyperplane(np.eye(1, len(guess), PARAMETER)[0])
        state, _ = newton(problem, fixed, guess, max_iterations=20)
        segment.check_near(state, guess)
        return Point(state, segment.tangent_at(s))

    def _reach(
        self, segment: Segment, name: str, progress: dict[str, target.Progress]
    ) -> Point | None:
        if name not in self.route.bounds:
            return super()._reach(segment, name, progress)
        piece, progress[name] = target.watch(segment, self._limits[name], progress[name], 1)
        return self._at(piece, self.route.bounds[name]) if piece else None

    def _extrema(self, segment: Segment) -> list[Row]:
        """The fold of the parameter, the rows at wanted values, and the branches' own extrema."""
        points, rows = [segment.start, segment.end], []
        if fold := self._fold(segment):
            points.insert(1, fold)
            rows.append(self._row(fold, self.route.fold))
        for start, end in itertools.pairwise(points):
            for value in self._between(start.state[PARAMETER], end.state[PARAMETER]):
                rows.append(self._row(self._at(Segment(self.curve, start, end), value)))
        if singular.nearing_repeat(self.curve, segment, _TOO_NEAR)[0]:
            return rows  # every rate vanishes there, and the signs are round-off
        for name, point in self._rates.zeros(segment, self.problem, self._rate_tests()):
            problem, wave = self.curve.split(point.state)
            heading = self.curve.heading
            along = heading.tangent(problem, wave)
            # As on a branch, a minimum is no event.
            if (
                name == "turning_point"
                or slope(holds.rate_test(name, heading), problem, wave, along) < 0
            ):
                rows.append(self._row(point, name))
        return rows

    def _fold(self, segment: Segment) -> Point | None:
        def rate(point: Point) -> float:
            scale = segment.metric.scales[PARAMETER] / segment.metric.length(point.tangent)
            return float(point.tangent[PARAMETER] * scale)

        if abs(rate(segment.end)) < 5 * ROUGH_TANGENT:
            segment = segment.sharpened()  # or the sign could be wrong
        before, after = rate(segment.start), rate(segment.end)
        return segment.locate(rate) if before * after < 0 and abs(before - after) > NOISE else None

    def _rate_tests(self) -> dict[str, Test]:
        """They share one tangent."""
        known: list[tuple[Array, dict[str, float]]] = []

        def test_of(name: str) -> Test:
            def test(_: SteadyProblem, state: Array) -> tuple[float, float]:
                if not known or known[0][0] is not state:
                    problem, wave = self.curve.split(state)
                    known[:] = [(state, holds.rates(problem, wave, self.curve.heading))]
                return known[0][1][name], 0.0

            return test

        return {name: test_of(name) for name in self.plan.extrema or ()}


def on_curves(test: Test) -> Test:
    """A wave's test, for the states of a curve."""

    def lifted(curve: SteadyProblem, state: Array) -> tuple[float, float]:
        assert isinstance(curve, CurveProblem)
        return test(*curve.split(state))

    return lifted
