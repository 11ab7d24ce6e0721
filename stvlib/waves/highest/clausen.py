"""The highest wave with its singularity built into the basis: a check on the graded mesh.

If the symbol is alpha(inf) + A k^-r at large k, with 0 < r < 1, the crest expands in |x|^r,
|x|^(r + p) and so on. The Clausen function sum_l cos(l t)/l^s has a |t|^(s - 1) crest, and
the operator only raises its s by r. A few of them plus a few cosines converge fast.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import factorial, gamma, zeta

from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.boundary import UserBoundary
from stvlib.waves.discrete.layout import MODES
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem


class Limit(NamedTuple):
    speed: float
    height: float
    crest_constant: float


def _crest_factor(s: float) -> float:
    return np.pi / (2 * gamma(s) * np.cos(np.pi * s / 2))


def clausen(s: float, t: Array) -> Array:
    """sum_l (cos(l t) - 1)/l^s on [0, pi], by its expansion about 0; s is not odd."""
    m = np.arange(1, 40)
    series = ((-1.0) ** m * zeta(s - 2 * m) / factorial(2 * m)) @ t ** (2 * m[:, None])
    return _crest_factor(s) * t ** (s - 1) + series


def second_exponent(r: float) -> float:
    """The p for which |x|^(r + p) solves the crest's equation linearised about |x|^r."""

    def gain(power: float) -> float:
        return _crest_factor(power + 1 + r) / _crest_factor(power + 1)

    return brentq(lambda p: gain(r + p) - 2 * gain(r), 1e-6, 2 - 2 * r - 1e-6, xtol=1e-15)


def _orders(r: float, count: int) -> list[float]:
    p = second_exponent(r)
    powers = {round(r * i + j * p, 12) for i in (1, 2, 3) for j in range(count)} | {
        round(2 - r, 12)
    }
    orders: list[float] = []
    for s in 1 + np.array(sorted(powers)[:count]):
        # An odd order has a logarithm, which two orders beside it stand in for.
        logarithmic = min(abs(s % 2 - 1), abs((s + r) % 2 - 1)) < 5e-3
        orders += [s - 0.01, s + 0.01] if logarithmic else [s]
    return orders


def highest_limit(
    problem: SteadyProblem, state: Array, terms: int, modes: int, grading: float
) -> Limit | None:
    """Refine `state`, whose crest is at x = 0. None if the method does not apply or converge."""
    assert isinstance(problem, ScalarProblem)
    limit, f, slope = (
        problem.short_wave_speed,
        problem.equation.flux,
        problem.equation.flux_derivative,
    )
    if limit is None or isinstance(problem.boundary, UserBoundary):
        return None
    ell = np.arange(1.0, 8 * modes + 1)
    excess = problem.equation.symbol(problem.wavenumber * ell) - limit
    with np.errstate(all="ignore"):
        r = round(float(np.log2(excess[len(ell) // 2 - 1] / excess[-1])), 10)
    if not 0.1 < r < 0.9:
        return None
    scale = excess[-1] * ell[-1] ** r
    remainder = excess - scale * ell**-r
    if np.abs(remainder[2 * modes :]).max() > 1e-13 * abs(scale):
        return None

    # phi = phi(0) + basis . b, where each basis function has zero mean before its value at 0,
    # `at_crest`, is taken off. `image` is the same for the operator, less alpha(inf).
    t = np.pi * (np.arange(1, 6 * (terms + modes) + 1) / (6 * (terms + modes))) ** grading
    orders, waves = _orders(r, terms), np.cos(np.outer(ell, t)) - 1
    basis = np.array([*(clausen(s, t) for s in orders), *waves[:modes]]).T
    images = [scale * clausen(s + r, t) + (remainder * ell**-s) @ waves for s in orders]
    image = np.array([*images, *(excess[:modes, None] * waves[:modes])]).T
    at_crest = np.array([*zeta(orders), *np.ones(modes)])
    image_at_crest = np.array(
        [*(scale * zeta(s + r) + remainder @ ell**-s for s in orders), *excess[:modes]]
    )
    weight, long_wave = t ** (-2 * r), problem.symbol[0] - limit
    held_gradient = {
        "const": image_at_crest - long_wave * at_crest,
        "mean": -at_crest,
        "minimum": basis[-1],
    }[problem.boundary.name]
    gauss, gauss_weights = np.polynomial.legendre.leggauss(12)

    def equations(unknowns: Array) -> Array:
        top, b = unknowns[0], unknowns[1:]
        drop, mean = basis @ b, top - at_crest @ b
        # f(phi) - f(top) - f'(top) drop as an integral, which does not cancel near the crest.
        bend = (slope(top + np.outer(drop, gauss + 1) / 2) - slope(top)) @ gauss_weights * drop / 2
        constant = f(top) - slope(top) * top + long_wave * mean + image_at_crest @ b
        held = {"const": constant, "mean": mean, "minimum": top + drop[-1]}[problem.boundary.name]
        return np.append(weight * (bend + image @ b), held - problem.boundary.level)

    profile = cosine.to_values(state[MODES])
    top = float(cosine.evaluation_row(problem.n, 0) @ state[MODES])
    first = [0, *range(len(orders), len(orders) + modes // 4)]
    drops = np.interp(t, cosine.nodes(problem.n, 2 * np.pi), profile) - top
    unknowns = np.zeros(1 + basis.shape[1])
    unknowns[0], unknowns[1:][first] = top, np.linalg.lstsq(basis[:, first], drops)[0]
    step = 1e-5 * abs(drops[-1])
    for _ in range(10):
        jacobian = np.empty((len(t) + 1, len(unknowns)))
        nudge = step * np.eye(1, len(unknowns))[0]
        jacobian[:, 0] = (equations(unknowns + nudge) - equations(unknowns - nudge)) / (2 * step)
        jacobian[-1, 1:] = held_gradient
        gain = slope(unknowns[0] + basis @ unknowns[1:]) - slope(unknowns[0])
        jacobian[:-1, 1:] = weight[:, None] * (gain[:, None] * basis + image)
        if not np.isfinite(jacobian).all():
            return None
        unknowns -= np.linalg.lstsq(jacobian, equations(unknowns), rcond=1e-14)[0]
    constant = abs(unknowns[1] * _crest_factor(orders[0])) * problem.wavenumber**r
    return Limit(float(slope(unknowns[0])) + limit, abs(basis[-1] @ unknowns[1:]), constant)
