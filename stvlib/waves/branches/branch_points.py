"""Find where other branches meet the one being followed."""

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import ROUND_OFF_CEILING
from stvlib.numerics.segment import Point, Segment
from stvlib.waves.discrete.problem import SteadyProblem

MAX_SEARCH_MODES = 384
_ZERO = 1e-10
# A resonance forced by less than this parts two branches by about 1e-4 of the wave.
NARROW_GAP = 1e-8


class BranchPoint(NamedTuple):
    point: Point
    multiple: int  # the other branch has this many times the wavelength; 0: they only nearly meet
    gap: Segment | None = None  # a short step over the point, if Newton is singular there


def symmetric_junction(problem: SteadyProblem, segment: Segment) -> BranchPoint | None:
    """The point in this step, if any, where the wave becomes flat or repeats within its period.

    The modes that break the symmetry then pass through zero together.
    """
    layout = problem.layout
    before, after = segment.start.state[layout.first], segment.end.state[layout.first]
    if before[1] * after[1] > (1e-9 * cosine.largest(after[1:])) ** 2:
        return None  # every such symmetry needs the first mode to vanish
    n, dominant = len(after), int((before[1:] * after[1:]).argmax()) + 1
    for copies in [n, *(m for m in range(dominant, 1, -1) if dominant % m == 0)]:
        old, new = before.copy(), after.copy()
        old[::copies] = new[::copies] = 0.0
        if old @ new >= -0.5 * math.sqrt((old @ old) * (new @ new)):
            continue
        across = old - new
        if np.abs(across).max() < 1e-9 * np.abs(before[1:]).max():
            continue
        point, gap = segment.crossing(lambda state, v=across: float(state[layout.first] @ v))  # type: ignore[misc]
        breaking = layout.head + np.flatnonzero(np.repeat(np.arange(n) % copies, layout.count))
        if np.abs(point.state[breaking]).max() < 1e-5 * np.abs(gap.chord[breaking]).max():
            symmetric = point.state.copy()
            symmetric[breaking] = 0.0
            # On a coarse grid, aliasing leaves the symmetry only approximate.
            error = problem.residual(symmetric) * problem.weights(gap.start.state)
            if np.linalg.norm(error) <= ROUND_OFF_CEILING:
                point = Point(symmetric, point.tangent)
            return BranchPoint(point, 1, gap)
    return None


def orientation_change(problem: SteadyProblem, segment: Segment) -> list[BranchPoint]:
    """The branch point that flipped the determinant. Raises if the step jumped a gap instead."""
    if segment.start.orientation * segment.end.orientation >= 0:
        return []
    normal, weights = segment.metric.normal(segment.chord), problem.weights(segment.end.state)

    def determinant(state: Array) -> tuple[float, float]:
        try:
            return problem.jacobian(state, normal, weights).determinant() or (0.0, 0.0)
        except ConvergenceError:
            return 0.0, -math.inf

    first, reference = determinant(segment.start.state)
    if first == determinant(segment.end.state)[0]:
        return []

    def test(state: Array) -> float:
        sign, size = determinant(state)
        return sign * math.exp(min(size - reference, 300))

    return [_crossing(problem, segment, test)]


def _crossing(
    problem: SteadyProblem, segment: Segment, test: Callable[[Array], float]
) -> BranchPoint:
    point, gap = segment.crossing(test, NARROW_GAP)
    error = problem.residual(point.state) * problem.weights(segment.start.state)
    return BranchPoint(point, int(np.linalg.norm(error) <= ROUND_OFF_CEILING), gap)


