"""The wave that is perturbed: what its spectrum needs of it, and how well that is known."""

import numpy as np
from numpy.typing import ArrayLike

from stvlib.equations.equation import symbol_on_modes
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.layout import MODES, SPEED
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem

EPSILON = float(np.finfo(float).eps)
_LINEAR_SHARE = 1e-6  # keeps `rate` clear of round-off for the lowest waves
_MOST_OVERTAKEN = 64  # each is a collision to follow
_FAINTEST = 1e-14  # of the largest coefficient: a mode that couples less cannot be told from none


class Background:
    """Wavenumbers are counted in harmonics of the wavelength, which need not be whole.

    Attributes:
        wave, slope: the cosine coefficients of phi and of f'(phi).
        velocity, frequency: the sizes of H and of omega on modes as wide as the wave.
        rate: the size of a strong instability, against which errors are judged.
        reach: modes further apart than this are not coupled.
        truncation: the share of the grid's top quarter in the energy of phi'.
    """

    def __init__(self, problem: SteadyProblem, state: Array) -> None:
        assert isinstance(problem, ScalarProblem)
        self.equation, self.wavenumber = problem.equation, problem.wavenumber
        self.speed, n = float(state[SPEED]), problem.n
        self.wave = _denoised(state[MODES])
        rough, fine = (self._slopes(state, size) for size in (2 * n, 4 * n))
        self.slope = _denoised(cosine.to_coefficients(fine)[: 2 * n])
        self.steepest = cosine.largest(fine)
        self.is_flat = not self.wave[1:].any()

        power = self.wave[1:] ** 2 + self.is_flat * (np.arange(1, n) == 1)
        harmonic = float(np.sqrt(power @ np.arange(1.0, n) ** 2 / power.sum()))
        linear = float(np.abs(self.detuning([harmonic, 2 * harmonic]) + self.slope[0]).max())
        self.velocity = float(np.ptp(fine)) + linear
        self.frequency = harmonic * self.wavenumber * self.velocity
        self.rate = harmonic * self.wavenumber * (float(np.ptp(fine)) + _LINEAR_SHARE * linear)
        self.reach = 8 + 3 * cosine.bandwidth(self.wave, _FAINTEST) // 2

        # The share of each mode in the energy of the translation phi'.
        harmonics = np.arange(2.0 * n)
        stiffness = np.abs(self.detuning(harmonics[:n])) + self.velocity
        own = _shares(stiffness * (harmonics[:n] * self.wave) ** 2)
        self.importance = cosine.resized(own, 2 * n) + _shares(harmonics * self.slope**2)
        # A flux that is not smooth aliases far more than the wave's tail suggests.
        aliasing = cosine.largest((self.slope - cosine.to_coefficients(rough))[: n // 2])
        self.truncation = float(own[3 * n // 4 :].sum())
        self._inexact = (
            2 * aliasing + (4 * problem.error(state) + 10 * self.truncation) * self.velocity
        )

    def _slopes(self, state: Array, size: int) -> Array:
        return self.equation.flux_derivative(cosine.to_values(cosine.resized(state[MODES], size)))

    def detuning(self, harmonics: ArrayLike) -> Array:
        """alpha - c."""
        return symbol_on_modes(self.equation, self.wavenumber * np.asarray(harmonics)) - self.speed

    def noise(self, detuning: Array) -> Array:
        """The uncertainty of H on modes with this alpha - c."""
        terms = np.abs(detuning) + 2 * abs(self.speed) + 2 * self.steepest
        return 2 * EPSILON * terms + self._inexact

    def rounding(self, harmonics: Array) -> Array:
        """What the round-off of these wavenumbers does to alpha."""
        step = 1e-6
        change = self.detuning(harmonics * (1 + step)) - self.detuning(harmonics)
        return 4 * EPSILON / step * np.abs(change)

    def resonant_modes(self, frequency: float = 0.0) -> int:
        """The last harmonic that can collide with one of the other sign, or with `frequency`."""
        harmonics = np.arange(1.0, self.reach + 1)
        free = self.wavenumber * harmonics * (self.detuning(harmonics) + self.slope[0])
        free *= np.sign(free[-1])
        window = max(frequency, -free.min())
        return int(np.flatnonzero(free <= 1.25 * window).max(initial=0)) + 1

    def overtaken_modes(self, floquet: float | Array) -> int:
        """How many coupled modes the longest one passes. A singular symbol speeds it up."""
        longest = np.abs(floquet - np.round(floquet))
        frequency = self.wavenumber * np.abs(longest * self.detuning(longest)).max()
        return min(
            self.resonant_modes(frequency), cosine.bandwidth(self.slope, 1e-10), _MOST_OVERTAKEN
        )


def _denoised(coefficients: Array) -> Array:
    """Without the plateau of round-off, which a growing symbol would make look important."""
    above = np.flatnonzero(np.abs(coefficients) > EPSILON * np.abs(coefficients).sum() / 2)
    return cosine.resized(coefficients[: above.max(initial=0) + 1], len(coefficients))


def _shares(values: Array) -> Array:
    return values / (values.sum() or 1.0)
