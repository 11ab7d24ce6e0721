"""The wave of an `Equation` that is perturbed."""

import numpy as np
from numpy.typing import ArrayLike

from stvlib.analysis.hill.background import EPSILON, Background, denoised, shares
from stvlib.equations.equation import symbol_on_modes
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.layout import MODES, SPEED
from stvlib.waves.discrete.scalar.problem import ScalarProblem

_MOST_OVERTAKEN = 64  # each is a collision to follow


class ScalarBackground(Background):
    """`wave` and `slope` are the cosine coefficients of phi and of f'(phi)."""

    def __init__(self, problem: ScalarProblem, state: Array) -> None:
        super().__init__(problem.wavenumber, float(state[SPEED]), state[None, MODES])
        self.equation, self.wave, n = problem.equation, self.fields[0], problem.n
        rough, fine = (self._slopes(state, size) for size in (2 * n, 4 * n))
        self.slope = denoised(cosine.to_coefficients(fine)[: 2 * n])
        self.factors, self.steepest = [self.slope], cosine.largest(fine)
        detuning = self.detuning([self.harmonic, 2 * self.harmonic]) + self.slope[0]
        self._set_scales(float(np.ptp(fine)), float(np.abs(detuning).max()))
        if abs(self.wave[0]) > np.abs(self.wave[1:]).sum() > 0:
            self.speed += self._speed_defect(rough)

        # The share of each mode in the energy of the translation phi'.
        harmonics = np.arange(2.0 * n)
        stiffness = np.abs(self.detuning(harmonics[:n])) + self.velocity
        own = shares(stiffness * (harmonics[:n] * self.wave) ** 2)
        self.importance = cosine.resized(own, 2 * n) + shares(harmonics * self.slope**2)
        # A flux that is not smooth aliases far more than the wave's tail suggests.
        aliasing = cosine.largest((self.slope - cosine.to_coefficients(rough))[: n // 2])
        self.truncation = float(own[3 * n // 4 :].sum())
        self._inexact = (
            2 * aliasing + (4 * problem.error(state) + 10 * self.truncation) * self.velocity
        )

    def _speed_defect(self, slopes: Array) -> float:
        """The round-off of a high level spoils a low wave's speed. H phi' = 0 tells it better."""
        harmonics = np.arange(float(len(slopes)))
        moved = harmonics * cosine.resized(self.wave, len(slopes))
        image = cosine.odd_coefficients(slopes * cosine.odd_values(moved))
        return float(moved @ (image + self.detuning(harmonics) * moved) / (moved @ moved))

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
        harmonics = np.arange(1.0, self.reach + 1)
        free = self.wavenumber * harmonics * (self.detuning(harmonics) + self.slope[0])
        free *= np.sign(free[-1])
        window = max(frequency, -free.min())
        return int(np.flatnonzero(free <= 1.25 * window).max(initial=0)) + 1

    def overtaken_modes(self, floquet: float | Array) -> int:
        longest = np.abs(floquet - np.round(floquet))
        frequency = self.wavenumber * np.abs(longest * self.detuning(longest)).max()
        return min(
            self.resonant_modes(frequency), cosine.bandwidth(self.slope, 1e-10), _MOST_OVERTAKEN
        )
