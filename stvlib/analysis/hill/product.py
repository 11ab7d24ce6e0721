"""Multiplication by an even or an odd function in a basis, by transforms."""

import numpy as np
import scipy.fft

from stvlib.analysis.hill.basis import Basis
from stvlib.numerics import Array, cosine


def two_sided(same: Array, mirrored: Array, mean: Array, centre: float, sign: int = 1) -> Array:
    """A `product` on the mirrored basis, the mean and the basis. `mean` is its image of 1."""
    return np.block(
        [
            [sign * same[::-1, ::-1], sign * mean[::-1, None], sign * mirrored[::-1]],
            [mean[::-1], np.array([centre]), sign * mean],
            [mirrored[:, ::-1], mean[:, None], same],
        ]
    )


def product(slope: Array, basis: Basis, sign: int = 1) -> tuple[Array, Array]:
    """The matrices between the basis and itself, and between the basis and its mirror image.

    The function's coefficients at -l are `sign` times those at l.
    """
    extra, size = len(basis.nodes), basis.size
    same, mirrored = np.zeros((2, size, size))
    slope = cosine.resized(slope, 2 * basis.stop)
    whole = np.arange(basis.first, basis.last + 1)
    done = extra + len(whole)
    same[extra:done, extra:done] = slope[np.abs(whole[:, None] - whole)]
    same[np.triu_indices(size, 1)] *= sign
    mirrored[extra:done, extra:done] = slope[whole[:, None] + whole]
    for band in basis.bands:
        # The lower bands are all that this one is set against, so its transforms are short.
        length = scipy.fft.next_fast_len(4 * band.stop, real=True)
        kernel = cosine.resized(slope[: 2 * band.stop], length)
        half = scipy.fft.rfft(kernel)
        values = 2 * half.real - kernel[0] if sign > 0 else 2j * half.imag
        rows = slice(extra, done + band.vectors.shape[1])
        for vector in band.vectors.T:
            modes = cosine.resized(np.concatenate([np.zeros(band.start), vector]), length)
            image = scipy.fft.irfft(values * scipy.fft.rfft(modes), length)
            same[rows, done] = basis.project(image, band.stop)
            mirrored[rows, done] = sign * basis.project(np.roll(image[::-1], 1), band.stop)
            done += 1
    if extra:
        even, odd = _on_the_line(slope, basis)
        same[:extra], mirrored[:extra] = (even + odd) / 2, (even - odd) / 2
    return np.triu(same) + sign * np.triu(same, 1).T, np.triu(mirrored) + np.triu(mirrored, 1).T


def _on_the_line(slope: Array, basis: Basis) -> tuple[Array, Array]:
    """The rows of the nodes, between cosines and between sines, as integrals over the pulse."""
    n = scipy.fft.next_fast_len(len(slope), real=True)
    t, values = cosine.nodes(n, 2 * np.pi), cosine.to_values(cosine.resized(slope, n))
    # Waves this long are polynomials in their wavenumber, so a few of them give all.
    count = 16 + int(np.pi / 2 * basis.nodes[-1] * 1.2)
    samples = basis.nodes[-1] * (1 + np.polynomial.chebyshev.chebpts1(count)) / 2
    fit = np.polynomial.chebyshev.chebvander
    spread = fit(2 * basis.nodes / basis.nodes[-1] - 1, count - 1)
    spread = spread @ np.linalg.inv(fit(np.polynomial.chebyshev.chebpts1(count), count - 1))
    spread *= np.sqrt(basis.weights)[:, None]
    rows = []
    for wave, transform, lag in ((np.cos, scipy.fft.dct, 0), (np.sin, scipy.fft.dst, 1)):
        waves = wave(np.outer(samples, t))
        weighted = waves * values
        own = spread @ (2 / n * weighted @ waves.T) @ spread.T
        modes = np.roll(transform(weighted, 2) / n, lag, axis=1)
        rows.append(np.hstack([own, spread @ basis.project(modes.T).T]))
    return rows[0], rows[1]
