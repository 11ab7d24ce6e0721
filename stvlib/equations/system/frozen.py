"""A system with its coefficients frozen at single points, which tells how short waves behave."""

from contextlib import suppress
from typing import Any

import numpy as np

from stvlib.equations.system.program import Grid, Partials, Program
from stvlib.errors import InputError

_EVEN_POINTS = 32  # looked at, besides those where a coefficient is extreme
_SHORTER = 100.0 ** np.arange(1, 7)  # than a grid's shortest wave
_REAL = 1e-6  # round-off splits a double eigenvalue by the square root of its own size


class _Frozen(Grid):
    def to_values(self, modes: Any, odd: bool) -> Any:
        return modes

    def to_modes(self, values: Any, odd: bool) -> Any:
        return values


def telling_points(program: Program, partials: Partials, slack: float = 0.0) -> Partials:
    """The partials at a few points. Their extremes are drawn in by `slack` times their range."""
    varying = [partial for row in partials for partial in row if np.size(partial) > 1]
    if not varying:
        return partials
    even = np.arange(0, len(varying[0]), max(1, len(varying[0]) // _EVEN_POINTS))
    points = np.concatenate([even, *([p.argmin(), p.argmax()] for p in varying)])

    def picked(partial: Any, odd: bool) -> Any:
        if np.size(partial) == 1:
            return partial
        values = partial[points]
        margin = slack * np.ptp(values)
        return values.clip(values.min() + margin, values.max() - margin)

    return program.each(picked, partials)


def frozen_matrices(program: Program, partials: Partials, k: Any, odd: bool = False) -> Any:
    """D'^-1 F' by (k, point, field, field), or 0 where D' is singular.

    Derivatives of `odd` order are left out, unless asked for. They come from the coefficients'
    slopes, and what they add to a short wave on one side of a crest they take from it on the other.
    """
    count, points = program.count, max(np.size(p) for row in partials for p in row)
    grid = _Frozen(program, np.repeat(np.asarray(k, dtype=float), points))
    tiled = program.each(lambda p, _: np.tile(p, len(k)) if np.size(p) > 1 else p, partials)
    units = np.broadcast_to(np.eye(count, dtype=complex)[..., None], (count, count, len(grid.k)))
    with np.errstate(all="ignore"):
        density, flux = (
            (part if odd else part.real).T for part in grid.outputs(grid.changes(tiled, units))
        )
        regular = np.isfinite(density + flux).all(axis=(1, 2)) & (np.linalg.det(density) != 0)
        matrices = np.zeros_like(flux)
        matrices[regular] = np.linalg.solve(density[regular], flux[regular])
    return np.nan_to_num(matrices, posinf=0, neginf=0).reshape(len(k), points, count, count)


def frozen_speeds(program: Program, partials: Partials, k: Any) -> Any:
    """By (k, point, family). A wave grows at the rate k times the imaginary part."""
    return np.linalg.eigvals(frozen_matrices(program, partials, k))


def frozen_growth(program: Program, partials: Partials, k: Any) -> Any:
    """The largest rate at which a wave grows, by (k, point)."""
    speeds = frozen_speeds(program, partials, k)
    growth = np.abs(speeds.imag).max(axis=-1)
    return np.asarray(k)[:, None] * np.where(growth > _REAL * np.abs(speeds).max(-1), growth, 0)


def is_ill_posed(program: Program, partials: Partials, wavenumber: float, slack: float = 0) -> bool:
    """Whether somewhere, far past `wavenumber`, waves grow the faster the shorter they are."""
    if program.count == 1:
        return False
    points = telling_points(program, partials, slack)
    for rungs in range(len(_SHORTER), 1, -1):
        with suppress(InputError):  # a multiplier overflows
            rates = frozen_growth(program, points, wavenumber * _SHORTER[:rungs])
            return bool(((rates[:-1] > 0) & (rates[1:] > 1.5 * rates[:-1])).any())
    return False


def is_backward_diffusive(program: Program, partials: Partials, wavenumber: float) -> bool:
    """Whether the odd derivatives amplify short waves without bound as they pass a slope.

    That needs them to outgrow the dispersion, which carries a wave to where it decays again.
    """
    points = telling_points(program, partials)
    for rungs in range(len(_SHORTER) // 2, 1, -1):
        k = wavenumber * np.append(1.0, _SHORTER[:rungs])
        with suppress(InputError):
            speeds = np.linalg.eigvals(frozen_matrices(program, points, k, odd=True))
            counts = np.abs(speeds.imag) > _REAL * np.abs(speeds).max(axis=(1, 2), keepdims=True)
            passing = np.abs(speeds.real) + np.abs(speeds[0]).max() + 1e-300
            gains = (k * (counts * np.abs(speeds.imag) / passing).max(axis=(1, 2)))[-2:]
            return bool(gains[1] > 3 * gains[0] > 0)
    return False
