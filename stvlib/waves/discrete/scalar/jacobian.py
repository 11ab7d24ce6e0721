"""The exact derivative of the steady problem: factorised when small, matrix-free when large."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import daxpy

from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import LU, gmres
from stvlib.numerics.work import BATCH, Work
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED

BLOCK_BOUNDED, BLOCK_GROWING = 48, 96  # low modes that the preconditioner solves exactly
_NEGLIGIBLE = 0.4  # a compact part this small beside the identity costs GMRES no iteration


@dataclass(slots=True)
class Linearisation:
    """(alpha - c + f'(phi)) da - phi dc - dB, under two rows, each row times its weight."""

    rows: Array
    coefficients: Array
    diagonal: Array
    slope: Array
    weights: Array

    def apply(self, direction: Array) -> Array:
        result = direction.copy()
        result[MODES] = cosine.to_coefficients(self.slope * cosine.to_values(direction[MODES]))
        return self.complete(result, direction, self.diagonal)

    def complete(self, result: Array, direction: Array, diagonal: Array) -> Array:
        """Add the other terms, in place, to a `result` whose modes hold the nodal product."""
        modes = result[MODES]
        modes += diagonal * direction[MODES]
        daxpy(self.coefficients, modes, len(modes), -direction.item(SPEED))
        modes[0] -= direction[CONSTANT]
        self.rows.dot(direction, out=result[:MEAN])
        result *= self.weights
        return result

    def bordered(self, operator: Array, rows: Array) -> Array:
        """The weighted matrix around the leading block `operator`."""
        size = len(operator) + MEAN
        matrix = np.empty((size, size))
        matrix[:MEAN] = rows[:, :size]
        matrix[MODES, SPEED] = -self.coefficients[: len(operator)]
        matrix[MODES, CONSTANT] = 0.0
        matrix[MEAN, CONSTANT] = -1.0
        matrix[MODES, MODES] = operator
        matrix *= self.weights[:size, None]
        return matrix

    def leading_block(self, modes: int) -> Array:
        operator = cosine.multiplication_matrix(cosine.to_coefficients(self.slope), modes)
        operator.flat[:: modes + 1] += self.diagonal[:modes]
        return self.bordered(operator, self.rows)


class KrylovJacobian:
    """GMRES, preconditioned on the right. An iteration costs two transforms.

    A symbol that grows dominates the high modes, which are divided by it. A symbol that
    tends to a limit leaves D = f'(phi) + limit - c dominant, so the unknown becomes D da,
    and the operator the identity plus a compact part, whose diagonal divides the high modes.
    The low modes are solved by LU.
    """

    def __init__(self, linear: Linearisation, limit_minus_speed: float | None, work: Work) -> None:
        self.linear, self.apply, self._work = linear, linear.apply, work
        self._iterations = 0
        self._inverse: Array | None = None
        self._scale = 1 / linear.weights
        if limit_minus_speed is None:
            block = linear.leading_block(BLOCK_GROWING)
            high = linear.diagonal + linear.slope.mean()
            self._scale[MODES] /= _away_from_zero(high, linear.slope.std())
        else:
            local = linear.slope + limit_minus_speed
            least, most = local.min(), local.max()
            floor = 1e-5 * max(most, -least)
            safe = local if least > floor or most < -floor else _away_from_zero(local, floor)
            self._local = None if safe is local else local
            self._inverse, self._compact = 1 / safe, linear.diagonal - limit_minus_speed
            modes, inverse = BLOCK_BOUNDED, cosine.to_coefficients(self._inverse)
            # On a long domain, far more modes than the block's travel at nearly the wave's speed.
            if abs(self._compact[modes] * inverse[0]) > _NEGLIGIBLE:
                spread = np.abs(self._compact) * math.sqrt(cosine.variance(inverse))
                self._scale[MODES] /= _away_from_zero(1 + self._compact * inverse[0], spread)
            divide = cosine.multiplication_matrix(inverse, modes)
            operator = self._compact[:modes, None] * divide
            operator.flat[:: modes + 1] += 1.0
            rows = linear.rows[:, : modes + MEAN].copy()
            rows[:, MODES] = rows[:, MODES] @ divide
            block = linear.bordered(operator, rows)
        self._lu, self._low = LU(block), slice(len(block))

    def determinant(self) -> None:
        return None

    def _block_solve(self, vector: Array) -> Array:
        result = vector * self._scale
        result[self._low] = self._lu.solve(vector[self._low])
        return result

    def _preconditioned(self, vector: Array) -> Array:
        self._iterations += 1
        if self._iterations % BATCH == 0:
            self._work.krylov_solve(len(vector), BATCH)
        result = self._block_solve(vector)
        if self._inverse is None:
            return self.apply(result)
        values = cosine.to_values(result[MODES])
        values *= self._inverse
        direction = np.concatenate((result[:MEAN], cosine.to_coefficients(values)))
        if self._local is not None:
            result[MODES] = cosine.to_coefficients(self._local * values)
        return self.linear.complete(result, direction, self._compact)

    def solve(self, rhs: Array, reduction: float) -> Array:
        tolerance, self._iterations = reduction * math.sqrt(rhs.dot(rhs)), 0
        direction = self._block_solve(gmres(self._preconditioned, rhs, tolerance))
        self._work.krylov_solve(len(rhs), self._iterations % BATCH)
        if self._inverse is not None:
            values = cosine.to_values(direction[MODES]) * self._inverse
            direction[MODES] = cosine.to_coefficients(values)
        return direction


def _away_from_zero(values: Array, floor: float | Array) -> Array:
    small = np.abs(values) <= floor
    if not small.any():
        return values
    return np.where(small, np.copysign(np.where(floor, floor, 1.0), values), values)
