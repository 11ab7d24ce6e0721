"""Euler's waves as a `SteadyProblem`.

The state holds the speed c, Bernoulli's constant B and the modes of the elevation along the
conformal parameter. The equations are the level, the frame of the speed in the place of mode 0,
and the other modes of Babenko's equation.
"""

import math
from collections.abc import Sequence

import numpy as np

from stvlib import datasets
from stvlib.equations.euler import Euler
from stvlib.equations.model import Model
from stvlib.errors import InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import DenseJacobian
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import Condition, newton
from stvlib.numerics.segment import Point
from stvlib.waves.discrete.boundary import Boundary, Const, Mean, Minimum
from stvlib.waves.discrete.conditions import Linear
from stvlib.waves.discrete.euler import ends, shapes
from stvlib.waves.discrete.euler.integrals import Integrals, integrals, measured
from stvlib.waves.discrete.euler.jacobian import KrylovJacobian, Linearisation, Variation
from stvlib.waves.discrete.euler.surface import Clustering, Curve, Surface, crest_head
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED
from stvlib.waves.discrete.problem import RISE_WEIGHT, SPREAD_PER_HEIGHT, Bloch, SteadyProblem

# The sizes up to which LU is used. With tension its determinant finds the ripples' branch points.
DENSE_GRAVITY, DENSE_CAPILLARY = 32, 256
_HEAD_WEIGHT = 0.2  # of log(the crest's head) in the metric: a default step lowers it by a quarter
_STEEP = 0.02  # the crest's head below which the height is nearly linear in it
_LOST_TAIL = 1e-4  # past this the grid has solutions that are no waves
_SLIDING = 0.25  # what the modes count near the limit, where they mostly follow the moving nodes
_STEP = 1e-5  # of arclength, in a central difference


def check_boundary(water: Euler, boundary: Boundary) -> Mean | Minimum:
    if isinstance(boundary, Const) and not boundary.levels(water.fields).any():
        return Mean()  # without a constant, Babenko's equation has zero mean level
    if not isinstance(boundary, Mean | Minimum):
        raise InputError(
            "Euler's waves take the boundary 'mean', which holds the mean level, or 'minimum', "
            "which holds the level at half a wavelength. Choose one of them."
        )
    if (level := boundary.levels(water.fields)[0]) <= -water.depth:
        raise InputError(f"level {level:g} is not above the bed at {-water.depth:g}. Raise it.")
    return boundary


