"""Korteweg-de Vries equations, with the symbol 1 - k^2/6."""

from stvlib.numerics import Array
from stvlib.travwave.equations.base import PowerLaw


class KDV(PowerLaw):
    """Flux 3u^2/4."""

    _factor, _power = 3 / 4, 2

    def compute_kernel(self, k: Array) -> Array:
        return 1 - k**2 / 6


class KDV3(KDV):
    """Flux u^3/2."""

    _factor, _power = 1 / 2, 3


class KDV5(KDV):
    """Flux u^5/2."""

    _factor, _power = 1 / 2, 5
