"""Newton's method on a line of the (c, a) plane."""

from typing import Any

import numpy as np

from stvlib import classic
from stvlib.classic.model import Pair
from stvlib.numerics import Array


class Solver(classic.Solver):
    """It leaves the discretization on the grid of the last wave solved for."""

    def __init__(self, discretization: Any, boundary: Any) -> None:
        super().__init__(discretization, boundary)

    def solve(
        self, guess_wave: Array, parameter_anchor: Pair, direction: Pair
    ) -> tuple[Array, Array, Pair]:
        """(wave, variables, (c, a)) on the line through `parameter_anchor` along `direction`."""
        found = super().solve(guess_wave, parameter_anchor, direction)
        self.discretization.size = len(guess_wave)
        return found

    def _residual(self, u: Array, point: Pair, constant: float) -> Array:
        return self.discretization.residual(u, point, np.array([constant]))
