"""A branch's waves at any height, with zero mean level and a given definition of speed."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from stvlib.analysis.comparison import frames
from stvlib.equations.euler import Euler
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, spline
from stvlib.numerics.newton import newton
from stvlib.waves.datasets.series import evaluate
from stvlib.waves.datasets.states import restore, state_of, wave_dataset
from stvlib.waves.discrete.boundary import Mean
from stvlib.waves.discrete.conditions import Height
from stvlib.waves.discrete.layout import CONSTANT, SPEED
from stvlib.waves.discrete.models import steady_problem
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.system.problem import SystemProblem

_KEPT = 1e-11  # the smallest relative mode that a wave's grid must hold
_AT_REST = 1e-12  # a current, relative to the wave's size
_SAME = 1e-7  # relative heights; an event is placed to about 1e-9
_MAX_SHIFTS = 12


class Wave(NamedTuple):
    problem: SteadyProblem
    state: Array
    speed: float

    def profile(self, x: Array) -> Array:
        """On half a wavelength. It is NaN if the wave overhangs."""
        problem = self.problem
        if not isinstance(problem.equation, Euler):
            angles = np.minimum(problem.wavenumber * x, np.pi)
            return spline.interpolant(self.state[problem.layout.first])(angles)
        try:
            return evaluate(wave_dataset(problem, self.state), x)
        except InputError:
            return np.full(len(x), np.nan)


class Waves:
    """The part of a branch that rises from the flat state and is resolved.

    Attributes:
        top: its greatest height.
        ending: why it goes no higher: the branch's `stop_reason`, "fold" or "unresolved".
    """

    def __init__(self, branch: xr.Dataset, definition: str, depth: float) -> None:
        # Two events may mark one wave, as the extrema of both norms do where the mean is 0.
        marked, rise = branch.event.values != "", np.diff(branch.height.values, prepend=0.0)
        twin = marked & np.roll(marked, 1) & (np.abs(rise) < _SAME * branch.height.values)
        branch = branch.isel(step=~twin)
        heights, resolved = branch.height.values, branch.resolved.values
        usable = resolved & (np.diff(heights, prepend=0.0) > 0)
        count = len(usable) if usable.all() else int(usable.argmin())
        self.ending = str(branch.attrs.get("stop_reason", "cut"))
        if count < len(usable):
            self.ending = "fold" if resolved[count] else "unresolved"
        self._problem, _ = restore(branch.isel(step=0))
        flat = self._problem.flat_state()
        self._heights = np.append(0.0, heights[:count])
        self._states = np.vstack([flat, state_of(branch)[:count]])
        self._definition, self._depth, self.top = definition, depth, float(self._heights[-1])
        self._solved = {0.0: Wave(self._problem, flat, float(flat[SPEED]))}

    def at(self, height: float) -> Wave:
        if height not in self._solved:
            problem, state = self._in_frame(*self._on_branch(height), height)
            self._solved[height] = Wave(problem, state, self._speed(problem, state))
        return self._solved[height]

    def _on_branch(self, height: float) -> tuple[SteadyProblem, Array]:
        above = min(int(np.searchsorted(self._heights, height)), len(self._heights) - 1)
        (low, high), layout = self._heights[above - 1 : above + 1], self._problem.layout
        share = (height - low) / (high - low)
        chord = self._states[above] - self._states[above - 1]
        guess = self._states[above - 1] + share * chord
        n = min(max(32, 2 ** layout.bandwidth(guess, _KEPT).bit_length()), self._problem.n)
        problem, guess = self._problem.on_grid(n), layout.resized(guess, n)
        state = newton(problem, Height(problem, height), guess)[0]
        if np.linalg.norm((state - guess)[layout.first]) > np.linalg.norm(chord[layout.first]):
            raise ConvergenceError("Newton's method left the branch")
        return problem, state

    def _in_frame(
        self, problem: SteadyProblem, state: Array, height: float
    ) -> tuple[SteadyProblem, Array]:
        """Solved again, not shifted: a model need not keep its waves' shape on a current."""
        if not isinstance(problem, SystemProblem):
            return problem, state
        if not (current := frames.current(problem.equation, self._definition)):
            return problem, state
        model, level, slope = problem.equation, 0.0, 1.0
        miss, size = current(*problem.laws(state)), np.abs(problem.layout.rows(state)[1]).sum()
        for _ in range(_MAX_SHIFTS):
            if abs(miss) <= _AT_REST * size:
                return problem, state
            level += (shift := -miss / slope)
            boundary = Mean({model.fields[1]: level})
            problem = steady_problem(model, problem.wavelength, boundary, problem.n, problem.family)
            assert isinstance(problem, SystemProblem)
            state = newton(problem, Height(problem, height), state)[0]
            before, miss = miss, current(*problem.laws(state))
            slope = (miss - before) / shift
        raise ConvergenceError("no current brings the water to rest")

    def _speed(self, problem: SteadyProblem, state: Array) -> float:
        speed = float(state[SPEED])
        if self._definition != "mass_transport" or problem.layout.count > 1:
            return speed
        if isinstance(problem.equation, Euler):
            return float(wave_dataset(problem, state).mass_transport_speed)
        # With zero mean, the mean flux is B.
        flux = state[CONSTANT] - self._states[0, CONSTANT]
        return float(speed - flux / frames.mass_per_elevation(problem.equation) / self._depth)
