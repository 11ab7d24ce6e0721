"""Steppers: each takes blocks of equal steps, judges their error and proposes the next step."""

import math
from typing import NamedTuple

import numpy as np

from stvlib.dynamics.integrators import (
    FAST,
    ExponentialAdams,
    Integrator,
    Scheme,
    frutos_sanz_serna,
)
from stvlib.dynamics.truncation import Map, Motion
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes

ROUND_OFF = 1e-15  # of one step, relative to the solution
ROUGH = 0.7  # smooth histories stay under 0.4, and growing parasitic waves exceed 1


class Goal(NamedTuple):
    duration: float
    tolerance: float
    noise: float  # what rounding adds in a step, relative to the solution


class State(NamedTuple):
    time: float
    v: Modes
    size: float  # the rms of v, which errors are relative to
    motion: Motion
    rate: float  # of the nonlinear term
    longest: float  # that an adaptive step may be


class Block(NamedTuple):
    v: Modes
    error: float  # relative to the solution


class Stepper:
    """`longest` is the step to try next. `take` gives None, and shortens it, if a block fails."""

    evaluations = 2  # of the flux, in a step
    block = 32  # steps between the checks of the grid and the frame
    multiple = 1  # of which a block's steps must be

    def __init__(self, goal: Goal, longest: float) -> None:
        self.goal, self.longest = goal, longest
        self._ceiling = math.inf  # keeps the step from growing straight back into a failure
        self._built: tuple[Motion, float] | None = None

    def take(self, state: State, h: float, steps: int) -> Block | None:
        if not (
            self._built
            and self._built[0] is state.motion
            and math.isclose(h, self._built[1], rel_tol=1e-10)
        ):
            self._build(state, h)
            self._built = state.motion, h
        with np.errstate(all="ignore"):
            block = self._take(state, h, steps)
        if block is None or not np.isfinite(block.v).all():
            self._built = None
            return None
        return block

    def resume(self, longest: float) -> None:
        """Start afresh, after another stepper's blocks."""
        self.longest, self._ceiling, self._built = longest, math.inf, None

    def _build(self, state: State, h: float) -> None:
        raise NotImplementedError

    def _take(self, state: State, h: float, steps: int) -> Block | None:
        raise NotImplementedError

    def _shorten(self, h: float, factor: float) -> None:
        self.longest, self._ceiling = h * (factor if factor > 0.2 else 0.2), 0.9 * h

    def _lengthen(self, h: float, factor: float) -> None:
        self._ceiling *= 1.02
        factor = min(factor, self._ceiling / h)
        # A small gain is not worth a restart, and a step cut short says nothing new.
        if factor > 1.15:
            self.longest = max(self.longest, h * factor)


class Local(Stepper):
    """Gives each step of an integrator its share of the tolerance, if `adaptive`."""

    _integrator: Integrator

    def __init__(self, goal: Goal, longest: float, adaptive: bool) -> None:
        super().__init__(goal, longest)
        self.adaptive = adaptive
        self._weight = 1.0  # of the integrator's estimates

    def _weigh(self, state: State, h: float) -> float:
        return 1.0

    def _take(self, state: State, h: float, steps: int) -> Block | None:
        goal, v, errors = self.goal, state.v, []
        share = goal.tolerance * h / goal.duration if self.adaptive else math.inf

        def allowed() -> float:
            return max(share / self._weight, goal.noise) * state.size

        for _ in range(steps):
            v, error = self._integrator(v)
            errors.append(error)
            if not error <= allowed():
                break
        self._weight, worst = self._weigh(state, h), float(np.max(errors))
        if len(errors) < steps or not worst <= allowed():
            # The error of free waves falls more slowly with the step.
            order = 2 if self._weight > 1 else 4
            self._shorten(h, 0.85 * min((allowed() / worst) ** (1 / order), 1.0))
            return None
        if self.adaptive:
            self._lengthen(h, min(2.0, 0.9 * (allowed() / worst) ** 0.25) if worst else 2.0)
        return Block(v, self._weight * sum(errors) / state.size)


class Midpoint(Local):
    def _build(self, state: State, h: float) -> None:
        motion = state.motion
        self._integrator = frutos_sanz_serna(motion.frequencies, motion.nonlinear, h, self.adaptive)


class Adams(Local):
    _integrator: ExponentialAdams
    rough = False  # whether its last error came from oscillations that it does not resolve

    def _build(self, state: State, h: float) -> None:
        self._integrator = ExponentialAdams(*state.motion.damping_split(h), h)
        self._blocks = 0

    def _weigh(self, state: State, h: float) -> float:
        """The estimate is too low for free waves, but they cannot lose more than their size."""
        roughness = self._integrator.roughness()
        self.rough = not roughness < ROUGH
        if not self.adaptive or (self._integrator.started and not self.rough):
            return 1.0
        if self._blocks % 8 == 0:
            # Those that turn by over a radian in a step.
            self._visible = unfollowed(state, self.goal).at(FAST * h) > self.goal.tolerance / 2
        self._blocks += 1
        damped = roughness > 1 and state.motion.is_dispersive
        return 8.0 if self._visible else 0.25 if damped else 1.0


