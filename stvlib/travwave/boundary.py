"""The conditions that fix the integration constant."""

from stvlib.classic.model import Boundary, Const, Minimum
from stvlib.numerics import Array

__all__ = ["Boundary", "Const", "Mean", "Minimum"]


class Mean(Boundary):
    """The sum over the nodes, not their mean, equals `level`."""

    def _measure(self, wave: Array, constant: float) -> float:
        return wave.sum()
