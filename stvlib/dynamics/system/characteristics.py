"""The variables in which a system's linear waves, on a constant state, keep to themselves."""

from typing import Any, NamedTuple

import numpy as np

from stvlib.equations.system.program import Program, linear_matrices
from stvlib.errors import InputError
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes

# The condition of a mode's shapes, past which they are not used; the larger one holds where the
# speeds are well apart, so that only the fields' units can be the cause.
_PARALLEL = 1e3, 1e8


class Characteristics(NamedTuple):
    """Each is by mode, on its last axis."""

    speeds: Any  # by family; complex where waves grow
    to_fields: Any  # each family's shape is a column, of length 1 over the mode's weight
    from_fields: Any
    from_densities: Any


def applied(matrices: Any, vectors: Modes) -> Modes:
    total = matrices[:, 0] * vectors[0]
    for j in range(1, len(vectors)):
        total += matrices[:, j] * vectors[j]
    return total


def characteristics(program: Program, levels: Array, k: Array, weights: Array) -> Characteristics:
    """Where two families merge, the fields stay as they are and only the diagonal is taken."""
    density, flux = linear_matrices(program, levels, k)
    with np.errstate(all="ignore"):
        regular = np.isfinite(density + flux).all(axis=(1, 2))
        regular[1:] &= np.linalg.det(density[1:]) != 0
    if not regular.all():
        raise InputError(
            f"Linear waves of wavenumber {k[~regular][0]:.6g} have no finite speed on the means "
            f"of u0, {', '.join(f'{level:g}' for level in levels)}: a density is singular there, "
            "or a flux undefined. Check the equations and u0."
        )
    # A mean that no density holds stays as it is.
    inverse = np.concatenate([np.linalg.pinv(density[:1]), np.linalg.inv(density[1:])])
    matrices = inverse @ flux
    speeds, shapes = np.linalg.eig(matrices)
    if program.count > 1:
        i, j = np.triu_indices(program.count, 1)
        apart = np.abs(speeds[:, i] - speeds[:, j]).min(axis=1) > 0.1 * np.abs(speeds).max(axis=1)
        with np.errstate(all="ignore"):
            merged = ~(np.linalg.cond(shapes) < np.where(apart, *_PARALLEL[::-1])) | (k == 0)
        shapes[merged], speeds[merged] = np.eye(program.count), matrices[merged].diagonal(0, 1, 2)
    shapes = shapes / weights[:, None, None]
    back = np.linalg.inv(shapes)
    by_mode = (
        np.moveaxis(m, 0, -1).astype(complex, order="C") for m in (shapes, back, back @ inverse)
    )
    return Characteristics(np.ascontiguousarray(speeds.T), *by_mode)
