"""The interface of the SpecTraVVave paper's appendix, on stvlib's Newton solver.

The paper's conventions hold here, and only here: `L` is half the wavelength, the amplitude
is phi at the first node minus phi at the last, and steps are taken in the (c, a) plane.
"""

import math
from typing import Any

import numpy as np

from stvlib import limits
from stvlib.datasets import RESOLVED_TAIL
from stvlib.equations import equation as equations
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.waves import stokes
from stvlib.waves.boundary import CONSTANT, MEAN, MODES, SPEED, UserBoundary
from stvlib.waves.conditions import Linear, at_nodal_amplitude
from stvlib.waves.problem import SteadyProblem

__all__ = ["KDV", "Const", "Discretization", "Equation", "Mean", "Minimum", "Navigation", "Solver"]

Pair = tuple[float, float]


class Equation:
    """Subclass it with `compute_kernel(k)` and `flux(u)`. `L` is half the wavelength."""

    def __init__(self, L: float) -> None:
        self.length = limits.positive("L", L)

    def compute_kernel(self, k: Array) -> Array:
        raise InputError(f"{type(self).__name__} must define compute_kernel(self, k).")

    def flux(self, u: Array) -> Array:
        raise InputError(f"{type(self).__name__} must define flux(self, u).")


class KDV(Equation):
    """u_t + u_x + 3/2 u u_x + 1/6 u_xxx = 0."""

    def compute_kernel(self, k: Array) -> Array:
        return 1 - k**2 / 6

    def flux(self, u: Array) -> Array:
        return 0.75 * u**2


class _Boundary:
    def __init__(self, level: float = 0) -> None:
        self.level = limits.real("level", level)

    def _measure(self, wave: Array, constant: float) -> float:
        raise NotImplementedError

    def enforce(self, wave: Array, variables: Array, parameters: Pair) -> Array:
        """The condition's residual, where `variables` is [B] and `parameters` is (c, a)."""
        return np.array([self._measure(wave, variables[0]) - self.level])

    def variables_num(self) -> int:
        return 1


class Const(_Boundary):
    """B equals `level`."""

    def _measure(self, wave: Array, constant: float) -> float:
        return constant


class Mean(_Boundary):
    """The mean over the nodes equals `level`."""

    def _measure(self, wave: Array, constant: float) -> float:
        return wave.mean()


class Minimum(_Boundary):
    """The value at the last node equals `level`."""

    def _measure(self, wave: Array, constant: float) -> float:
        return wave[-1]


class Discretization:
    """An equation on `grid_size` cosine nodes."""

    def __init__(self, model_equation: Equation, grid_size: int) -> None:
        self.equation = model_equation
        self.size = limits.whole("grid_size", grid_size, limits.MIN_NODES, limits.MAX_NODES)
        self._equation = equations.Equation(model_equation.compute_kernel, model_equation.flux)

    def get_nodes(self) -> Array:
        return cosine.nodes(self.size, 2 * self.equation.length)

    def _symbol(self, n: int) -> Array:
        return self._equation.symbol(np.pi / self.equation.length * np.arange(n))

    def fourier_multiplier(self) -> Array:
        return self._symbol(self.size)

    def operator(self, u: Array) -> Array:
        return cosine.to_values(self._symbol(len(u)) * cosine.to_coefficients(u))

    def residual(self, u: Array, wavespeed: float, const_B: float) -> Array:
        return self.operator(u) + self._equation.flux(u) - wavespeed * u - const_B


class Solver:
    """Newton's method for a discretization and a boundary condition."""

    def __init__(self, discrete_problem: Discretization, boundary_condition: Any) -> None:
        self.discretization, self.boundary = discrete_problem, boundary_condition
        self._boundary = UserBoundary(boundary_condition)
        self._problems: dict[int, SteadyProblem] = {}

    def _problem(self, n: int) -> SteadyProblem:
        if n not in self._problems:
            wavelength = 2 * self.discretization.equation.length
            self._problems[n] = SteadyProblem(
                self.discretization._equation, wavelength, self._boundary, n
            )
        return self._problems[n]

    def solve(
        self, guess_wave: Array, parameter_anchor: Pair, direction: Pair
    ) -> tuple[Array, Array, Pair]:
        """The wave whose (c, a) lies on the line through `parameter_anchor` along `direction`.

        Returns the wave on the nodes of `guess_wave`, [B], and (c, a).
        """
        guess = np.asarray(guess_wave, dtype=float)
        problem = self._problem(
            limits.whole("The guess's length", len(guess), limits.MIN_NODES, limits.MAX_NODES)
        )
        (speed, amplitude), (along_speed, along_amplitude) = parameter_anchor, direction
        scale = abs(along_speed * amplitude) + abs(along_amplitude) * (
            abs(speed) + problem.speed_scale
        )
        if not scale > 0:
            raise InputError(
                "The line must meet nonzero amplitudes. Check the anchor and direction."
            )
        row = along_speed * at_nodal_amplitude(problem.n, 1.0).row
        row[SPEED] = -along_amplitude
        line = Linear(row / scale, (along_speed * amplitude - along_amplitude * speed) / scale)
        constant = self.discretization.residual(guess, speed, 0.0).mean()
        start = np.concatenate([[speed, constant], cosine.to_coefficients(guess)])
        try:
            state, _ = newton(problem, line, start, polish=True, max_iterations=30)
        except ConvergenceError as error:
            raise ConvergenceError(
                f"No wave was found near (c, a) = ({speed:.7g}, {amplitude:.7g}): {error}. "
                "Take a shorter step or a finer grid."
            ) from None
        wave = cosine.to_values(state[MODES])
        return wave, state[[CONSTANT]], (float(state[SPEED]), float(wave[0] - wave[-1]))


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
        self.solve, self._solver = solver_object.solve, solver_object
        given = solver_object.discretization.size if size is None else size
        self.size = limits.whole("size", given, limits.MIN_NODES, limits.MAX_NODES)
        self.doublings = limits.whole(
            "doublings", doublings, 0, int(math.log2(limits.MAX_NODES / self.size))
        )
        self.step = limits.positive("step", step)
        self.store: list[dict[str, Any]] = []
        self._path: list[tuple[Array, Array]] = []  # (wave, (c, a)) on the stepping grid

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
        limits.check_stored_values(count, self.size << self.doublings, "Lower n_iter or the grid.")
        if not self._path:
            self._path = self._start()
        for _ in range(count):
            wave, variables, point, normal = self._advance()
            self.store.append(self._doubled(wave, variables, point, normal))
            self._path = [self._path[-1], (wave, np.array(point))]
        if count and (tail := self.store[-1]["tail"]) > RESOLVED_TAIL:
            warn(
                f"The last wave is under-resolved (tail {tail:.1e}). Raise size or doublings.",
                ResolutionWarning,
            )

    def _start(self) -> list[tuple[Array, Array]]:
        problem = self._solver._problem(self.size)
        flat = stokes.flat_state(problem)
        stokes.fit_amplitude_scale(problem, flat[MEAN])
        states = flat, stokes.first_point(problem, flat).state
        waves = [cosine.to_values(state[MODES]) for state in states]
        return [(w, np.array([s[SPEED], w[0] - w[-1]])) for w, s in zip(waves, states, strict=True)]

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
            guess = cosine.to_values(cosine.resized(cosine.to_coefficients(wave), 2 * len(wave)))
            wave, variables, point = self.run_solver(guess, point, normal)
            waves.append(wave)
        return {
            "solution": wave,
            "current": point,
            "integration constant": float(variables[0]),
            "solutions": waves,
            "tail": cosine.tail(cosine.to_coefficients(wave)),
        }
