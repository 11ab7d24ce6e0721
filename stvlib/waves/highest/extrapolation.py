"""A system's highest wave as n -> infinity, from its grids alone: it has no graded mesh."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.system.linear import all_speeds
from stvlib.waves.discrete.system.problem import SystemProblem
from stvlib.waves.highest.crest import Law

LEVELS = 6
_NODES = 32.0 * 2 ** np.arange(3)  # from the crest, past most of the grid's own ripples
_FIRST_ORDER = 0.01  # a power this near to 1 counts as 1


def limit(values: Array) -> tuple[float, float]:
    """The limit of the values on at least `LEVELS` doubled grids, and its error."""
    changes = np.diff(values[-5:])
    if np.ptp(values[-3:]) > 0.7 * np.ptp(values[-LEVELS:][:3]) + 1e-13:
        raise ConvergenceError("its speed or height does not settle as the grid is doubled")
    ratios = changes[1:] / np.where(changes[:-1] == 0, np.inf, changes[:-1])
    if np.ptp(ratios) < 0.05 * ratios.min() and ratios.max() < 0.75:
        # Aitken's limits. Their own errors fall about as slowly as the values' did.
        limits = values[-3:] + changes[1:] * ratios / (1 - ratios)
        return float(limits[-1]), 3 * float(np.ptp(limits)) + 1e-13 * abs(values[-1])
    return float(values[-1]), 2 * float(np.ptp(values[-4:]))  # they oscillate


def _short_wave_order(problem: SystemProblem, state: Array, position: float) -> float:
    """The s with which the linear speeds at the crest near the wave's own, like k^-s."""
    crest = problem.layout.rows(state) @ cosine.evaluation_row(problem.n, position)
    speeds = all_speeds(problem.program, crest, problem.grid.k[-1] * np.array([1, 2, 4]))
    first, second = np.abs(np.diff(speeds[:, np.abs(speeds[-1] - state[SPEED]).argmin()]))
    return math.log2(first / second) if second > 1e-13 * abs(state[SPEED]) else math.inf


def law(problem: SystemProblem, state: Array, position: float) -> Law | None:
    """As for one equation, the order s makes the crest |x|^s, |x| log|x| for s = 1, or a corner.

    The grid's drops from x to 2x give the constant. None if they contradict that law.
    """
    order = _short_wave_order(problem, state, position)
    profile = cosine.to_values(state[problem.layout.first])[:: -1 if position else 1]
    spline = CubicSpline(np.log(cosine.nodes(problem.n, problem.wavelength)), profile)
    logarithmic = abs(order - 1) < _FIRST_ORDER
    exponent = 1.0 if order > 1 - _FIRST_ORDER else order

    def fit(stretch: float) -> tuple[float, float]:
        """The constant, and the exponent that the chords' slopes show."""
        x = stretch * _NODES * problem.wavelength / (2 * problem.n)
        slopes = np.abs(spline(np.log(x)) - spline(np.log(2 * x))) / x
        power = (2**order - 1) * x ** (order - 1) if order < 2 else x
        terms = np.array([-np.log(x) if logarithmic else power, x**0]).T
        singular, regular = np.linalg.lstsq(terms, slopes)[0]
        shown = 1 + math.log(slopes[-1] / slopes[0]) / math.log(4)
        return (regular if order > 1 + _FIRST_ORDER else singular), shown

    constants, shown = np.array([fit(stretch) for stretch in (1, 2, 4, 8)]).T
    # A logarithm passes for an exponent that is lower by its inverse.
    if not constants[0] > 0 or abs(shown[0] - exponent) > 0.25:
        return None
    error = 2 * float(np.ptp(constants)) + 0.02 * constants[0]
    return Law(exponent, _FIRST_ORDER, float(constants[0]), error, int(logarithmic))
