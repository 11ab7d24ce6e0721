"""Functions of a wave that change sign where its stability does. Positive means unstable."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stvlib.datasets import RESOLVED_TAIL
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.modulation.expansion import check_linearisable
from stvlib.waves.modulation.family import EPSILON, Family
from stvlib.waves.modulation.velocities import nearest_pair, velocities


class Criterion(NamedTuple):
    """The sign of `value` counts only where its size exceeds `error`. NaN if there is none."""

    value: float
    error: float


Test = Callable[[SteadyProblem, Array], Criterion]


def _modulational(problem: SteadyProblem, family: Family) -> Criterion:
    """Low waves' velocities part in proportion to their height, which is divided out."""
    found = velocities(family)
    unit = problem.speed_scale * family.sizes[0] / problem.amplitude_scale
    value, *others = (math.asinh(-nearest_pair(v) / unit**2) for v in (found.values, *found.trials))
    return Criterion(value, max(abs(other - value) for other in others))


def _stability_change(problem: SteadyProblem, family: Family) -> Criterion:
    """A pair of eigenvalues passes the origin where the wave action is stationary."""
    (psi, error), rows = family.adjoint, family.layout.rows
    weight = psi[:, 1:] / family.harmonics[1:]
    action = np.abs(weight * family.expansion.density[:, 1:]).sum()

    def slope(tangent: Array) -> float:
        change = family.expansion.images(rows(tangent).copy(), False)[0][0, :, 1:]
        length = np.linalg.norm(rows(tangent) / family.sizes[:, None])
        return float((weight * change).sum() / (action * length))

    force = family.noise * family.expansion.images(rows(family.tangent).copy(), False)[0][0]
    value = slope(family.tangent)
    moved = slope(family.tangent + family.change(force=force, roughly=True)) - value
    error += 3 * abs(moved) + 10 * EPSILON + family.layout.tail(family.tangent) ** 2
    return Criterion(-family.orientation() * value, error)


def _test(of_family: Callable[[SteadyProblem, Family], Criterion]) -> Test:
    def test(problem: SteadyProblem, state: Array) -> Criterion:
        check_linearisable(problem)
        if not state[problem.layout.waves].any() or problem.layout.tail(state) > RESOLVED_TAIL:
            return Criterion(math.nan, math.nan)
        try:
            return of_family(problem, Family(problem, state))
        except ConvergenceError:
            return Criterion(math.nan, math.nan)

    return test


# The first counts the complex pairs of modulation velocities, and the second the real pairs of
# eigenvalues at exponent 0: each is positive where its count is odd. The second jumps at a branch
# point of the waves of one wavelength and mean, and is smooth elsewhere.
TESTS = {"modulational": _test(_modulational), "stability_change": _test(_stability_change)}