class EulerProblem(SteadyProblem):
    equation: Euler
    events = ("turning_point", "max_energy", "min_energy")
    crest_nodes = 4096
    abscissa = "conformal parameter of the nodes, whose distance from the centre is `position`"

    def __init__(
        self, equation: Euler, wavelength: float, boundary: Boundary, n: int, family: int = 1
    ) -> None:
        held = check_boundary(equation, boundary)
        super().__init__(equation, wavelength, held, n, family)
        self.level = float(held.levels(equation.fields)[0])
        self.k = self.wavenumber * np.arange(n, dtype=np.float64)
        self._depth = equation.depth + self.level
        self._trough: Array | None = None
        if isinstance(held, Minimum):
            self._trough = np.concatenate([[0.0, 0.0], cosine.evaluation_row(n, np.pi)])
        self._in_stokes_frame = self._trough is None or math.isinf(equation.depth)
        self._surface: tuple[Array, Surface] | None = None

        waves = np.maximum(self.k, self.wavenumber)  # the mean is no wave
        self._inertia = waves / np.tanh(waves * self._depth)
        self._stiffness = equation.gravity + equation.tension * waves**2
        self.speeds = np.sqrt(self._stiffness / self._inertia)
        self.short_wave_speed = None if equation.tension else 0.0
        self.one_wave_per_height = not equation.tension
        self.speed_scale = float(np.ptp(self.speeds[1:4]) + 1e-12 * self.speeds[1])
        self._strength = 0.75 * float(self.speeds[1] * self._inertia[1])  # KdV's, on long waves
        self.amplitude_scale = self.speed_scale / self._strength

    @staticmethod
    def pulse_boundary(model: Model) -> Boundary:
        return Minimum()

    # Linear and small waves

    def linear_speeds(self, k: Array) -> Array:
        water = self.equation
        return np.sqrt((water.gravity / k + water.tension * k) * np.tanh(k * self._depth))

    def flat_state(self) -> Array:
        state = np.zeros(self.size)
        state[: MEAN + 1] = self.speeds[1], self.equation.gravity * self.level, self.level
        return state

    def small_wave(self, epsilon: float, flat: Array) -> Array:
        """With its second harmonic, which is as large as the first in Wilton's ripples."""
        first, second = MEAN + 1, MEAN + 2
        state, probe = flat.copy(), flat.copy()
        state[first] = probe[first] = probe[second] = a = epsilon / 2
        alone = self.residual(state)
        coupling = (self.residual(probe)[first] - alone[first]) / a**2
        # The first harmonic's equation changes c^2 by `shift` times the second's amplitude.
        shift = -coupling / self._inertia[1]
        detuning = flat[SPEED] ** 2 * self._inertia[2] - self._stiffness[2]
        root = math.sqrt(max(detuning**2 - 4 * shift * self._inertia[2] * alone[second], 0.0))
        if root:
            state[second] = -2 * alone[second] / (detuning + math.copysign(root, detuning))
            state[SPEED] += shift * state[second] / (2 * flat[SPEED])
        state[MEAN] -= self.residual(state)[CONSTANT]
        if set(self.resonant_modes()) - {2}:  # which only terms of higher order would give
            return newton(self, Linear(np.eye(1, self.size, first)[0] / a, 1.0), state)[0]
        return state

    def strength(self, amplitude: float, about: Array | None = None) -> float:
        return self._strength * amplitude

    def amplitude_at(self, strength: float, about: Array) -> float:
        return strength / self._strength

    def nonlinearity(self, state: Array, extrema: cosine.Extrema) -> float:
        return min(2 * self.strength(extrema.height), float(self.speeds[1]))

    def on_still_water(self, state: Array) -> Array:
        """A small wave of zero mean as the middle of a long packet, to second order.

        Bernoulli's constant and the flux are those of the still water far away, which takes a
        change of level and a current.
        """
        speed, depth, result = state[SPEED], self._depth, state.copy()
        transport = self._integrals(self.surface(state).curve, state).impulse / depth
        level = (state[CONSTANT] + speed * transport) / (speed**2 / depth - self.equation.gravity)
        deeper = math.tanh(self.wavenumber * (depth + level)) / math.tanh(self.wavenumber * depth)
        result[SPEED] = speed * (math.sqrt(deeper) + level / depth) - transport
        result[CONSTANT], result[MEAN] = 0.0, state[MEAN] + level
        return result

    # The equations

    def surface(self, state: Array) -> Surface:
        """The last answer is kept for the Jacobian.

        With tension it has twice the nodes, or aliasing would give an overhanging wave false
        branch points in its last modes.
        """
        if self._surface is None or self._surface[0] is not state:
            k, padded = self.k, state
            if self.equation.tension:
                k = self.wavenumber * np.arange(2.0 * self.n)
                padded = self.layout.resized(state, len(k))
            self._surface = state, Surface(self.equation, k, padded)
        return self._surface[1]

    def residual(self, state: Array) -> Array:
        surface, residual = self.surface(state), np.zeros_like(state)
        residual[MODES] = surface.balanced(surface.forces)[: self.n]
        level = surface.curve.level().item()
        residual[CONSTANT] = (level if self._trough is None else self._trough @ state) - self.level
        # The frame: that of Stokes, or the one in which water at the trough's level is at rest.
        still = level if self._in_stokes_frame else self.level
        residual[MEAN] = state[CONSTANT] - self.equation.gravity * still
        if self._in_stokes_frame and surface.strip.has_bed:
            residual[MEAN] -= state[SPEED] ** 2 / 2 * surface.curve.bed_excess().item()
        return residual

    def _diagonal(self, state: Array) -> tuple[Array, Array]:
        """By mode, the operator on a flat surface, and by how much the wave may change it."""
        head = state[SPEED] ** 2 + 2 * (state[CONSTANT] - self.equation.gravity * self.level)
        rise = 4 * np.abs(state[MEAN + 1 :]).sum()
        share = min(self.strength(rise) / self.speeds[1], 1.0)
        inertia = head * self._inertia
        return inertia - self._stiffness, share * (np.abs(inertia) + self._stiffness) / 2

    def weights(self, state: Array) -> Array:
        """Each equation is measured against the size of its own terms."""
        diagonal, margin = self._diagonal(state)
        amplitude = math.sqrt(cosine.variance(state[MODES])) + 0.02 * abs(state[MEAN])
        amplitude += 1e-30 * self.amplitude_scale
        weights = np.ones_like(state)
        weights[MODES] = 1 / (amplitude * (np.abs(diagonal) + margin + 0.04 * self._stiffness))
        weights[CONSTANT] = 1 / (3 * amplitude)
        weights[MEAN] = 1 / (3 * amplitude * self._stiffness[1])
        return weights

    def jacobian(
        self, state: Array, closing_row: Array, weights: Array
    ) -> DenseJacobian | KrylovJacobian:
        linear = Linearisation(self.surface(state), self._trough, closing_row, weights)
        if self.n <= (DENSE_CAPILLARY if self.equation.tension else DENSE_GRAVITY):
            self.work.factorisation(2 * self.n)
            return DenseJacobian(linear.apply, linear.leading_block(self.n))
        diagonal, margin = self._diagonal(state)
        safe = np.copysign(np.maximum(np.abs(diagonal), margin / 4), diagonal)
        return KrylovJacobian(linear, safe, self.work)

    def leading_block(self, state: Array, closing_row: Array, weights: Array, modes: int) -> Array:
        linear = Linearisation(self.surface(state), self._trough, closing_row, weights)
        return linear.leading_block(modes)

    def bloch(self, state: Array, modes: int) -> Bloch:
        raise InputError(
            "On Euler's branches, only branch points of the same wavelength are searched for. "
            "Give branch_points=[1], or leave it out."
        )

    def metric(self, state: Array) -> Metric:
        """As for the scalar equation. Near the limit, steps are even in log(the crest's head)."""
        spread = math.sqrt(cosine.variance(state[MODES]))
        height = 4 * np.abs(state[MEAN + 1 :]).sum()
        size = math.hypot(self.amplitude_scale, SPREAD_PER_HEIGHT * height / 2)
        scales = np.full_like(state, math.sqrt(2) / math.hypot(self.amplitude_scale, spread))
        scales[SPEED] = 1 / math.hypot(self.speed_scale, state[SPEED] - self.speeds[1])
        scales[CONSTANT], scales[MEAN] = 0.0, min(scales[MEAN], math.sqrt(2) / size)
        clustering = Clustering(self.equation, self.wavenumber, state)
        scales[MODES] *= _SLIDING + (1 - _SLIDING) * min(clustering.head, 0.5) / 0.5
        emphasis = clustering.head_gradient() * (-_HEAD_WEIGHT * max(1 / clustering.head - 1, 0))
        emphasis[MEAN + 1 :: 2] += 4 * RISE_WEIGHT / size
        return Metric(scales, emphasis)

    # Between states and shapes

    def completed(self, coefficients: Array) -> Array:
        shape = coefficients[0].copy()
        shape[0] += self.level - (shape[0] if self._trough is None else self._trough[MODES] @ shape)
        with np.errstate(all="ignore"):
            return shapes.mapped(self.equation, self.k, shape, self._in_stokes_frame)

    def sampled(self, state: Array, count: int) -> Array:
        """At even steps of the potential, which far from a pulse are those of x."""
        surface = self.surface(state)
        length = self.wavelength / 2
        if math.isfinite(self._depth):
            length *= (surface.strip.depth) / self._depth
        return shapes.along_strip(surface)(np.linspace(0, length, count + 1))

    def carried(self, state: Array, other: "EulerProblem") -> Array:
        return shapes.carried(self.surface(state), other.k)

    # What is watched along a branch

    def _integrals(self, curve: Curve, state: Array) -> Integrals:
        return integrals(
            self.equation, curve, state[SPEED], state[CONSTANT], self.level, self._in_stokes_frame
        )

    def rates(self, point: Point, metric: Metric) -> dict[str, float]:
        state, tangent = point.state, metric.unit(point.tangent)
        surface = self.surface(state)
        change, _ = Variation(surface).of(tangent)
        below, above = (
            self._integrals(
                Curve(*(a + step * b for a, b in zip(surface.curve, change, strict=True))),
                state + step * tangent,
            ).energy
            for step in (-_STEP, _STEP)
        )
        energy = (above - below) / (above + below) / _STEP
        speed = float(tangent[SPEED] * metric.scales[SPEED])
        return {"turning_point": speed, "max_energy": energy, "min_energy": -energy}

    def ends(self) -> dict[str, Condition]:
        if not self.equation.tension:
            return {"near_limit": ends.NearLimit(self.equation, self.extrema)}
        found: dict[str, Condition] = {"self_contact": ends.SelfContact(self.surface)}
        if math.isfinite(self._depth):
            found["near_bed"] = ends.NearBed(self.equation.depth, self._depth, self.extrema)
        return found

    def smoothness(self, state: Array) -> float:
        if self.equation.tension:
            return -math.copysign(1.0, max(end.value(state) for end in self.ends().values()))
        return min(1.0, crest_head(self.equation, state, self.extrema(state).top) / _STEEP)

    def obstacle(self, state: Array, extrema: cosine.Extrema) -> str:
        if (tail := self.layout.tail(state)) <= _LOST_TAIL:
            return ""
        return f"n = {self.n} does not resolve the wave (tail {tail:.1e}). Raise n."

    def ending(self, reason: str, states: Sequence[Array], height: float | None) -> str:
        return ends.explained(reason, self.equation, self.wavelength, states, height)

    def variables(self, states: Array) -> datasets.Variables:
        return measured(self.equation, self.wavelength, states, self._integrals)
