"""The modulation equations as a small pencil, and its eigenvalues with their errors."""

import functools
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigvals

from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.modulation.family import EPSILON, Family

_SAFETY = 2
_TRIALS = 6  # patterns of signs for the entries' errors


class Velocities(NamedTuple):
    """In the wave's frame. `trials` has a row of them for each way in which they may be off."""

    values: Modes
    trials: Modes


def _pencil(family: Family, changes: Array, rough: bool) -> tuple[Array, Array]:
    """The fluxes and the densities by (law, change), and the sizes of the terms in each.

    The last change is the one of the wavenumber.
    """
    expansion, n, psi = family.expansion, family.harmonics, family.adjoint[0]
    shapes = np.ascontiguousarray(family.layout.rows(changes))
    density, steady = expansion.images(shapes, False, rough)
    moved, pushed = expansion.images(family.translation, True, rough)
    stretch, inverse = np.eye(len(changes))[-1], 1 / n.clip(min=1)
    singular = expansion.on_means @ shapes[..., 0].T
    singular[1] -= family.state[SPEED] * singular[0]

    def laws(size: Any) -> Array:
        def both(of_shapes: Array, of_translation: Array) -> Array:
            return size(of_shapes) + np.multiply.outer(stretch, size(of_translation))

        fluxes = (
            size(changes[:, SPEED]),
            both(steady[0, ..., 0], pushed[1, :, 0]).T + size(singular[1]),
            both(psi * steady[1], psi * pushed[2]).sum(axis=(1, 2)),
        )
        weight = psi * inverse
        densities = (
            stretch,
            both(density[0, ..., 0], moved[1, :, 0]).T + size(singular[0]),
            both(weight * density[0], weight * (moved[1] - moved[0] * inverse)).sum(axis=(1, 2)),
        )
        return np.array([np.vstack(fluxes), np.vstack(densities)])

    return laws(np.positive), laws(np.abs)


def _changes(family: Family) -> tuple[Array, Array]:
    """Along the tangent, of each mean and of the wavenumber; and the same, off by their errors."""
    expansion, layout, t = family.expansion, family.layout, family.translation
    push, rough = (expansion.images(t, True, rough)[1][1] for rough in (False, True))
    means = [family.change(head=np.append(0.0, row)) for row in np.diag(family.sizes)]
    changes = np.array([family.tangent, *means, family.change(force=-push)])
    forces = family.noise * expansion.images(layout.rows(changes).copy(), False)[0][0]
    forces[-1] += push - rough
    others = changes + [family.change(force=force, roughly=True) for force in forces]
    # The solver leaves round-off in means that are held, which a singular symbol would magnify.
    held = np.diag(np.pad(family.sizes, 1))[:, 1:-1]
    changes[:, layout.means] = others[:, layout.means] = held
    return changes, others


@functools.cache
def _signs(size: int) -> Array:
    """Each is followed by its opposite."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_TRIALS // 2, 2, size, size))
    return np.stack([signs, -signs], axis=1).reshape(_TRIALS, 2, size, size)


def velocities(family: Family) -> Velocities:
    changes, others = _changes(family)
    (pencil, sizes), (other, _) = _pencil(family, changes, False), _pencil(family, others, True)
    tail = max(family.layout.tail(change) for change in changes[[0, -1]])
    relative = 2 * EPSILON + family.adjoint[1] + tail**2
    unit = float(np.abs(changes[:, SPEED]).max()) + family.nonlinearity
    units = np.array([unit, 1.0])[:, None, None]
    scales = units * (sizes / units).max(axis=(0, 2))[:, None]
    errors = _SAFETY * ((np.abs(other - pencil) + relative * sizes) / scales + EPSILON / 2)
    count = len(changes) - family.expansion.infinite

    def solved(matrices: Array) -> Modes:
        above, below = eigvals(*matrices, homogeneous_eigvals=True, check_finite=False)
        values = unit * above / np.where(np.abs(below) > 1e-100, below, 1e-100)
        return np.sort(values[np.argsort(np.abs(values))[:count]])

    trials = [solved(pencil / scales + signs * errors) for signs in _signs(len(changes))]
    return Velocities(solved(pencil / scales), np.array(trials))


def nearest_pair(values: Modes) -> float:
    """The least squared distance of two velocities; negative with an odd number of complex pairs.

    It is smooth where two of them meet.
    """
    i, j = np.triu_indices(len(values), 1)
    sign = -1 if np.count_nonzero(values.imag > 0) % 2 else 1
    return sign * float(np.abs(values[i] - values[j]).min()) ** 2
