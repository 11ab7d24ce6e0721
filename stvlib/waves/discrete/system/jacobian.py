"""The exact derivative of a system's steady problem, and how it is inverted."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stvlib.equations.system.program import Constants, Partials
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import LU, gmres
from stvlib.numerics.work import BATCH, Work
from stvlib.waves.discrete.layout import SPEED, Layout
from stvlib.waves.discrete.system.grids import CosineGrid

_BLOCK = 96  # unknowns on the low modes, which the preconditioner solves exactly
_SHORT = 1e8  # times the last wavenumber: where only the highest-order part is left


@dataclass(slots=True)
class Linearisation:
    """(F' - cD') da - D dc - dB, under the closing and the boundary rows, times the weights."""

    grid: CosineGrid
    layout: Layout
    partials: Partials
    density: Array
    speed: float
    rows: Array
    weights: Array

    def _operator(self, grid: CosineGrid, partials: Partials, change: Array) -> Array:
        density, flux = grid.outputs(grid.changes(partials, change))
        flux -= self.speed * density
        return flux

    def apply(self, direction: Array) -> Array:
        layout, result = self.layout, np.empty_like(direction)
        image = self._operator(self.grid, self.partials, layout.rows(direction))
        image -= direction.item(SPEED) * self.density
        layout.rows(result)[:] = image
        result[layout.means] -= direction[layout.constants]
        result[: layout.head] = self.rows @ direction
        result *= self.weights
        return result

    def operator_block(self, modes: int) -> Array:
        # Products of the first modes with each other see no mode of a coefficient above twice.
        grid, partials = self.grid.coarser(self.partials, 2 * modes)
        size, count = self.layout.count * modes, self.layout.count
        units = np.eye(size, count * grid.n).reshape(size, grid.n, count).swapaxes(1, 2)
        return self._operator(grid, partials, units)[..., :modes].T.reshape(size, size)

    def bordered(self, operator: Array, rows: Array) -> Array:
        layout = self.layout
        size = layout.head + len(operator)
        matrix = np.zeros((size, size))
        matrix[: layout.head] = rows[:, :size]
        matrix[layout.modes, SPEED] = -self.density[:, : len(operator) // layout.count].T.ravel()
        matrix[layout.means, layout.constants] = -np.eye(layout.count)
        matrix[layout.modes, layout.modes] = operator
        matrix *= self.weights[:size, None]
        return matrix

    def leading_block(self, modes: int) -> Array:
        return self.bordered(self.operator_block(modes), self.rows)


def _by_mode(matrices: Array, vectors: Array) -> Array:
    """Each of the small matrices, by (row, column, place), times its vector by (row, place)."""
    return np.einsum("ijn,jn->in", matrices, vectors)


def _determinants(matrices: Array) -> Array:
    """LAPACK's overhead on each small matrix would be most of a Jacobian's cost."""
    if len(matrices) > 2:
        return np.linalg.det(matrices.transpose(2, 0, 1))
    if len(matrices) == 1:
        return matrices[0, 0]
    return matrices[0, 0] * matrices[1, 1] - matrices[0, 1] * matrices[1, 0]


def _inverses(matrices: Array) -> Any:
    if len(matrices) > 2:
        return np.linalg.inv(matrices.transpose(2, 0, 1)).transpose(1, 2, 0).copy()
    if len(matrices) == 1:
        return np.reciprocal(matrices)
    (a, b), (c, d) = matrices
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


class KrylovJacobian:
    """GMRES, preconditioned on the right: LU on the low modes, and a small block on each other.

    The blocks are those of the mean coefficients. Near a degeneracy, the highest-order part is
    far from its mean, and the unknown is first divided by their ratio at each node. The operator
    is then the identity plus a compact part.
    """

    def __init__(self, linear: Linearisation, margin: float, local: bool, work: Work) -> None:
        self.linear, self.apply, self._work = linear, linear.apply, work
        grid, layout = linear.grid, linear.layout
        self._iterations, modes = 0, _BLOCK // max(2, layout.count)
        averages = grid.averages(linear.partials)
        density, flux = (m.transpose(1, 2, 0) for m in grid.constants.matrices(averages))
        self._blocks = _inverses(_regular(flux - linear.speed * density, margin * density))
        operator, rows = linear.operator_block(modes), linear.rows[:, : layout.size(modes)].copy()
        ratio = self._ratio(averages) if local else None
        self._local = None if ratio is None else _inverses(ratio)
        if ratio is not None and self._local is not None:
            blocks = np.einsum("ijn,nl->nilj", self._blocks[..., :modes], np.eye(modes))
            blocks = blocks.reshape(operator.shape)
            divide = _multiplication(self._local, modes)
            compact = operator @ blocks - _multiplication(ratio, modes)
            operator = np.eye(len(operator)) + compact @ divide
            rows[:, layout.modes] = rows[:, layout.modes] @ blocks @ divide
        else:
            self._blocks[..., :modes] = np.eye(layout.count)[..., None]
        self._lu, self._low = LU(linear.bordered(operator, rows)), slice(layout.size(modes))

    def _ratio(self, averages: Partials) -> Array | None:
        """By node, the highest-order part over its mean. None if that is no pointwise matrix."""
        grid, speed = self.linear.grid, self.linear.speed
        even = grid.program.each(lambda partial, odd: 0.0 if odd else partial, self.linear.partials)
        ratios = []
        for k in (_SHORT * grid.k[-1], _SHORT**2 * grid.k[-1]):
            short = Constants(grid.program, np.array([k]))
            try:
                with np.errstate(all="ignore"):
                    pencils = short.matrices(even, grid.n), short.matrices(averages)
                    here, mean = (flux - speed * density for density, flux in pencils)
                    ratios.append(np.tensordot(here, np.linalg.inv(mean[0]), 1))
            except ValueError:  # a multiplier overflows, or the mean is singular
                return None
        sizes = np.abs(ratios).max(axis=1)
        ratio = np.where(sizes[1] < 10 * sizes[0], ratios[1], 0.0).transpose(1, 2, 0)
        # A grid's wave may pass the degeneracy at a node. The shift keeps the ratio invertible.
        return (
            _regular(ratio, 1e-6 * np.eye(len(ratio))[..., None])
            if np.isfinite(ratio).all()
            else None
        )

    def determinant(self) -> None:
        return None

    def _direction(self, vector: Array) -> Array:
        result = vector / self.linear.weights
        result[self._low] = self._lu.solve(vector[self._low])
        rows = self.linear.layout.rows(result)
        if self._local is not None:
            rows[:] = cosine.to_coefficients(_by_mode(self._local, cosine.to_values(rows)))
        rows[:] = _by_mode(self._blocks, rows)
        return result

    def _preconditioned(self, vector: Array) -> Array:
        self._iterations += 1
        if self._iterations % BATCH == 0:
            self._work.krylov_solve(2 * len(vector), BATCH)
        return self.apply(self._direction(vector))

    def solve(self, rhs: Array, reduction: float) -> Array:
        tolerance, self._iterations = reduction * math.sqrt(rhs.dot(rhs)), 0
        direction = self._direction(gmres(self._preconditioned, rhs, tolerance))
        self._work.krylov_solve(2 * len(rhs), self._iterations % BATCH)
        return direction


def _regular(matrices: Array, shift: Any) -> Array:
    """Each matrix, or where it is within about `shift` of a singular one, the shifted matrix."""
    own, up, down = (
        np.abs(_determinants(m)) for m in (matrices, matrices + shift, matrices - shift)
    )
    best = np.maximum(up, down)
    regular = matrices + np.where(own > best / 4, 0.0, np.where(up > down, 1.0, -1.0)) * shift
    regular[..., best == 0] += np.eye(len(matrices))[..., None]
    return regular


def _multiplication(matrices: Array, modes: int) -> Array:
    """The leading block of multiplication by an even matrix function, by (row, column, node)."""
    series = cosine.to_coefficients(np.ascontiguousarray(matrices))
    blocks = np.array([[cosine.multiplication_matrix(s, modes) for s in row] for row in series])
    return blocks.transpose(2, 0, 3, 1).reshape(len(series) * modes, -1)
