"""A surface that is stored along a parameter t, as Euler's is, as a function of x."""

import math

import numpy as np

from stvlib.numerics import Array, cosine, spline

_MAX_ITERATIONS = 60


class Graph:
    """y(t), with x = t + drift(t) as an angle. `drift` has the modes of `cosine.odd_values`."""

    def __init__(self, modes: Array, drift: Array) -> None:
        self.modes, self.drift, self.level = modes, drift, spline.interpolant(modes)
        size = 8 * 2 ** max(4, (len(drift) - 1).bit_length())
        t, fine = cosine.nodes(size, 2 * np.pi), cosine.odd_values(cosine.resized(drift, size))
        self._t, self._x = (np.concatenate([[0.0], v, [np.pi]]) for v in (t, t + fine))
        self.overhangs = bool((np.diff(self._x) <= 0).any())
        # A sine series is sin t times a cosine series.
        self._even = spline.interpolant(cosine.to_coefficients(fine / np.sin(t))[: len(drift)])

    def parameter(self, x: Array) -> Array:
        """The t of each x in [0, pi], by false position from a table's bracket."""
        cell = np.clip(np.searchsorted(self._x, x), 1, len(self._x) - 1)
        old, t = self._t[cell - 1], self._t[cell]
        old_miss, miss = self._x[cell - 1] - x, self._x[cell] - x
        for _ in range(_MAX_ITERATIONS):
            if not len(at := np.flatnonzero((np.abs(miss) > 1e-15) & (np.abs(t - old) > 1e-15))):
                break
            new = t[at] - miss[at] * (t[at] - old[at]) / (miss[at] - old_miss[at])
            new_miss = new + np.sin(new) * self._even(new) - x[at]
            crossed = new_miss * miss[at] < 0
            # Pegasus's rule shrinks an end that stays, so that both ends converge.
            kept = old_miss[at] * miss[at] / np.where(crossed, 1.0, miss[at] + new_miss)
            old[at] = np.where(crossed, t[at], old[at])
            old_miss[at] = np.where(crossed, miss[at], kept)
            t[at], miss[at] = new, new_miss
        return t

    def coefficients(self, tail: float, most: int) -> Array:
        """Those of y(x), as many as fall to this `cosine.tail`, or `most`."""
        size = 32
        while True:
            found = cosine.to_coefficients(
                self.level(self.parameter(cosine.nodes(size, 2 * np.pi)))
            )
            if size >= most or (size >= len(self.modes) and cosine.tail(found) <= tail):
                return found
            size *= 2


def along_x(y: Array, x: Array) -> Array:
    """d^m y/dx^m, from the derivatives 0 to m in t of both, by (order, point)."""
    factorials = np.array([[float(math.factorial(j))] for j in range(len(y))])
    series, slope = y / factorials, x[1:] / factorials[:-1]
    while len(series) > 1:
        series = series[1:] * np.arange(1, len(series))[:, None]
        for j in range(len(series)):  # Taylor series are divided term by term
            series[j] = (series[j] - (slope[j:0:-1] * series[:j]).sum(axis=0)) / slope[0]
    return series[0]
