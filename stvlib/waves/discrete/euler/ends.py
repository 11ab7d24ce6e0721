"""Where Euler's branches end: near the limiting wave, near the bed, or in self-contact."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from stvlib.equations.euler import Euler
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.euler.surface import Surface, crest_head, crest_head_gradient
from stvlib.waves.discrete.layout import MEAN, MODES

LAST_CREST_SPEED = 0.02  # of the wave's. The nodes that are needed grow like its power -3/2
LAST_CLEARANCE = 0.01  # of the depth, under a trough
_NEAR = 30 * LAST_CREST_SPEED**2  # the heads from which the limit is extrapolated
_FEWEST = 6  # waves for that: one more than the fit has terms


@dataclass(frozen=True)
class NearLimit:
    """The water at the crest has nearly stopped, in the frame of the wave."""

    water: Euler
    extrema: Callable[[Array], cosine.Extrema]

    def value(self, state: Array) -> float:
        return LAST_CREST_SPEED**2 - crest_head(self.water, state, self.extrema(state).top)

    def gradient(self, state: Array) -> Array:
        return -crest_head_gradient(self.water, state, self.extrema(state).top_at)


@dataclass(frozen=True)
class NearBed:
    """A trough has nearly reached the bed, at -`bed`. The speed tends to 0 with the gap."""

    bed: float
    depth: float
    extrema: Callable[[Array], cosine.Extrema]

    def value(self, state: Array) -> float:
        return LAST_CLEARANCE - (self.bed + self.extrema(state).bottom) / self.depth

    def gradient(self, state: Array) -> Array:
        row = cosine.evaluation_row(len(state) - MEAN, self.extrema(state).bottom_at)
        return np.concatenate([[0.0, 0.0], -row / self.depth])


def explained(
    reason: str, water: Euler, wavelength: float, states: Sequence[Array], height: float | None
) -> str:
    if reason != "near_limit":
        return {
            "self_contact": "where the surface touches itself.",
            "near_bed": f"where a trough is {LAST_CLEARANCE:.0%} of the depth above the bed.",
        }.get(reason, "")
    said = f"where the water at the crest has {LAST_CREST_SPEED:.0%} of the wave's speed."
    if not (found := limiting_height(water, states)):
        return f"{said} The limiting wave is a little higher; a larger n would place it."
    limit, error = found
    said += (
        f" The limiting wave has height {limit:.7g} ± {error:.0e} (height/wavelength "
        f"{limit / wavelength:.7g})"
    )
    if height is not None and height < limit + error:
        return f"{said}. Waves so near to it are not computed."
    return f"{said}, and none is higher."


def limiting_height(water: Euler, states: Sequence[Array] | Array) -> tuple[float, float] | None:
    """The height at which the crest's head vanishes, and its error, from a branch's last waves.

    The flow in a 120 degree corner has a perturbation like w^(-1/3 + i mu), where
    (pi mu/2) tanh(pi mu/2) = pi/(2 sqrt 3). The crest is head^(3/2) wide in w. So the height is
    a series in the head, plus head^(3/2) times an oscillation in 3 mu/2 log(head).
    """
    heads, heights = [], []
    for state in reversed(states if len(states) >= _FEWEST else []):
        extrema = cosine.extrema(state[MODES])
        if not 0 < (head := crest_head(water, state, extrema.top)) <= _NEAR:
            break
        if cosine.tail(state[MODES]) > 1e-9:
            return None
        heads.append(head / _NEAR)
        heights.append(extrema.height)
    if len(heads) < _FEWEST or heads[0] > heads[-1] / 4:
        return None
    s = np.array(heads)
    mu = 2 / np.pi * brentq(lambda a: a * math.tanh(a) - np.pi / math.sqrt(12), 0, 2)
    swing = s ** (1.5 + 1.5j * mu)
    terms = np.transpose([s**0, s, swing.real, swing.imag, s**2]) / s[:, None] ** 2
    rough, best = (np.linalg.lstsq(terms[:, :m], heights / s**2)[0][0] for m in (4, 5))
    return float(best), float(2 * abs(best - rough) + 1e-7 * best)


class _Neck(NamedTuple):
    """The narrowest place of a pocket of air: its width, and t and dx/dy on its two walls."""

    width: float
    walls: Array
    lean: float


@dataclass(frozen=True)
class SelfContact:
    """The two walls of a trough meet above it. The value is minus the gap, in wavelengths."""

    surface: Callable[[Array], Surface]

    def value(self, state: Array) -> float:
        surface = self.surface(state)
        neck = _narrowest(surface)
        return -neck.width * surface.k[1] / (2 * np.pi) if neck else -1.0

    def gradient(self, state: Array) -> Array:
        """For evenly spaced nodes, which are those of all waves that tension shapes."""
        surface = self.surface(state)
        row = np.zeros_like(surface.state)
        if neck := _narrowest(surface):
            k, strip, modes = surface.k, surface.strip, np.arange(1, len(surface.k))
            left, right = np.exp(1j * np.outer(neck.walls, modes))
            across, coth = 2 * (right - left), strip.symbol[1:] / k[1:]
            row[MEAN + 1 :] = coth * across.imag - neck.lean * across.real
            row[MEAN] = (k[1:] * (1 - coth**2) * surface.modes[1:]) @ across.imag
        return -row[: len(state)] * surface.k[1] / (2 * np.pi)


def _narrowest(surface: Surface) -> _Neck | None:
    if not surface.curve.run.min() < 0:
        return None
    n, wavelength = 4 * len(surface.k), 2 * np.pi / surface.k[1]
    half = np.array([cosine.nodes(n, 2 * np.pi), surface.positions(n)])
    periods = np.array([[2 * np.pi], [wavelength]])
    t, x = np.hstack([-half[:, ::-1], half, periods - half[:, ::-1]])
    y = cosine.to_values(cosine.resized(surface.modes, n))
    y = np.concatenate([y[::-1], y, y[::-1]])
    rising = np.diff(y) > 0
    turns = np.concatenate([[0], 1 + np.flatnonzero(rising[1:] != rising[:-1]), [len(y) - 1]])
    necks = []
    for before, bottom, after in zip(turns, turns[1:], turns[2:], strict=False):
        if not rising[bottom] or (np.diff(x[before : after + 1]) > 0).all():
            continue
        left, right = np.arange(bottom, before - 1, -1), np.arange(bottom, after + 1)
        right = right[y[right] < y[before]]
        gaps = x[right] - np.interp(y[right], y[left], x[left])
        for i in 1 + np.flatnonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:])):
            walls = np.array([np.interp(y[right[i]], y[left], t[left]), t[right[i]]])
            necks.append(_polished(surface, walls, np.pi / n))
    return min(necks, key=lambda neck: neck.width, default=None)


def _polished(surface: Surface, walls: Array, spacing: float) -> _Neck:
    """Newton's method for two points at one level with parallel tangents."""
    modes, wavenumber = np.arange(len(surface.k)), surface.k[1]
    series = 2j * surface.modes  # z = t/k + sum of these times cos(l t), and of sines
    sines = 2 * cosine.to_coefficients(surface.curve.run) / np.maximum(modes, 1) / wavenumber
    for _ in range(8):
        cos, sin = np.cos(np.outer(walls, modes)), np.sin(np.outer(walls, modes))
        z = walls / wavenumber + cos @ series + sin @ sines
        slope = 1 / wavenumber - sin @ (modes * series) + cos @ (modes * sines)
        bend = -cos @ (modes**2 * series) - sin @ (modes**2 * sines)
        lean = slope.real / slope.imag
        turning = (bend.real - lean * bend.imag) / slope.imag
        matrix = np.array([slope.imag, turning]) * [-1, 1]
        move = np.linalg.lstsq(matrix, np.diff([z.imag, lean]).ravel())[0]
        if np.abs(move).max() < 1e-13:
            break
        walls = walls - np.clip(move, -spacing, spacing)
    return _Neck(float(z[1].real - z[0].real), walls, float(lean.mean()))
