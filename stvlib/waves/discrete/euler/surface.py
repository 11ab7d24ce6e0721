"""The free surface that a state describes, and Babenko's equation on it.

The water is the image of a strip of depth h under z = x + i y, and flows along it at the speed
c_1. So x' = u' + u' C y on the surface, and h is the depth plus the mean of y over u. Bernoulli's
condition says that the head p = c^2/2 + B - g y + T curvature is c_1^2 u'^2/(2 |z'|^2). Then
p conj(z')/u' is holomorphic, and real on the bed, which is Babenko's equation:

    p x' + u' C (integral of p dy) = constant u'.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from stvlib.equations.euler import Euler
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.euler import strip
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED

# The crest's singularity lies about head^(3/2) from the surface, where `head` is the crest's, over
# c^2/2. The map moves it away by 1/L, and brings one of its own to 2 L. They balance at
# L = _CLUSTERING (head/_EVEN_ABOVE)^(3/4) in deep water; the factor is the best by trial.
_EVEN_ABOVE, _CLUSTERING = 1 / 3, 0.47
_ROUNDING = 1e3  # times the Bond number, added to the head: ripples want their nodes everywhere


def mean(values: Array) -> Any:
    """Over the nodes, whose axis stays."""
    return np.add.reduce(values, axis=-1, keepdims=True) / values.shape[-1]


def crest_head(water: Euler, state: Array, crest: float) -> float:
    """Without tension, the square of the water's speed at this level, over the wave's."""
    return float(1 + 2 * (state[CONSTANT] - water.gravity * crest) / state[SPEED] ** 2)


def crest_head_gradient(water: Euler, state: Array, at: float = 0.0) -> Array:
    """For the level of the surface at t = `at`."""
    speed, row = state[SPEED], np.empty_like(state)
    evaluation = cosine.evaluation_row(len(state) - MEAN, at)
    row[SPEED] = 2 * (1 - crest_head(water, state, float(evaluation @ state[MODES]))) / speed
    row[CONSTANT], row[MODES] = 2 / speed**2, -2 * water.gravity / speed**2 * evaluation
    return row


class Clustering:
    """L as a function of the state. Padding therefore keeps it, and no file need hold it."""

    def __init__(self, water: Euler, wavenumber: float, state: Array) -> None:
        self._water, self._state = water, state
        self._bond = _ROUNDING * water.gravity * water.tension / state[SPEED] ** 4
        self.head = crest_head(water, state, 2 * state[MODES].sum() - state[MEAN]) + self._bond
        self.value, self._slope = 1.0, 0.0
        if self.head <= 0:
            self.value = math.nan
        elif (ratio := self.head / _EVEN_ABOVE) < 1:
            full = math.log(_CLUSTERING * ratio**0.75 * math.tanh(wavenumber * water.depth) ** 0.5)
            onset = 1 - ratio  # cubed, so that the branch has no kink where clustering begins
            self.value = math.exp(full * onset**3)
            self._slope = (0.75 * onset / ratio - 3 * full) * onset**2 / _EVEN_ABOVE

    def head_gradient(self) -> Array:
        row = crest_head_gradient(self._water, self._state)
        row[SPEED] -= 4 * self._bond / self._state[SPEED]
        return row

    def gradient(self) -> Array:
        """Of log L."""
        return self._slope * self.head_gradient()


class Curve(NamedTuple):
    """At the nodes: y, and u', x' - u' and y'. A change of these is a Curve too."""

    y: Array
    stretch: Array
    excess: Array
    rise: Array

    @property
    def run(self) -> Array:
        """x'."""
        return self.stretch + self.excess

    def level(self) -> Any:
        """The mean of y over x."""
        return mean(self.y * self.run)

    def bed_excess(self) -> Any:
        """The mean of the squared speed on the bed, over c_1^2, less 1: the mean of 1/z_u - 1."""
        wavy = self.excess + 1j * self.rise
        return mean((wavy * wavy / (self.stretch + wavy)).real)


class Surface:
    """A state's strip and curve. They are not finite where the state is no wave.

    If `even`, the modes are read as those of evenly spaced nodes, whatever the crest's head.
    """

    def __init__(self, water: Euler, k: Array, state: Array, even: bool = False) -> None:
        self.water, self.k, self.state, self.modes = water, k, state, state[MODES]
        self.speed, self.constant = state[SPEED], state[CONSTANT]
        self.total_head = self.speed**2 / 2 + self.constant
        self.clustering = Clustering(water, k[1], state)
        y, ratio = cosine.to_values(self.modes), 1.0 if even else self.clustering.value
        under = self.modes[0] if ratio == 1 else mean(y * strip.stretch(len(k), ratio))[0]
        depth = water.depth + under
        if not (depth > 0 and ratio > 0):
            y, depth, ratio = y * math.nan, math.inf, 1.0
        self.strip = strip.Strip(k, depth, ratio)
        excess = self.strip.apply(self.modes, y)
        self.curve = Curve(y, self.strip.stretch, excess, cosine.odd_values(k * self.modes))

    @functools.cached_property
    def inclination(self) -> Array:
        return np.arctan2(self.curve.rise, self.curve.run)

    @functools.cached_property
    def work(self) -> Array:
        """The integral of p dy."""
        y, water = self.curve.y, self.water
        work = (self.total_head - water.gravity / 2 * y) * y
        if water.tension:
            work += 2 * water.tension * np.sin(self.inclination / 2) ** 2
        return work

    def slope_of_odd(self, values: Array) -> Array:
        return cosine.to_values(-self.k * cosine.odd_coefficients(values))

    @functools.cached_property
    def forces(self) -> Array:
        """The left side of Babenko's equation, less (c^2/2 + B) u'."""
        curve, water = self.curve, self.water
        forces = self.total_head * curve.excess - water.gravity * curve.y * curve.run
        forces += self.strip.apply(cosine.to_coefficients(self.work), self.work)
        if water.tension:
            forces += water.tension * self.slope_of_odd(np.sin(self.inclination))
        return forces

    def balanced(self, forces: Array) -> Array:
        """The modes that are left when the best constant is taken."""
        if self.strip.clustering != 1:
            forces = forces - mean(forces) / mean(self.curve.stretch) * self.curve.stretch
        return cosine.to_coefficients(forces)

    def drift_modes(self) -> Array:
        """The odd modes of x - u."""
        modes = cosine.to_coefficients(self.curve.excess)
        modes[0], modes[1:] = 0.0, -modes[1:] / self.k[1:]
        return modes

    def positions(self, n: int) -> Array:
        """x at n nodes."""
        drift = cosine.odd_values(cosine.resized(self.drift_modes(), n))
        return strip.angles(n, self.strip.clustering) / self.k[1] + drift
