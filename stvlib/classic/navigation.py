"""Steps along a branch in the (c, a) plane."""

import math
from typing import Any

import numpy as np

from stvlib import limits
from stvlib.classic.model import Pair, nodes, resample, resized
from stvlib.classic.solver import Solver
from stvlib.datasets import RESOLVED_TAIL
from stvlib.errors import ConvergenceError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine


class Navigation:
    """Steps along the branch in the (c, a) plane, and stores each wave.

    Args:
        solver_object: a `Solver`.
        size: the grid to step on; by default the discretization's.
        doublings: each wave is solved again on 2, 4, ..., 2^doublings times as many nodes.
        step: the length of a step in the (c, a) plane.

    `navigation[i]` has "solution" (on the finest grid), "current" (c, a),
    "integration constant", "solutions" (on every grid) and "tail".
    """

    def __init__(
        self, solver_object: Solver, size: int | None = None, doublings: int = 0, step: float = 0.01
    ) -> None:
        self._solver, self._size = solver_object, size
        self.doublings, self.step = doublings, step
        self._check_settings()
        self.store: list[dict[str, Any]] = []
        self._path: list[tuple[Array, Array]] = []  # (wave, (c, a)) on the stepping grid
        self._left_at: list[float] = []

    @property
    def size(self) -> int:
        return self._solver.discretization.size if self._size is None else self._size

    @size.setter
    def size(self, size: int) -> None:
        self._size = size

    def _check_settings(self) -> None:
        most = int(math.log2(limits.MAX_NODES / nodes("size", self.size)))
        self.doublings = limits.whole("doublings", self.doublings, 0, most)
        self.step = limits.positive("step", self.step)

    def solve(
        self, guess_wave: Array, parameter_anchor: Pair, direction: Pair
    ) -> tuple[Array, Array, Pair]:
        return self._solver.solve(guess_wave, parameter_anchor, direction)

    def __getitem__(self, index: Any) -> Any:
        return self.store[index]

    def __len__(self) -> int:
        return len(self.store)

    def run_solver(
        self, current_wave: Array, pstar: Pair, direction: Pair
    ) -> tuple[Array, Array, Pair]:
        return self.solve(current_wave, pstar, direction)

    def run(self, n_iter: int) -> None:
        """Add `n_iter` waves. If a step fails this raises, and the waves before it are kept."""
        count = limits.whole("n_iter", n_iter, 0, limits.MAX_STEPS)
        self._check_settings()
        size = nodes("size", self.size)
        limits.check_stored_values(count, size << self.doublings, "Lower n_iter or the grid.")
        # The appendix's own Solver leaves the discretization on the last grid that it used.
        with resized(self._solver.discretization, self._solver.discretization.size):
            self._take_steps(count, size)
        if count and (tail := self.store[-1]["tail"]) > RESOLVED_TAIL:
            warn(
                f"The last wave is under-resolved (tail {tail:.1e}). Raise size or doublings.",
                ResolutionWarning,
            )

    def _take_steps(self, count: int, size: int) -> None:
        if not self._left_at:
            self._path = self._start(size)
        elif len(self._path[-1][0]) != size or self._residuals() != self._left_at:
            self._path = [self._carried_over(wave, point, size) for wave, point in self._path]
        for _ in range(count):
            wave, variables, point, normal = self._advance()
            self.store.append(self._doubled(wave, variables, point, normal))
            self._path = [self._path[-1], (wave, np.array(point))]
            self._left_at = self._residuals()

    def _start(self, size: int) -> list[tuple[Array, Array]]:
        pieces = self._solver
        if not isinstance(pieces, Solver):
            pieces = Solver(pieces.discretization, pieces.boundary)
        (flat, speed), (small, guessed) = pieces._start(size, self.step)
        amplitude = small[0] - small[-1]
        # Through run_solver, like every other wave: a subclass may solve another problem.
        wave, _, point = self.run_solver(small, (guessed, amplitude), (1.0, 0.0))
        return [(flat, np.array([speed, 0.0])), (wave, np.array(point))]

    def _residuals(self) -> list[float]:
        """Of the last wave. They change if the equation or the boundary condition does."""
        wave, (speed, amplitude) = self._path[-1]
        pieces = Solver(self._solver.discretization, self._solver.boundary)
        with resized(pieces.discretization, len(wave)):
            system = pieces._system(len(wave))
            return system.equations(wave, (speed, amplitude), np.zeros(system.variables)).tolist()

    def _carried_over(self, wave: Array, point: Array, size: int) -> tuple[Array, Array]:
        """The wave of the same amplitude, for a problem that has changed since the last run."""
        try:
            wave, _, moved = self.run_solver(resample(wave, size), (point[0], point[1]), (1.0, 0.0))
        except ConvergenceError as error:
            raise ConvergenceError(
                f"The problem has changed too much to go on from the last wave. {error} "
                "Or start a new Navigation."
            ) from None
        return wave, np.array(moved)

    def _advance(
        self,
    ) -> tuple[Array, Array, Pair, Pair]:
        """A step that fails, or lands far from its prediction, is halved."""
        (older, first), (newer, second) = self._path
        chord = second - first
        normal, share = (-chord[1], chord[0]), self.step / math.hypot(*chord)
        for _ in range(20):
            guess, anchor = newer + share * (newer - older), second + share * chord
            try:
                wave, variables, point = self.run_solver(guess, (anchor[0], anchor[1]), normal)
                if np.abs(wave - guess).max() < 0.5 * np.abs(guess - newer).max():
                    return wave, variables, point, normal
            except ConvergenceError:
                pass
            share /= 2
        raise ConvergenceError(
            f"The branch cannot be followed past (c, a) = ({second[0]:.7g}, {second[1]:.7g}). "
            "Try a finer grid, or stvlib.compute_branch."
        )

    def _doubled(self, wave: Array, variables: Array, point: Pair, normal: Pair) -> dict[str, Any]:
        waves = [wave]
        for _ in range(self.doublings):
            wave, variables, point = self.run_solver(resample(wave, 2 * len(wave)), point, normal)
            waves.append(wave)
        return {
            "solution": wave,
            "current": point,
            "integration constant": float(variables[0]),
            "solutions": waves,
            "tail": cosine.tail(cosine.to_coefficients(wave)),
        }
