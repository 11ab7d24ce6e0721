"""One evolution in progress: its moving frame, its growing grid and its reasons to stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stvlib.dynamics.collapse import Collapse, Watch
from stvlib.dynamics.methods import Method
from stvlib.dynamics.stepping import ROUND_OFF, Block, Goal, State, Stepper
from stvlib.dynamics.truncation import Motion, Posedness, Truncation
from stvlib.numerics import fourier
from stvlib.numerics.fourier import Modes

TURN = 0.4  # the most that a step may be, times the nonlinear rate
MAX_DRIFT = 1e-2
MAX_ERROR = 0.1
# Once an ill-posed problem may have amplified errors by this factor, a finer grid is no cure.
MAX_AMPLIFICATION = 10
# Work is counted in grid points at which the flux is evaluated: about 5e7 a second.
COLLAPSE_WORK = 3e8
HOPELESS_WORK = 1e12
_SETTLED_WORK = 5e7  # by which the step has found its length, and the rest can be foreseen


@dataclass(frozen=True)
class Settings:
    method: Callable[[Goal, float | None], Method]
    duration: float
    tolerance: float
    dt: float | None
    max_modes: int
    refinement: int
    max_tail: float
    max_work: float | None

    @property
    def hopeless_work(self) -> float:
        return max(HOPELESS_WORK, self.max_work or 0)


class Run:
    """`v` is the system's state at `time` in a frame that has moved by `offset`."""

    def __init__(self, system: Truncation, fields: Modes, settings: Settings) -> None:
        self.system, self.v, self.settings = system, system.state(fields), settings
        self.time = self.offset = 0.0
        self.steps, self.stop_reason = 0, ""
        self.work_limit: float | None = None  # the one that stopped the run
        self.error = 0.0  # the steps' estimated errors, summed, relative to the solution
        self.size = fourier.rms(system.fields(self.v))
        noise = ROUND_OFF * (1 + 0.1 * np.abs(system.levels).max() / (self.size or 1))
        noise *= max(1.0, fourier.rms(self.v) / (self.size or 1))
        self.ill_posed_time: float | None = None  # the first at which the problem was so
        self.degeneracy = ""
        self._posedness, self._amplification = Posedness(), 0.0  # its logarithm
        goal = Goal(settings.duration, settings.tolerance, noise)
        self._method = settings.method(goal, settings.dt)
        self._watch = Watch()
        self._earlier_work = 0  # on coarser grids
        self._collapse_work = 0
        self._block = 4  # the most adaptive steps in the next block
        with np.errstate(all="ignore"):
            self.pattern = system.pattern(self.v)
            self._motion = Motion(system, self.pattern)
            self._amplitude = system.amplitude(self.v)
        self._first = self.pattern
        self._note()

    @property
    def work(self) -> int:
        return self._earlier_work + self.system.work

    def least_work(self) -> float:
        """Of the whole run, if the solution stays as it is and the steps are the longest."""
        settings = self.settings
        per_time = 1 / settings.dt if settings.dt else self.pattern.rate / TURN
        return 2 * settings.duration * per_time * self.system.evaluation_work

    def collapse(self) -> Collapse | None:
        return self._watch.collapse(self.time, self.settings.tolerance)

    def solution(self) -> Modes:
        """By (field, mode), in the frame of the equation."""
        offset = (self.offset + self.system.drift * self.time) / self.system.wavelength
        modes = fourier.shifted(self.system.fields(self.v), 2 * np.pi * math.remainder(offset, 1))
        modes[:, 0] += self.system.levels
        return modes

    def drift(self, v: Modes) -> float:
        """The relative change of the conserved amplitude, or 0 if there is none."""
        if not self._amplitude or (amplitude := self.system.amplitude(v)) is None:
            return 0.0
        return abs(amplitude / self._amplitude - 1)

    def advance_block(self, target: float) -> None:
        """Try one block of steps towards `target`. A block that fails is thrown away."""
        if not self.size:
            self.time = target
            return
        if not math.isfinite(self.pattern.rate + self.pattern.speed):
            self.stop_reason = "blow_up"
            return
        work = self.work
        # A steady wave has no error to limit the step, but its instability must be seen.
        # So must a steepening, whose short waves are too small for the error to show them.
        rates = self.pattern.rate / TURN, 100 * self._watch.growth, 10 * self._posedness.growth
        longest = 1 / max(*rates, 1e-300)
        motion = self._follow_pattern()
        state = State(self.time, self.v, self.size, motion, self.pattern.rate, longest)
        stepper = self._method.choose(state)
        count = max(1, math.ceil((target - self.time) / stepper.longest - 1e-9))
        count += -count % stepper.multiple
        most = stepper.block if self.settings.dt else min(stepper.block, self._block)
        h, taken = (target - self.time) / count, min(count, most)
        block = self._method.take(state, h, taken)
        if block is None:
            if self.settings.dt or stepper.longest < 1e-12 * min(self.time or math.inf, target):
                self.stop_reason = "blow_up"
        elif self._is_sound(block):
            self.v, self.steps, self.error = block.v, self.steps + taken, self.error + block.error
            self.offset += state.motion.pattern.speed * taken * h
            self.time = target if taken == count else self.time + taken * h
            self._amplification += self._posedness.growth * taken * h
            before = self.pattern.steepness
            with np.errstate(all="ignore"):
                self.pattern = self.system.pattern(self.v)
            # The grid and the record of the strip keep up with a steepening of 2% a block.
            steepening = max(1e-9, self.pattern.steepness / before - 1)
            self._block = 2 * math.ceil(taken * 0.01 / steepening)
            self._note()
            if self._tail(self.v) > 0.7 * self.settings.tolerance:
                self._grow()
        if not self.stop_reason and self.time < self.settings.duration:
            self.stop_reason = self._overspent(stepper, self.work - work)
        if self.stop_reason in ("lost_resolution", "blow_up") and self._posedness.growth:
            self.stop_reason = "ill_posed"

    def _tail(self, v: Modes) -> float:
        return self.system.tail(v, self.settings.refinement)

    def _note(self) -> None:
        fields = self.system.fields(self.v)
        self._watch.note(self.time, self.pattern.steepness, fields, self.system.wavelength)
        if (size := fourier.rms(fields)) > 2 * self.size:  # a system need not conserve it
            self.size = size
        with np.errstate(all="ignore"):
            self._posedness = self.system.posedness(self.v)
        if self._posedness.ill and self.ill_posed_time is None:
            self.ill_posed_time = self.time

    def _is_sound(self, block: Block) -> bool:
        settings, tail = self.settings, self._tail(block.v)
        if tail > settings.tolerance and self._grow():
            return False
        if tail > settings.max_tail:
            self.stop_reason = "lost_resolution"
        elif factor := self.system.degeneracy(block.v):
            self.stop_reason, self.degeneracy = "degenerate", factor
        elif self.drift(block.v) > MAX_DRIFT:
            self.stop_reason = "invariant_drift"
        elif self.error + block.error > MAX_ERROR:
            self.stop_reason = "step_too_long"
        return not self.stop_reason

    def _overspent(self, stepper: Stepper, added: int) -> str:
        settings, collapse = self.settings, self.collapse()
        ahead = collapse is not None and collapse.time < settings.duration
        self._collapse_work += added * ahead
        steps = (settings.duration - self.time) / stepper.longest
        left = steps * stepper.evaluations * self.system.evaluation_work
        counted = self.work if settings.max_work else self._collapse_work
        if counted > (budget := settings.max_work or COLLAPSE_WORK):
            self.work_limit = budget
        elif not ahead and self.work > _SETTLED_WORK and left > settings.hopeless_work:
            self.work_limit = settings.hopeless_work
            ahead = self.pattern.rate > 3 * self._first.rate
        else:
            return ""
        return "blow_up" if ahead else "out_of_work"

    def _follow_pattern(self) -> Motion:
        """A change of frame restarts the stepper, so small ones are not made."""
        new, old = self.pattern, self._motion.pattern
        change = max(
            abs(new.speed - old.speed),
            abs(new.mean_slope - old.mean_slope),
            abs(new.least_slope - old.least_slope) / 20,
        )
        if change > 0.01 * new.slope_range:
            self._motion = Motion(self.system, new)
        return self._motion

    def _grow(self) -> bool:
        old = self.system
        if old.modes >= self.settings.max_modes or self._amplification > math.log(
            MAX_AMPLIFICATION
        ):
            return False
        modes = min(self.settings.max_modes, math.ceil(1.1 * old.modes) + 2)
        self.system = old.with_modes(modes)
        self._earlier_work += old.work
        self.v = self.system.state(old.fields(self.v))
        self._motion = Motion(self.system, self.pattern)
        return True
