"""Where a state keeps what.

A state is (c, B of each field, mode 0 of each field, mode 1 of each field, ...), with the
coefficients of `numerics.cosine`. Padding it with zeros therefore refines the grid. The equations
are in the same order: closing condition, a boundary condition for each field, then the modes.
"""

import numpy as np
from numpy.typing import ArrayLike

from stvlib.numerics import Array, cosine

SPEED = 0
CONSTANT, MEAN = 1, 2  # these three are for one field only
MODES = slice(MEAN, None)
_FAINT_FIELD = 1e-3  # a field this much below the largest is judged by that one's size


class Layout:
    """For `count` fields. `first` is the first field's coefficients; `waves` lacks its mean."""

    def __init__(self, count: int) -> None:
        self.count, self.head = count, 1 + count
        self.constants = slice(1, self.head)
        self.means = slice(self.head, self.head + count)
        self.modes = slice(self.head, None)
        self.first = slice(self.head, None, count)
        self.waves = slice(self.head + count, None, count)

    def size(self, n: int) -> int:
        return self.head + self.count * n

    def nodes(self, state: Array) -> int:
        return (state.shape[-1] - self.head) // self.count

    def rows(self, state: Array) -> Array:
        """A view of the coefficients by (field, mode), after any leading axes."""
        return state[..., self.modes].reshape(*state.shape[:-1], -1, self.count).swapaxes(-1, -2)

    def pack(self, speed: float, constants: ArrayLike, rows: ArrayLike) -> Array:
        return np.concatenate([[speed], np.ravel(constants), np.transpose(rows).ravel()])

    def resized(self, state: Array, n: int) -> Array:
        return cosine.resized(state, self.size(n))

    def shifted(self, state: Array) -> Array:
        """The wave moved by half its wavelength."""
        result = state.copy()
        self.rows(result)[:, 1::2] *= -1
        return result

    def tail(self, state: Array) -> float:
        """The largest of the fields' `cosine.tail`."""
        return cosine.tail(state[MODES]) if self.count == 1 else float(self.tails(state[None])[0])

    def tails(self, states: Array) -> Array:
        if self.count == 1:
            return cosine.tails(states[:, MODES])
        sizes = np.abs(self.rows(states))
        scales = np.maximum(sizes[..., 1:].max(axis=2), 1e-3 * sizes[..., 0])
        scales = np.maximum(scales, _FAINT_FIELD * scales.max(axis=1, keepdims=True) + 1e-300)
        return (sizes[..., 3 * sizes.shape[2] // 4 :].max(axis=2) / scales).max(axis=1)

    def bandwidth(self, state: Array, level: float) -> int:
        """The highest mode on which some field exceeds `level` times the largest but the means."""
        return cosine.bandwidth(np.abs(self.rows(state)).max(axis=0), level)
