"""A system's pencil at an exponent, with the Jordan block of the translation taken apart."""

from typing import NamedTuple

import numpy as np

from stvlib.analysis.hill.basis import Basis
from stvlib.analysis.hill.eigen import Forms
from stvlib.analysis.hill.pencil import GAIN
from stvlib.analysis.hill.system.background import SystemBackground
from stvlib.analysis.hill.system.matrices import Matrices
from stvlib.numerics import Array, cosine
from stvlib.numerics.fourier import Modes

_SPEED_DEFECT = 1e-5  # of the velocity; a larger one is the basis's fault, not the speed's


class Translation(NamedTuple):
    """L's null vectors at exponent 0, and the column and row that each has the most of."""

    right: Array
    left: Array
    column: int
    row: int


class Linearised:
    """Places are by (field, part).

    Attributes:
        means, positive: the places of the means, and of the positive harmonics.
        mirror: for each place, that of the opposite harmonic.
        translation: None for a flat wave.
    """

    def __init__(self, background: SystemBackground, basis: Basis) -> None:
        self._background, self.matrices = background, Matrices(background, basis)
        count = len(background.fields)
        places = np.arange(count * (2 * basis.size + 1)).reshape(count, -1)
        self.means, self.mirror = places[:, basis.size], places[:, ::-1].ravel()
        self.positive = places[:, basis.size + 1 :].ravel()
        self.speed, self.translation = background.speed, None
        self.density, self._flux = (matrix[0] for matrix in self.matrices.at(0.0))
        if background.is_flat:
            return
        slopes = (np.arange(basis.stop) * cosine.resized(f, basis.stop) for f in background.fields)
        parts = np.array([basis.project(slope) for slope in slopes])
        sizes = np.linalg.norm(parts, axis=1, keepdims=True)
        self._guess = parts.ravel()
        self._gauge = (parts / np.where(sizes > 1e-9 * sizes.max(), sizes, sizes[0]) ** 2).ravel()
        right, left, *_ = self._null_vectors(self.density, self.steady)
        # The round-off of a high level spoils a low wave's speed. L t = 0 tells it better.
        defect = left @ self.steady @ right / (left @ self.density @ right)
        self.speed += defect * (abs(defect) < _SPEED_DEFECT * background.velocity)
        self.translation = self._null_vectors(self.density, self.steady)

    @property
    def steady(self) -> Array:
        """L at exponent 0."""
        return self._flux - self.speed * self.density

    def noise(self, density: Array, flux: Array) -> Array:
        return self._background.noise * (np.abs(flux) + abs(self.speed) * np.abs(density))

    def _null_vectors(self, density: Array, steady: Array) -> Translation:
        """The odd vectors that L takes nearest to 0. What is left is of second order."""
        own, mirrored = self.positive, self.mirror[self.positive]
        inertia, odd = (m[np.ix_(own, own)] - m[np.ix_(own, mirrored)] for m in (density, steady))
        pushed = inertia @ self._guess
        odd = odd + 1e-3 * self._background.noise * self._background.velocity * inertia
        borders = pushed[:, None] / np.abs(pushed).max(), self._gauge / np.abs(self._gauge).max()
        bordered = np.block([[odd, borders[0]], [borders[1], 1e-300]])
        last = np.eye(len(bordered))[-1]
        vectors = np.zeros((2, len(steady)))
        vectors[:, own] = [np.linalg.solve(m, last)[:-1] for m in (bordered, bordered.T)]
        vectors[:, mirrored] = -vectors[:, own]
        right, left = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        shares = (left @ density * right)[own], (left * (density @ right))[own]
        return Translation(right, left, *(int(own[np.abs(share).argmax()]) for share in shares))

    def forms(self, floquet: float) -> Forms:
        """At exponent 0, the rows of the means mean nothing."""
        density, flux = self.matrices.at(floquet)
        krein = self.matrices.on_rows(None, floquet, density)[0]
        if floquet:
            krein[self.means] = density[0, self.means] / (self._background.wavenumber * floquet)
        return Forms(flux[0] - self.speed * density[0], krein, self.noise(density[0], flux[0]))

    def long_forms(self, floquet: float) -> Forms:
        """With the null vectors over the exponent in place of one column and one row.

        No entry then cancels, as the orders that vanish exactly are left out.
        """
        assert self.translation is not None
        density, flux = self.matrices.at(floquet, 3)
        steady, krein = flux - self.speed * density, self.matrices.on_rows(None, floquet, density)
        right, _, column, row = self.translation
        # A symbol on the mean can move the left one.
        left = self._null_vectors(density[0], steady[0]).left
        k = self._background.wavenumber * floquet
        noise = self.noise(_summed(floquet, density), _summed(floquet, flux))
        energy, moving, kinds = (
            _summed(floquet, steady),
            _summed(floquet, steady[1:]),
            _summed(floquet, krein),
        )
        pushed = kinds @ right / floquet
        pushed[self.means] = _summed(floquet, density[1:, self.means]) @ right / k
        kinds[self.means] = _summed(floquet, density[:, self.means]) / k
        forms = Forms(energy, kinds, noise)
        columns = moving @ right, pushed, GAIN * noise @ np.abs(right)
        rows = left @ moving, left @ kinds / floquet, GAIN * np.abs(left) @ noise
        corners = (
            left @ steady[2] @ right,
            left @ _summed(floquet, krein[1:]) @ right / floquet,
            GAIN**2 * np.abs(left) @ noise @ np.abs(right),
        )
        for form, *parts in zip(forms, columns, rows, corners, strict=True):
            form[:, column], form[row], form[row, column] = parts
        return forms

    def moving_forms(self) -> tuple[Forms, Array]:
        """At exponent 0, the pencil without its zeros, and the vectors that it acts on.

        Round-off would split their Jordan block into a false instability. Any other
        eigenfunction has no masses and no action, and is known up to a multiple of phi'.
        """
        energy, krein, noise = self.forms(0.0)
        units = np.eye(len(energy))
        # A singular multiplier may be all of a density, whose mean is then held.
        masses = self.density[self.means]
        masses = np.where(masses[:, self.means].any(axis=1)[:, None], masses, units[self.means])
        constraints, pivots = [masses, units[self.means]], [list(self.means), list(self.means)]
        if self.translation is not None:
            right, left, *places = self.translation
            for i, (held, place) in enumerate(
                zip((left @ krein, krein @ right), places, strict=True)
            ):
                constraints[i] = np.vstack([constraints[i], held, units[self.mirror[place]]])
                pivots[i] += [place, self.mirror[place]]
        columns, rows = map(_kernel, constraints, pivots)
        noise = np.abs(rows).T @ noise @ np.abs(columns)
        return Forms(rows.T @ energy @ columns, rows.T @ krein @ columns, noise), columns

    def completed(self, values: Modes, vectors: Modes) -> Modes:
        """Eigenvectors of `moving_forms`, with the multiple of phi' that they lack."""
        if self.translation is None:
            return vectors
        energy, krein, _ = self.forms(0.0)
        pushed = krein @ self.translation.right
        test = np.abs(self.translation.left) * np.sign(pushed)
        lacking = vectors @ (test @ energy) / np.where(values == 0, np.inf, values)
        lacking -= vectors @ (test @ krein)
        return vectors + np.outer(lacking / (test @ pushed), self.translation.right)


def _summed(floquet: float, series: Array) -> Array:
    return np.tensordot(floquet ** np.arange(len(series)), series, 1)


def _kernel(constraints: Array, pivots: list[int]) -> Array:
    """The vectors that meet the constraints, by their parts away from the pivots."""
    columns = np.eye(constraints.shape[1])
    columns[pivots] = -np.linalg.solve(constraints[:, pivots], constraints)
    return np.delete(columns, pivots, axis=1)
