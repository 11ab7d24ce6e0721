"""Guide continuation along a branch of waves: its grid, its events and its end."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.continuation import Aim, follow
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import Condition
from stvlib.numerics.segment import ROUGH_TANGENT, Point, Segment
from stvlib.numerics.work import OutOfWorkError
from stvlib.progress import progress
from stvlib.waves.branches import branch_points, target
from stvlib.waves.branches.branch_points import BranchPoint
from stvlib.waves.branches.creep import CreepWatch
from stvlib.waves.branches.signs import NOISE, SignWatch, Test
from stvlib.waves.discrete.conditions import Height, at_speed
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SPREAD_PER_HEIGHT, SteadyProblem

DEFAULT_STEPS = 2000
WORKING_TAIL = 1e-11  # a grid is left for a finer one above this
_LOST_TAIL = 1e-6
# Low waves on a long domain are rescaled copies. Over them a step may be this many times
# max_step, and a kept row this many from the last: by default, at twice its height.
_LONGEST_STEP, _LONGEST_GAP = 14, 40
_VAST = 1e4  # units of amplitude: the end for a flux whose slope stays bounded
_FAR_ABOVE = 4  # times a height, from where a branch is not expected back at it
_THIN_FROM = 4  # the stretch of the steps from which rows are left out


class Row(NamedTuple):
    point: Point
    extrema: cosine.Extrema
    event: str = ""
    multiple: int = 0


@dataclass(frozen=True)
class Plan:
    """Where a branch ends, and what is looked for on the way."""

    finest: int
    max_height: float | None = None
    speed: float | None = None
    max_strength: float = np.inf  # of the nonlinearity: the range of f' over the wave
    max_steps: int = DEFAULT_STEPS
    max_work: float = np.inf
    max_step: float = 0.05
    height_step: float = np.inf
    extrema: Sequence[str] | None = None  # the events to locate; by default the problem's own
    tests: Mapping[str, Test] = field(default_factory=dict)  # of further events, by name
    multiples: Sequence[int] = ()
    occurrence: int = 1  # stop when the height or the speed is met for this time
    amplitude_unit: float = 0.0  # steps are even in height below this, and relative above
    junctions: Sequence[Array] = field(default_factory=tuple)  # signatures to stop at


class Tracer:
    """Collects `rows` until `stop_reason` is set. `failure` or `creep` says why it stalled."""

    def __init__(self, problem: SteadyProblem, start: Point, plan: Plan) -> None:
        self.plan, self.problem = plan, problem
        self.rows = [Row(start, problem.extrema(start.state))]
        self.stop_reason, self.failure, self.creep = "", "", ""
        self.searched_to = np.inf  # the height from which the search for branch points lapsed
        self.gaps: list[float] = []  # the heights at which a narrow gap was stepped over
        self._limits = self._limits_on(problem)
        self.progress = {
            name: target.Progress(np.sign(c.value(start.state))) for name, c in self._limits.items()
        }
        self._last_rates: tuple[Point | None, dict[str, float]] = None, {}
        self._creep, self.signs = CreepWatch(), SignWatch()
        self._span = 0.0  # the arclength between the last two rows
        self._spacing = 0.0  # the most that it may grow to by leaving rows out
        self._report: Callable[[float], None] = lambda _: None

    def run(self, step: float, aim: Aim | None = None) -> "Tracer":
        with (
            progress("Waves on the branch") as self._report,
            self.problem.work.limited_to(self.plan.max_work),
        ):
            try:
                follow(self.problem, self.rows[0].point, step, self, aim)
            except ConvergenceError as error:
                self.stop_reason, self.failure = "stalled", str(error)
            except OutOfWorkError:
                self.stop_reason = "max_work"
        return self

    def _limits_on(self, problem: SteadyProblem) -> dict[str, Condition]:
        limits = problem.ends()  # first, as nothing past them counts
        self._ends = set(limits)
        if self.plan.max_height is not None:
            limits["max_height"] = Height(problem, self.plan.max_height)
        if self.plan.speed is not None:
            limits["speed"] = at_speed(problem, self.plan.speed)
        return limits

    def longest_step(self, point: Point, metric: Metric) -> float:
        plan, extrema, scale = self.plan, self.rows[-1].extrema, self.problem.amplitude_scale
        size = SPREAD_PER_HEIGHT * extrema.height
        stretch = math.hypot(max(plan.amplitude_unit, scale), size) / math.hypot(scale, size)
        step = plan.max_step * stretch
        if plan.height_step < np.inf:
            gradient = self.problem.height_gradient(extrema, len(point.state))
            rate = abs(float(gradient @ point.tangent)) / metric.length(point.tangent)
            step = min(step, plan.height_step / (rate + 1e-300))
        self._spacing = min(step, _LONGEST_GAP * plan.max_step) if stretch > _THIN_FROM else 0.0
        return min(step, _LONGEST_STEP * plan.max_step, max(1.0, plan.max_step))

    def larger_problem(self, state: Array) -> tuple[SteadyProblem, int] | None:
        n = self.problem.layout.nodes(state)
        if n >= self.plan.finest:
            return None
        # A branch point may come from a short linear wave that the wave itself has no need of.
        too_few = 1 in self.plan.multiples and n < self.problem.modes_needed(state, 1e-7)
        if not too_few and self.problem.layout.tail(state) <= WORKING_TAIL:
            return None
        larger = self.problem.on_grid(min(2 * n, self.plan.finest))
        return larger, larger.size

    def accept(self, segment: Segment) -> bool:
        if segment.problem is not self.problem:
            self.problem = cast(SteadyProblem, segment.problem)
            self._limits = self._limits_on(self.problem)
        rows, self.stop_reason = self._inspect(segment)
        self._keep(rows, segment.length)
        self._report(len(self.rows))
        self.stop_reason = self.stop_reason or self._reason_to_give_up(segment)
        return not self.stop_reason

    def _reason_to_give_up(self, segment: Segment) -> str:
        if (left := self.plan.max_steps - len(self.rows)) <= 0:
            del self.rows[self.plan.max_steps :]
            return "max_steps"
        if self._too_strong(segment):
            return "strongly_nonlinear"
        state, extrema = segment.end.state, self.rows[-1].extrema
        self.creep = self._creep.verdict(segment, extrema, state[self.problem.layout.head], left)
        # Past such a front the grid has solutions that are no waves.
        if self.problem.n >= self.plan.finest and self.problem.layout.tail(state) > _LOST_TAIL:
            self.creep = self.creep or self.problem.obstacle(state, extrema)
        return "stalled" if self.creep else ""

    def _keep(self, rows: list[Row], length: float) -> None:
        """Add a step's rows, in place of the last one if that is too near to its neighbours."""
        self._span += length
        plain = not any(row.event for row in self.rows[-2:] + rows)
        if self._span <= self._spacing and plain and len(self.rows) > 1:
            self.rows.pop()
        else:
            self._span = length
        self.rows += rows

    def _too_strong(self, segment: Segment) -> bool:
        """Whether the wave is past the default end, and not on its way to a target."""
        top, _, bottom, _ = extrema = self.rows[-1].extrema
        plan, metric = self.plan, segment.metric
        vast = top - bottom > _VAST * max(plan.amplitude_unit, self.problem.amplitude_scale)
        if not vast and (
            plan.max_strength == np.inf
            or self.problem.nonlinearity(segment.end.state, extrema) <= plan.max_strength
        ):
            return False
        if plan.max_height is not None:
            return top - bottom > _FAR_ABOVE * plan.max_height
        if plan.speed is None:
            return True
        gain = np.sign(plan.speed - segment.end.state[SPEED]) * segment.chord[SPEED]
        return gain * metric.scales[SPEED] <= (segment.length / _VAST if vast else 0.0)

    def _row(self, point: Point, event: str = "", multiple: int = 0) -> Row:
        return Row(point, self.problem.extrema(point.state), event, multiple)

    def _inspect(self, segment: Segment) -> tuple[list[Row], str]:
        """The rows that this step adds, and the reason to stop after them, if there is one."""
        segment, last, reason = self._cut_at_junction(segment)
        progress = dict(self.progress)
        for name in self._limits:
            if end := self._reach(segment, name, progress):
                segment, reason = Segment(self.problem, segment.start, end), name
                last = self._row(end, name if name in self._ends else "")
        crossings = self._branch_points(segment)
        events = [self._row(b.point, "branch_point", b.multiple) for b in crossings if b.multiple]
        for piece in _between(segment, [b.gap for b in crossings if b.gap]):
            events += self._extrema(piece)
            if self.plan.tests:
                found = self.signs.zeros(piece, self.problem, self.plan.tests)
                events += [self._row(point, name) for name, point in found]
        # Rounded, so that round-off does not decide the order of two events on one wave.
        events.sort(key=lambda row: round(segment.position(row.point.state), 5))
        self.progress = progress
        self.gaps += [self._row(b.point).extrema.height for b in crossings if not b.multiple]
        for i, row in enumerate(events):
            if row.event == "branch_point" and self._is_known(row.point.state):
                return events[: i + 1], "joined"
        return [*events, last], reason

    def _reach(
        self, segment: Segment, name: str, progress: dict[str, target.Progress]
    ) -> Point | None:
        """The point of this step at which the limit `name` ends the branch, if there is one."""
        limit = self._limits[name]
        if name in self._ends:
            reached = limit.value(segment.end.state) * progress[name].side <= target.REACHED
            # The grid's error at a terminal point dwarfs what polishing would gain.
            return segment.land(limit, polish=False) if reached else None
        piece, progress[name] = target.watch(segment, limit, progress[name], self.plan.occurrence)
        return piece.land(limit, polish=True) if piece else None

    def _cut_at_junction(self, segment: Segment) -> tuple[Segment, Row, str]:
        """The part of the step before it meets a known curve, its last row, and the reason."""
        if junction := branch_points.symmetric_junction(self.problem, segment):
            assert junction.gap is not None
            copies = branch_points.repeats(junction.point.state[self.problem.layout.first])
            reason = "joined" if copies else "zero_height"
            segment = Segment(self.problem, segment.start, junction.gap.start)
            if segment.chord @ (segment.metric.normal(segment.start.tangent)) <= 0:
                raise ConvergenceError("the step began on a branch point")
            return segment, self._row(junction.point, "branch_point", 1), reason
        if closing := self._back_at_start(segment):
            return closing, self._row(closing.end), "closed"
        return segment, self._row(segment.end), ""

    def _back_at_start(self, segment: Segment) -> Segment | None:
        first = self.rows[0].point
        speed_gap = (
            abs(first.state[SPEED] - segment.end.state[SPEED]) * segment.metric.scales[SPEED]
        )
        if len(self.rows) < 8 or speed_gap > 2 * segment.length:
            return None
        state, tangent = (
            cosine.resized(v, len(segment.chord)) for v in (first.state, first.tangent)
        )
        s = segment.position(state)
        near = (
            0 < s <= 1
            and segment.metric.length(segment.state_at(s) - state) < 0.02 * segment.length
        )
        if near and tangent @ (segment.metric.normal(segment.chord)) > 0:
            return Segment(self.problem, segment.start, Point(state, tangent))
        return None

    def _branch_points(self, segment: Segment) -> list[BranchPoint]:
        multiples = self.plan.multiples
        found = branch_points.search(self.problem, segment, multiples) if multiples else []
        if found is None:
            self.searched_to = min(self.searched_to, self.rows[-1].extrema.height)
        if found is None or 1 not in multiples:
            return (found or []) + branch_points.orientation_change(self.problem, segment)
        return found

    def _is_known(self, state: Array) -> bool:
        mark = branch_points.signature(state[SPEED], state[self.problem.layout.first])
        return any(
            np.allclose(mark, j, rtol=1e-6, atol=1e-7 * mark[2]) for j in self.plan.junctions
        )

    def _extrema(self, segment: Segment) -> list[Row]:
        names = self.problem.events if self.plan.extrema is None else self.plan.extrema
        rates = self.problem.rates
        if not names:
            return []
        after = rates(segment.end, segment.metric)
        if min(abs(after[name]) for name in names) < 5 * ROUGH_TANGENT:
            segment = segment.sharpened()  # or the rate's sign could be wrong
            after = rates(segment.end, segment.metric)
        # The signs seldom change, and the last step's end is this one's start.
        known, self._last_rates = self._last_rates, (segment.end, after)
        if known[0] is segment.start and all(known[1][k] * after[k] > 0 for k in after):
            return []
        before = rates(segment.start, segment.metric)
        rows = []
        for name in names:
            wanted = before[name] > 0 or name == "turning_point"
            if (
                wanted
                and before[name] * after[name] < 0
                and abs(before[name] - after[name]) > NOISE
            ):
                point = segment.locate(lambda p, k=name: rates(p, segment.metric)[k])  # type: ignore[misc]
                rows.append(self._row(point, name))
        return rows


def _between(segment: Segment, gaps: list[Segment]) -> list[Segment]:
    """The parts of a step outside the gaps around its singular points."""
    if not gaps:
        return [segment]
    gaps = sorted(gaps, key=lambda gap: segment.position(gap.start.state))
    starts = [segment.start, *(gap.end for gap in gaps)]
    ends = [*(gap.start for gap in gaps), segment.end]
    return [
        Segment(segment.problem, start, end)
        for start, end in zip(starts, ends, strict=True)
        if segment.position(start.state) < segment.position(end.state)
    ]
