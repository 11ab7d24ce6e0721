"""The steady equations F[phi] - c D[phi] = B of a system, collocated at the cosine nodes."""

import functools
import math
from typing import Self

import numpy as np

from stvlib.equations.system.program import Evaluation, Partials
from stvlib.equations.system.system import System, degeneracies, is_singular, program_of
from stvlib.errors import InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import DenseJacobian
from stvlib.numerics.metric import Metric
from stvlib.waves.discrete.boundary import Boundary, BoundaryEquation, Const, Mean, is_zero_mean
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import RISE_WEIGHT, SPREAD_PER_HEIGHT, SteadyProblem
from stvlib.waves.discrete.system import linear, stokes
from stvlib.waves.discrete.system.flat import Flat
from stvlib.waves.discrete.system.grids import BlochMatrices, Bounds, CosineGrid
from stvlib.waves.discrete.system.jacobian import KrylovJacobian, Linearisation
from stvlib.waves.discrete.system.terminal import Terminal

DENSE_UNKNOWNS = 128  # up to which LU beats GMRES
_SLOW = 0.1  # of the linear speed
_NEAR_TERMINAL = -0.5  # from here the preconditioner follows the coefficients from node to node
# Terms cancel on a wave, so the residual is measured against this share of their sizes.
_SHARE_OF_TERMS = 0.1


def check_boundary(system: System, boundary: Boundary) -> Boundary:
    if is_singular(system) and not is_zero_mean(boundary, system.fields):
        raise InputError(
            "A multiplier has no finite real limit as k -> 0, so it acts only on waves of zero "
            "mean. Set boundary to 'mean', with level 0."
        )
    return boundary


