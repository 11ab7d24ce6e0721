"""Piecewise polynomials in log x, and a highest wave written in them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from stvlib.numerics import Array
from stvlib.waves.highest.kernel import SHORTEST

Indices = NDArray[np.intp]

# Distances in log x from the kernel's singularity, between which Gauss's rule is applied.
RINGS = np.exp([-16, -11.5, -7.5, -4.5, -2.5, -1, 0, 1, 2, 3, 4, 5, 6])


@dataclass(frozen=True)
class Mesh:
    """Pieces between `breaks` in log x, each with `order` Legendre coefficients."""

    breaks: Array
    order: int

    def nodes(self) -> tuple[Array, Array]:
        """Gauss's points in log x, and their weights for an integral over x."""
        points, weights = legendre.leggauss(self.order)
        half = np.diff(self.breaks)[:, None] / 2
        t = self.breaks[:-1, None] + half * (points + 1)
        return t.ravel(), (half * weights * np.exp(t)).ravel()

    def piece(self, t: Array) -> Indices:
        return np.searchsorted(self.breaks[1:-1], t)

    def basis(self, t: Array, piece: Indices) -> Array:
        """The polynomials of `piece` at t. Inside the innermost one they go on straight."""
        local = 2 * (t - self.breaks[piece]) / np.diff(self.breaks)[piece] - 1
        rows = legendre.legvander(np.maximum(local, -1), self.order - 1)
        rows[..., 1] = local
        return np.asarray(rows, dtype=float)

    def fit(self, values: Array) -> Array:
        at_nodes = legendre.legvander(legendre.leggauss(self.order)[0], self.order - 1)
        return np.asarray(np.linalg.solve(at_nodes, values.reshape(-1, self.order).T).T, float)


@dataclass(frozen=True)
class Crest:
    """phi = top - sign u(x), with x a phase. A `twin` has phi(pi - x) = 2 twin - phi(x)."""

    mesh: Mesh
    coefficients: Array
    top: float
    sign: float
    twin: float | None

    def log_drop(self, t: Array) -> Array:
        piece = self.mesh.piece(t)
        return np.einsum("ij,ij->i", self.mesh.basis(t, piece), self.coefficients[piece])

    @property
    def height(self) -> float:
        if self.twin is not None:
            return 2 * abs(self.top - self.twin)
        # An inner trough lies within a step of the lowest sample; each pass narrows that down.
        t = np.linspace(self.mesh.breaks[-1] - 12, self.mesh.breaks[-1], 1200)
        for _ in range(5):
            values = self.log_drop(t)
            best = int(values.argmax())
            t = np.linspace(t[max(best - 1, 0)], t[min(best + 1, len(t) - 1)], 65)
        return math.exp(values[best])


def quadrature(mesh: Mesh, t: Array) -> tuple[Indices, Array, Array]:
    """Intervals that each lie in one piece: their node, and offsets from it and weights in log y.

    Gauss's rule is applied in the offset's logarithm. The gap round the node is a single point.
    """
    points, weights = legendre.leggauss(mesh.order)
    lowest = math.log(SHORTEST) - t[:, None]
    rings = np.broadcast_to(np.concatenate([-RINGS, RINGS]), (len(t), 2 * len(RINGS)))
    ends = np.sort(np.hstack([rings, mesh.breaks - t[:, None]]), axis=1)
    ends = ends.clip(lowest, mesh.breaks[-1] - t[:, None])
    target, interval = np.nonzero(np.diff(ends) > 0)
    left, right = ends[target, interval, None], ends[target, interval + 1, None]
    span = np.log(np.abs(right / left)) / 2
    offsets = left * np.exp(span * (points + 1))
    gap = left * right < 0
    return target, np.where(gap, 0, offsets), np.where(gap, right, span * offsets) * weights
