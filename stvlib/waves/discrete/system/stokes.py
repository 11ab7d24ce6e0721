"""A system's flat state, and its small waves to second order."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import root

from stvlib.equations.system.program import linear_matrices
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array
from stvlib.waves.discrete.boundary import Const, UserBoundary
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.small import nearest_root
from stvlib.waves.discrete.system.linear import linear_wave, null_vectors

if TYPE_CHECKING:
    from stvlib.waves.discrete.system.problem import SystemProblem


def _balanced(problem: "SystemProblem", speed: float, rows: Array) -> Array:
    """The state with these modes, and the constants B that their means ask for."""
    state = problem.layout.pack(speed, np.zeros(len(rows)), rows)
    balanced = state.copy()
    balanced[problem.layout.constants] = problem.residual(state)[problem.layout.means]
    return balanced


def constant_state(problem: "SystemProblem", means: Array) -> Array:
    rows = np.zeros((len(means), problem.n))
    rows[:, 0] = means
    wave = linear_wave(problem.program, means, problem.wavenumber, problem.family)
    return _balanced(problem, wave.speed, rows)


def _meeting_boundary(
    problem: "SystemProblem", state_at: Callable[[Array], Array], start: Array, unit: Array
) -> Array:
    """The means near `start`, by steps of about `unit`, at which the boundary condition holds."""

    def mismatch(steps: Array) -> Array:
        return np.atleast_1d(problem.boundary_equation.value(state_at(start + unit * (steps - 1))))

    before = mismatch(np.ones(len(start)))
    if not before.any():
        return start
    found = root(
        mismatch, np.ones(len(start)), options={"factor": 1.0, "xtol": 1e-11, "eps": 1e-10}
    )
    if np.abs(found.fun).max() > 1e-6 * np.abs(before).max() and not found.success:
        raise ConvergenceError("no constant state meets the boundary condition")
    return start + unit * (found.x - 1)


def flat_means(problem: "SystemProblem") -> Array:
    boundary, count = problem.boundary, problem.layout.count
    if not isinstance(boundary, Const | UserBoundary):
        return boundary.levels(problem.equation.fields)
    rest = np.zeros(count)
    if isinstance(boundary, Const) and not boundary.levels(problem.equation.fields).any():
        return rest
    constant_state(problem, rest)  # its faults are the user's to see, unlike those on the way
    try:
        return _meeting_boundary(problem, lambda m: constant_state(problem, m), rest, rest + 1e-2)
    except (ConvergenceError, InputError):
        raise ConvergenceError(
            "No small wave meets the boundary condition. Try a level nearer to 0, or another "
            "condition."
        ) from None


def stokes_state(problem: "SystemProblem", epsilon: float, flat: Array) -> Array:
    """The wave whose first field has the first harmonic epsilon cos(kx).

    The means and the resonant modes cannot be found by division, and take their smallest roots.
    """
    layout, resonant, k = problem.layout, problem.resonant_modes()[:4], problem.grid.k
    amplitudes = dict.fromkeys(resonant, 0.0)
    free = [mode for mode in range(2, problem.n) if mode not in problem.resonant_modes()]

    def expand(means: Array) -> tuple[Array, dict[int, float]]:
        speed, shape, _ = linear_wave(problem.program, means, k[1], problem.family)
        density, flux = linear_matrices(problem.program, means, k)
        blocks, rows = flux - speed * density, np.zeros((layout.count, problem.n))
        rows[:, 0], rows[:, 1] = means, epsilon / 2 * shape
        left = {mode: null_vectors(blocks[mode])[0] for mode in (1, *resonant)}
        for mode, amplitude in amplitudes.items():
            right = null_vectors(blocks[mode])[1]
            rows[:, mode] = amplitude * right / right[np.abs(right).argmax()]

        def forcing() -> Array:
            return layout.rows(problem.residual(layout.pack(speed, 0 * means, rows)))

        try:
            rows[:, free] -= np.linalg.solve(blocks[free], forcing().T[free, :, None])[..., 0].T
        except np.linalg.LinAlgError:
            raise ConvergenceError("a harmonic travels at the wave's speed") from None
        forced = forcing()
        inertia = {m: left[m] @ density[m] @ rows[:, m] for m in left}
        shift = left[1] @ forced[:, 1] / inertia[1]
        imbalances = {
            m: (left[m] @ forced[:, m] - shift * inertia[m])
            * np.sign(left[m][np.abs(left[m]).argmax()])
            for m in resonant
        }
        return _balanced(problem, speed + shift, rows), imbalances

    def meeting_boundary() -> tuple[Array, dict[int, float]]:
        start, unit = flat[layout.means], epsilon * problem.units
        return expand(_meeting_boundary(problem, lambda means: expand(means)[0], start, unit))

    for mode in resonant:

        def imbalance(amplitude: float, mode: int = mode) -> float:
            amplitudes[mode] = amplitude
            return meeting_boundary()[1][mode]

        amplitudes[mode] = nearest_root(imbalance, 0.0, epsilon / 16)
    state = meeting_boundary()[0]
    if not np.isfinite(state[SPEED]):
        raise ConvergenceError("the Stokes expansion does not hold")
    return state
