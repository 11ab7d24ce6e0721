"""Real periodic functions as their Fourier coefficients v_0, ..., v_{K-1}.

u(t) = v_0 + 2 Re sum_{l >= 1} v_l exp(i l t). There is no Nyquist mode: on samples it is
split evenly between +N/2 and -N/2, which makes it a cosine with a proper derivative.
The modes are the last axis. Several fields are rows, which count together in every size.
"""

import math
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from stvlib.numerics import Array

Modes = NDArray[Any]  # complex


def from_samples(samples: Array) -> Modes:
    modes = scipy.fft.rfft(samples, norm="forward")
    if np.shape(samples)[-1] % 2 == 0:
        modes[..., -1] /= 2
    return modes


def to_samples(modes: Modes, points: int) -> Array:
    """Exact values at t_j = 2 pi j/points, even where that grid is too coarse for the modes."""
    factor = -(-2 * modes.shape[-1] // points)
    return scipy.fft.irfft(modes, factor * points, norm="forward")[..., ::factor]


def resized(modes: Modes, size: int) -> Modes:
    result = np.zeros((*modes.shape[:-1], size), dtype=complex)
    result[..., : modes.shape[-1]] = modes[..., :size]
    return result


def shifted(modes: Modes, angle: float) -> Modes:
    """u(t - angle)."""
    return modes * np.exp(-1j * angle * np.arange(modes.shape[-1]))


def rms(modes: Modes) -> float:
    """The root mean square of u - mean u."""
    waves = modes[..., 1:]
    return math.sqrt(2 * np.vdot(waves, waves).real)


def sizes(modes: Modes) -> Array:
    """Of each mode, summed over the fields."""
    return np.abs(modes) if modes.ndim == 1 else np.abs(modes).sum(axis=0)


def remainders(modes: Modes) -> Array:
    """For each l, a bound on what the modes from l on add to u, relative to that from 1 on."""
    each = sizes(modes)
    sums = np.cumsum(each[::-1])[::-1]
    return sums / (sums[1] + 1e-3 * each[0] + 1e-300)


def tail(modes: Modes) -> float:
    """The remainder of the top eighth of the modes."""
    return float(remainders(modes)[7 * modes.shape[-1] // 8])


def peak_near(modes: Modes, t: float) -> tuple[float, float]:
    """The position and value of the extremum near t, by Newton's method on u'."""
    ell = np.arange(len(modes))
    for _ in range(8):
        terms = modes * np.exp(1j * ell * t)
        move = float(np.clip((ell @ terms.imag) / (ell**2 @ terms.real), -2 / ell[-1], 2 / ell[-1]))
        t -= move
        if abs(move) < 1e-14:
            break
    return t, float(2 * terms.real.sum() - modes[0].real)
