"""Benjamin-Ono equations, with the symbol 1 - |k|."""

import numpy as np

from stvlib.numerics import Array
from stvlib.travwave.equations.base import PowerLaw


class Benjamin_Ono(PowerLaw):
    """Flux u^2/2."""

    _factor, _power = 1 / 2, 2

    def compute_kernel(self, k: Array) -> Array:
        return 1 - np.abs(k)


class modified_Benjamin_Ono(Benjamin_Ono):
    """Flux u^3/3."""

    _factor, _power = 1 / 3, 3
