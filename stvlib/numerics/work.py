"""A count of the work of linear solves, which does not depend on the machine or its load."""

_OVERHEAD = 500  # Python's share of an operation, in unknowns


class Work:
    """`done` counts unknowns times Krylov iterations, or the equivalent."""

    def __init__(self) -> None:
        self.done = 0.0

    def factorisation(self, size: int) -> None:
        self.done += size**2 / 4 + 3 * _OVERHEAD

    def krylov_solve(self, size: int, iterations: int) -> None:
        # The set-up costs three iterations, and orthogonalising against 100 vectors one more.
        self.done += (size + _OVERHEAD) * (3 + iterations * (1 + min(iterations, 150) / 200))
