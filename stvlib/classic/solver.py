"""Newton's method on a line of the (c, a) plane.

The user's `residual` and `enforce` define the problem. Where they agree with the equation's kernel
and flux, stvlib's exact Jacobian solves it; otherwise they are differenced.
"""

import functools
from contextlib import suppress
from typing import Any

import numpy as np

from stvlib.classic.model import Pair, as_equation, nodes, resized
from stvlib.classic.nodal import DifferencedProblem, NodalSystem
from stvlib.errors import ConvergenceError, InputError, StvlibError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import ROUND_OFF_CEILING, newton
from stvlib.waves.discrete import small
from stvlib.waves.discrete.boundary import UserBoundary
from stvlib.waves.discrete.conditions import Linear, at_nodal_amplitude
from stvlib.waves.discrete.layout import MEAN, MODES, SPEED
from stvlib.waves.discrete.scalar.problem import ScalarProblem


class Solver:
    """Newton's method for a discretization and a boundary condition."""

    def __init__(self, discrete_problem: Any, boundary_condition: Any) -> None:
        self.discretization, self.boundary = discrete_problem, boundary_condition
        UserBoundary(boundary_condition)  # refuses what is no condition

    def solve(
        self, guess_wave: Array, parameter_anchor: Pair, direction: Pair
    ) -> tuple[Array, Array, Pair]:
        """The wave whose (c, a) lies on the line through `parameter_anchor` along `direction`.

        Returns the wave on the nodes of `guess_wave`, the boundary's variables [B], and (c, a).
        """
        guess, (speed, amplitude) = np.array(guess_wave, dtype=float), parameter_anchor
        with resized(self.discretization, nodes("The guess's length", len(guess))):
            system = self._system(len(guess))
            start = system.state_near(guess, speed)

            def solved(problem: ScalarProblem | DifferencedProblem) -> Array:
                line = _line(parameter_anchor, direction, len(guess), problem.speed_scale)
                line = Linear(cosine.resized(line.row, len(start)), line.target)
                return newton(problem, line, start, polish=True, max_iterations=30)[0]

            try:
                exact = self._exact_problem(system, start)
                if exact is None or not _agree(exact, system, state := solved(exact)):
                    state = solved(DifferencedProblem(system, start))
            except ConvergenceError as error:
                raise ConvergenceError(
                    f"No wave was found near (c, a) = ({speed:.7g}, {amplitude:.7g}): {error}. "
                    "Take a shorter step or a finer grid."
                ) from None
        return system.unpacked(state)

    def _residual(self, u: Array, point: Pair, constant: float) -> Array:
        return self.discretization.residual(u, point[0], constant)

    def _system(self, n: int) -> NodalSystem:
        return NodalSystem(self._residual, self.boundary, n)

    @functools.cached_property
    def _known(self) -> dict[int, tuple[Any, ScalarProblem]]:
        """By grid, the last problem built and its boundary. It is checked before each use."""
        return {}

    def _built(self, system: NodalSystem) -> ScalarProblem | None:
        """The problem of the equation's kernel and flux as they stand, if they make one."""
        model: Any = getattr(self.discretization, "equation", None)
        names = "length", "compute_kernel", "flux"
        if system.variables == 1 and all(hasattr(model, name) for name in names):
            with suppress(InputError):
                equation = as_equation(model.compute_kernel, model.flux)
                boundary = UserBoundary(self.boundary)
                return ScalarProblem(equation, 2 * model.length, boundary, system.n)
        return None

    def _exact_problem(self, system: NodalSystem, state: Array) -> ScalarProblem | None:
        if system.variables == 1 and system.n in self._known:
            boundary, problem = self._known[system.n]
            if boundary is self.boundary and _agree(problem, system, state):
                return problem
        if (built := self._built(system)) and _agree(built, system, state):
            self._known[system.n] = self.boundary, built
            return built
        return None

    def _start(self, n: int, step: float) -> list[tuple[Array, float]]:
        """The profile and speed of the flat state, and those of a guess at a small wave."""
        with resized(self.discretization, n):
            system, harmonic, states = self._system(n), step / 100, []
            if problem := self._built(system):
                with suppress(StvlibError):
                    flat = small.fitted_flat_state(problem)
                    states = [flat, small.first_point(problem, flat).state]
                    harmonic = states[1][MEAN + 1]
            if not (problem and states and _agree(problem, system, states[1])):
                states = [system.flat_state(harmonic)]
                states.append(states[0] + harmonic * np.eye(1, len(states[0]), MEAN + 1)[0])
        return [(system.unpacked(state)[0], float(state[SPEED])) for state in states]


def _agree(problem: ScalarProblem, system: NodalSystem, state: Array) -> bool:
    with np.errstate(all="ignore"):
        difference = (system.residual(state) - problem.residual(state)) * problem.weights(state)
    return bool(np.linalg.norm(difference[MODES]) <= ROUND_OFF_CEILING)


def _line(anchor: Pair, direction: Pair, n: int, speed_scale: float) -> Linear:
    (speed, amplitude), (along_speed, along_amplitude) = anchor, direction
    scale = abs(along_speed * amplitude) + abs(along_amplitude) * (abs(speed) + speed_scale)
    if not scale > 0:
        raise InputError("The line must meet nonzero amplitudes. Check the anchor and direction.")
    row = along_speed * at_nodal_amplitude(n, 1.0).row
    row[SPEED] = -along_amplitude
    return Linear(row / scale, (along_speed * amplitude - along_amplitude * speed) / scale)
