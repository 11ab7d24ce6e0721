"""A count of the work of linear solves, which does not depend on the machine or its load."""

import contextlib
import math
from collections.abc import Iterator

_OVERHEAD = 500  # Python's share of an operation, in unknowns


class OutOfWorkError(Exception):
    """Not a ConvergenceError, which solvers answer by trying again."""


class Work:
    """`done` counts unknowns times Krylov iterations, or the equivalent."""

    def __init__(self) -> None:
        self.done, self._limit = 0.0, math.inf

    @contextlib.contextmanager
    def limited_to(self, more: float) -> Iterator[None]:
        self._limit = self.done + more
        try:
            yield
        finally:
            self._limit = math.inf

    def _add(self, work: float) -> None:
        self.done += work
        if self.done > self._limit:
            raise OutOfWorkError

    def factorisation(self, size: int) -> None:
        self._add(size**2 / 4 + 3 * _OVERHEAD)

    def krylov_solve(self, size: int, iterations: int) -> None:
        """Count the latest of the `iterations` that a solve has begun."""
        # The first pays for Newton's own work. Orthogonalising against 100 vectors costs one more.
        self._add((size + _OVERHEAD) * (4 if iterations == 1 else 1 + min(iterations, 100) / 100))
