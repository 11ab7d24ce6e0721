"""The eigenvalues of a symmetric pencil, each with an estimate of its round-off."""

from typing import NamedTuple

import numpy as np

from stvlib.analysis.hill.scalar.background import EPSILON
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes

_RANGE = 1e4  # from one shift to the next
_SHIFTS = 6


class Forms(NamedTuple):
    """energy v = omega krein v. `noise` bounds the error of each entry of `energy`."""

    energy: Array
    krein: Array
    noise: Array


class Eigenpairs(NamedTuple):
    """Of a complex pair, the growing one has the kind 1 and the other -1."""

    values: Modes
    kinds: Array
    noise: Array
    vectors: Modes  # one in each row

    def chosen(self, which: np.ndarray) -> "Eigenpairs":
        return Eigenpairs(*(column[which] for column in self))


def window(kinds: Array) -> slice:
    """The part of the axis where the kinds mingle, with one eigenvalue on each side."""
    changes = np.flatnonzero(np.diff(kinds))
    return slice(changes[0], changes[-1] + 2) if len(changes) else slice(None)


def solve(forms: Forms, shift: float, frequency: float) -> Eigenpairs:
    """All eigenpairs, by real part. Those up to `frequency` in size matter most.

    The pencil is shifted and inverted, so the largest eigenvalue spoils no small one. Where
    that leaves the large ones inexact, they are taken from a larger shift.
    """
    pairs, inexact = _shifted(forms, shift)
    for _ in range(_SHIFTS):
        order = np.lexsort((pairs.kinds, pairs.values.real))
        pairs, sizes = pairs.chosen(order), np.abs(pairs.values[order])
        wanting = inexact[order] > 1e-12 * (sizes + frequency)
        wanting[window(pairs.kinds)][1:-1] = True  # their eigenvectors tell what can collide
        if not wanting[sizes > _RANGE / 10 * shift].any():
            break
        larger = max(_RANGE * shift, 0.37 * frequency)
        cuts = np.sqrt(_RANGE) * shift * np.geomspace(0.1, 10, 21)
        clearance = np.abs(np.log(cuts[:, None] / (sizes + 1e-300))).min(axis=1)
        low = np.flatnonzero(sizes < cuts[clearance.argmax()])
        others, inexact = _shifted(forms, shift := larger)
        high = np.argsort(np.abs(others.values))[len(low) :]
        both = zip(pairs.chosen(low), others.chosen(high), strict=True)
        pairs = Eigenpairs(*map(np.concatenate, both))
        inexact = np.concatenate([np.zeros(len(low)), inexact[high]])
    return pairs.chosen(np.lexsort((pairs.kinds, pairs.values.real)))


def _shifted(forms: Forms, shift: float) -> tuple[Eigenpairs, Array]:
    """The eigenpairs, and the part of their noise that the solver itself causes."""
    sizes = np.abs(forms.energy.diagonal()) + shift * np.abs(forms.krein.diagonal())
    scale = (sizes + forms.noise.diagonal() / EPSILON * 1e-6) ** -0.5
    energy, krein, noise = (scale[:, None] * form * scale for form in forms)
    inverses, vectors = np.linalg.eig(np.linalg.solve(energy - shift * krein, krein))
    with np.errstate(all="ignore"):
        values = shift + 1 / np.where(inverses == 0, 1e-300, inverses + 0j)
        norms, moduli = (vectors * (krein @ vectors)).sum(axis=0), np.abs(vectors)
        norms = np.where(norms == 0, 1e-300, norms)
        kinds = np.where(values.imag == 0, np.sign(norms.real), np.sign(values.imag))
        distances = np.abs(values[:, None] - values)
        np.fill_diagonal(distances, np.inf)
        gap = distances.min(axis=1)
        # Rayleigh's quotient squares the solver's error, unless another eigenvalue is as near.
        correction = (vectors * (energy @ vectors)).sum(axis=0) / norms - values
        inexact = np.abs(correction)
        apart = inexact < 1e-2 * gap
        values = np.where(apart, values + correction, values)
        inexact = np.where(apart, inexact**2 / gap, inexact)
        weight = (moduli * (np.abs(krein) @ moduli)).sum(axis=0)
        perturbation = (moduli * (noise @ moduli)).sum(axis=0)
        perturbation += 4 * EPSILON * np.abs(values) * weight
        linear = perturbation / np.abs(norms) + inexact
        # Beside a collision that grows without bound, and the true error is its square root.
        rival = np.where(kinds[:, None] != kinds, distances, np.inf).min(axis=1)
        limited = np.nan_to_num(linear / np.sqrt(1 + linear / (2 * rival)))
    error = np.maximum(limited, perturbation / weight)
    return Eigenpairs(values, kinds, error, (scale[:, None] * vectors).T + 0j), inexact
