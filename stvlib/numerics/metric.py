"""How long a change of state is."""

import math

from stvlib.numerics import Array


class Metric:
    """|v|^2 = sum (scales * v)^2 + (emphasis . v)^2.

    The second term counts a linear function of the state that the first would hardly see.
    """

    def __init__(self, scales: Array, emphasis: Array) -> None:
        self.scales, self._squares, self.emphasis = scales, scales * scales, emphasis

    def normal(self, vector: Array) -> Array:
        """The row whose product with any w is the inner product of `vector` and w."""
        return self._squares * vector + self.emphasis.dot(vector) * self.emphasis

    def length(self, vector: Array) -> float:
        return math.sqrt(vector.dot(self._squares * vector) + self.emphasis.dot(vector) ** 2)

    def gram(self, vectors: Array) -> Array:
        """The inner products of the rows with each other."""
        emphasised = vectors.dot(self.emphasis)
        return (vectors * self._squares).dot(vectors.T) + emphasised[:, None] * emphasised

    def unit(self, vector: Array) -> Array:
        return vector * (1 / self.length(vector))
