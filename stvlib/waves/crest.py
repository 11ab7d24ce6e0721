"""Measure the singularity of a highest wave, in space and in its coefficients."""

from typing import NamedTuple

import numpy as np

from stvlib.numerics import Array


class Singularity(NamedTuple):
    """|phi(x) - phi(crest)| ~ constant |x|^exponent, and coefficients ~ l^-decay_exponent."""

    crest_exponent: float
    crest_constant: float
    decay_exponent: float


def _leading_power(t: Array, y: Array) -> tuple[float, float]:
    """The p and A of y = A t^p (1 + b t^q + d t^2q) for small t, with q > 0 unknown too."""
    scale = t.max()
    log_t, log_y = np.log(t / scale), np.log(y)

    def fit(q: float) -> tuple[Array, Array]:
        columns = np.array([log_t**0, log_t, np.exp(q * log_t), np.exp(2 * q * log_t)]).T
        solution = np.linalg.lstsq(columns, log_y)[0]
        return solution, columns @ solution - log_y

    fits = [fit(q) for q in np.arange(0.4, 2.01, 0.01)]
    log_constant, power = min(fits, key=lambda pair: float(pair[1] @ pair[1]))[0][:2]
    return float(power), float(np.exp(log_constant) / scale**power)


def measure(profile: Array, coefficients: Array, wavelength: float, width: int) -> Singularity:
    """Fit windows that recede from both the grid's scale and the wave's own as n grows.

    The crest is at x = 0, and the wave is about `width` times narrower than its wavelength.
    """
    n = len(profile)
    cells = n / width
    # Differences between x and 3x, both nodes, do not feel the grid's error at the crest itself.
    near = np.unique(np.geomspace(cells**0.7 / 16, cells**0.7 / 2, 40).astype(int))
    x = (near + 0.5) * wavelength / (2 * n)
    exponent, constant = _leading_power(x, np.abs(profile[near] - profile[3 * near + 1]))
    # Sums of neighbours also serve waves that lack every other mode.
    modes = np.unique((width * cells**0.25 * np.geomspace(1, 12, 40)).astype(int) | 1)
    sizes = (
        np.abs(coefficients[modes])
        + (np.abs(coefficients[modes - 1]) + np.abs(coefficients[modes + 1])) / 2
    )
    decay, _ = _leading_power(1.0 / modes, sizes)
    return Singularity(exponent, constant / (3**exponent - 1), decay)
