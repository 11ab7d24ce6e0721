"""The pencil of an `Equation`."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from stvlib.analysis.hill.basis import Basis
from stvlib.analysis.hill.eigen import Eigenpairs, Forms, solve, window
from stvlib.analysis.hill.pencil import (
    GAIN,
    SHIFT,
    SMALL_EXPONENT,
    TAYLOR_POINTS,
    Pencil,
    Spectrum,
    reduced,
    taylor_series,
)
from stvlib.analysis.hill.product import product, two_sided
from stvlib.analysis.hill.scalar.background import ScalarBackground
from stvlib.numerics import Array, cosine

_BAND_TERMS = 12  # enough for round-off at all exponents: the nearest singularity is at 7 or more


class ScalarPencil(Pencil):
    """`shapes` has the vectors' moduli, whose squares are their shares in the Krein form."""

    background: ScalarBackground

    def __init__(self, background: ScalarBackground, basis: Basis) -> None:
        super().__init__(background, basis)
        self._harmonics = basis.harmonics
        same, mirrored = product(background.slope, basis)
        self.product = two_sided(same, mirrored, self._parts(background.slope), background.slope[0])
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
        pairs = solve(forms, SHIFT * frequency / 4, frequency)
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
        return taylor_series(
            np.array([self._one_side(p) @ self.translation for p in TAYLOR_POINTS])
        )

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
        own = noise.diagonal() * np.abs(vector)
        rows = np.concatenate([left[::-1], [0.0], right]), krein @ vector / floquet, GAIN * own
        corners = (
            2 * self.translation @ polynomial.polyval(floquet**2, detuning[2::2]),
            2 * self.translation @ polynomial.polyval(floquet**2, inverse[1::2]) / floquet,
            GAIN**2 * own @ np.abs(vector),
        )
        for form, row, corner in zip((energy, krein, noise), rows, corners, strict=True):
            form[place] = form[:, place] = row
            form[place, place] = corner
        return Forms(energy, krein, noise)

    def _bloch(self, floquet: float) -> Eigenpairs:
        background = self.background
        shift = SHIFT * abs(floquet) * background.wavenumber * background.velocity
        if abs(floquet) >= SMALL_EXPONENT or self.translation is None:
            return solve(self.forms(floquet), shift, background.frequency)
        pairs = solve(self._long_forms(floquet), shift, background.frequency)
        vector, place = self.whole_translation()
        multiples = pairs.vectors[:, place] / floquet
        pairs.vectors[:, place] = 0.0
        return pairs._replace(vectors=pairs.vectors + np.outer(multiples, vector))

    def _spectrum(self, floquet: float) -> Spectrum:
        pairs = self._bloch(floquet) if floquet else self._coperiodic()
        sizes = self._mean_harmonics + floquet
        sizes[self.half] = floquet or np.inf
        amplitudes = np.abs(pairs.vectors) / np.sqrt(np.abs(sizes))
        amplitudes /= amplitudes.max(axis=1, keepdims=True)
        amplitudes /= np.linalg.norm(amplitudes, axis=1, keepdims=True)
        mingled = np.zeros(len(amplitudes), dtype=bool)
        mingled[window(pairs.kinds)] = True
        return Spectrum(pairs.values, pairs.kinds, pairs.noise, pairs.vectors, mingled, amplitudes)

    def null(self) -> Array:
        flat = self.translation is None
        return np.eye(self.size)[self.half] if flat else self.whole_translation()[0]

    def rivals(self, floquet: float) -> tuple[Any, Any]:
        """Each Krein kind in order. Their numbers are fixed, though round-off may swap two."""
        order = np.argsort(-self.spectrum(floquet).kinds, kind="stable")
        return np.sort(order[: self.half + 1]), np.sort(order[self.half + 1 :])

    def coupling(self, places: dict[float, tuple[int, int]]) -> float:
        spectra = ((self.spectrum(floquet), *pair) for floquet, pair in places.items())
        return max(
            10 * (s.shapes[i] @ s.shapes[j]) * abs(s.values[i] - s.values[j]) for s, i, j in spectra
        )

    def passed_by_longest(self, floquet: float) -> float:
        kinds, background = self.spectrum(floquet).kinds, self.background
        coupling = np.abs(background.slope[self.basis.last :]).max(initial=0.0)
        return float(10 * background.wavenumber * coupling) if kinds[0] == kinds[-1] else 0.0

    def growth_bounds(self, found: Spectrum, which: Any) -> Array:
        """A growing eigenfunction has equal weight on positive and negative wavenumbers."""
        sides = np.split(found.shapes[which], [self.half], axis=1)
        least = np.minimum(*(np.linalg.norm(side, axis=1) for side in sides))
        return 10 * least * (np.abs(found.values[which]) + self.background.frequency)

    def hidden_growth(self, coarse: Any) -> float:
        """Above the window all are of one kind."""
        return 0.0

    def busiest(self, probes: Sequence[float]) -> float:
        # Small exponents are left to `overtaken_modes`, which stops where the coupling does.
        found = (self.spectrum(mu) for mu in probes if not 0 < abs(reduced(mu)) < 0.1)
        inner = (s.values[s.window][1:-1].real for s in found)
        return max((float(np.abs(values).max(initial=0.0)) for values in inner), default=0.0)

    @functools.cached_property
    def _rounding(self) -> Array:
        return self.background.rounding(self._mean_harmonics)

    @functools.cached_property
    def _mean_harmonics(self) -> Array:
        right = 1 / (self.background.wavenumber * self._one_side(0.0)[1].diagonal())
        return np.concatenate([-right[::-1], [0.0], right])
