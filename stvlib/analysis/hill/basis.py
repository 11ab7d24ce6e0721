"""A few dozen vectors that stand in for all the Fourier modes of a perturbation.

Far above the modes that it resonates with, an eigenfunction is driven by the wave: its
coefficients are those of f'(phi), or of a system's factors, shifted, times a smooth function of
the harmonic. So each band of harmonics needs only a few vectors, and their number grows like the
logarithm of the wave's grid. This holds for any number of sharp crests or fronts, anywhere.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import exp1

from stvlib.analysis.hill.background import EPSILON, Background
from stvlib.numerics import Array, cosine

_BAND_RATIO = 3
_DECAY = 3.5  # of the Chebyshev coefficients of a low power of the harmonic over one band
_SHIFTS = 32  # neighbouring shifts, which tell as many crests apart
_SHORTEST_BAND = 12  # a shorter one is kept whole


class Band(NamedTuple):
    """Orthonormal columns on the harmonics from `start` on."""

    start: int
    vectors: Array

    @property
    def stop(self) -> int:
        return self.start + len(self.vectors)


@dataclass(frozen=True)
class Basis:
    """The positive harmonics; the negative ones mirror them.

    In order: `nodes` between the harmonics, with quadrature `weights`, which only the whole
    line has; the harmonics `first` to `last`; and the `bands`.
    """

    last: int
    bands: list[Band] = field(default_factory=list)
    first: int = 1
    nodes: Array = field(default_factory=lambda: np.zeros(0))
    weights: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def harmonics(self) -> Array:
        """Those with a vector of their own."""
        return np.concatenate([self.nodes, np.arange(self.first, self.last + 1)])

    @property
    def stop(self) -> int:
        return self.bands[-1].stop if self.bands else self.last + 1

    @property
    def size(self) -> int:
        return len(self.harmonics) + sum(band.vectors.shape[1] for band in self.bands)

    def project(self, modes: Array, stop: float = math.inf) -> Array:
        """The parts, in the whole harmonics and the bands below `stop`, of modes from 0 on."""
        parts = [b.vectors.T @ modes[b.start : b.stop] for b in self.bands if b.stop <= stop]
        return np.concatenate([modes[self.first : self.last + 1], *parts])

    def expand(self, parts: Array) -> Array:
        """The modes from 0 on that `project` would turn into these parts."""
        modes = np.zeros((self.stop, *parts.shape[1:]), dtype=parts.dtype)
        done = self.last + 1 - self.first
        modes[self.first : self.last + 1] = parts[:done]
        for band in self.bands:
            count = band.vectors.shape[1]
            modes[band.start : band.stop] = band.vectors @ parts[done : done + count]
            done += count
        return modes


def graded(background: Background, whole: int, tolerance: float) -> Basis:
    """`whole` harmonics, and bands that miss `tolerance` of an eigenfunction, in its energy norm.

    The pencil is symmetric, so eigenvalues are off by about the square of that.
    """
    remainders = np.sqrt(np.cumsum(background.importance[::-1])[::-1])
    stop = whole + 1 + int(np.count_nonzero(remainders > tolerance / 10))
    if stop - whole <= 2 * _SHORTEST_BAND:
        return Basis(stop - 1)
    whole = max(whole, _SHORTEST_BAND // (_BAND_RATIO - 1))
    count = math.ceil(math.log(stop / (whole + 1), _BAND_RATIO))
    ends = np.geomspace(whole + 1, stop, count + 1).round().astype(int).tolist()
    bands = []
    for start, end in itertools.pairwise(ends):
        share = remainders[min(start - whole, len(remainders) - 1)]
        bands.append(_band(background, start, end, whole, tolerance / max(share, 30 * tolerance)))
    return Basis(whole, bands)


def _band(background: Background, start: int, stop: int, whole: int, tolerance: float) -> Band:
    if stop - start <= _SHORTEST_BAND:
        return Band(start, np.eye(stop - start))
    near = np.arange(min(whole, _SHIFTS) + 1)
    shifts = np.union1d(near, np.geomspace(1, max(whole, start // 2), 12).astype(int))
    columns = []
    moved = [(factor, shifts) for factor in background.factors]
    for coefficients, own in moved + [(row, near[:3]) for row in background.fields]:
        padded = cosine.resized(coefficients, stop)
        # A column near round-off is scaled down until its noise is under the tolerance.
        least = EPSILON * np.abs(coefficients).sum() * math.sqrt(stop - start) / tolerance
        for shift in own:
            column = padded[start - shift : stop - shift]
            columns.append(column / max(np.linalg.norm(column), least, 1e-300))
    shapes, sizes = _leading(np.array(columns).T, tolerance)
    degree = math.ceil(-math.log(tolerance) / math.log(_DECAY))
    place = np.log(np.arange(start, stop) / start) / math.log((stop - 1) / start)
    smooth = chebvander(2 * place - 1, degree)
    factors = np.outer(sizes / sizes[0], _DECAY ** -np.arange(degree + 1.0))
    i, j = np.nonzero(factors > tolerance)
    return Band(start, _leading(shapes[:, i] * smooth[:, j] * factors[i, j], tolerance)[0])


def _leading(columns: Array, tolerance: float) -> tuple[Array, Array]:
    """The left singular vectors and values above `tolerance`; at least one."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    count = max(1, int(np.count_nonzero(sizes > tolerance)))
    return np.ascontiguousarray(vectors[:, :count]), sizes[:count].clip(min=1e-300)


def whole_line(background: Background, whole: int, tolerance: float, spread: float) -> Basis:
    """A basis for a pulse on the line, where every wavenumber is allowed.

    An eigenfunction that decays slowly varies fast near wavenumber 0, and there only. So the
    sum over harmonics becomes the trapezoidal rule in j for a map that is j for large j, and
    falls like exp(j/spread) for negative j. Its error is about exp(-pi^2 spread).
    """
    first = math.ceil(4.1 * spread)  # from here on the map is j to round-off
    j = np.arange(math.floor(spread * math.log(tolerance / 100)), first)
    z = np.exp(j / spread - np.euler_gamma)
    series = z * (1 - z / 4 + z**2 / 18)  # of the same function, where its two terms cancel
    nodes = np.where(z < 1e-4, spread * series, j + spread * exp1(z))
    weights = -np.expm1(-z)
    weights[0] /= -math.expm1(-1 / spread)  # the nodes further down are lumped into the first
    periodic = graded(background, max(whole, first), tolerance)
    return Basis(periodic.last, periodic.bands, first, nodes, weights)
