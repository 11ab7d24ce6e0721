"""States from shapes: the conformal map of a guess, and a pulse on another domain."""

from collections.abc import Callable

import numpy as np

from stvlib.equations.euler import Euler
from stvlib.numerics import Array, cosine, spline
from stvlib.waves.discrete.euler import strip
from stvlib.waves.discrete.euler.surface import Clustering, Surface
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED

_SWEEPS = 40  # of Theodorsen's iteration, which converges for slopes up to 1.7 when it is halved
_LEAST_HEAD = 0.02  # at a guess's crest, of the head at the mean level


def _on_own_nodes(water: Euler, k: Array, start: Array, y: Callable[[Array], Array]) -> Array:
    """The state with the speed and B of `start`, and this function of u."""
    start = start.copy()
    start[MODES], start[MEAN] = 0.0, y(np.zeros(1))[0]  # the clustering sees only the crest
    clustering = Clustering(water, k[1], start).value
    start[MODES] = cosine.to_coefficients(y(strip.angles(len(k), clustering)))
    return start


def mapped(water: Euler, k: Array, coefficients: Array, in_stokes_frame: bool) -> Array:
    """The state with these coefficients in x whose head fits Babenko's equation best."""
    shape, u = spline.interpolant(coefficients), cosine.nodes(len(k), 2 * np.pi)
    state = np.concatenate([[1.0, 0.0], coefficients])
    for _ in range(_SWEEPS):
        x = k[1] * Surface(water, k, state, even=True).positions(len(k))
        wanted = cosine.to_coefficients(shape(np.clip(np.nan_to_num(x - u) + u, 0, np.pi)))
        state[MODES] = (state[MODES] + wanted) / 2

    surface, gravity = Surface(water, k, state, even=True), water.gravity
    forces, per_head = map(cosine.to_coefficients, (surface.forces, 2 * surface.curve.excess))
    # The tension would let a rough guess's short modes decide.
    trusted = surface.modes * np.minimum(1, 1e4 * (surface.modes / np.ptp(surface.curve.y)) ** 2)
    head = surface.total_head - (trusted[1:] @ forces[1:]) / (trusted[1:] @ per_head[1:])
    level = surface.curve.level().item() if in_stokes_frame else shape(np.array([np.pi]))[0]
    lowest = gravity * (surface.curve.y.max() - level) / (1 - _LEAST_HEAD)
    head = max(abs(head - gravity * level), lowest)
    bed = surface.curve.bed_excess().item() if in_stokes_frame and surface.strip.has_bed else 0.0
    state[SPEED] = np.sqrt(2 * head / (1 + max(bed, 0.0)))
    state[CONSTANT] = head + gravity * level - state[SPEED] ** 2 / 2
    if not np.isfinite(state).all():
        return state
    return _on_own_nodes(water, k, state, spline.interpolant(state[MODES]))


def along_strip(surface: Surface) -> Callable[[Array], Array]:
    """y as a function of the length u, which is level past half a wavelength."""
    y, clustering = spline.interpolant(surface.modes), surface.strip.clustering

    def at(u: Array) -> Array:
        half = np.minimum(surface.k[1] * u, np.pi) / 2
        return y(2 * np.arctan2(np.sin(half), clustering * np.cos(half)))

    return at


def carried(surface: Surface, k: Array) -> Array:
    """The same pulse on the wavenumbers `k`."""
    y, water, old = along_strip(surface), surface.water, surface.strip.depth
    # A pulse is one function of u/h on every domain, and adds its area to h.
    squeeze = 1.0
    if np.isfinite(old):
        share = k[1] / surface.k[1]
        squeeze = (old - share * (old - water.depth)) / water.depth
    start = cosine.resized(surface.state, len(k) + MEAN)
    return _on_own_nodes(water, k, start, lambda angles: y(squeeze * angles / k[1]))
