"""SciPy's transforms, without their overhead where that can be had.

`scipy.fft` spends 4 microseconds on its arguments, as long as it needs for 1024 points, and a
branch or an evolution makes many thousands of calls. Its kernels are private, so they are used
only if they are there and give the public functions' values.
"""

from typing import Any

import numpy as np
import scipy.fft

from stvlib.numerics import Array


class _Public:
    """Along the last axis. `rfft`, and `dct` if `scaled`, divide by the period's points."""

    @staticmethod
    def dct(values: Array, kind: int, scaled: bool = False) -> Array:
        return scipy.fft.dct(values, kind, norm="forward" if scaled else None)

    @staticmethod
    def rfft(values: Array) -> Any:
        return scipy.fft.rfft(values, norm="forward")

    @staticmethod
    def irfft(modes: Any) -> Array:
        return scipy.fft.irfft(modes, norm="forward")


class _Direct(_Public):
    @staticmethod
    def dct(values: Array, kind: int, scaled: bool = False) -> Array:
        return _kernels.dct(np.asarray(values, float), kind, (-1,), 2 if scaled else 0)

    @staticmethod
    def rfft(values: Array) -> Any:
        return _kernels.r2c(values, (-1,), True, 2)

    @staticmethod
    def irfft(modes: Any) -> Array:
        return _kernels.c2r(modes, (-1,), 2 * len(modes) - 2, False, 0)


def _probe(family: type[_Public]) -> Any:
    x = np.arange(6.0) ** 2
    return np.concatenate([family.dct(x, 2, True), family.rfft(x), family.irfft(x + 1j)])


try:
    from scipy.fft._pocketfft import pypocketfft as _kernels

    _family = _Direct if np.allclose(_probe(_Direct), _probe(_Public)) else _Public
except (ImportError, AttributeError, TypeError):
    _family = _Public

dct, rfft, irfft = _family.dct, _family.rfft, _family.irfft
