"""The linear waves of a system on a constant state."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stvlib.equations.system.program import Program, linear_matrices
from stvlib.errors import InputError
from stvlib.numerics import Array

_REAL = 1e-7  # round-off splits a double eigenvalue by the square root of its own size


def all_speeds(program: Program, means: ArrayLike, k: ArrayLike) -> np.ndarray:
    """By (k, family), fastest first. Complex ones belong to waves that grow and decay."""
    k = np.atleast_1d(np.asarray(k, dtype=float))
    density, flux = linear_matrices(program, means, k)
    with np.errstate(all="ignore"):
        regular = np.isfinite(flux + density).all(axis=(1, 2)) & (np.linalg.det(density) != 0)
    if not regular.all():
        raise InputError(
            f"Linear waves of wavenumber {k[~regular][0]:.6g} have no finite speed where the "
            f"fields are {_listed(means)}: a density is singular there, or a flux undefined. Check "
            "the equations, or change the wavelength or the level."
        )
    return np.sort(np.linalg.eigvals(np.linalg.solve(density, flux)))[:, ::-1]


def family_index(family: int) -> int:
    return family - 1 if family > 0 else family


class LinearWave(NamedTuple):
    """`shape` has the amplitude of each field, 1 for the first. `density` is D' on that mode."""

    speed: float
    shape: Array
    density: Array


def linear_wave(program: Program, means: ArrayLike, k: float, family: int) -> LinearWave:
    speeds = all_speeds(program, means, k)[0]
    speed, size = speeds[family_index(family)], np.abs(speeds).max()
    where = f"of wavenumber {k:.6g}, where the fields are {_listed(means)},"
    if abs(speed.imag) > _REAL * size:
        raise InputError(
            f"Linear waves {where} grow instead of travelling: the system is unstable or "
            "ill-posed there, and no branch starts. Change the level, or check the signs."
        )
    if np.count_nonzero(np.abs(speeds - speed) <= _REAL * size) > 1:
        raise InputError(
            f"Two families of linear waves {where} have the same speed, {speed.real:.6g}, so no "
            "single branch starts. Change the level or the wavelength, or pick another family."
        )
    density, flux = (matrix[0] for matrix in linear_matrices(program, means, [k]))
    shape = null_vectors(flux - speed.real * density)[1]
    if abs(shape[0]) < 1e-12:
        raise InputError(
            f"The first field, whose height measures a wave, is at rest in the linear waves of "
            f"family {family}. Put another field's equation first, or pick another family."
        )
    return LinearWave(float(speed.real), shape / shape[0], density)


def null_vectors(matrix: Array) -> tuple[Array, Array]:
    """On the left and on the right."""
    scales = np.abs(matrix).max(axis=1, initial=1e-300) if len(matrix) > 2 else np.ones(len(matrix))
    left, _, right = np.linalg.svd(matrix / scales[:, None])
    return left[:, -1] / scales, right[-1]


def _listed(means: ArrayLike) -> str:
    return ", ".join(f"{mean:g}" for mean in np.ravel(means))
