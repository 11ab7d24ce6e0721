"""Hold a branch point: a matrix stays singular."""

import math
from typing import Any

import numpy as np

from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import LU
from stvlib.numerics.newton import Jacobian, Problem
from stvlib.waves.branches.branch_points import MAX_SEARCH_MODES, repeats
from stvlib.waves.curves.holds import ByTest
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem

_SPARE_MODES = 1.25  # times those needed, as the wave steepens within a step
_VANISHED = 1e-9  # of the largest coefficient: a mode that the wave's symmetry forbids


class _Singular(ByTest):
    """The test is the last unknown of the matrix bordered by its last two null vectors.

    That is smooth, and keeps to one eigenvalue when others pass through zero.
    """

    def __init__(self, problem: SteadyProblem, state: Array) -> None:
        super().__init__(lambda problem, state: float(self._null(problem, state)[0][-1]))
        self._modes = _modes(problem, state)
        left, sizes, right = np.linalg.svd(self._matrix(problem, state))
        self._left, self._right, self.distance = left[:, -1], right[-1], sizes[-1]

    def _matrix(self, problem: SteadyProblem, state: Array) -> Array:
        raise NotImplementedError

    def _padded(self, vector: Array, size: int) -> Array:
        return cosine.resized(vector, size)

    def _null(self, problem: SteadyProblem, state: Array, both: bool = False) -> list[Array]:
        matrix = self._matrix(problem, state)
        size = len(matrix)
        left, right = (self._padded(vector, size) for vector in (self._left, self._right))
        bordered = np.block([[matrix, left[:, None]], [right, 0.0]])
        matrices = [bordered, bordered.T.copy()] if both else [bordered]
        return [LU(each).solve(np.eye(1, size + 1, size)[0]) for each in matrices]

    def advance(self, problem: SteadyProblem, state: Array) -> None:
        self._modes = max(self._modes, _modes(problem, state))
        vectors = (vector[:-1] for vector in self._null(problem, state, both=True))
        self._right, self._left = (vector / np.linalg.norm(vector) for vector in vectors)


def _modes(problem: SteadyProblem, state: Array) -> int:
    if (modes := problem.modes_needed(state, 1e-7)) > MAX_SEARCH_MODES:
        raise ConvergenceError(f"a branch point is followed on at most {MAX_SEARCH_MODES} modes")
    return math.ceil(_SPARE_MODES * modes)


class _Longer(_Singular):
    """A branch of a longer period crosses: Hill's matrix is singular at one exponent."""

    def __init__(self, problem: SteadyProblem, state: Array, floquet: float) -> None:
        self._floquet = floquet
        super().__init__(problem, state)

    def _matrix(self, problem: SteadyProblem, state: Array) -> Array:
        matrix = problem.bloch(state, self._modes).matrix(self._floquet)
        return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)

    def _padded(self, vector: Array, size: int) -> Array:
        return np.pad(vector, (size - len(vector)) // 2)


class _Breaking(_Singular):
    """A branch of less symmetry crosses. The wave keeps its own, where the Jacobian is regular."""

    crosses = False

    def __init__(self, problem: SteadyProblem, state: Array) -> None:
        rows = problem.layout.rows(state)
        self._copies = repeats(state[problem.layout.first])
        # As under an odd flux: the wave is its own negative, half a period on.
        even = np.abs(rows[:, :: 2 * self._copies]).max()
        self._odd = even < _VANISHED * np.abs(rows).max()
        if self._copies == 1 and not self._odd:
            raise InputError(
                "Two branches cross here with no symmetry to hold them together, so in general a "
                "change of a parameter parts them. Use hold='height' or hold='speed' from a wave "
                "beside the crossing."
            )
        super().__init__(problem, state)

    def _kept(self, problem: SteadyProblem, modes: int) -> Any:
        layout, harmonic = problem.layout, np.arange(modes)
        kept = np.full(layout.size(modes), not self._odd)
        kept[SPEED] = True
        step, first = (2 * self._copies, self._copies) if self._odd else (self._copies, 0)
        layout.rows(kept)[:] = harmonic % step == first
        return kept

    def _matrix(self, problem: SteadyProblem, state: Array) -> Array:
        modes = min(self._modes, problem.n)
        block = problem.leading_block(state, np.zeros_like(state), problem.weights(state), modes)
        broken = ~self._kept(problem, modes)
        matrix = block[np.ix_(broken, broken)]
        return matrix / (np.linalg.norm(matrix, axis=1).mean() or 1.0)

    def solved(self, problem: SteadyProblem) -> Problem:
        return Symmetric(problem, self._kept(problem, problem.n))


class Symmetric:
    """The equations and the unknowns that a symmetry keeps."""

    def __init__(self, problem: SteadyProblem, kept: Array) -> None:
        self._problem, self._kept = problem, kept
        self.weights, self.metric = problem.weights, problem.metric

    def residual(self, state: Array) -> Array:
        return self._problem.residual(state) * self._kept

    def jacobian(self, state: Array, closing_row: Array, weights: Array) -> Jacobian:
        return _Restricted(self._problem.jacobian(state, closing_row, weights), self._kept)


class _Restricted:
    def __init__(self, whole: Jacobian, kept: Array) -> None:
        self._whole, self._kept = whole, kept

    def apply(self, direction: Array) -> Array:
        return self._whole.apply(direction) * self._kept

    def solve(self, rhs: Array, reduction: float) -> Array:
        return self._whole.solve(rhs * self._kept, reduction) * self._kept

    def determinant(self) -> None:
        return None


def branch_point(problem: SteadyProblem, state: Array, multiple: int) -> ByTest:
    """The hold for a wave at which a branch of `multiple` times its wavelength crosses."""
    if multiple <= 1:
        return _Breaking(problem, state)
    shares = [j / multiple for j in range(1, multiple // 2 + 1) if math.gcd(j, multiple) == 1]
    return min((_Longer(problem, state, j) for j in shares), key=lambda hold: hold.distance)
