"""Evolve a wave in time, with a fixed step on the grid of its samples."""

from typing import Any

import numpy as np

from stvlib import limits
from stvlib.classic.model import as_equation, kernel_on
from stvlib.dynamics.evolve import evolve
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array

_MAX_TIME_STEPS = 10**9
_MAX_ITERATIONS = 200


class _Integrator:
    def __init__(self, equation: Any, wave: Array, velocity: float) -> None:
        self.equation, self.u, self.velocity = equation, wave, velocity

    def mirror(self) -> Array:
        """The wave over a whole period, with its crest in the middle."""
        return np.concatenate([self.u[::-1], self.u])

    def evolution(self, solution: Array, nb_steps: int = 1000, periods: float = 1) -> Array:
        """The samples of a whole period, once the wave has travelled `periods` wavelengths."""
        steps = limits.whole("nb_steps", nb_steps, 1, _MAX_TIME_STEPS)
        if limits.real("velocity", self.velocity) == 0:
            raise InputError("A wave that stands still has no period in time. Use stvlib.evolve.")
        duration = limits.positive("periods", periods) * 2 * self.equation.length / self.velocity
        return self._run(np.array(solution, dtype=float), abs(duration), steps)

    def _run(self, u: Array, duration: float, steps: int) -> Array:
        raise NotImplementedError


class DeFrutos_SanzSerna(_Integrator):
    """The fourth-order method of de Frutos and Sanz-Serna."""

    def _run(self, u: Array, duration: float, steps: int) -> Array:
        run = evolve(
            as_equation(self.equation.compute_kernel, self.equation.flux),
            u,
            2 * self.equation.length,
            [0, duration],
            method="frutos_sanz_serna",
            tolerance=1e-12,
            dt=duration / steps,
            max_points=max(16, len(u)),
            max_tail=1.0,
        )
        if run.stop_reason != "finished":
            raise ConvergenceError(
                f"The evolution ended early ({run.stop_reason}). Raise nb_steps."
            )
        return run.u.values[-1, :: run.sizes["x"] // len(u)]


class Trapezoidal_rule(_Integrator):
    """The trapezoidal rule, of second order. Each step iterates on the flux until it settles."""

    def _run(self, u: Array, duration: float, steps: int) -> Array:
        k = np.pi / self.equation.length * np.arange(len(u) // 2 + 1)
        half_step = 0.5j * duration / steps * k * (2 * np.arange(len(k)) < len(u))
        linear = half_step * kernel_on(self.equation, k)

        def transport(values: Array) -> Any:
            return half_step * np.fft.rfft(self.equation.flux(values))

        for _ in range(steps):
            known = (1 - linear) * np.fft.rfft(u) - transport(u)
            settled = 1e-14 * np.abs(u).max()
            for _ in range(_MAX_ITERATIONS):
                with np.errstate(all="ignore"):
                    u, before = np.fft.irfft((known - transport(u)) / (1 + linear), len(u)), u
                    if np.abs(u - before).max() <= settled:
                        break
            else:
                raise ConvergenceError("A step of the trapezoidal rule diverged. Raise nb_steps.")
        return u
