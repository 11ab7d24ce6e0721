"""The seam between the models and their spectra: a pencil in one basis, at any exponent."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from stvlib.analysis.hill.background import Background
from stvlib.analysis.hill.basis import Basis
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes

SMALL_EXPONENT = 0.04  # below it the translation is scaled out
TAYLOR_TERMS = 9  # on that range, enough for round-off: the nearest singularity is at 1
TAYLOR_POINTS = SMALL_EXPONENT * chebyshev.chebpts1(TAYLOR_TERMS)
GAIN = TAYLOR_TERMS / SMALL_EXPONENT  # a fitted first derivative's noise, over the values'
SHIFT = 0.7391  # no round number, which an eigenvalue might be
LEAST_EXPONENT = 1e-14  # one below it moves no eigenvalue by more than round-off
_REMEMBERED = 2**23  # entries of eigenvectors: about 200 MiB with what goes with them


def reduced(floquet: float) -> float:
    """The equivalent exponent from -1/2 to 1/2."""
    floquet = float(floquet - round(floquet))
    return floquet if abs(floquet) >= LEAST_EXPONENT else 0.0


def taylor_series(samples: Array) -> Array:
    """By power of the exponent, from the values at `TAYLOR_POINTS`. The constant is left out."""
    fit = np.linalg.inv(polynomial.polyvander(chebyshev.chebpts1(TAYLOR_TERMS), TAYLOR_TERMS - 1))
    series = np.tensordot(fit, samples - samples[TAYLOR_TERMS // 2], 1)
    return (series.T / SMALL_EXPONENT ** np.arange(TAYLOR_TERMS)).T


class Spectrum(NamedTuple):
    """The frequencies omega at one exponent, by real part. At exponent 0, all but the zeros.

    Attributes:
        vectors: a row for each: every field in turn, on the mirrored basis, the mean and the basis.
        window: whether each can take part in a collision that the basis resolves.
        shapes: what the pencil keeps of the vectors, to tell how they mix.
    """

    values: Modes
    kinds: Array
    noise: Array
    vectors: Modes
    window: Any
    shapes: Any


class Pencil(ABC):
    """It remembers its spectra.

    Attributes:
        half, size: how many vectors a field has on each side of the mean; and all together.
        on_line: whether it stands for a pulse on the whole line.
        extent: the share of the period on which eigenfunctions hold.
        fewest_crossings: how many a scan follows, whatever they cost.
        slack: an error of a real frequency that is not worth a larger basis.
    """

    on_line = False
    extent, slack = 1.0, 0.0
    fewest_crossings = 8

    def __init__(self, background: Background, basis: Basis) -> None:
        self.background, self.basis, self.half = background, basis, basis.size
        self.size = len(background.fields) * (2 * self.half + 1)
        self._spectra: dict[float, Spectrum] = {}

    def spectrum(self, floquet: float) -> Spectrum:
        floquet = reduced(floquet)
        if floquet not in self._spectra:
            if len(self._spectra) * self.size**2 > _REMEMBERED:
                del self._spectra[next(iter(self._spectra))]
            self._spectra[floquet] = self._spectrum(floquet)
        return self._spectra[floquet]

    @abstractmethod
    def _spectrum(self, floquet: float) -> Spectrum: ...

    @abstractmethod
    def null(self) -> Array:
        """The eigenfunction that the zeros share: the translation, or the mean of a flat wave."""

    # For the scan over the exponents

    @abstractmethod
    def rivals(self, floquet: float) -> tuple[Any, Any]:
        """Two lists of places in the spectrum, such that a collision takes one from each.

        Each item follows one eigenvalue continuously. They are one list if any two can collide.
        """

    @abstractmethod
    def coupling(self, places: dict[float, tuple[int, int]]) -> float:
        """A bound on the growth where two eigenvalues, seen at these exponents, meet."""

    def repel(self, places: dict[float, tuple[int, int]]) -> bool:
        """Whether at the last exponent they turn from each other instead of crossing."""
        return False

    def passed_by_longest(self, floquet: float) -> float:
        """The most that the longest mode could grow with one above the basis, as it passes all."""
        return 0.0

    # For the verdict and the ladder

    def growth_bounds(self, found: Spectrum, which: Any) -> Array:
        """For these eigenvalues, the most that any could grow, however inexact it is."""
        return np.full(np.count_nonzero(which), np.inf)

    @abstractmethod
    def hidden_growth(self, coarse: Any) -> float:
        """The most that the wave could grow, at any exponent, without the eigenvalues showing."""

    def busiest(self, probes: Sequence[float]) -> float:
        """The highest frequency at which collisions are seen, if the background cannot tell it."""
        return 0.0

    def widened(self) -> Background | None:
        """The background with a wider window, if collisions above this one matter."""
        return None

    def ill_posed(self) -> str:
        """The evidence, from the eigenvalues, that short waves grow without bound."""
        return ""

    def sampled(self, vectors: Modes, floquet: float, points: int) -> Modes:
        """By (row, field, j), the functions with these parts at x = (j/points - 1/2) wavelength."""
        count, vectors = len(vectors), vectors.reshape(-1, 2 * self.half + 1)
        extra, t = len(self.basis.nodes), 2 * np.pi * (np.arange(points) / points - 0.5)
        left, right = vectors[:, : self.half][:, ::-1], vectors[:, -self.half :]
        modes = np.zeros((len(vectors), points), dtype=complex)
        ell = np.arange(self.basis.stop)
        modes[:, ell] = self.basis.expand(right[:, extra:].T).T * (-1.0) ** ell
        modes[:, -ell] += self.basis.expand(left[:, extra:].T).T * (-1.0) ** ell
        modes[:, 0] = vectors[:, self.half]
        values = np.fft.ifft(modes, norm="forward")
        for j, (node, weight) in enumerate(zip(self.basis.nodes, self.basis.weights, strict=True)):
            wave = np.sqrt(weight) * np.exp(1j * node * t)
            values += np.outer(right[:, j], wave) + np.outer(left[:, j], wave.conj())
        return (values * np.exp(1j * reduced(floquet) * t)).reshape(count, -1, points)
