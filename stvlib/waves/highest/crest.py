"""Measure the singularity of a highest wave: roughly on a grid, and well on a graded mesh."""

import math
from typing import NamedTuple

import numpy as np

from stvlib.numerics import Array
from stvlib.waves.highest.graded import DEPTH
from stvlib.waves.highest.mesh import Crest

_DEEP = DEPTH * np.array([0.6, 0.75, 0.9])  # values of log(1/x), clear of the mesh's inner end
_NOISE = 1e-8  # of log u on the graded mesh, at the most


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


class Law(NamedTuple):
    """|phi(x) - phi(crest)| ~ constant |x|^exponent log(1/|x|)^log_power, with the errors."""

    exponent: float
    exponent_error: float
    constant: float
    constant_error: float
    log_power: int


class _Window:
    """The chord's slope v = u/x at three depths, fitted as v = a + b x^-rate.

    One term is the crest's power, and the other its neighbour x. As the two draw together,
    neither can be read off alone at any depth.
    """

    def __init__(self, wave: Crest, wavenumber: float, depths: Array) -> None:
        self.log_x = -depths[-1] - math.log(wavenumber)
        self.span = float(depths[1] - depths[0])
        self.slopes = wavenumber * np.exp(wave.log_drop(-depths) + depths)
        first, self.rise = np.diff(self.slopes)
        settled = abs(self.rise) < 10 * _NOISE * self.slopes[-1] or first * self.rise <= 0
        self.rate = -math.inf if settled else math.log(self.rise / first) / self.span

    def _power_term(self) -> float:
        return 0.0 if self.rate == -math.inf else self.rise / -np.expm1(-self.rate * self.span)

    def cusp(self) -> tuple[float, float]:
        return 1 - self.rate, self._power_term() * np.exp(self.rate * self.log_x)

    def logarithm(self) -> tuple[float, float]:
        return 1 - self.rate, self.rise / self.span

    def corner(self) -> tuple[float, float]:
        exponent = 1 - math.log(self.slopes[2] / self.slopes[1]) / self.span
        return exponent, self.slopes[-1] - self._power_term()


def law(coarse: Crest, fine: Crest, wavenumber: float) -> Law:
    """The crest's law deep in the finer mesh, judged by half that depth and by the other mesh.

    The slowest corrections fall like 1/log x, and so are as large as their change from half the
    depth. The error is twice the change.
    """
    deep, shallow = (_Window(fine, wavenumber, _DEEP / share) for share in (1, 2))
    windows = deep, shallow, _Window(coarse, wavenumber, _DEEP)
    if abs(deep.rate) <= abs(shallow.rate - deep.rate) < math.inf:
        kind = _Window.logarithm
    else:
        kind = _Window.cusp if deep.rate > 0 else _Window.corner
    with np.errstate(all="ignore"):
        best, *others = np.array([kind(window) for window in windows])
        errors = 2 * np.abs(np.array(others) - best).sum(axis=0)
    errors += _NOISE * np.abs(best) * [1 / DEPTH, 1]
    return Law(best[0], errors[0], best[1], errors[1], int(kind is _Window.logarithm))
