"""The wave that is perturbed: what its spectrum needs of it, and how well that is known."""

from abc import ABC, abstractmethod

import numpy as np

from stvlib.numerics import Array, cosine

EPSILON = float(np.finfo(float).eps)
_LINEAR_SHARE = 1e-6  # keeps `rate` clear of round-off for the lowest waves
_FAINTEST = 1e-14  # of the largest coefficient: a mode that couples less cannot be told from none


class Background(ABC):
    """Wavenumbers are counted in harmonics of the wavelength, which need not be whole.

    Attributes:
        fields, factors: the coefficients of the wave, and of what multiplies a perturbation.
        harmonic: the wave's mean one.
        velocity, frequency: the sizes of L and of omega on modes as wide as the wave.
        rate: the size of a strong instability, against which errors are judged.
        reach: modes further apart than this are not coupled.
        importance: by harmonic, its share in the energy of an eigenfunction.
        truncation: the share of the grid's top quarter in the energy of phi'.
        ill_posed: the evidence that short waves grow without bound, if there is any.
    """

    factors: list[Array]
    importance: Array
    truncation: float
    ill_posed = ""

    def __init__(self, wavenumber: float, speed: float, fields: Array) -> None:
        self.wavenumber, self.speed = wavenumber, speed
        self.fields = [denoised(row) for row in fields]
        first, n = self.fields[0], fields.shape[1]
        self.is_flat = not first[1:].any()
        power = first[1:] ** 2 + self.is_flat * (np.arange(1, n) == 1)
        self.harmonic = float(np.sqrt(power @ np.arange(1.0, n) ** 2 / power.sum()))
        self.reach = 8 + 3 * max(cosine.bandwidth(row, _FAINTEST) for row in self.fields) // 2

    def _set_scales(self, nonlinear: float, linear: float) -> None:
        """From how the speed of linear waves varies over the wave, and with their length."""
        self.velocity = nonlinear + linear
        self.frequency = self.harmonic * self.wavenumber * self.velocity
        self.rate = self.harmonic * self.wavenumber * (nonlinear + _LINEAR_SHARE * linear)

    @abstractmethod
    def resonant_modes(self, frequency: float = 0.0) -> int:
        """The last harmonic that can take part in a collision, or that has this `frequency`."""

    def cost(self) -> float:
        """How many modes the collisions above the wave's own bandwidth take; inf if too many."""
        return 0.0

    def overtaken_modes(self, floquet: float | Array) -> int:
        """How many more a singular symbol makes the longest mode pass, at these exponents."""
        return 0


def denoised(coefficients: Array) -> Array:
    """Without the plateau of round-off, which a growing symbol would make look important."""
    above = np.flatnonzero(np.abs(coefficients) > EPSILON * np.abs(coefficients).sum() / 2)
    return cosine.resized(coefficients[: above.max(initial=0) + 1], len(coefficients))


def shares(values: Array) -> Array:
    return values / (values.sum() or 1.0)
