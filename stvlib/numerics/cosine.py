"""Even periodic functions, sampled at the midpoints t_j = pi (j + 1/2)/n of half a period.

Coefficients are two-sided Fourier coefficients: phi(t) = a_0 + 2 sum_{l >= 1} a_l cos(l t).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import idamax

from stvlib.numerics import Array
from stvlib.numerics.transform import dct as transform

# A parabola gives the top of a ripple this faint, such as truncation leaves far from a pulse.
_FAINT = 1e-10


def nodes(n: int, period: float) -> Array:
    return (np.arange(n) + 0.5) * (period / (2 * n))


def to_values(coefficients: Array) -> Array:
    return transform(coefficients, 3)


def to_coefficients(values: Array) -> Array:
    return transform(values, 2, scaled=True)


def odd_values(coefficients: Array) -> Array:
    """The values of -2 sum_l b_l sin(l t). At node j, sin(l t) is (-1)^j cos((n - l) t)."""
    mirrored = np.zeros(coefficients.shape)
    mirrored[..., 1:] = coefficients[..., :0:-1]
    values = to_values(mirrored)
    values[..., ::2] *= -1
    return values


def odd_coefficients(values: Array) -> Array:
    """The inverse of `odd_values`, without mode n."""
    alternating = values.copy()
    alternating[..., ::2] *= -1
    coefficients = np.zeros(values.shape)
    coefficients[..., 1:] = to_coefficients(alternating)[..., :0:-1]
    return coefficients


def resized(vector: Array, size: int) -> Array:
    """`vector` cut or padded with zeros. On coefficients this is spectral resampling."""
    result = np.zeros(size)
    result[: len(vector)] = vector[:size]
    return result


def evaluation_row(n: int, t: float) -> Array:
    """The vector whose product with n coefficients is phi(t)."""
    row = np.full(n, 2.0)
    if t == np.pi:
        row[1::2] = -2.0
    elif t != 0:
        row *= np.cos(t * np.arange(n))
    row[0] = 1.0
    return row


def largest(vector: Array) -> float:
    """max |v| of finite values, in a third of NumPy's time on short vectors."""
    return abs(vector.item(idamax(vector)))


def variance(coefficients: Array) -> float:
    """The mean of (phi - mean phi)^2."""
    waves = coefficients[1:]
    return 2 * float(waves.dot(waves))


