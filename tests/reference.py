"""Closed forms and checks that share no code with stvlib."""

import numpy as np
from scipy.special import ellipj, ellipk


def whitham_symbol(k):
    return np.sqrt(np.tanh(k + 1e-300) / (k + 1e-300))


def residual(waves, symbol, flux):
    """The largest residual of the steady equation, by FFT on the whole period."""
    half = np.atleast_2d(waves.profile.values)
    u = np.concatenate([half, half[:, ::-1]], axis=1)
    k = 2 * np.pi / float(waves.wavelength) * np.arange(half.shape[1] + 1)
    linear = np.fft.irfft(symbol(k) * np.fft.rfft(u))
    speed, constant = (
        np.reshape(waves[v].values, (-1, 1)) for v in ("speed", "integration_constant")
    )
    return np.abs(linear + flux(u) - speed * u - constant).max()


def interpolate(wave, x):
    """The cosine interpolant, by direct sums."""
    k = 2 * np.pi / wave.wavelength * np.arange(wave.sizes["x"])
    amplitudes = 2 * np.cos(np.outer(k, wave.x)) @ wave.profile.values / len(k)
    return np.cos(np.outer(x, k)) @ amplitudes - amplitudes[0] / 2


def at(branch, event):
    return branch.isel(step=list(branch.event.values).index(event))


def cnoidal(m, wavelength):
    """Height, speed and profile of the KdV wave of elliptic parameter m with its trough at 0."""
    rate = 2 * ellipk(m) / wavelength
    height = 4 / 3 * m * rate**2
    return height, 1 + height * (1 - 0.5 / m), lambda x: height * ellipj(rate * x, m)[1] ** 2


def two_solitons(x, t):
    """Hirota's solution of u_t + 6 u u_x + u_xxx = 0, in which the solitons meet near t = 24."""
    a, b = 1.0, 0.7
    first, second = np.exp(a * (x - 40) - a**3 * t), np.exp(b * (x - 52) - b**3 * t)
    both = ((a - b) / (a + b)) ** 2 * first * second
    f, fx, fxx = ((n == 0) + a**n * first + b**n * second + (a + b) ** n * both for n in range(3))
    return 2 * (fxx / f - (fx / f) ** 2)
