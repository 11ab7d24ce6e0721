"""The steady equation -c phi + f(phi) + L phi = B, collocated at the cosine nodes.

The unknowns are coefficients, so the symbol acts exactly and does not amplify round-off.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg.blas import dasum

from stvlib import limits
from stvlib.equations.equation import (
    Equation,
    dispersion_scale,
    is_singular,
    leading_coefficient,
    short_wave_speed,
    symbol_on_modes,
)
from stvlib.errors import InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import DenseJacobian
from stvlib.numerics.metric import Metric
from stvlib.waves.discrete.boundary import Boundary, BoundaryEquation, Const, Mean, is_zero_mean
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED
from stvlib.waves.discrete.problem import RISE_WEIGHT, SPREAD_PER_HEIGHT, SteadyProblem
from stvlib.waves.discrete.scalar import stokes
from stvlib.waves.discrete.scalar.hill import HillOperator
from stvlib.waves.discrete.scalar.jacobian import KrylovJacobian, Linearisation
from stvlib.waves.discrete.scalar.terminal import Terminal

# The sizes up to which LU beats GMRES, for symbols with and without a limit at infinity.
DENSE_BOUNDED, DENSE_GROWING = 128, 256
_NEAR = 0.05  # of the largest distance between f'(u) and the speed


def check_boundary(equation: Equation, boundary: Boundary) -> Boundary:
    if is_singular(equation) and not is_zero_mean(boundary, equation.fields):
        raise InputError(
            "The symbol has no finite real limit as k -> 0, so it acts only on waves of zero "
            "mean. Set boundary to 'mean', with level 0."
        )
    return boundary


def _slowest_dispersion(equation: Equation, wavenumber: float, symbol: Array) -> float:
    """The dispersion between the longest waves on which round-off does not hide it."""
    speeds, stride = symbol, 1
    while max(first := speeds[1:4].tolist()) - min(first) <= 1e-12 * abs(first[0]):
        if (stride := 2 * stride) > limits.MAX_NODES:
            return dispersion_scale(symbol)
        speeds = symbol_on_modes(equation, stride * wavenumber * np.arange(4))
    return dispersion_scale(speeds)


class ScalarProblem(SteadyProblem):
    equation: Equation
    symmetric = True

    def __init__(
        self, equation: Equation, wavelength: float, boundary: Boundary, n: int, family: int = 1
    ) -> None:
        super().__init__(equation, wavelength, check_boundary(equation, boundary), n, family)
        self.symbol = symbol_on_modes(equation, self.wavenumber * np.arange(n))
        self.speeds, self.degree = self.symbol, equation.degree
        self.short_wave_speed = short_wave_speed(equation)
        self.boundary_equation = BoundaryEquation(boundary, equation.fields, n)
        self._rise = np.zeros(n + MEAN)
        self._rise[MEAN + 1 :: 2] = 4.0
        self._values: tuple[Array, Array] | None = None
        self._slopes: tuple[Array, Array] | None = None

        # Dispersion between the first harmonics sets the unit of speed. The unit of
        # amplitude is the one at which the nonlinearity is as strong.
        self.speed_scale = _slowest_dispersion(equation, self.wavenumber, self.symbol)
        ratio = self.speed_scale / abs(leading_coefficient(equation))
        self.amplitude_scale = float(ratio ** (1 / (equation.degree - 1)))

    @staticmethod
    def pulse_boundary(model: Equation) -> Boundary:
        return Mean() if is_singular(model) else Const()

    def linear_speeds(self, k: Array) -> Array:
        return self.equation.symbol(k)

    def flat_state(self) -> Array:
        return stokes.flat_state(self)

    def small_wave(self, epsilon: float, flat: Array) -> Array:
        return stokes.stokes_state(self, epsilon, flat[MEAN])

    def strength(self, amplitude: float, about: Array | None = None) -> float:
        mean = 0.0 if about is None else about[MEAN]
        with np.errstate(all="ignore"):
            change = stokes.nonlinear_part(self.equation, mean, np.array([amplitude, -amplitude]))
        return float(np.abs(change).max()) / amplitude

    def amplitude_at(self, strength: float, about: Array) -> float:
        """By the flux's first term, or less."""
        ratio = strength / abs(leading_coefficient(self.equation))
        amplitude = float(ratio ** (1 / (self.degree - 1)))
        for _ in range(200):
            if self.strength(amplitude, about) <= 2 * strength:
                break
            amplitude /= 2
        return amplitude

    def residual(self, state: Array) -> Array:
        coefficients = state[MODES]
        residual = np.empty_like(state)
        flux = cosine.to_coefficients(self.equation.flux(self._profile(state)))
        np.add(flux, (self.symbol - state[SPEED]) * coefficients, out=residual[MODES])
        residual[0], residual[1] = 0.0, self.boundary_equation.value(state)
        residual[MEAN] -= state[CONSTANT]
        return residual

    def _profile(self, state: Array) -> Array:
        """The last answer is kept for the Jacobian, which follows a residual."""
        if self._values is None or self._values[0] is not state:
            self._values = state, cosine.to_values(state[MODES])
        return self._values[1]

    def _slope(self, state: Array) -> Array:
        """f'(phi) at the nodes, which the weights and the Jacobian both need."""
        if self._slopes is None or self._slopes[0] is not state:
            self._slopes = state, self.equation.flux_derivative(self._profile(state))
        return self._slopes[1]

    def _amplitude(self, state: Array) -> float:
        """The wave's size. The mean counts a little, since its round-off spoils every mode."""
        spread = math.sqrt(cosine.variance(state[MODES]))
        return spread + 0.02 * abs(float(state[MEAN])) + 1e-30 * self.amplitude_scale

    def _floor(self, speed: Any, steepest: Any) -> Any:
        """The size of the operator on a mode that travels at the wave's own speed."""
        return self.speed_scale + 0.02 * abs(speed) + 0.5 * steepest

    def _boundary_row(self, state: Array) -> Array:
        return self.boundary_equation.gradient(
            state, lambda: (self.speed_scale + abs(state[SPEED]), self._amplitude(state))
        )

    def weights(self, state: Array) -> Array:
        """Each equation is measured against the size of its own terms."""
        speed, constant, _ = state[: MEAN + 1].tolist()
        amplitude, profile = self._amplitude(state), self._profile(state)
        steepest = cosine.largest(self._slope(state))
        floor = self._floor(speed, steepest)
        weights = np.empty_like(state)
        np.divide(1 / amplitude, np.abs(self.symbol - speed) + floor, out=weights[MODES])
        row = self._boundary_row(state)
        per_speed, per_constant = map(abs, row[:MEAN].tolist())
        boundary = (
            per_speed * (self.speed_scale + abs(speed))
            + per_constant * (1 / float(weights[MEAN]) + abs(constant))
            + cosine.largest(row[MODES]) * (amplitude + abs(profile.item(0) - profile.item(-1)))
        )
        weights[0], weights[1] = 1.0, 1 / boundary
        return weights

    def linearisation(self, state: Array, closing_row: Array, weights: Array) -> Linearisation:
        return Linearisation(
            rows=np.array([closing_row, self._boundary_row(state)]),
            coefficients=state[MODES],
            diagonal=self.symbol - state[SPEED],
            slope=self._slope(state),
            weights=weights,
        )

    def jacobian(
        self, state: Array, closing_row: Array, weights: Array
    ) -> DenseJacobian | KrylovJacobian:
        linear, limit = self.linearisation(state, closing_row, weights), self.short_wave_speed
        if self.n <= (DENSE_GROWING if limit is None else DENSE_BOUNDED):
            self.work.factorisation(self.n)
            return DenseJacobian(linear.apply, linear.leading_block(self.n))
        return KrylovJacobian(linear, None if limit is None else limit - state[SPEED], self.work)

    def leading_block(self, state: Array, closing_row: Array, weights: Array, modes: int) -> Array:
        return self.linearisation(state, closing_row, weights).leading_block(modes)

    def bloch(self, state: Array, modes: int) -> HillOperator:
        return HillOperator(self.equation, self.wavenumber, state, modes)

    def metric(self, state: Array) -> Metric:
        """Steps are absolute for weakly nonlinear waves and relative for strong ones.

        The rise from x = wavelength/2 to 0 counts too: a sharpening crest has little area.
        """
        spread = math.sqrt(cosine.variance(state[MODES]))
        # Ripples can bring the rise to zero on a high wave, which the modes' sum then measures.
        height = max(abs(float(self._rise.dot(state))), 2 * dasum(state[MEAN + 1 :]))
        size = math.hypot(self.amplitude_scale, SPREAD_PER_HEIGHT * height)
        per_mode = math.sqrt(2) / math.hypot(self.amplitude_scale, spread)
        scales = np.empty_like(state)
        scales.fill(per_mode)
        scales[SPEED] = 1 / math.hypot(self.speed_scale, state.item(SPEED) - self.symbol.item(1))
        scales[CONSTANT] = 0.0  # B follows from the rest
        # The level under a narrow pulse moves as far as its crest does, whatever the rms.
        scales[MEAN] = min(per_mode, math.sqrt(2) / size)
        return Metric(scales, self._rise * (RISE_WEIGHT / size))

    def errors(self, states: Array) -> Array:
        """`error` for many states at once, less the boundary condition, which padding keeps."""
        coefficients, speeds = states[:, MODES], states[:, [SPEED]]
        profiles, diagonal = cosine.to_values(coefficients), self.symbol - speeds
        residuals = cosine.to_coefficients(self.equation.flux(profiles)) + diagonal * coefficients
        residuals[:, 0] -= states[:, CONSTANT]
        steepest = np.abs(self.equation.flux_derivative(profiles)).max(axis=1, keepdims=True)
        residuals /= np.abs(diagonal) + self._floor(speeds, steepest)
        return np.linalg.norm(residuals, axis=1) / [self._amplitude(state) for state in states]

    def defects(self, states: Array) -> Array:
        coefficients = states[:, MODES]
        residuals = cosine.to_values((self.symbol - states[:, [SPEED]]) * coefficients)
        residuals += self.equation.flux(cosine.to_values(coefficients)) - states[:, [CONSTANT]]
        return np.abs(residuals).max(axis=1)

    def terminal(self, position: float | None = None) -> Terminal | None:
        if self.short_wave_speed is None:
            return None
        return Terminal(self, self.equation.flux_derivative, self.short_wave_speed, position)

    def nonlinearity(self, state: Array, extrema: cosine.Extrema) -> float:
        top, _, bottom, _ = extrema
        slopes = self.equation.flux_derivative([top, (top + bottom) / 2, bottom]).tolist()
        return max(slopes) - min(slopes)

    def detuning(self, state: Array) -> Array:
        return self.symbol + np.median(self._slope(state)) - state[SPEED]

    def fastest_resonance(self, state: Array) -> int:
        extrema = self.extrema(state)
        slopes = self.equation.flux_derivative(np.linspace(extrema.bottom, extrema.top, 9))
        symbol = self.equation.symbol(self.wavenumber * np.arange(1, 257)) - state[SPEED]
        # Short waves are no hazard once their speed stays on one side of the wave's.
        side = np.sign(symbol[-1] + slopes.mean())
        return int(np.flatnonzero(side * symbol + (side * slopes).min() <= 0).max(initial=0))

    def obstacle(self, state: Array, extrema: cosine.Extrema) -> str:
        """A front, where f'(u) nears the speed away from the extrema."""
        if self.short_wave_speed is None:
            return ""
        levels = np.linspace(extrema.bottom, extrema.top, 101)
        gaps = self.equation.flux_derivative(levels) + (self.short_wave_speed - state[SPEED])
        gaps *= np.sign(gaps[np.abs(gaps).argmax()])
        nearest = int(gaps.argmin())
        if not 0 < nearest < 100 or gaps[nearest] > _NEAR * gaps.max():
            return ""
        return (
            f"f'(u) nears the speed at u = {levels[nearest]:.3g}, between trough and crest, where "
            f"the wave grows too steep for n = {self.n}. Take a lower wave, or a larger n."
        )
