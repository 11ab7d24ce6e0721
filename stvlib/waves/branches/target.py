"""Count where a branch takes a given height or speed, also between the ends of a step."""

from typing import NamedTuple

from scipy.optimize import minimize_scalar

from stvlib.numerics.newton import Condition
from stvlib.numerics.segment import Point, Segment

REACHED = 1e-12  # a condition's value that counts as zero


class Progress(NamedTuple):
    """The sign that the condition has, and how often it has changed."""

    side: float
    passes: int = 0


def watch(
    segment: Segment, condition: Condition, progress: Progress, wanted: int
) -> tuple[Segment | None, Progress]:
    """The part of this step in which the condition changes sign for the `wanted` time, if any."""
    side, passes = progress
    pieces = [segment]
    if condition.value(segment.end.state) * side > REACHED and (
        beyond := _dip(segment, condition, side)
    ):
        pieces = [
            Segment(segment.problem, segment.start, beyond),
            Segment(segment.problem, beyond, segment.end),
        ]
    for piece in pieces:
        if condition.value(piece.end.state) * side <= REACHED:
            side, passes = -side, passes + 1
            if passes == wanted:
                return piece, Progress(side, passes)
    return None, Progress(side, passes)


def _dip(segment: Segment, condition: Condition, side: float) -> Point | None:
    """A point on the other side of the target, in a step over a fold whose ends fall short."""
    ends = (0.0, segment.start), (1.0, segment.end)
    first, last = (side * condition.gradient(p.state) @ segment.tangent_at(s) for s, p in ends)
    short = max(side * condition.value(p.state) for _, p in ends)
    if not (first < 0 < last and short < last - first):
        return None
    # The cubic places the fold to a few digits, so it is drawn again through nearer points.
    for _ in range(4):
        s = minimize_scalar(
            lambda s, piece=segment: side * condition.value(piece.state_at(s)), bounds=(0, 1)
        ).x
        point = segment.solve_at(s)
        miss = side * condition.value(point.state)
        if miss <= REACHED:
            return point
        if miss > 1e-3 * short:
            break
        segment = Segment(segment.problem, segment.solve_at(s - 0.1), segment.solve_at(s + 0.1))
        short /= 25
    return None