class SystemProblem(SteadyProblem):
    """The scales are found on first use, as a wave that is given needs no flat state."""

    equation: System

    def __init__(
        self, equation: System, wavelength: float, boundary: Boundary, n: int, family: int = 1
    ) -> None:
        super().__init__(equation, wavelength, check_boundary(equation, boundary), n, family)
        self.program = program_of(equation)
        self.grid = CosineGrid(self.program, self.wavenumber, n)
        self.boundary_equation = BoundaryEquation(boundary, equation.fields, n)
        self._bounds = Bounds(self.program, self.grid.k)
        self._rise = np.zeros(self.size)
        self._rise[self.layout.waves][::2] = 4.0
        self._evaluated: tuple[Array, Evaluation] | None = None
        self._linearised: tuple[Array, Partials] | None = None

    @staticmethod
    def pulse_boundary(model: System) -> Boundary:
        return Mean() if is_singular(model) else Const()

    def on_grid(self, n: int) -> Self:
        other = super().on_grid(n)
        other.flat = self.flat
        return other

    # Linear and small waves

    @functools.cached_property
    def flat(self) -> Flat:
        return Flat(self.program, stokes.flat_means(self), self.wavenumber, self.family)

    @property
    def units(self) -> Array:
        return self.flat.units

    def linear_speeds(self, k: Array) -> Array:
        return self.flat.speeds(k)

    @functools.cached_property
    def speeds(self) -> Array:  # type: ignore[override]
        waves = self.flat.speeds(self.grid.k[1:])
        return np.concatenate([waves[:1], waves])  # the mean is no wave, and may be singular

    @functools.cached_property
    def short_wave_speed(self) -> float | None:  # type: ignore[override]
        return self.flat.short_wave_speed

    @functools.cached_property
    def speed_scale(self) -> float:  # type: ignore[override]
        return self.flat.dispersion or abs(self.flat.wave.speed) or 1.0

    @functools.cached_property
    def amplitude_scale(self) -> float:  # type: ignore[override]
        return self.amplitude_at(self.speed_scale)

    def flat_state(self) -> Array:
        if not self.flat.dispersion:
            raise InputError(
                "The linear waves all have one speed, to round-off, so no branch starts from them. "
                "Change the level, add a dispersive term, or give compute_wave a guess."
            )
        return stokes.constant_state(self, self.flat.means)

    def small_wave(self, epsilon: float, flat: Array) -> Array:
        return stokes.stokes_state(self, epsilon, flat)

    def resonant_modes(self) -> list[int]:
        """Of any family."""
        speeds = linear.all_speeds(self.program, self.flat.means, self.grid.k[2:])
        detuning = np.abs(speeds - self.flat.wave.speed).min(axis=1)
        return (2 + np.flatnonzero(detuning < 1e-9 * self.speed_scale)).tolist()

    def strength(self, amplitude: float, about: Array | None = None) -> float:
        return self.flat.strength(amplitude)

    def amplitude_at(self, strength: float, about: Array | None = None) -> float:
        return self.flat.amplitude_at(strength)

    # The equations

    def evaluate(self, state: Array) -> Evaluation:
        """The last answer is kept for the weights and the Jacobian."""
        if self._evaluated is None or self._evaluated[0] is not state:
            self._evaluated = state, self.grid.evaluate(self.layout.rows(state))
        return self._evaluated[1]

    def partials(self, state: Array) -> Partials:
        if self._linearised is None or self._linearised[0] is not state:
            self._linearised = state, self.grid.partials(self.evaluate(state))
        return self._linearised[1]

    def laws(self, state: Array) -> tuple[Array, Array]:
        """The densities and the fluxes by (equation, mode), both 0 where the fields are."""
        density, flux = self.grid.outputs(self.evaluate(state).sources)
        density[:, 0] -= self.program.offsets[0]
        flux[:, 0] -= self.program.offsets[1]
        return density, flux

    def residual(self, state: Array) -> Array:
        layout, residual = self.layout, np.zeros_like(state)
        density, flux = self.laws(state)
        layout.rows(residual)[:] = flux - state[SPEED] * density
        residual[layout.means] -= state[layout.constants]
        residual[layout.constants] = self.boundary_equation.value(state)
        return residual

    def _spreads(self, state: Array) -> Array:
        waves = self.layout.rows(state)[:, 1:]
        return np.sqrt(2 * np.einsum("ij,ij->i", waves, waves))

    def _amplitudes(self, state: Array) -> Array:
        """Each field's size. Its mean counts a little, since its round-off spoils every mode."""
        spreads = self._spreads(state)
        return spreads + 0.02 * np.abs(state[self.layout.means]) + 1e-6 * spreads.max() + 1e-100

    def _boundary_rows(self, state: Array) -> Array:
        def scales() -> tuple[float, float]:
            return abs(state[SPEED]) or 1.0, float(self._amplitudes(state).max()) + 1e-6

        return np.atleast_2d(self.boundary_equation.gradient(state, scales))

    def weights(self, state: Array) -> Array:
        """Each equation is measured against the size of its own terms, mode by mode."""
        layout, bounds, speed = self.layout, self._bounds, abs(state.item(SPEED))
        amplitudes = self._amplitudes(state)
        steepest = self.program.each(lambda p, _: np.abs(p).max(), self.partials(state))
        sources = bounds.changes(steepest, np.repeat(amplitudes[:, None], self.n, axis=1))
        density, flux = bounds.outputs(sources)
        # A term's constant, such as the 1 of exp(u), brings round-off as a mean does.
        constants = 0.02 * np.abs(self.program.offsets).T @ [speed, 1.0]
        sizes = _SHARE_OF_TERMS * (flux + speed * density) + constants[:, None]
        sizes[:, 0] = np.where(sizes[:, 0] > 0, sizes[:, 0], sizes[:, 1])
        weights = np.ones_like(state)
        layout.rows(weights)[:] = 1 / sizes
        rows = np.abs(self._boundary_rows(state))
        weights[layout.constants] = 1 / (
            rows[:, SPEED] * speed
            + rows[:, layout.constants] @ (sizes[:, 0] + np.abs(state[layout.constants]))
            + layout.rows(rows).max(axis=2) @ (3 * amplitudes)
        )
        return weights

    def linearisation(self, state: Array, closing_row: Array, weights: Array) -> Linearisation:
        rows, density = np.vstack([closing_row, self._boundary_rows(state)]), self.laws(state)[0]
        partials = self.partials(state)
        return Linearisation(self.grid, self.layout, partials, density, state[SPEED], rows, weights)

    def jacobian(
        self, state: Array, closing_row: Array, weights: Array
    ) -> DenseJacobian | KrylovJacobian:
        linearisation = self.linearisation(state, closing_row, weights)
        if self.layout.count * self.n <= DENSE_UNKNOWNS:
            self.work.factorisation(2 * self.size)
            return DenseJacobian(linearisation.apply, linearisation.leading_block(self.n))
        terminal = self.terminal()
        local = terminal is not None and terminal.value(state) > _NEAR_TERMINAL
        return KrylovJacobian(linearisation, self._margin(state), local, self.work)

    def _margin(self, state: Array) -> float:
        """How far the speed of linear waves on the wave may be from that on its mean."""
        spread = self._spreads(state)[0]
        strength = self.speed_scale * spread / self.amplitude_scale
        return min(strength, 0.1 * abs(state[SPEED])) + 1e-3 * self.speed_scale

    def leading_block(self, state: Array, closing_row: Array, weights: Array, modes: int) -> Array:
        return self.linearisation(state, closing_row, weights).leading_block(modes)

    def bloch(self, state: Array, modes: int) -> BlochMatrices:
        fields = self.layout.rows(state)
        return BlochMatrices(self.program, self.wavenumber, fields, state[SPEED], modes)

    def metric(self, state: Array) -> Metric:
        """As for the scalar equation, with each field in its own unit."""
        layout, units = self.layout, self.amplitude_scale * self.units
        heights = 2 * np.abs(layout.rows(state)[:, 1:]).sum(axis=1)
        heights[0] = max(heights[0], abs(float(self._rise @ state)))
        sizes, share = np.hypot(units, SPREAD_PER_HEIGHT * heights), math.sqrt(2 / layout.count)
        per_mode, scales = share / np.hypot(units, self._spreads(state)), np.zeros_like(state)
        layout.rows(scales)[:] = per_mode[:, None]
        scales[layout.means] = np.minimum(per_mode, share / sizes)
        scales[SPEED] = 1 / math.hypot(self.speed_scale, state[SPEED] - self.flat.wave.speed)
        return Metric(scales, self._rise * (RISE_WEIGHT / sizes[0]))

    def _residuals(self, states: Array) -> Array:
        """By (state, equation, mode)."""
        layout, offsets = self.layout, self.program.offsets
        density, flux = self.grid.outputs(self.grid.evaluate(layout.rows(states)).sources)
        flux -= states[:, SPEED, None, None] * density
        flux[..., 0] -= states[:, layout.constants] + offsets[1] - states[:, [SPEED]] * offsets[0]
        return flux

    def defects(self, states: Array) -> Array:
        return np.abs(cosine.to_values(self._residuals(states))).max(axis=(1, 2))

    def errors(self, states: Array) -> Array:
        """Neighbours on a branch, all judged as strictly as the lowest of them."""
        lowest = states[np.abs(states[:, self.layout.waves]).max(axis=1).argmin()]
        weighted = self._residuals(states) * self.layout.rows(self.weights(lowest))
        return np.linalg.norm(weighted, axis=(1, 2))

    def _stillness(self, state: Array) -> float:
        """Above 1 where the dispersion fades with the speed, as BBM's does."""
        slow = _SLOW * abs(self.flat.wave.speed) / (abs(state[SPEED]) + 1e-300)
        terminal = self.terminal()
        return float(slow) if slow > 1 and terminal and terminal.value(state) > -_SLOW else 1.0

    def nonlinearity(self, state: Array, extrema: cosine.Extrema) -> float:
        return super().nonlinearity(state, extrema) * self._stillness(state)

    def obstacle(self, state: Array, extrema: cosine.Extrema) -> str:
        if self._stillness(state) == 1:
            return ""
        return (
            "the dispersion fades as the speed nears 0, and the wave grows too narrow for n = "
            f"{self.n}. Take a lower wave, or another boundary condition."
        )

    def terminal(self, position: float | None = None) -> Terminal | None:
        if not (factors := degeneracies(self.equation)):
            return None
        grid, layout = self.grid, self.layout
        return Terminal(
            factors, grid, layout, self.evaluate, lambda: self.flat.wave.speed, position
        )
