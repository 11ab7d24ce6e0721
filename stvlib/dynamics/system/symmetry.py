"""The reflection that turns a right-going wave of a two-way system into a left-going one."""

import itertools

import numpy as np

from stvlib.dynamics.system.grid import probes
from stvlib.equations.model import Model
from stvlib.equations.system.system import System, is_singular, program_of
from stvlib.errors import InputError
from stvlib.numerics import Array

_PROBES = 12


def reflection(model: Model, levels: Array) -> Array:
    """The signs s for which s u(-x, t) is a solution whenever u(x, t) is, on these `levels`.

    Every system keeps x -> -x, t -> -t. So s must keep each density and reverse its flux, or
    the other way round. It must also keep a field, or a crest would turn into a trough.
    """
    found = _sign_changes(model, levels) if isinstance(model, System) else []
    if not found:
        raise InputError(
            "A head-on collision needs waves that go both ways, and no change of the fields' signs "
            "makes x -> -x a symmetry of these equations. Leave head_on out for an overtaking one."
        )
    for signs in found:
        if (signs * levels == levels).all():
            return signs
    moving = np.array(model.fields)[found[0] * levels != levels][0]
    raise InputError(
        f"A head-on collision sends one wave's mirror image leftwards, which changes the sign of "
        f"{moving}. Set the level of {moving} to 0."
    )


def _sign_changes(system: System, levels: Array) -> list[Array]:
    program, found = program_of(system), []
    with np.errstate(all="ignore"):
        every = probes(program, levels, not is_singular(system), 20 * _PROBES)
        tried = list(itertools.islice(every, _PROBES))
        # By (density or flux, equation, probe, mode). Constants in them do not count.
        laws = np.stack([grid.laws(evaluation) for grid, _, evaluation in tried], 2)[..., 1:]
        slack = 1e-10 * np.abs(laws).max(axis=-1, keepdims=True)
        for signs in map(np.array, itertools.product([1, -1], repeat=program.count)):
            images = [grid.laws(grid.evaluate(signs[:, None] * u)) for grid, u, _ in tried]
            image = np.stack(images, 2)[..., 1:]
            image[1] *= -1
            kept, turned = ((np.abs(image - s * laws) <= slack).all((0, 2, 3)) for s in (1, -1))
            if (kept | turned).all() and signs.max() > 0:
                found.append(signs)
    return found
