"""The methods of `evolve`: which stepper takes the next block."""

import math
from collections.abc import Callable

import numpy as np

from stvlib.dynamics.integrators import damped_krogstad, lawson
from stvlib.dynamics.stepping import (
    Adams,
    Block,
    Goal,
    Midpoint,
    Sampled,
    Shadowed,
    State,
    Stepper,
    unfollowed,
)

_GAIN = 1.5  # by which another stepper must be cheaper, to be worth a restart
_TRIAL_GAIN = 3.0  # and a one-step scheme, to be worth a trial


class Method:
    """One stepper throughout."""

    def __init__(self, stepper: Stepper, adaptive: bool) -> None:
        self.stepper, self.adaptive = stepper, adaptive

    def choose(self, state: State) -> Stepper:
        if self.adaptive:
            _limit(self.stepper, state)
        return self.stepper

    def take(self, state: State, h: float, steps: int) -> Block | None:
        return self.stepper.take(state, h, steps)


def _limit(stepper: Stepper, state: State) -> None:
    if stepper.longest > 1.25 * state.longest:
        stepper.longest = state.longest


def _cost(stepper: Stepper) -> float:
    return stepper.evaluations / stepper.longest if stepper.longest else math.inf


class Cheapest(Method):
    """Adams's method, and the one-step schemes wherever they reach the tolerance for less.

    Those are first tried when oscillations limit Adams's step. All are tried again each time
    that the work has doubled, at a step that would pay, so that trials cost a small share.
    """

    def __init__(self, goal: Goal) -> None:
        self._adams = Adams(goal, goal.duration / 8, adaptive=True)
        self._krogstad, self._lawson = Shadowed(goal, damped_krogstad), Shadowed(goal, lawson)
        self._work = self._next_trial = 0
        self._wanted = False
        super().__init__(self._adams, adaptive=True)

    def choose(self, state: State) -> Stepper:
        steppers, current = (self._adams, self._krogstad, self._lawson), self.stepper
        if self._wanted and self._work >= self._next_trial:
            self._next_trial = 2 * self._work + 200
            for other in steppers:
                if other is not current:
                    gain = 1.1 * _GAIN if other is self._adams else _TRIAL_GAIN
                    other.longest = gain * other.evaluations / _cost(current)
        while True:
            for stepper in steppers:
                _limit(stepper, state)
            best = min(steppers, key=lambda s: _cost(s) * (1 if s is current else _GAIN))
            if best is not self._krogstad or not self._hides_errors(state):
                break
        if best is not current:
            # What the others could do is out of date by the time that this one falters.
            best.resume(best.longest)
        self.stepper = best
        return best

    def _hides_errors(self, state: State) -> bool:
        goal = self._krogstad.goal
        longest = unfollowed(state, goal).longest_step(goal.tolerance / 2)
        if self._krogstad.longest <= longest:
            return False
        self._krogstad.longest = 0.9 * longest
        return True

    def take(self, state: State, h: float, steps: int) -> Block | None:
        block = self.stepper.take(state, h, steps)
        self._work += self.stepper.evaluations * steps * (block is not None)
        self._wanted = self.stepper is not self._adams or self._adams.rough
        return block


class Stable(Method):
    """A given step: Adams's method until it turns rough, then the better one-step scheme."""

    def __init__(self, goal: Goal, dt: float) -> None:
        self._adams, self._goal = Adams(goal, dt, adaptive=False), goal
        self._krogstad, self._lawson = (Sampled(goal, dt, s) for s in (damped_krogstad, lawson))
        self._blocks = self._next_trial = 0
        self._hidden = 0.0  # the largest error that Krogstad's scheme has been charged with
        super().__init__(self._adams, adaptive=False)

    def take(self, state: State, h: float, steps: int) -> Block | None:
        if self.stepper is self._adams:
            block = self._adams.take(state, h, steps)
            resolved = np.abs(state.motion.frequencies).max() * h < 1 or not self._adams.rough
            if block and (resolved or block.error < steps * self._goal.noise):
                return block
        elif (blocks := self._blocks + 1) < self._next_trial:
            self._blocks = blocks
            return self.stepper.take(state, h, steps)
        self._blocks += 1
        self._next_trial = 2 * self._blocks + 8
        return self._trial(state, h, steps)

    def _trial(self, state: State, h: float, steps: int) -> Block | None:
        hidden = unfollowed(state, self._goal).at(h)
        for stepper in (self._krogstad, self._lawson):
            stepper.resume(stepper.longest)
        self.stepper, block = self._krogstad, self._krogstad.take(state, h, steps)
        if hidden > self._goal.tolerance and (other := self._lawson.take(state, h, steps)):
            blocks = self._goal.duration / (steps * h)
            if not block or other.error * blocks < block.error * blocks + hidden:
                self.stepper = self._lawson
                return other
        added, self._hidden = max(0.0, hidden - self._hidden), max(hidden, self._hidden)
        return block and Block(block.v, block.error + added)


def _exponential(goal: Goal, dt: float | None) -> Method:
    return Stable(goal, dt) if dt else Cheapest(goal)


def _frutos_sanz_serna(goal: Goal, dt: float | None) -> Method:
    return Method(Midpoint(goal, dt or goal.duration / 8, not dt), not dt)


METHODS: dict[str, Callable[[Goal, float | None], Method]] = {
    "exponential": _exponential,
    "frutos_sanz_serna": _frutos_sanz_serna,
}
