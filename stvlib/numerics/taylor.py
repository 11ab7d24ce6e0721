"""The first two derivatives of a function that is known only by its values."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from stvlib.numerics import Array

# With a singularity at 0, Chebyshev coefficients on this radius fall to round-off in these terms.
_RADIUS, _TERMS = 0.4, 28
_SHRINK, _TRIES = 6, 5  # for a function with a kink or a steep part nearer than 0 is
_ROUND_OFF = 2 * float(np.finfo(float).eps)


@functools.cache
def _rules() -> tuple[Array, Array, Array]:
    """The points, the matrix that fits them, and each polynomial's Taylor terms of order 1, 2."""
    points, units = chebyshev.chebpts1(_TERMS), np.eye(_TERMS)
    terms = [chebyshev.chebval(0.0, chebyshev.chebder(units, j)) / j for j in (1, 2)]
    fit = np.linalg.inv(chebyshev.chebvander(points, _TERMS - 1))
    return points, np.asarray(fit, dtype=float), np.array(terms)


def taylor(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """By (order, x), the Taylor coefficients of orders 0 to 2 at each x > 0, and their errors."""
    points, fit, terms = _rules()
    series, errors = np.zeros((3, len(x))), np.full((3, len(x)), np.inf)
    series[0], errors[0] = function(x), 0.0
    wanting, degrees = np.arange(len(x)), np.arange(_TERMS)[:, None]
    for attempt in range(_TRIES):
        radii = _RADIUS / _SHRINK**attempt * x[wanting]
        values = function(x[wanting] + np.outer(points, radii))
        fitted = fit @ (values - series[0, wanting])
        least = _ROUND_OFF * np.abs(values).max(axis=0)
        noise = np.maximum(least / 2, 2 * np.abs(fitted[-6:]).max(axis=0))
        # Terms that are only noise would add the most to a derivative.
        last = (degrees * (np.abs(fitted) > 2 * noise)).max(axis=0).clip(min=2)
        powers = radii ** np.array([[1], [2]])
        found = terms @ (fitted * (degrees <= last)) / powers
        doubt = np.sqrt(terms**2 @ (degrees <= last + 2)) * noise / powers
        better = doubt[1] < errors[2, wanting]
        series[1:, wanting[better]] = found[:, better]
        errors[1:, wanting[better]] = doubt[:, better]
        if not len(wanting := wanting[noise > _SHRINK**2 * least]):
            break
    return series, errors


def product(first: Array, second: Array) -> Array:
    """Of two Taylor series by order, as far as the second goes."""
    return np.array(
        [sum(first[i] * second[j - i] for i in range(j + 1)) for j in range(len(second))]
    )
