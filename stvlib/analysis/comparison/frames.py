"""One definition of speed for all models, read from their equations.

A wave's speed is relative to some mean motion of the water. Zero means of a system's fields fix
that motion differently for each choice of variables, so the conserved quantities are used instead:

- The first equation conserves mass if its density is the elevation. Its flux is then the mass flux.
- A second density v is the gradient of the potential if uniform states carry the mass flux
  (depth + elevation) v. Its mean is then the circulation, which is the mean velocity at any level
  under the waves. A momentum carries the flux v, whatever the elevation.
"""

import math
from collections.abc import Callable

import numpy as np

from stvlib.equations.euler import Euler
from stvlib.equations.model import Model
from stvlib.equations.system.program import linear_matrices
from stvlib.equations.system.system import System, is_singular, program_of
from stvlib.numerics import Array

DEFINITIONS = {
    "mean_velocity": (
        "Stokes's first definition: the mean velocity at any level under the waves is zero. A "
        "system is solved with zero mean of its second density, the gradient of the potential, "
        "which need not be its second field. An equation for one field has no velocity to hold, so "
        "its speed is taken as it stands"
    ),
    "mass_transport": (
        "Stokes's second definition: no mass is transported. A system is solved with zero mean "
        "flux in its first equation. An equation for one field has no velocity to hold, so its "
        "mean flux over the depth is taken from its speed"
    ),
    "own": (
        "each model's own, with zero mean of every field. Those frames need not be the same, and "
        "a part of each error may come from that"
    ),
}
_PROBE = 1e-4  # of the depth: the uniform states that the equations are tried on


def _uniform(system: System, elevation: float, second: float = 0.0) -> tuple[Array, Array]:
    """D' and F' on a uniform state."""
    means = [elevation, second][: len(system.fields)]
    density, flux = linear_matrices(program_of(system), means, [0.0])
    return density[0], flux[0]


def _conserves_mass(system: System) -> bool:
    if len(system.fields) > 2 or is_singular(system):
        return False
    rest, moved = _uniform(system, 0.0)[0][0], _uniform(system, _PROBE, _PROBE)[0][0]
    return bool(rest[0] and not rest[1:].any() and np.allclose(rest, moved, rtol=1e-12, atol=0))


def _carries_current(system: System) -> bool:
    """Whether it has two fields, conserves mass, and has a second field that moves mass."""
    if len(system.fields) != 2 or not _conserves_mass(system):
        return False
    density, flux = _uniform(system, 0.0)
    return bool(flux[0, 1] and density[1, 1])


def implied_depth(model: Model) -> float | None:
    """That of the water, if a system's second density is taken for a velocity."""
    if isinstance(model, Euler):
        return model.depth
    if not isinstance(model, System) or not _carries_current(model):
        return None

    def carried(elevation: float) -> float:
        density, flux = _uniform(model, elevation)
        return flux[0, 1] / density[1, 1]

    growth = (carried(_PROBE) - carried(-_PROBE)) / (2 * _PROBE * carried(0.0))
    return 1 / growth if growth > 1e-9 else None


def obstacle(model: Model, definition: str, depth: float) -> str:
    """Why the model has no speed of this definition, if it has none."""
    if definition == "own" or not isinstance(model, System):
        return ""
    if len(model.fields) == 1:
        has_flux = definition == "mean_velocity" or _conserves_mass(model)
        return "" if has_flux else "its density is not its field, so its flux is no mass flux"
    if not _carries_current(model):
        return "it is not a law for the mass and one for the flow, in two fields"
    if definition == "mean_velocity" and not math.isclose(
        implied_depth(model) or 0.0, depth, rel_tol=1e-3
    ):
        return f"its second density is no velocity on water of depth {depth:g}"
    return ""


def current(system: System, definition: str) -> Callable[[Array, Array], float] | None:
    """From a wave's densities and fluxes, the uniform second field that is as far from rest."""
    if len(system.fields) == 1 or definition == "own":
        return None
    density, flux = _uniform(system, 0.0)
    if definition == "mean_velocity":
        return lambda densities, fluxes: densities[1, 0] / density[1, 1]
    return lambda densities, fluxes: fluxes[0, 0] / flux[0, 1]


def mass_per_elevation(model: Model) -> float:
    """The factor with which the first equation was typed."""
    return float(_uniform(model, 0.0)[0][0, 0]) if isinstance(model, System) else 1.0
