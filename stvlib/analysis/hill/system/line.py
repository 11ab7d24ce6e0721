"""The pencil of a system's pulse on the whole line, in a box whose ends absorb what reaches them.

In a plain box, waves of two families come round and meet, which shows as a growth that the line
does not have. With lambda + sigma(x) for lambda, the continuous spectrum decays instead, and a
growing eigenfunction changes only where it has left the pulse for good.
"""

import functools
from typing import Any

import numpy as np
from scipy.special import binom

from stvlib.analysis.hill.basis import Basis
from stvlib.analysis.hill.eigen import Eigenpairs, Forms, solve
from stvlib.analysis.hill.pencil import SHIFT, Spectrum
from stvlib.analysis.hill.system.background import SystemBackground
from stvlib.analysis.hill.system.matrices import multiplication
from stvlib.analysis.hill.system.pencil import SystemPencil
from stvlib.analysis.hill.verdict import SIGNIFICANT
from stvlib.equations.system.program import Input
from stvlib.numerics import Array

_NARROWNESS = 24  # sigma is sin(pi x/wavelength) to twice this power
_ABSORBED = 20  # the fastest long wave loses this many e-folds on its way round
_NEAR = 2  # a mode that decays by fewer, on the slowest wave's way round, is no artefact of sigma


class AbsorbingPencil(SystemPencil):
    """It lists the growing eigenvalues, their mirror images, and samples of the continuum."""

    on_line = True
    extent = 0.5

    def __init__(self, background: SystemBackground, basis: Basis) -> None:
        super().__init__(background, basis)
        passages = np.abs(background.detuning([1.0])[0]) * background.wavenumber / (2 * np.pi)
        self._damping, self._slowest = _ABSORBED * passages.max(), passages.min()

    def _real_parts(self) -> Array:
        """Columns: the cosines and the sines, in which the operator is real."""
        own, mirror = self._linearised.positive, self._linearised.mirror
        units = np.eye(self.size)
        means = units[:, [] if self.background.is_singular else self._linearised.means]
        sides = units[:, own], units[:, mirror[own]]
        return np.hstack([means, sides[0] + sides[1], 1j * (sides[0] - sides[1])])

    @functools.cached_property
    def _modes(self) -> Eigenpairs:
        """As frequencies, without the translation's two zeros, whose splitting blurs the rest."""
        linearised, background = self._linearised, self.background
        ell = np.arange(_NARROWNESS + 1)
        sigma = (-1.0) ** ell * binom(2 * _NARROWNESS, _NARROWNESS + ell)
        sigma = multiplication(self._damping * sigma / sigma[0], self.basis)
        damped = np.kron(np.eye(len(background.fields)), sigma) @ linearised.density
        energy, _, noise = linearised.forms(0.0)
        derivative = Input(0, (), 1, True)
        moved, noise = (
            linearised.matrices.on_rows(derivative, 0.0, m[None])[0] for m in (energy, noise)
        )
        parts = self._real_parts()
        rate, inertia = (
            (parts.conj().T @ m @ parts).real for m in (-1j * moved - damped, linearised.density)
        )
        noise = (
            np.abs(parts).T @ (np.abs(noise) + background.noise * np.abs(damped)) @ np.abs(parts)
        )
        frequency = background.frequency
        pairs = solve(Forms(rate, inertia, noise), SHIFT * frequency, frequency, background.horizon)
        pairs = pairs.chosen(np.argsort(np.abs(pairs.values)))
        split, pairs = abs(pairs.values[1]), pairs.chosen(np.arange(2, len(pairs.values)))
        blur = 2 * split**2 / np.abs(pairs.values).clip(min=1e-300)
        return pairs._replace(
            values=1j * pairs.values, noise=pairs.noise + blur, vectors=pairs.vectors @ parts.T
        )

    def _spectrum(self, floquet: float) -> Spectrum:
        modes, background = self._modes, self.background
        values = modes.values
        growing = modes.chosen((values.imag > 0) & (np.abs(values.real) <= background.horizon))
        harmonics = np.arange(1.0, self.half + 2)
        samples = (background.wavenumber * harmonics[:, None] * background.detuning(harmonics)).real
        count = len(growing.values)
        samples = np.multiply.outer(samples, [1, -1]).ravel()[: max(0, self.size - 2 - 2 * count)]
        values = np.concatenate([growing.values, growing.values.conj(), samples])
        none = np.full((len(samples), self.size), np.nan)
        vectors = np.vstack([growing.vectors, growing.vectors.conj(), none])
        noise = np.concatenate([growing.noise, growing.noise, 0 * samples])
        order = np.argsort(values.real, kind="stable")
        kinds = np.zeros(len(values))
        return Spectrum(values[order], kinds, noise[order], vectors[order], order < count, None)

    def hidden_growth(self, coarse: Any) -> float:
        """Of the modes that are near the axis or the origin, and of the far field itself."""
        values, _, noise, *_ = self._modes
        near = (np.abs(values) < _NEAR * self._slowest) | (values.imag > -1e-3 * self._slowest)
        near &= np.abs(values.real) <= self.background.horizon
        moved = np.abs(values[near, None] - coarse._modes.values).min(axis=1)
        errors, growth = moved + noise[near], values.imag[near]
        most = growth + np.where(growth > SIGNIFICANT * errors, 1, SIGNIFICANT) * errors
        return max(float(most.max(initial=0.0)), self.background.foretold(0.0))

    def _meets_far_out(self) -> bool:
        return False
