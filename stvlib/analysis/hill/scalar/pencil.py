"""The pencil in one basis, at any Floquet exponent."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from stvlib.analysis.hill.basis import Basis
from stvlib.analysis.hill.eigen import Eigenpairs, Forms, solve, window
from stvlib.analysis.hill.product import product
from stvlib.analysis.hill.scalar.background import Background
from stvlib.numerics import Array, cosine
from stvlib.numerics.fourier import Modes

SMALL_EXPONENT = 0.04  # below it the translation is scaled out
_TAYLOR_TERMS = 9  # on that range, enough for round-off: the nearest singularity is at 1
_BAND_TERMS = 12  # likewise for all exponents, where it is at 7 or more
_SHIFT = 0.7391  # no round number, which an eigenvalue might be
LEAST_EXPONENT = 1e-14  # one below it moves no eigenvalue by more than round-off
_REMEMBERED = 2**21  # about 200 MiB of eigenvectors


def reduced(floquet: float) -> float:
    """The equivalent exponent from -1/2 to 1/2."""
    floquet = float(floquet - round(floquet))
    return floquet if abs(floquet) >= LEAST_EXPONENT else 0.0


class Spectrum(NamedTuple):
    """The frequencies omega at one exponent, by real part. At exponent 0, all but the zeros.

    `vectors` has a row for each, on the mirrored basis, the mean and the basis. `amplitudes`
    has their moduli, scaled so that the squares are the shares in the Krein form.
    """

    values: Modes
    kinds: Array
    noise: Array
    vectors: Modes
    amplitudes: Array

    @property
    def window(self) -> slice:
        return window(self.kinds)


class Pencil:
    def __init__(self, background: Background, basis: Basis) -> None:
        self.background, self.basis, self.half = background, basis, basis.size
        self._harmonics = basis.harmonics
        same, mirrored = product(background.slope, basis)
        mean = self._parts(background.slope)
        self.product = np.block(
            [
                [same[::-1, ::-1], mean[::-1, None], mirrored[::-1]],
                [mean[::-1], background.slope[:1], mean],
                [mirrored[:, ::-1], mean[:, None], same],
            ]
        )
        self._spectra: dict[float, Spectrum] = {}
        self.translation = None
        if not background.is_flat:
            self.translation = self._null_vector(same - mirrored + self._one_side(0.0)[0])

    def _parts(self, modes: Array) -> Array:
        """An even function's parts in the basis."""
        nodes, ell = self.basis.nodes[:, None], np.arange(min(len(modes), 4096))
        between = (np.sinc(nodes - ell) + (ell > 0) * np.sinc(nodes + ell)) @ modes[: len(ell)]
        whole = self.basis.project(cosine.resized(modes, self.basis.stop))
        return np.concatenate([np.sqrt(self.basis.weights) * between, whole])

    def _null_vector(self, odd: Array) -> Array:
        """The odd vector near phi' that H takes nearest to 0. What is left is of second order."""
        wave, count = self.background.wave, len(self.basis.nodes)
        guess = self._parts(np.arange(len(wave)) * wave)
        guess[:count] = self.basis.nodes * self._parts(wave)[:count]
        guess /= np.linalg.norm(guess) or 1.0
        noise = np.diag(self.background.noise(odd.diagonal()))
        bordered = np.block([[odd + 1e-3 * noise, guess[:, None]], [guess, 1e-300]])
        vector = np.linalg.solve(bordered, np.eye(len(bordered))[-1])[:-1]
        return vector / np.linalg.norm(vector) if vector.any() else np.eye(len(vector))[0]

    def _on_bands(self, floquet: float) -> Array:
        """alpha - c and 1/K between the vectors of each band."""
        size = self.half - len(self._harmonics)
        forms, done = np.zeros((2, size, size)), 0
        for band in self.basis.bands:
            harmonics = np.arange(band.start, band.stop) + floquet
            own = slice(done, done := done + band.vectors.shape[1])
            factors = self.background.detuning(harmonics), 1 / harmonics
            forms[:, own, own] = [band.vectors.T @ (f[:, None] * band.vectors) for f in factors]
        forms[1] /= self.background.wavenumber
        return forms

    @functools.cached_property
    def _band_series(self) -> Array:
        """`_on_bands` as a polynomial, so that an exponent costs nothing on the wave's grid."""
        points = chebyshev.chebpts1(_BAND_TERMS)
        samples = np.array([self._on_bands(point / 2) for point in points])
        return np.tensordot(
            np.linalg.inv(chebyshev.chebvander(points, len(points) - 1)), samples, 1
        )

    def _one_side(self, floquet: float) -> Array:
        """alpha - c and 1/K on the basis."""
        count, harmonics = len(self._harmonics), self._harmonics + floquet
        forms = np.zeros((2, self.half, self.half))
        own = np.arange(count)
        forms[0, own, own] = self.background.detuning(harmonics)
        forms[1, own, own] = 1 / (self.background.wavenumber * harmonics)
        if self.basis.bands and floquet:
            terms = np.cos(np.arange(len(self._band_series)) * np.arccos(2 * floquet))
            forms[:, count:, count:] = np.tensordot(terms, self._band_series, 1)
        elif self.basis.bands:
            forms[:, count:, count:] = self._on_bands(0.0)
        return forms

    def forms(self, floquet: float) -> Forms:
        half = self.half
        right = self._one_side(floquet)
        left = (self._one_side(-floquet) if floquet else right)[:, ::-1, ::-1]
        detuning, krein = np.zeros((2, 2 * half + 1, 2 * half + 1))
        detuning[:half, :half], krein[:half, :half] = left[0], -left[1]
        detuning[-half:, -half:], krein[-half:, -half:] = right
        if floquet:
            detuning[half, half] = self.background.detuning([floquet])[0]
            krein[half, half] = 1 / (self.background.wavenumber * floquet)
        noise = self.background.noise(np.abs(detuning).sum(axis=1)) + self._rounding
        if floquet and self.basis.bands:
            # The series' last term shows a symbol that is not smooth.
            missed = np.abs(self._band_series[-1, 0]).sum(axis=1)
            noise[-len(missed) :] += missed
            noise[: len(missed)] += missed[::-1]
        return Forms(detuning + self.product, krein, np.diag(noise))

    def whole_translation(self) -> tuple[Array, int]:
        """phi' on both sides, and the place of its largest part on the right."""
        assert self.translation is not None
        vector = np.concatenate([-self.translation[::-1], [0.0], self.translation])
        return vector, self.half + 1 + int(np.abs(self.translation).argmax())

    def moving_forms(self) -> tuple[Forms, Array]:
        """At exponent 0, the pencil without its three zeros, and the vectors that it acts on.

        They form a Jordan block, which round-off would split into a false instability. Any
        other eigenfunction has no mass and no momentum, and is known up to a multiple of phi'.
        """
        forms, columns = self.forms(0.0), np.eye(2 * self.half + 1)
        dropped = [self.half]
        if self.translation is not None:
            vector, place = self.whole_translation()
            momentum = forms.krein @ vector
            pivot = self.half + 1 + int(np.abs(momentum[-self.half :] * self.translation).argmax())
            dropped += [pivot, 2 * self.half - place]
            columns[pivot] = -momentum / momentum[pivot]
        columns = np.delete(columns, dropped, axis=1)
        energy, krein = (columns.T @ form @ columns for form in forms[:2])
        return Forms(energy, krein, np.abs(columns).T @ forms.noise @ np.abs(columns)), columns

    def _coperiodic(self) -> Eigenpairs:
        forms, columns = self.moving_forms()
        frequency = self.background.frequency
        pairs = solve(forms, _SHIFT * frequency / 4, frequency)
        vectors = pairs.vectors @ columns.T
        if self.translation is not None:
            energy, krein, _ = self.forms(0.0)
            vector = self.whole_translation()[0]
            momentum = krein @ vector
            values = np.where(pairs.values == 0, np.inf, pairs.values)
            lacking = vectors @ (energy @ momentum) / values - vectors @ (krein @ momentum)
            vectors += np.outer(lacking / (momentum @ momentum), vector)
        return pairs._replace(vectors=vectors)

    @functools.cached_property
    def _translation_series(self) -> Array:
        """The Taylor coefficients, in the exponent, of alpha - c and of 1/K times phi'."""
        assert self.translation is not None
        points = chebyshev.chebpts1(_TAYLOR_TERMS)
        samples = np.array([self._one_side(SMALL_EXPONENT * p) @ self.translation for p in points])
        fit = np.linalg.inv(polynomial.polyvander(points, _TAYLOR_TERMS - 1))
        series = np.tensordot(fit, samples - samples[_TAYLOR_TERMS // 2], 1)
        return series / SMALL_EXPONENT ** np.arange(_TAYLOR_TERMS)[:, None, None]

    def _long_forms(self, floquet: float) -> Forms:
        """The pencil with phi'/floquet in place of one vector, using H phi' = 0 at exponent 0.

        No entry then cancels. As the exponent tends to 0, the three smallest eigenvalues over
        it tend to those of the modulation equations.
        """
        assert self.translation is not None
        energy, krein, noise = self.forms(floquet)
        vector, place = self.whole_translation()
        detuning, inverse = self._translation_series.swapaxes(0, 1)
        left, right = (polynomial.polyval(side * floquet, detuning[1:]) for side in (-1, 1))
        # A fitted first derivative has about this many times the noise of the values.
        gain = _TAYLOR_TERMS / SMALL_EXPONENT
        own = noise.diagonal() * np.abs(vector)
        rows = np.concatenate([left[::-1], [0.0], right]), krein @ vector / floquet, gain * own
        corners = (
            2 * self.translation @ polynomial.polyval(floquet**2, detuning[2::2]),
            2 * self.translation @ polynomial.polyval(floquet**2, inverse[1::2]) / floquet,
            gain**2 * own @ np.abs(vector),
        )
        for form, row, corner in zip((energy, krein, noise), rows, corners, strict=True):
            form[place] = form[:, place] = row
            form[place, place] = corner
        return Forms(energy, krein, noise)

    def _bloch(self, floquet: float) -> Eigenpairs:
        background = self.background
        shift = _SHIFT * abs(floquet) * background.wavenumber * background.velocity
        if abs(floquet) >= SMALL_EXPONENT or self.translation is None:
            return solve(self.forms(floquet), shift, background.frequency)
        pairs = solve(self._long_forms(floquet), shift, background.frequency)
        vector, place = self.whole_translation()
        multiples = pairs.vectors[:, place] / floquet
        pairs.vectors[:, place] = 0.0
        return pairs._replace(vectors=pairs.vectors + np.outer(multiples, vector))

    def spectrum(self, floquet: float) -> Spectrum:
        floquet = reduced(floquet)
        if floquet not in self._spectra:
            if len(self._spectra) * self.half**2 > _REMEMBERED:
                del self._spectra[next(iter(self._spectra))]
            self._spectra[floquet] = self._spectrum(floquet)
        return self._spectra[floquet]

    def _spectrum(self, floquet: float) -> Spectrum:
        pairs = self._bloch(floquet) if floquet else self._coperiodic()
        sizes = self._mean_harmonics + floquet
        sizes[self.half] = floquet or np.inf
        amplitudes = np.abs(pairs.vectors) / np.sqrt(np.abs(sizes))
        amplitudes /= amplitudes.max(axis=1, keepdims=True)
        return Spectrum(*pairs, amplitudes / np.linalg.norm(amplitudes, axis=1, keepdims=True))

    def sampled(self, vectors: Modes, floquet: float, points: int) -> Modes:
        """The functions with these rows of parts, at x = (j/points - 1/2) wavelength."""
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
        return values * np.exp(1j * reduced(floquet) * t)

    @functools.cached_property
    def _rounding(self) -> Array:
        return self.background.rounding(self._mean_harmonics)

    @functools.cached_property
    def _mean_harmonics(self) -> Array:
        right = 1 / (self.background.wavenumber * self._one_side(0.0)[1].diagonal())
        return np.concatenate([-right[::-1], [0.0], right])
