"""The derivative of Babenko's equation: its action, and a preconditioner for GMRES."""

import math
from typing import Any

import numpy as np

from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import LU, gmres
from stvlib.numerics.work import BATCH, Work
from stvlib.waves.discrete.euler.surface import Curve, Surface, mean
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED

BLOCK = 4  # low modes that the preconditioner solves exactly, with c and B
_COST = 4  # of an iteration, in those of the scalar equation


class Variation:
    """How a surface changes with its state. Directions may have leading axes.

    The strip's depth h and the clustering L change too, each by a number.
    """

    def __init__(self, surface: Surface) -> None:
        self.surface, strip = surface, surface.strip
        self._clustered = strip.clustering != 1
        both = np.array([surface.curve.y, surface.work])
        if strip.has_bed:
            self._per_depth = strip.per_depth(cosine.to_coefficients(both), both)
        if self._clustered:
            self._gradient = surface.clustering.gradient()
            self._per_clustering = strip.per_clustering(both)
            self._stretching = strip.stretch_per_clustering()

    def of(self, direction: Array) -> tuple[Curve, Any]:
        """The change of the curve, and that of u' C `work` which h and L alone make."""
        surface, given = self.surface, direction
        if given.shape[-1] < len(surface.state):
            direction = np.zeros(given.shape[:-1] + surface.state.shape)
            direction[..., : given.shape[-1]] = given
        modes = direction[..., MODES]
        strip, y = surface.strip, cosine.to_values(modes)
        excess = strip.apply(modes, y)
        stretch: Any = 0.0
        moved: Any = 0.0
        depth = modes[..., :1]
        if self._clustered:
            clustering = (direction @ self._gradient)[..., None]
            stretch = clustering * self._stretching
        if strip.has_bed:
            if self._clustered:
                depth = mean(y * strip.stretch + surface.curve.y * stretch)
                excess += clustering * self._per_clustering[0]
                moved = clustering * self._per_clustering[1]
            excess += depth * self._per_depth[0]
            moved = moved + depth * self._per_depth[1]
        return Curve(y, stretch, excess, cosine.odd_values(surface.k * modes)), moved


class Linearisation:
    """The weighted Jacobian. `trough` is the row of y at half a wavelength, if that is held."""

    def __init__(
        self, surface: Surface, trough: Array | None, closing_row: Array, weights: Array
    ) -> None:
        self.surface, self.weights, self.variation = surface, weights, Variation(surface)
        self._trough, self._closing_row = trough, closing_row
        curve, water = surface.curve, surface.water
        self._run, self.head = curve.run, surface.total_head - water.gravity * curve.y
        self._constant = mean(surface.forces) / mean(curve.stretch)
        self._in_stokes_frame = trough is None or math.isinf(water.depth)
        if surface.strip.has_bed and self._in_stokes_frame:
            ratio = (curve.excess + 1j * curve.rise) / (self._run + 1j * curve.rise)
            square = ratio * ratio
            self._bed_excess = curve.bed_excess()[0]
            self._bed_rows = np.array(
                [(2 * ratio - square).real, (square - 2 * ratio).imag, -square.real]
            ) / len(ratio)
        if water.tension:
            self._cos, self._sin = np.cos(surface.inclination), np.sin(surface.inclination)
            self._length = np.hypot(self._run, curve.rise)

    def apply(self, direction: Array) -> Array:
        surface, result = self.surface, np.empty_like(direction)
        curve, gravity, tension = surface.curve, surface.water.gravity, surface.water.tension
        change, moved = self.variation.of(direction)
        speed, constant = direction[..., SPEED], direction[..., CONSTANT]
        total_head, run = (surface.speed * speed + constant)[..., None], change.run
        weight = change.y * self._run + curve.y * run
        work = total_head * curve.y + self.head * change.y
        forces = total_head * curve.excess + surface.total_head * change.excess - gravity * weight
        if tension:
            turn = (self._cos * change.rise - self._sin * run) * (tension / self._length)
            work += self._sin * turn
            forces += surface.slope_of_odd(self._cos * turn)
        forces += surface.strip.apply(cosine.to_coefficients(work), work)
        forces += moved - self._constant * change.stretch
        result[..., MODES] = surface.balanced(forces)[..., : len(self.weights) - MEAN]

        level, frame = mean(weight)[..., 0], constant
        if self._in_stokes_frame:
            frame = frame - gravity * level
            if surface.strip.has_bed:
                bed = change.excess @ self._bed_rows[0] + change.rise @ self._bed_rows[1]
                if surface.strip.clustering != 1:
                    bed += change.stretch @ self._bed_rows[2]
                frame -= surface.speed * (speed * self._bed_excess + surface.speed / 2 * bed)
        result[..., 0], result[..., MEAN] = direction @ self._closing_row, frame
        result[..., 1] = level if self._trough is None else direction @ self._trough
        result *= self.weights
        return result

    def leading_block(self, modes: int) -> Array:
        size = modes + MEAN
        return self.apply(np.eye(size, len(self.weights)))[:, :size].T.copy()


class KrylovJacobian:
    """GMRES, preconditioned on the right.

    On short waves the operator is 2 p |k|, or with tension T k^2/|z'|. Scaling the unknown and
    the equation by the root of that coefficient leaves nearly the flat surface's `diagonal`,
    however near to 0 the head p comes at the crest. The lowest modes are solved by LU.
    """

    def __init__(self, linear: Linearisation, diagonal: Array, work: Work) -> None:
        self.apply, self._weights, self._work = linear.apply, linear.weights, work
        surface, self._diagonal, self._iterations = linear.surface, diagonal, 0
        if surface.water.tension * surface.k[len(diagonal) // 4] > 2 * surface.total_head:
            inverse = np.hypot(surface.curve.run, surface.curve.rise)
        else:
            inverse = np.abs(surface.total_head / linear.head)
        self._scale = np.sqrt(inverse.reshape(len(diagonal), -1).mean(axis=1))
        self._low = slice(BLOCK + MEAN)
        units = np.eye(BLOCK + MEAN, len(self._weights))
        block = self._scaled_equations(self.apply(self._scaled(units)))[:, self._low].T
        self._lu = LU(np.ascontiguousarray(block * self._weights[self._low, None]))

    def determinant(self) -> None:
        return None

    def _scaled(self, vector: Array) -> Array:
        vector[..., MODES] = cosine.to_coefficients(
            self._scale * cosine.to_values(vector[..., MODES])
        )
        return vector

    def _scaled_equations(self, residual: Array) -> Array:
        """Without their weights. The place of mode 0 holds another equation, which is kept."""
        result = residual / self._weights
        frame, result[..., MEAN] = result[..., MEAN].copy(), 0.0
        self._scaled(result)[..., MEAN] = frame
        return result

    def _approximate(self, residual: Array) -> Array:
        result = self._scaled_equations(residual)
        low = self._lu.solve(result[self._low] * self._weights[self._low])
        result[MODES] /= self._diagonal
        result[self._low] = low
        return self._scaled(result)

    def _preconditioned(self, vector: Array) -> Array:
        self._iterations += 1
        if self._iterations % BATCH == 0:
            self._work.krylov_solve(_COST * len(vector), BATCH)
        return self.apply(self._approximate(vector))

    def solve(self, rhs: Array, reduction: float) -> Array:
        tolerance, self._iterations = reduction * math.sqrt(rhs.dot(rhs)), 0
        direction = self._approximate(gmres(self._preconditioned, rhs, tolerance))
        self._work.krylov_solve(_COST * len(rhs), self._iterations % BATCH)
        return direction
