"""The fifth-order KdV equation."""

from stvlib.numerics import Array
from stvlib.travwave.equations.base import PowerLaw


class Kawahara(PowerLaw):
    """Symbol 1 + k^2/2 + k^4/90, flux 3u^2/4."""

    _factor, _power = 3 / 4, 2

    def compute_kernel(self, k: Array) -> Array:
        return 1 + k**2 / 2 + k**4 / 90
