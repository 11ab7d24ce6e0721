"""SciPy's transforms, without their overhead where that can be had.

`scipy.fft` spends 4 microseconds on its arguments, as long as it needs for 1024 points, and a
branch or an evolution makes many thousands of calls. Its kernels are private, so they are used
only if they are there and give the public functions' values. Otherwise the public functions do
the work, and a test says so: CI runs it with the oldest and the newest SciPy.
"""

from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np
import scipy.fft

from stvlib.numerics import Array

_HOMES = ("_duccfft.pyduccfft", "_pocketfft.pypocketfft")  # from SciPy 1.18, and before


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
    cosines = [family.dct(x, kind, scaled) for kind in (1, 2, 3) for scaled in (False, True)]
    return np.concatenate([*cosines, family.rfft(x), family.irfft(x + 1j)])


_kernels: Any
_family: type[_Public] = _Public
for _home in _HOMES:
    with suppress(ImportError, AttributeError, TypeError, ValueError):
        _kernels = import_module(f"scipy.fft.{_home}")
        if np.allclose(_probe(_Direct), _probe(_Public), rtol=1e-13, atol=1e-13):
            _family = _Direct
            break

IS_DIRECT = _family is _Direct
dct, rfft, irfft = _family.dct, _family.rfft, _family.irfft
