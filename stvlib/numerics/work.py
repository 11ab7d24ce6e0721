"""A count of the work of linear solves, which does not depend on the machine or its load."""

import contextlib
import math
from collections.abc import Iterator

_OVERHEAD = 500  # Python's share of an operation, in unknowns
BATCH = 16  # iterations between two looks at the limit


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
        """Count a solve, or a batch of the iterations of a long one."""
        # Newton's own work costs three iterations, and a long solve's orthogonalisation half more.
        self._add((size + _OVERHEAD) * (1.5 * BATCH if iterations == BATCH else iterations + 3))