def search(
    problem: SteadyProblem, segment: Segment, multiples: Sequence[int]
) -> list[BranchPoint] | None:
    """Every branch point in this step to these multiples of the wavelength.

    None if the wave has too many modes: a truncated matrix would show false ones.
    """
    modes = problem.modes_needed(segment.end.state, 1e-7)
    if (
        problem.layout.count * modes > MAX_SEARCH_MODES
        or problem.layout.tail(segment.end.state) > 1e-6
    ):
        return None
    found = _same_period(problem, segment, min(modes, problem.n)) if 1 in multiples else []
    for floquet in sorted({Fraction(j, m) for m in multiples for j in range(1, m // 2 + 1)}):
        points = _singular_bloch_matrices(problem, segment, modes, float(floquet))
        found += [BranchPoint(point, floquet.denominator) for point in points]
    return _distinct(found, segment)


class _Turning:
    """The eigenvalues of M(start)^-1 M(state), of which `count` turn negative in this step.

    They all start at 1, and one turns negative wherever M is singular. So two such places in
    one step are both seen. A complex pair can also go round zero without passing through it.
    """

    def __init__(self, matrix: Callable[[Array], Array], segment: Segment) -> None:
        self._matrix, self._inverse = matrix, np.linalg.inv(matrix(segment.start.state))
        self.count = np.count_nonzero(self._values(segment.end.state).real < 0)

    def _values(self, state: Array) -> Any:
        return np.sort_complex(np.linalg.eigvals(self._inverse @ self._matrix(state)))

    def test(self, rank: int, at: Array | Point) -> float:
        return float(self._values(at.state if isinstance(at, Point) else at)[rank].real)

    def vanishes(self, rank: int, point: Point) -> bool:
        return bool(abs(self._values(point.state)[rank]) < 1e-4)


def _same_period(problem: SteadyProblem, segment: Segment, modes: int) -> list[BranchPoint]:
    normal, weights = segment.metric.normal(segment.chord), problem.weights(segment.end.state)
    turning = _Turning(lambda state: problem.leading_block(state, normal, weights, modes), segment)
    ranks = range(turning.count)
    found = [_crossing(problem, segment, functools.partial(turning.test, rank)) for rank in ranks]
    return [found[rank] for rank in ranks if turning.vanishes(rank, found[rank].point)]


def _singular_bloch_matrices(
    problem: SteadyProblem, segment: Segment, modes: int, floquet: float
) -> list[Point]:
    if problem.symmetric:
        return _singular_hill_matrices(problem, segment, modes, floquet)
    start = problem.bloch(segment.start.state, modes).matrix(floquet)
    sizes = np.linalg.svd(start / np.abs(start).max(axis=1, keepdims=True), compute_uv=False)
    if sizes[-1] < _ZERO * sizes[0]:  # a nearly solitary wave, or a step from a branch point
        return []
    turning = _Turning(lambda state: problem.bloch(state, modes).matrix(floquet), segment)
    found = [segment.locate(functools.partial(turning.test, r)) for r in range(turning.count)]
    return [point for rank, point in enumerate(found) if turning.vanishes(rank, point)]


def _singular_hill_matrices(
    problem: SteadyProblem, segment: Segment, modes: int, floquet: float
) -> list[Point]:
    """The matrix is symmetric, so each of its sorted eigenvalues can be watched by itself."""
    last = problem.bloch(segment.end.state, modes).matrix(floquet)
    # This congruence keeps the eigenvalues' signs and takes the symbol's growth out of them.
    scale = (np.abs(last.diagonal()) + np.abs(last[0, 1:]).sum() + problem.speed_scale) ** -0.5

    def matrix(point: Point) -> Array:
        return scale[:, None] * problem.bloch(point.state, modes).matrix(floquet) * scale

    def test(rank: int, point: Point) -> float:
        return float(np.linalg.eigvalsh(matrix(point))[rank])

    (before, old), (after, new) = (np.linalg.eigh(matrix(p)) for p in (segment.start, segment.end))
    # Two that cross in opposite senses leave the signs as they were, but swap eigenvectors.
    falling = np.linalg.norm(old[:, before > _ZERO].T @ new[:, after < -_ZERO])
    rising = np.linalg.norm(old[:, before < -_ZERO].T @ new[:, after > _ZERO])
    if min(falling, rising) > 0.7 and segment.length > 1e-6:
        raise ConvergenceError("two branch points lie too close to tell apart")
    # A nearly solitary wave has an eigenvalue at round-off, whose sign means nothing.
    crossed = np.flatnonzero((before * after < 0) & (np.abs(before - after) > _ZERO))
    return [segment.locate(functools.partial(test, rank)) for rank in crossed.tolist()]


def _distinct(found: list[BranchPoint], segment: Segment) -> list[BranchPoint]:
    """A double eigenvalue gives one row."""
    places = {(round(segment.position(b.point.state), 6), b.multiple): b for b in found}
    return list(places.values())


def repeats(coefficients: Array) -> int:
    """How many times the wave repeats within its wavelength; 0 if it is flat."""
    sizes = np.abs(coefficients[1:])
    return int(np.gcd.reduce(1 + np.flatnonzero(sizes > 1e-10 * sizes.max())))


def signature(speed: float, coefficients: Array) -> Array:
    """Speed, mean and spread: what a wave shares with its shifts and repetitions."""
    return np.array([speed, coefficients[0], math.sqrt(cosine.variance(coefficients))])
