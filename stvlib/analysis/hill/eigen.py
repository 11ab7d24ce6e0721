"""The eigenvalues of a real pencil, each with an estimate of its round-off."""

from typing import Any, NamedTuple

import numpy as np

from stvlib.analysis.hill.background import EPSILON
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes

_RANGE = 1e4  # from one shift to the next
_SHIFTS = 6
_SWEEPS = 8  # of balancing; each halves the decades between the rows' sizes


class Forms(NamedTuple):
    """energy v = omega krein v. `noise` bounds the error of each entry of `energy`."""

    energy: Array
    krein: Array
    noise: Array


class Eigenpairs(NamedTuple):
    """Only eigenvalues of opposite kinds can collide.

    Of a symmetric pencil's complex pair, the growing one has the kind 1 and the other -1. Any
    other pencil's have the kind 0, which is opposite to all.
    """

    values: Modes
    kinds: Array
    noise: Array
    vectors: Modes  # one in each row
    duals: Modes  # the rows that find a vector's part along each, unless it is symmetric

    def chosen(self, which: np.ndarray) -> "Eigenpairs":
        return Eigenpairs(*(column[which] for column in self))


def window(kinds: Array) -> slice:
    """The part of the axis where the kinds mingle, with one eigenvalue on each side."""
    changes = np.flatnonzero(np.diff(kinds))
    return slice(changes[0], changes[-1] + 2) if len(changes) else slice(None)


def solve(forms: Forms, shift: float, frequency: float, horizon: float | None = None) -> Eigenpairs:
    """All eigenpairs, by real part. Those up to `frequency` in size matter most.

    A pencil that is not symmetric needs a `horizon`, above which they do not matter at all.

    The pencil is shifted and inverted, so the largest eigenvalue spoils no small one. Where
    that leaves the large ones inexact, they are taken from a larger shift.
    """
    pairs, inexact = _shifted(forms, shift, horizon is None)
    for _ in range(_SHIFTS):
        order = np.lexsort((pairs.kinds, pairs.values.real))
        pairs, sizes = pairs.chosen(order), np.abs(pairs.values[order])
        wanting = inexact[order] > 1e-12 * (sizes + frequency)
        if horizon is None:
            wanting[window(pairs.kinds)][1:-1] = True  # their eigenvectors tell what can collide
        else:  # round-off may have thrown the largest anywhere
            wanting = np.minimum(sizes, _RANGE**2 * shift) < horizon
        if not wanting[sizes > _RANGE / 10 * shift].any():
            break
        larger = max(_RANGE * shift, 0.37 * frequency)
        cuts = np.sqrt(_RANGE) * shift * np.geomspace(0.1, 10, 21)
        clearance = np.abs(np.log(cuts[:, None] / (sizes + 1e-300))).min(axis=1)
        low = np.flatnonzero(sizes < cuts[clearance.argmax()])
        others, inexact = _shifted(forms, shift := larger, horizon is None)
        high = np.argsort(np.abs(others.values))[len(low) :]
        both = zip(pairs.chosen(low), others.chosen(high), strict=True)
        pairs = Eigenpairs(*map(np.concatenate, both))
        inexact = np.concatenate([np.zeros(len(low)), inexact[high]])
    return pairs.chosen(np.lexsort((pairs.kinds, pairs.values.real)))


def _scales(forms: Forms, shift: float, symmetric: bool) -> tuple[Array, Array]:
    """For the rows and for the columns."""
    energy, krein, noise = (form.diagonal() for form in forms) if symmetric else forms
    sizes = np.abs(energy) + shift * np.abs(krein) + noise / EPSILON * 1e-6
    if symmetric:
        return sizes**-0.5, sizes**-0.5
    rows = columns = np.ones(len(sizes))
    for _ in range(_SWEEPS):
        rows = np.sqrt(rows / (sizes @ columns))
        columns = np.sqrt(columns / (rows @ sizes))
    return rows, columns


def _shifted(forms: Forms, shift: float, symmetric: bool) -> tuple[Eigenpairs, Array]:
    """The eigenpairs, and the part of their noise that the solver itself causes."""
    rows, scale = _scales(forms, shift, symmetric)
    energy, krein, noise = (rows[:, None] * form * scale for form in forms)
    shifted = energy - shift * krein
    inverse = None if symmetric else np.linalg.inv(shifted)
    inverses, vectors = np.linalg.eig(
        np.linalg.solve(shifted, krein) if inverse is None else inverse @ krein
    )
    duals, left = np.zeros((len(vectors), 0)), vectors
    if inverse is not None:
        duals = _inverse(vectors, inverses.imag)
        left, duals = _times(inverse.T, duals.T), duals / scale
    with np.errstate(all="ignore"):
        values = shift + 1 / np.where(inverses == 0, 1e-300, inverses + 0j)
        norms, moduli = (left * _times(krein, vectors)).sum(axis=0), np.abs(vectors)
        norms, tests = np.where(norms == 0, 1e-300, norms), moduli if symmetric else np.abs(left)
        kinds = symmetric * np.where(values.imag == 0, np.sign(norms.real), np.sign(values.imag))
        distances = np.abs(values[:, None] - values)
        np.fill_diagonal(distances, np.inf)
        gap = distances.min(axis=1)
        # Rayleigh's quotient squares the solver's error, unless another eigenvalue is as near.
        correction = (left * _times(energy, vectors)).sum(axis=0) / norms - values
        inexact = np.abs(correction)
        apart = inexact < 1e-2 * gap
        values = np.where(apart, values + correction, values)
        inexact = np.where(apart, inexact**2 / gap, inexact)
        weight = (tests * (np.abs(krein) @ moduli)).sum(axis=0)
        perturbation = (tests * (noise @ moduli)).sum(axis=0)
        perturbation += 4 * EPSILON * np.abs(values) * weight
        linear = perturbation / np.abs(norms) + inexact
        # Beside a collision that grows without bound, and the true error is its square root.
        rival = np.where(kinds[:, None] * kinds <= 0, distances, np.inf).min(axis=1)
        limited = np.nan_to_num(linear / np.sqrt(1 + linear / (2 * rival)))
    error = np.maximum(limited, perturbation / weight)
    return Eigenpairs(values, kinds, error, (scale[:, None] * vectors).T + 0j, duals), inexact


def _times(real: Any, other: Modes) -> Modes:
    """A real matrix times another, in half of NumPy's time if that is complex."""
    if not np.iscomplexobj(other):
        return real @ other
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)


def _inverse(vectors: Modes, sides: Array) -> Modes:
    """Of a real matrix's eigenvectors, in real arithmetic. Each pair is listed side by side."""
    first = np.flatnonzero(sides > 0)
    parts = vectors.real.copy()
    parts[:, first + 1] = vectors[:, first].imag
    try:
        inverse = np.linalg.inv(parts)
    except np.linalg.LinAlgError:  # a Jordan block that round-off has left whole
        inverse = np.linalg.inv(parts + EPSILON * np.eye(len(parts)))
    if not len(first):
        return inverse
    duals = inverse + 0j
    duals[first] = (inverse[first] - 1j * inverse[first + 1]) / 2
    duals[first + 1] = duals[first].conj()
    return duals
