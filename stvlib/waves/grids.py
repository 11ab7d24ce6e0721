"""Choose grids, and carry solutions from one to another."""

from collections.abc import Callable

import numpy as np

from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import Condition, newton
from stvlib.waves.boundary import MEAN, MODES
from stvlib.waves.problem import SteadyProblem
from stvlib.waves.tracer import WORKING_TAIL

COARSEST = 32
AUTO_BRANCH_LIMIT = 2**16
AUTO_WAVE_LIMIT = 2**18

Closing = Callable[[SteadyProblem], Condition]


def auto_limit(problem: SteadyProblem) -> int:
    """The finest grid that n="auto" gives a branch.

    No grid resolves a terminal wave, so the limit is then tied to the length over which
    the symbol falls halfway to its limit.
    """
    if problem.short_wave_speed is None:
        return AUTO_BRANCH_LIMIT
    modes = 2 ** np.arange(7)
    excess = np.abs(problem.equation.symbol(problem.wavenumber * modes) - problem.short_wave_speed)
    fallen = modes[excess < 0.6 * excess.max()]
    return 1024 * int(fallen[0]) if len(fallen) else AUTO_BRANCH_LIMIT


def move(
    problem: SteadyProblem, state: Array, n: int, closing: Closing, *, polish: bool = True
) -> tuple[SteadyProblem, Array]:
    """Solve again on n nodes. An unresolved wave gets there by doubling."""
    while True:
        resolved = cosine.tail(state[MODES]) <= WORKING_TAIL
        problem = problem.on_grid(n if resolved else min(n, 2 * problem.n))
        guess = cosine.resized(state, problem.n + MEAN)
        state, _ = newton(problem, closing(problem), guess, polish=polish, max_iterations=20)
        if problem.n == n:
            return problem, state


def resolve(
    problem: SteadyProblem, state: Array, closing: Closing, limit: int = AUTO_WAVE_LIMIT
) -> tuple[SteadyProblem, Array]:
    """Double the grid until the tail is negligible or n reaches `limit`."""
    while cosine.tail(state[MODES]) > WORKING_TAIL and 2 * problem.n <= limit:
        problem, state = move(problem, state, 2 * problem.n, closing)
    return problem, state
