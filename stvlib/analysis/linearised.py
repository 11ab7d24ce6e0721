"""The eigenvalues of the equation linearised about a wave, by Hill's method.

A perturbation exp(lambda t) v(x - ct) solves lambda v = -(H v)', with H the steady operator.
On Bloch modes of wavenumbers K that is lambda = -i eig(K H), a real eigenproblem.
"""

import numpy as np
from scipy.linalg import eig, eigvals, qr

from stvlib.numerics import Array, cosine
from stvlib.numerics.fourier import Modes
from stvlib.waves.boundary import MODES
from stvlib.waves.hill import HillOperator
from stvlib.waves.problem import SteadyProblem


class Linearised:
    def __init__(self, problem: SteadyProblem, state: Array, modes: int) -> None:
        self.hill = HillOperator(problem, state, modes)
        self._wave = cosine.resized(state[MODES], modes + 1)[np.abs(self.hill.harmonics)]
        slopes = problem.equation.flux_derivative(cosine.to_values(state[MODES]))
        self.rate = float(problem.wavenumber * (problem.speed_scale + np.ptp(slopes)))

    def _matrix(self, floquet: float) -> Array:
        return self.hill.wavenumbers(floquet)[:, None] * self.hill.matrix(floquet)

    def moving_eigenvalues(self) -> Modes:
        """At Floquet exponent 0, all but the three zeros of mass, momentum and translation.

        Those form a Jordan block, which round-off would split into a false instability.
        """
        mean = (self.hill.harmonics == 0).astype(float)
        wave = self._wave * (1 - mean)
        known = [mean, wave, self.hill.harmonics * wave] if wave.any() else [mean]
        rest = qr(np.array(known).T)[0][:, len(known) :]
        return -1j * eigvals(rest.T @ self._matrix(0.0) @ rest)

    def eigenvalues(self, floquet: float) -> Modes:
        """Sorted by imaginary part."""
        floquet -= round(floquet)
        if floquet == 0:
            moving = self.moving_eigenvalues()
            values = np.concatenate([moving, np.zeros(len(self._wave) - len(moving))])
        else:
            values = -1j * eigvals(self._matrix(floquet), overwrite_a=True)
        return values[np.lexsort((values.real, values.imag))] + 0.0

    def noise(self, values: Modes) -> Array:
        """Real parts up to this are round-off, which is larger beside the Jordan block at 0."""
        beside_zero = np.abs(values) < 3e-6 * self.rate
        return 1e-14 * np.abs(values).max() + np.where(beside_zero, 3e-6, 1e-12) * self.rate

    def signatures(self, floquet: float) -> tuple[float, bytes]:
        """The growth rate, and the eigenvalues' Krein types in order; 0 for one off the axis.

        Only eigenvalues of opposite types can collide and leave the axis. So if the order
        differs at two exponents, a band of instability may hide between them.
        """
        frequencies, vectors = eig(self._matrix(floquet))
        types = np.sign((1 / self.hill.wavenumbers(floquet)) @ np.abs(vectors) ** 2)
        unstable = np.abs(frequencies.imag) > self.noise(frequencies)
        types[unstable] = 0
        growth = float(frequencies.imag[unstable].max(initial=0.0))
        return growth, types[np.argsort(frequencies.real)].astype(np.int8).tobytes()
