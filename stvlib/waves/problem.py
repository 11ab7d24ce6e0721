"""The steady equation -c phi + f(phi) + L phi = B, collocated at the cosine nodes.

The unknowns are coefficients, so the symbol acts exactly and does not amplify round-off.
The equations are, in order: closing condition, boundary condition, one for each mode.
"""

import math

import numpy as np

from stvlib import limits
from stvlib.equations.equation import (
    Equation,
    check_equation,
    dispersion_scale,
    leading_coefficient,
    short_wave_speed,
)
from stvlib.numerics import Array, cosine
from stvlib.waves.boundary import CONSTANT, MEAN, MODES, SPEED, Boundary, BoundaryEquation
from stvlib.waves.jacobian import DenseJacobian, KrylovJacobian, Linearisation

# The sizes up to which LU beats GMRES, for symbols with and without a limit at infinity.
DENSE_BOUNDED, DENSE_GROWING = 128, 256


class SteadyProblem:
    def __init__(self, equation: Equation, wavelength: float, boundary: Boundary, n: int) -> None:
        self.equation = check_equation(equation)
        self.wavelength = limits.positive("wavelength", wavelength)
        self.boundary, self.n = boundary, n
        self.wavenumber = 2 * np.pi / self.wavelength
        self.symbol = equation.symbol(self.wavenumber * np.arange(n))
        self.short_wave_speed = short_wave_speed(equation)
        self.boundary_equation = BoundaryEquation(boundary, n + MEAN)
        self._extrema: tuple[Array, cosine.Extrema] | None = None

        # Dispersion between the first harmonics sets the unit of speed. The unit of
        # amplitude is the one at which the nonlinearity is as strong.
        self.speed_scale = dispersion_scale(self.symbol)
        ratio = self.speed_scale / abs(leading_coefficient(equation))
        self.amplitude_scale = float(ratio ** (1 / (equation.degree - 1)))

    def on_grid(self, n: int) -> "SteadyProblem":
        if n == self.n:
            return self
        other = SteadyProblem(self.equation, self.wavelength, self.boundary, n)
        other.amplitude_scale = self.amplitude_scale
        return other

    def extrema(self, state: Array) -> cosine.Extrema:
        """The last answer is kept, as several conditions ask about the same state."""
        if self._extrema is None or self._extrema[0] is not state:
            self._extrema = state, cosine.extrema(state[MODES])
        return self._extrema[1]

    def residual(self, state: Array) -> Array:
        coefficients = state[MODES]
        residual = np.empty_like(state)
        residual[:MEAN] = 0.0, self.boundary_equation.value(state)
        flux = cosine.to_coefficients(self.equation.flux(cosine.to_values(coefficients)))
        np.add(flux, (self.symbol - state[SPEED]) * coefficients, out=residual[MODES])
        residual[MEAN] -= state[CONSTANT]
        return residual

    def _amplitude(self, state: Array) -> float:
        """The wave's size. The mean counts a little, since its round-off spoils every mode."""
        spread = math.sqrt(cosine.variance(state[MODES]))
        return spread + 0.02 * abs(state[MEAN]) + 1e-30 * self.amplitude_scale

    def _boundary_row(self, state: Array) -> Array:
        speed = self.speed_scale + abs(state[SPEED])
        return self.boundary_equation.gradient(state, speed, self._amplitude(state))

    def weights(self, state: Array) -> Array:
        """Each equation is measured against the size of its own terms."""
        speed, amplitude = state[SPEED], self._amplitude(state)
        reach = 2 * float(np.abs(state[MEAN + 1 :]).sum())
        slopes = self.equation.flux_derivative([state[MEAN] + reach, state[MEAN] - reach])
        steepest = np.abs(slopes[np.isfinite(slopes)]).max(initial=0.0)
        floor = self.speed_scale + 0.02 * abs(speed) + 0.5 * steepest
        sizes = np.empty_like(state)
        sizes[MODES] = amplitude * (np.abs(self.symbol - speed) + floor)
        row = np.abs(self._boundary_row(state))
        sizes[0] = 1.0
        sizes[1] = (
            row[SPEED] * (self.speed_scale + abs(speed))
            + row[CONSTANT] * (sizes[MEAN] + abs(state[CONSTANT]))
            + row[MODES].max() * (amplitude + reach)
        )
        return 1 / sizes

    def linearisation(self, state: Array, closing_row: Array, weights: Array) -> Linearisation:
        return Linearisation(
            rows=np.array([closing_row, self._boundary_row(state)]),
            coefficients=state[MODES],
            diagonal=self.symbol - state[SPEED],
            slope=self.equation.flux_derivative(cosine.to_values(state[MODES])),
            weights=weights,
        )

    def jacobian(
        self, state: Array, closing_row: Array, weights: Array
    ) -> DenseJacobian | KrylovJacobian:
        linear, limit = self.linearisation(state, closing_row, weights), self.short_wave_speed
        if self.n <= (DENSE_GROWING if limit is None else DENSE_BOUNDED):
            return DenseJacobian(linear)
        return KrylovJacobian(linear, None if limit is None else limit - state[SPEED])

    def metric(self, state: Array) -> Array:
        """Steps are absolute for weakly nonlinear waves and relative for strong ones."""
        spread = math.sqrt(cosine.variance(state[MODES]))
        metric = np.full(len(state), math.sqrt(2) / math.hypot(self.amplitude_scale, spread))
        metric[SPEED] = 1 / math.hypot(self.speed_scale, state[SPEED] - self.symbol[1])
        metric[CONSTANT] = 0.0  # B follows from the rest
        return metric

    def error(self, state: Array) -> float:
        """The relative residual that Newton's method judges."""
        return float(np.linalg.norm(self.residual(state) * self.weights(state)))