class Shadowed(Stepper):
    """A one-step scheme, beside a shadow solution that takes half as many steps.

    Their gap measures the error that has built up since they were last set equal. Errors that
    cancel from step to step do not count, nor do oscillations smaller than the allowance.
    While the step stays as it is, the shadow rests every other block, if a conserved amplitude
    can stand guard.
    """

    evaluations = 5
    block = 16
    multiple = 2

    def __init__(self, goal: Goal, scheme: Scheme) -> None:
        super().__init__(goal, 0.0)
        self._scheme, self._blocks = scheme, 0
        self._spent = self._error = 0.0  # the earlier shadows' errors, and this one's
        self._renew()

    def resume(self, longest: float) -> None:
        super().resume(longest)
        self._renew()

    def _renew(self) -> None:
        self._spent = math.hypot(self._spent, self._error)
        self._gap: Modes = np.zeros(1, dtype=complex)
        self._age = self._error = self._drift = 0.0

    def _build(self, state: State, h: float) -> None:
        self._fine, self._coarse = _maps(self._scheme, state, h, 2 * h)
        if not self._built or h > 1.05 * self._built[1]:
            self._blocks = 0

    def _take(self, state: State, h: float, steps: int) -> Block | None:
        goal, v, gap = self.goal, state.v, fourier.resized(self._gap, state.v.shape[-1])
        self._blocks += 1
        amplitude = state.motion.amplitude
        before = amplitude(v)

        def change(v: Modes) -> float:
            after = None if before is None else amplitude(v)
            return 0.0 if before is None or after is None else after - before

        if self._blocks > 2 and self._blocks % 2 and before is not None:
            self._gap = gap * np.exp(1j * steps * h * state.motion.frequencies)
            v = _repeat(self._fine, v, steps)
            if abs(change(v)) <= (self._error + goal.noise) * state.size:
                return Block(v, 0.0)
            v = state.v
        age, shadow = self._age + steps * h, v + gap
        # The errors of successive shadows add in squares.
        allowed = max(goal.tolerance * math.sqrt(age / goal.duration) / 2, goal.noise * age / h)
        for _ in range(steps // 2):
            v, shadow = self._fine(self._fine(v)), self._coarse(shadow)
            # Rough data lower the order to about 1.5, and the gap to twice the error.
            error = fourier.rms(shadow - v) / state.size / 2
            # A change of momentum is one of speed, whose effect grows until the end.
            drift = self._drift + change(v) / state.size
            lasting = abs(drift) * state.rate * (goal.duration - state.time) / 10
            if not (excess := max(error, lasting) / allowed) <= 1:
                self._renew()
                self._shorten(h, 0.7 * excess**-0.4)
                return None
        added = math.hypot(self._spent, error) - math.hypot(self._spent, self._error)
        self._gap, self._age, self._error, self._drift = shadow - v, age, error, drift
        self._lengthen(h, min(4.0, (0.6 / excess) ** 0.4) if excess else 4.0)
        return Block(v, added)


class Sampled(Stepper):
    """A one-step scheme with a given step. Every fourth block is checked by half steps."""

    evaluations = 6

    def __init__(self, goal: Goal, longest: float, scheme: Scheme) -> None:
        super().__init__(goal, longest)
        self._scheme, self._blocks, self._error_rate = scheme, 0, 0.0

    def resume(self, longest: float) -> None:
        super().resume(longest)
        self._blocks = 0

    def _build(self, state: State, h: float) -> None:
        self._step, self._half = _maps(self._scheme, state, h, h / 2)

    def _take(self, state: State, h: float, steps: int) -> Block | None:
        v = _repeat(self._step, state.v, steps)
        if self._blocks % 4 == 0:
            gap = fourier.rms(v - _repeat(self._half, state.v, 2 * steps))
            self._error_rate = gap / state.size / (steps * h)
        self._blocks += 1
        return Block(v, self._error_rate * steps * h) if math.isfinite(self._error_rate) else None


def _maps(scheme: Scheme, state: State, *steps: float) -> list[Map]:
    return [scheme(state.motion.frequencies, state.motion.nonlinear, h, state.rate) for h in steps]


def _repeat(step: Map, v: Modes, count: int) -> Modes:
    for _ in range(count):
        v = step(v)
    return v


class Unfollowed(NamedTuple):
    """Steps, shortest first, and for each the size of the free waves that are too fast for it."""

    steps: Array
    sizes: Array

    def at(self, h: float) -> float:
        return float(np.max(self.sizes[self.steps < h], initial=0.0))

    def longest_step(self, size: float) -> float:
        return float(np.min(self.steps[self.sizes > size], initial=math.inf))


def unfollowed(state: State, goal: Goal) -> Unfollowed:
    """The error that an exponential method cannot see, since halving its step does not change it.

    A free wave's amplitude is |v''|/frequency^2. It counts as far as the flux has time to act.
    """
    v, frequencies, nonlinear = state.v, state.motion.frequencies, state.motion.nonlinear
    forcing = nonlinear(v)
    velocity = 1j * frequencies * v + forcing
    instant = 1e-7 * state.size / (fourier.rms(velocity) or 1.0)
    acceleration = (
        1j * frequencies * velocity + (nonlinear(v + instant * velocity) - forcing) / instant
    )
    frequencies, acceleration = frequencies.ravel(), acceleration.ravel()
    order = np.argsort(-np.abs(frequencies))
    fast = np.abs(frequencies[order]).clip(min=1 / goal.duration)
    free = np.sqrt(2 * np.cumsum((np.abs(acceleration[order]) / fast**2) ** 2)) / state.size
    return Unfollowed(FAST / fast, free * min(1.0, state.rate * goal.duration))
