"""A system's derivatives D and F' in a basis, by running its program on matrices.

Every intermediate result is kept in the basis too. That costs an eigenvalue only the product of
two small errors, and leaves an exponent nothing to do on the wave's grid but evaluate symbols.

A series X stands for X[0] + mu X[1] + mu^2 X[2] exactly, as its last term holds all higher orders.
Its symbols are those of the exponent mu on the mean, where they need not be smooth.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy.linalg import block_diag

from stvlib.analysis.hill.basis import Basis
from stvlib.analysis.hill.pencil import TAYLOR_POINTS, taylor_series
from stvlib.analysis.hill.product import product, two_sided
from stvlib.analysis.hill.system.background import SystemBackground
from stvlib.equations.system.program import Constants, Input, Program
from stvlib.numerics import Array, cosine

# A symbol in the basis: its values on the harmonics that are whole, and the blocks of the bands.
Symbol = tuple[Array, Array]


def multiplication(coefficients: Array, basis: Basis, odd: bool = False) -> Array:
    sign, mean = -1 if odd else 1, basis.project(cosine.resized(coefficients, basis.stop))
    return two_sided(*product(coefficients, basis, sign), mean, coefficients[0], sign)


class _Factor:
    """Multiplies rows of parts as a partial multiplies values."""

    def __init__(self, matrix: Array) -> None:
        self._transposed = np.ascontiguousarray(matrix.T)

    def __mul__(self, rows: Array) -> Array:
        return rows @ self._transposed


class _InBasis(Constants):
    """Modes are by (order, row, part)."""

    def __init__(self, program: Program, apply: Callable[[Input, Array], Array]) -> None:
        super().__init__(program, np.zeros(0))
        self._apply = apply

    def modes_of(self, given: Input, sources: Any) -> Any:
        plain = not given.order and not given.multipliers
        return sources[given.source] if plain else self._apply(given, sources[given.source])


class Matrices:
    """Rows are by (equation, part), and columns by (field, part)."""

    def __init__(self, background: SystemBackground, basis: Basis) -> None:
        self._program, self._basis = background.program, basis
        self._wavenumber, self._parts = background.wavenumber, 2 * basis.size + 1
        self._harmonics = np.arange(1.0 - basis.stop, basis.stop)
        self._fits: dict[Input | None, Symbol] = {}

        def factor(partial: Any, odd: bool, given: Input) -> Any:
            if not np.ndim(partial):
                return partial
            # Odd functions are stored without their factor i.
            return _Factor(multiplication(partial, basis, odd) * (-1 if odd and given.odd else 1))

        self._partials = [
            [factor(p, odd != i.odd, i) for p, i in zip(row, function.inputs, strict=True)]
            for row, (function, odd) in zip(background.partials, self._program.stages, strict=True)
        ]

    def _values(self, given: Input | None, floquet: float) -> Array:
        """On every harmonic. None stands for 1/K, which is given 0 on the mean."""
        k = self._wavenumber * (self._harmonics + floquet)
        if given is None:
            return np.divide(1, k, out=np.zeros(len(k)), where=self._harmonics != 0)
        return Constants(self._program, k).factor(given)

    def _projected(self, values: Array) -> Symbol:
        basis, mean = self._basis, self._basis.stop - 1
        blocks = [
            block_diag(
                np.zeros((0, 0)),
                *(b.vectors.T @ (side[b.start : b.stop, None] * b.vectors) for b in basis.bands),
            )
            for side in (values[mean::-1], values[mean:])
        ]
        whole = values[mean - basis.last : mean + basis.last + 1]
        return whole, np.array([blocks[0][::-1, ::-1], blocks[1]])

    def _series(self, given: Input | None, floquet: float) -> list[Symbol]:
        if given not in self._fits:
            fitted = taylor_series(np.array([self._values(given, p) for p in TAYLOR_POINTS]))
            fitted[0] = self._values(given, 0.0)
            parts = [np.array(part) for part in zip(*map(self._projected, fitted), strict=True)]
            self._fits[given] = parts[0], parts[1]
        whole, blocks = (
            np.array([*fit[:2], polynomial.polyval(floquet, fit[2:])]) for fit in self._fits[given]
        )
        if given is not None:
            order, whole[:, self._basis.last] = min(given.order, 2), 0.0
            own = Constants(self._program, np.array([self._wavenumber * floquet])).factor(given)
            whole[order, self._basis.last] = own[0] / floquet**order
        return list(zip(whole, blocks, strict=True))

    def _times(self, symbol: Symbol, rows: Array) -> Array:
        whole, (left, right) = symbol
        if not (count := len(left)):
            return whole * rows
        parts = (
            rows[..., :count] @ left,
            whole * rows[..., count:-count],
            rows[..., -count:] @ right,
        )
        return np.concatenate(parts, axis=-1)

    def times(self, given: Input | None, floquet: float, rows: Array) -> Array:
        """A symbol times rows of parts, by order: three for a series, and otherwise one."""
        if len(rows) == 1:
            return self._times(self._projected(self._values(given, floquet)), rows)
        constant, first, rest = self._series(given, floquet)
        moving = rows[1] + floquet * rows[2]
        result = self._times(constant, rows)
        result[1] += self._times(first, rows[0])
        result[2] += self._times(first, moving) + self._times(rest, rows[0] + floquet * moving)
        return result

    def on_rows(self, given: Input | None, floquet: float, matrices: Array) -> Array:
        """The symbol applied after these matrices, which are by order."""
        orders, size, columns = matrices.shape
        rows = matrices.swapaxes(1, 2).reshape(orders, -1, self._parts)
        return self.times(given, floquet, rows).reshape(orders, columns, size).swapaxes(1, 2)

    def at(self, floquet: float, orders: int = 1) -> tuple[Array, Array]:
        """D and F', by order."""
        size = self._program.count * self._parts
        units = np.zeros((orders, size, self._program.count, self._parts))
        units[0] = np.eye(size).reshape(units.shape[1:])
        grid = _InBasis(self._program, lambda given, rows: self.times(given, floquet, rows))
        density, flux = grid.outputs(grid.changes(self._partials, units))
        shape = orders, size, size
        return density.reshape(shape).swapaxes(1, 2), flux.reshape(shape).swapaxes(1, 2)