def tail(coefficients: Array) -> float:
    """The largest coefficient in the top quarter, relative to the largest but the mean."""
    # Round-off in the mean sets a floor under the coefficients of a nearly flat function.
    scale = max(largest(coefficients[1:]), 1e-3 * abs(coefficients.item(0)))
    return largest(coefficients[3 * len(coefficients) // 4 :]) / scale if scale else 0.0


def tails(rows: Array) -> Array:
    """`tail` of each row."""
    sizes = np.abs(rows)
    scales = np.maximum(sizes[:, 1:].max(axis=1), 1e-3 * sizes[:, 0])
    return sizes[:, 3 * rows.shape[1] // 4 :].max(axis=1) / np.where(scales, scales, 1.0)


def bandwidth(coefficients: Array, level: float) -> int:
    """The highest mode whose coefficient exceeds `level` times the largest but the mean."""
    sizes = np.abs(coefficients[1:])
    return int(np.flatnonzero(sizes > level * sizes.max()).max(initial=0)) + 1


def multiplication_matrix(factor: Array, size: int) -> Array:
    """The leading block of multiplication at the nodes by the function with these coefficients.

    It is Toeplitz plus Hankel. On the grid, mode n vanishes and mode n + j aliases to -(n - j).
    """
    if len(factor) < 2 * size:
        factor = np.concatenate([factor, [0.0], -factor[:0:-1]])
    line = np.concatenate([factor[size - 1 : 0 : -1], factor[: 2 * size - 1]])
    shape, centre = (size, size), 8 * (size - 1)  # in bytes, as are the strides
    matrix = np.ndarray(shape, float, line, centre, (-8, 8)) + np.ndarray(
        shape, float, line, centre, (8, 8)
    )
    matrix[:, 0] = factor[:size]
    return matrix


class Extrema(NamedTuple):
    """The greatest and least values of the interpolant, and where in [0, pi] they are."""

    top: float
    top_at: float
    bottom: float
    bottom_at: float

    @property
    def height(self) -> float:
        return self.top - self.bottom


def extrema(coefficients: Array) -> Extrema:
    samples = transform(resized(coefficients, 2 * len(coefficients) + 1), 1)
    first, last = samples[:3].tolist(), (-samples[:-4:-1]).tolist()
    if (samples[1:] < samples[:-1]).all() and not (_is_blunt(*first) or _is_blunt(*last)):
        return Extrema(first[0], 0.0, -last[0], np.pi)
    top, top_at = _maximum(coefficients, samples)
    bottom, bottom_at = _maximum(-coefficients, -samples)
    return Extrema(top, top_at, -bottom, bottom_at)


def _is_blunt(end: float, near: float, far: float) -> bool:
    """Whether a peak at an end may hide a dimple: a parabola falls 4 times as far in two steps."""
    return end >= near and end - far > 6 * (end - near)


def _maximum(coefficients: Array, samples: Array) -> tuple[float, float]:
    """Polish, by Newton's method on phi', every sampled peak that could be the highest."""
    last = len(samples) - 1
    spacing = np.pi / last
    mirrored = np.concatenate([samples[1:2], samples, samples[-2:-1]])
    best = int(samples.argmax())
    top, bottom = samples[best], samples.min()
    bend = 2 * samples - mirrored[:-2] - mirrored[2:]
    rivals = np.flatnonzero(samples + bend / 2 >= top)
    rivals = rivals[
        (samples[rivals] >= mirrored[rivals]) & (samples[rivals] >= mirrored[rivals + 2])
    ]
    # Both ends are critical points already, and a ripple at round-off has nothing to add.
    noise = 4e-16 * (abs(top) + abs(bottom))
    rivals = rivals[(rivals > 0) & (rivals < last) & (bend[rivals] > noise)]
    starts = _beside_dimples(coefficients, samples, _FAINT * (top - bottom))
    if len(rivals):
        offsets = (mirrored[rivals + 2] - mirrored[rivals]) / (2 * bend[rivals])
        estimates = samples[rivals] + bend[rivals] * offsets**2 / 2
        if not starts and bend[rivals].max() < _FAINT * (top - bottom):
            i = estimates.argmax()
            return float(estimates[i]), float((rivals[i] + offsets[i]) * spacing)
        keep = np.argsort(-estimates)[: max(2, 2**14 // len(coefficients))]
        starts += ((rivals + offsets)[keep] * spacing).tolist()
    if starts:
        values, places = _polished(coefficients, np.array(starts), spacing)
        if values.max() > top:
            return float(values.max()), float(places[values.argmax()])
    return float(top), np.pi if best == last else best * spacing


def _beside_dimples(coefficients: Array, samples: Array, faint: float) -> list[float]:
    """Where a crest at an end has just split in two, its halves lie before the next sample."""
    starts, spacing = [], np.pi / (len(samples) - 1)
    for end, (at, near, far) in ((0.0, samples[:3]), (np.pi, samples[:-4:-1])):
        if _is_blunt(at, near, far) and at - far > max(faint, samples.max() - at):
            squares = np.arange(len(coefficients), dtype=float) ** 2
            terms = squares * coefficients * evaluation_row(len(coefficients), end)
            second, fourth = -terms.sum(), terms.dot(squares)
            if fourth < 0 < second:
                starts.append(abs(end - min(math.sqrt(-6 * second / fourth), spacing)))
    return starts


def _polished(coefficients: Array, t: Array, spacing: float) -> tuple[Array, Array]:
    """The values and the places of the maxima near `t`."""
    modes = np.arange(len(coefficients), dtype=float)
    for _ in range(6):
        waves = np.exp(1j * np.outer(t, modes))
        slope = waves.imag @ (modes * coefficients)
        curvature = waves.real @ (modes**2 * coefficients)
        move = np.clip(slope / np.maximum(curvature, 1e-300), -spacing, spacing)
        t -= move
        if np.abs(move).max() < 1e-4 * spacing:
            break
    return 2 * (waves.real @ coefficients) - coefficients[0] + slope * move, t
