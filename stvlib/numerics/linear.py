"""Linear solvers: dense LU, and GMRES for operators known only by their action."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array

_BASIS_VALUES = 2**25  # 256 MiB
_MAX_RESTARTS = 6


class LU:
    """LAPACK's factorisation, called directly: SciPy's checks cost more than a small solve."""

    def __init__(self, matrix: Array) -> None:
        # The transpose of a C-ordered matrix is in Fortran order, and needs no copy.
        self.factors, self.pivots, singular = lapack.dgetrf(matrix.T, overwrite_a=True)
        if singular:
            raise ConvergenceError("the Jacobian is singular")

    def solve(self, rhs: Array) -> Array:
        return lapack.dgetrs(self.factors, self.pivots, rhs, 1)[0]  # 1: transposed

    def determinant(self) -> tuple[float, float]:
        """Its sign and the logarithm of its size."""
        diagonal = self.factors.diagonal()
        flips = np.count_nonzero((self.pivots != np.arange(len(diagonal))) != (diagonal < 0))
        return -1.0 if flips % 2 else 1.0, float(np.log(np.abs(diagonal)).sum())


class DenseJacobian:
    """A Jacobian that is given by its action and by its whole matrix."""

    def __init__(self, apply: Callable[[Array], Array], matrix: Array) -> None:
        self.apply, self._lu = apply, LU(matrix)
        self.determinant = self._lu.determinant

    def solve(self, rhs: Array, reduction: float) -> Array:
        return self._lu.solve(rhs)


def gmres(apply: Callable[[Array], Array], rhs: Array, tolerance: float) -> Array:
    """Solve apply(x) = rhs until the residual's norm is under `tolerance`, or raise.

    Precondition on the right, inside `apply`: the residual that is judged is then the true one.
    SciPy's GMRES preconditions on the left and spends most of a small solve in Python loops.
    """
    length = min(len(rhs), 150, max(24, _BASIS_VALUES // len(rhs)))
    solution, converged = _cycle(apply, rhs, tolerance, length)
    residual = rhs
    for _ in range(_MAX_RESTARTS):
        if converged:
            return solution
        previous, residual = residual, rhs - apply(solution)
        if not residual @ residual < 0.25 * (previous @ previous):
            break
        update, converged = _cycle(apply, residual, tolerance, length)
        solution += update
    raise ConvergenceError("GMRES stagnated")


def _cycle(
    apply: Callable[[Array], Array], rhs: Array, tolerance: float, length: int
) -> tuple[Array, bool]:
    size = math.sqrt(rhs.dot(rhs))
    if size <= tolerance:
        return np.zeros_like(rhs), True
    basis = np.empty((length + 1, len(rhs)))  # rows never written take no memory
    np.divide(rhs, size, out=basis[0])
    columns: list[list[float]] = []
    rotations: list[tuple[float, float]] = []
    target = [size]
    for j in range(length):
        vector, known = apply(basis[j]), basis[: j + 1]
        overlaps = known.dot(vector)
        vector -= overlaps.dot(known)
        norm = math.sqrt(vector.dot(vector))
        column = overlaps.tolist()
        if norm < 1e-3 * math.hypot(*column):  # cancellation: orthogonalise again
            again = known @ vector
            vector -= again @ known
            column = (overlaps + again).tolist()
            norm = math.sqrt(vector.dot(vector))
        for i, (cos, sin) in enumerate(rotations):
            upper, lower = column[i], column[i + 1]
            column[i], column[i + 1] = cos * upper + sin * lower, cos * lower - sin * upper
        radius = math.hypot(column[j], norm)
        if not 0 < radius < math.inf:
            raise ConvergenceError("GMRES broke down")
        cos, sin = column[j] / radius, norm / radius
        column[j] = radius
        rotations.append((cos, sin))
        columns.append(column)
        target[j:] = cos * target[j], -sin * target[j]
        if abs(target[-1]) <= tolerance:
            break
        np.multiply(vector, 1 / norm, out=basis[j + 1])
    converged = abs(target.pop()) <= tolerance
    for j in reversed(range(len(columns))):
        column = columns[j]
        target[j] = share = target[j] / column[j]
        for i in range(j):
            target[i] -= column[i] * share
    return np.dot(target, basis[: len(target)]), converged
