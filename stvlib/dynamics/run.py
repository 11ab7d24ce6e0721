"""One evolution in progress: its steps, its moving frame and its growing grid."""

import math
from dataclasses import dataclass

import numpy as np

from stvlib.dynamics.galerkin import Galerkin
from stvlib.dynamics.integrators import Integrator, Method
from stvlib.numerics import fourier
from stvlib.numerics.fourier import Modes

BLOCK = 32  # steps between checks; a change of step, frame or grid restarts the integrator
MAX_DRIFT = 1e-2
MAX_ERROR = 0.1
MAX_STEPS = 3e7  # still to go: a step that short has collapsed


@dataclass(frozen=True)
class Settings:
    method: Method
    duration: float
    tolerance: float
    dt: float | None
    max_modes: int
    refinement: int
    max_tail: float


class Run:
    """`v` is the solution at `time` in a frame that has moved by `offset`."""

    def __init__(self, system: Galerkin, v: Modes, settings: Settings) -> None:
        self.system, self.v, self.settings = system, fourier.resized(v, system.modes), settings
        self.time = self.offset = self.frame_speed = 0.0
        self.steps, self.stop_reason = 0, ""
        self.error = 0.0  # the steps' estimated errors, summed, relative to the solution
        self._longest = settings.dt or settings.duration / 8
        self._size = fourier.rms(self.v)
        self._integrator: Integrator | None = None
        self._h = 0.0
        self._ceiling = math.inf  # keeps the step from growing straight back into a failure

    def solution(self) -> Modes:
        return fourier.shifted(self.v, 2 * np.pi * self.offset / self.system.wavelength)

    def advance_block(self, target: float) -> None:
        """Try one block of steps towards `target`. A block that fails is thrown away."""
        settings = self.settings
        self._follow_pattern()
        count = max(1, math.ceil((target - self.time) / self._longest - 1e-9))
        h = (target - self.time) / count
        integrator, self._integrator = self._integrator, None
        if integrator is None or not math.isclose(h, self._h, rel_tol=1e-10):
            frequencies = self.system.frequencies(self.frame_speed)
            integrator = settings.method(frequencies, self.system.nonlinear, h, not settings.dt)
            self._h = h
        taken = min(count, BLOCK)
        v, error = self._take(integrator, taken)
        if v is None:
            if settings.dt or self._hopeless():
                self.stop_reason = "blow_up"
            return
        tail = fourier.tail(v[: len(v) // settings.refinement])
        can_grow = self.system.modes < settings.max_modes
        if tail > settings.tolerance and can_grow:
            self._grow()
        elif tail > settings.max_tail:
            self.stop_reason = "lost_resolution"
        elif abs(fourier.rms(v) - self._size) > MAX_DRIFT * self._size + 1e-13 * abs(v[0]):
            self.stop_reason = "invariant_drift"
        elif self.error + error > MAX_ERROR:
            self.stop_reason = "step_too_long"
        else:
            self.error += error
            self.v, self.steps, self._integrator = v, self.steps + taken, integrator
            self.offset += self.frame_speed * taken * self._h
            self.time = target if taken == count else self.time + taken * self._h
            if tail > 0.7 * settings.tolerance and can_grow:
                self._grow()

    def _hopeless(self) -> bool:
        return self.settings.duration - self.time > MAX_STEPS * self._longest

    def _take(self, integrator: Integrator, steps: int) -> tuple[Modes | None, float]:
        """The state after these steps, or None if they are too inexact; and their error."""
        settings, v, worst, total = self.settings, self.v, 0.0, 0.0
        share = max(settings.tolerance * self._h / settings.duration, 1e-15)
        allowed = math.inf if settings.dt else share * self._size + 1e-16 * abs(v[0])
        with np.errstate(all="ignore"):
            for _ in range(steps):
                v, error = integrator(v)
                if not error <= allowed:
                    shrink = 0.85 * (allowed / error) ** 0.25 if math.isfinite(error) else 0
                    self._longest, self._ceiling = self._h * max(0.2, shrink), 0.9 * self._h
                    return None, math.inf
                worst, total = max(worst, error), total + error
        if not settings.dt:
            growth = min(2.0, 0.9 * (allowed / worst) ** 0.25) if worst else 2.0
            self._ceiling *= 1.02
            growth = min(growth, self._ceiling / self._h)
            # A small gain is not worth a restart, and a step cut short says nothing new.
            if growth > 1.15:
                self._longest = max(self._longest, self._h * growth)
        return v if np.isfinite(v).all() else None, total / (self._size or 1.0)

    def _follow_pattern(self) -> None:
        speed, wavenumber, slope_range = self.system.pattern(self.v)
        if not self.settings.dt and wavenumber * slope_range * self._longest > 0.5:
            # A steady wave has no error to limit the step, but its instability must be seen.
            self._longest = 0.4 / (wavenumber * slope_range)
        if abs(speed - self.frame_speed) > 0.01 * slope_range:
            self.frame_speed, self._integrator = speed, None

    def _grow(self) -> None:
        modes = min(self.settings.max_modes, math.ceil(1.1 * self.system.modes) + 2)
        self.system = Galerkin(self.system.equation, self.system.wavelength, modes)
        self.v, self._integrator = fourier.resized(self.v, self.system.modes), None
