"""SciPy's discrete cosine transform, without its overhead where that can be had.

`scipy.fft.dct` spends 4 microseconds on its arguments, as long as it needs for 1024 points,
and a branch calls it thousands of times. Its kernel is private, so it is tried once here.
"""

import numpy as np
import scipy.fft

from stvlib.numerics import Array


def _public(values: Array, kind: int, scaled: bool = False) -> Array:
    return scipy.fft.dct(values, kind, norm="forward" if scaled else None)


def _direct(values: Array, kind: int, scaled: bool = False) -> Array:
    return _kernel(np.asarray(values, float), kind, (-1,), 2 if scaled else 0)


try:
    from scipy.fft._pocketfft.pypocketfft import dct as _kernel

    _probe = np.arange(5.0)
    dct = _direct if np.allclose(_direct(_probe, 2, True), _public(_probe, 2, True)) else _public
except (ImportError, TypeError):
    dct = _public
