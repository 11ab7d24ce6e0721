"""Choose grids, and carry solutions from one to another."""

from collections.abc import Callable

import numpy as np

from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import Condition, newton
from stvlib.waves.branches.tracer import WORKING_TAIL
from stvlib.waves.discrete import scales
from stvlib.waves.discrete.problem import SteadyProblem

COARSEST = 32
AUTO_BRANCH_LIMIT = 2**16
AUTO_WAVE_LIMIT = 2**18
_LONG_BRANCH_LIMIT = 2**19  # 256 waves on it are as much as may be stored
_NODES_PER_WIDTH = 64  # per mode as short as the wave is narrow: enough for a tail of 1e-11
SEARCH_WORK = 4e8  # for one wave, in the units of `Work`: 15 to 30 seconds

Closing = Callable[[SteadyProblem], Condition]


def auto_limit(problem: SteadyProblem, strength: float = 0.0) -> int:
    """The finest grid that n="auto" gives a branch whose waves get this `strength`.

    No grid resolves a terminal wave, so the limit is then tied to the length over which
    the symbol falls halfway to its limit.
    """
    if problem.short_wave_speed is None:
        mode, usual = scales.mode_dispersed_by(problem, strength), AUTO_BRANCH_LIMIT
    else:
        excess = np.abs(scales.octave_speeds(problem) - problem.short_wave_speed)
        fallen = np.flatnonzero(excess < 0.6 * excess[:7].max())
        mode = 2 ** int(fallen[0] if len(fallen) else 6)
        usual = min(problem.crest_nodes * mode, AUTO_BRANCH_LIMIT)
    return max(usual, min(_NODES_PER_WIDTH * mode, _LONG_BRANCH_LIMIT))


def move(
    problem: SteadyProblem, state: Array, n: int, closing: Closing, *, polish: bool = True
) -> tuple[SteadyProblem, Array]:
    """Solve again on n nodes. An unresolved wave gets there by doubling."""
    while True:
        resolved = problem.layout.tail(state) <= WORKING_TAIL
        problem = problem.on_grid(n if resolved else min(n, 2 * problem.n))
        guess = cosine.resized(state, problem.size)
        state, _ = newton(problem, closing(problem), guess, polish=polish, max_iterations=20)
        if problem.n == n:
            return problem, state


def resolve(
    problem: SteadyProblem, state: Array, closing: Closing, limit: int = AUTO_WAVE_LIMIT
) -> tuple[SteadyProblem, Array]:
    """Double the grid until the tail is negligible or n reaches `limit`."""
    while problem.layout.tail(state) > WORKING_TAIL and 2 * problem.n <= limit:
        problem, state = move(problem, state, 2 * problem.n, closing)
    return problem, state
