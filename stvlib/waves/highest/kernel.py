"""The operator L - alpha(inf) as a convolution, with its kernel known over 130 decades.

Lengths are phases, so the period is 2 pi. The kernel is K(z) = sum_l kappa_l cos(l z)/pi, where
kappa_l is the symbol's excess over its limit on mode l. A constant in K is of no consequence.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import PPoly
from scipy.special import erfc

from stvlib.equations.equation import Equation
from stvlib.numerics import Array
from stvlib.waves.solitary.linear_speeds import while_finite

SHORTEST = 1e-130  # its square, and that of its inverse, are still floats
_SUMMED_MODES = 96  # higher modes are smooth enough in l to be integrated over
_FAR = 100  # beyond this ratio y/x a second difference cancels, and K'' takes its place


def short_wave_excess(equation: Equation, limit: float) -> Callable[[Array], Array]:
    """alpha - limit, continued as a power of k from where it is one to round-off.

    Further out the difference would cancel, or the formula overflow.
    """
    rungs = np.exp2(np.arange(-10.0, 500))
    values = while_finite(equation.symbol, rungs) - limit
    end, at_end, order = rungs[len(values) - 1], 0.0, 0.0
    values = np.trim_zeros(np.where(np.abs(values) < 1e-290, 0, values), "b")
    with np.errstate(all="ignore"):
        ratios = values[1:] / values[:-1]
        misses = np.abs(values[2:] - values[1:-1] * ratios[:-1])
    settled = misses <= 4e-15 * (abs(limit) + np.abs(values[:-2]))
    first = int(np.flatnonzero(~settled).max(initial=-1)) + 3
    if first < len(values):
        end = rungs[first]
        if 0 < ratios[first - 1] < 1:
            at_end, order = values[first], math.log2(ratios[first - 1])

    def excess(k: Array) -> Array:
        result = at_end * np.maximum(k / end, 1) ** order
        result[k <= end] = equation.symbol(k[k <= end]) - limit
        return result

    return excess


def _step_down(x: Array, width: float) -> Array:
    """From 1 at x = 0 to 0 at 12 widths, both to round-off."""
    return erfc(x / width - 6) / 2


def _spline(t: Array, values: Array) -> PPoly:
    """On each step of the even grid t, the polynomial through the ten nearest values.

    SciPy's splines of this degree would take as long to set up as the wave takes to solve.
    """
    stencil = np.arange(-4.0, 6.0)
    others = [stencil[stencil != at] for at in stencil]
    lagrange = [np.poly(o) / np.prod(at - o) for o, at in zip(others, stencil, strict=True)]
    powers = ((t[-1] - t[0]) / (len(t) - 1)) ** np.arange(9, -1, -1)
    return PPoly((sliding_window_view(values, 10) @ np.array(lagrange) / powers).T, t[4:-4])


class Kernel:
    """A table of z K'(z), even in log z, from which K and K'' follow.

    Waves much shorter than z cancel each other at z, so the sum is cut off smoothly at
    l z = 6 `reach`. That leaves an error of exp(-reach^2/4) if the symbol is smooth.
    """

    def __init__(self, excess: Callable[[Array], Array], reach: float) -> None:
        def wavelet(phase: Array) -> Array:
            return -phase * np.sin(phase) * _step_down(phase, reach) / np.pi

        # The wavelet's fastest oscillation then aliases to nothing, and multiples are exact.
        step = round(370 / reach) / 1024
        t = np.arange(math.floor(math.log(SHORTEST) / step) - 8, math.log(np.pi) / step + 7) * step
        z, low = np.exp(t), np.arange(1.0, _SUMMED_MODES + 1)
        summed = excess(low) * _step_down(low, _SUMMED_MODES / 12)
        table = -(z**2) * (summed @ low**2) / np.pi
        table[z > 1e-10] = wavelet(np.outer(z[z > 1e-10], low)) @ summed

        # Modes and distances share one ratio, so the integral over log l is a correlation.
        phases = np.exp(np.arange(round(t[0] / step), math.log(12 * reach) / step) * step)
        high = np.exp(np.arange(len(phases)) * step)
        integrated = step * high * excess(high) * erfc(6 - 12 * high / _SUMMED_MODES) / 2
        weights = wavelet(phases)
        table += np.convolve(weights[::-1], integrated)[len(phases) - 1 :: -1][: len(t)]

        # K is summed from the end where it varies least, so that no large constant builds up.
        self._inward = abs(table[0]) > 1e-3 * np.abs(table).max()
        self._value = (
            _spline(-t[::-1], -table[::-1]) if self._inward else _spline(t, table)
        ).antiderivative()
        self._curvature = _spline(t, table)
        self._curvature.c[1:] -= self._curvature.derivative().c
        moments = z[4:-4] * self(z[4:-4])
        self._integral = _spline(t[4:-4], moments).antiderivative()
        self._core = moments[4] * step / math.log(moments[5] / moments[4]) if self._inward else 0.0

    def __call__(self, z: Array) -> Array:
        t = np.log(np.minimum(z, 2 * np.pi - z))
        return self._value(-t if self._inward else t)

    def average(self, z: Array) -> Array:
        """The mean of K over (0, z)."""
        return (self._core + self._integral(np.log(z))) / z

    def second_difference(self, x: Array, y: Array, at_gap: Array | None = None) -> Array:
        """K(y - x) + K(y + x) - 2 K(y). `at_gap` is a better value of the first term."""
        result, far = np.empty_like(y), y > _FAR * x
        near_x, near_y = x[~far], y[~far]
        first = self(np.abs(near_y - near_x)) if at_gap is None else at_gap[~far]
        result[~far] = first + self(near_y + near_x) - 2 * self(near_y)
        x, y = x[far], y[far]
        # Gauss's rule for the integral of (x - |s|) K''(y + s).
        total = np.zeros_like(y)
        for node, weight in ((-(0.4**0.5), 5 / 24), (0, 7 / 12), (0.4**0.5, 5 / 24)):
            z = y + node * x
            total -= weight * (x / z) ** 2 * self._curvature(np.log(z))
        result[far] = total
        return result
