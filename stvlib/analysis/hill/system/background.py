"""The wave of a `System` that is perturbed, and the frequencies up to which it is examined."""

import copy
import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from stvlib.analysis.hill.background import EPSILON, Background, denoised, shares
from stvlib.analysis.hill.system.collisions import collisions
from stvlib.analysis.hill.verdict import HIGHEST_FLOOR
from stvlib.equations.system import frozen
from stvlib.equations.system.program import Partials
from stvlib.equations.system.system import is_singular
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.system.grids import CosineGrid
from stvlib.waves.discrete.system.problem import SystemProblem

# Of the rate. The horizon is pushed out until what lies past it grows slower than the first, and
# on towards the second while that is cheap.
_FLOORS = 1e-6, 1e-11
_FEWEST_RESONANT = 10  # harmonics below the horizon, to show where two families are heading
_CHEAP_RESONANT, _MOST_RESONANT = 40, 256  # harmonics below the horizon, of all fields together
_MARGIN = 1.15  # of the horizon, over a frequency that the frozen coefficients foretell
_SAFETY = 5  # on the growth rate that they foretell
_WIDTHS = 3  # the horizon reaches at least to this many times the wave's mean harmonic
_LONGEST = 1e-9  # the least exponent of a scan


class SystemBackground(Background):
    """With `line`, the wave is a pulse, and linear waves are those of its far field.

    Attributes:
        partials: the coefficients of the program's partials, or numbers for the constant ones.
        noise: the relative uncertainty of each term of the pencil.
        horizon, farthest: the highest frequency that is examined, and the highest that can be.
        goal: the growth rate that collisions above the horizon should stay under.
    """

    def __init__(self, problem: SystemProblem, state: Array, line: bool) -> None:
        super().__init__(problem.wavenumber, float(state[SPEED]), problem.layout.rows(state))
        self.program, n = problem.program, problem.n
        self.is_singular = is_singular(problem.equation)
        (rough, aliased), (grid, values) = (self._partials(size) for size in (2 * n, 4 * n))
        self.partials = _coefficients(grid, values, 2 * n)
        self.factors, others = (
            _varying(self.partials),
            _varying(_coefficients(rough, aliased, 2 * n)),
        )
        far = self.program.each(lambda p, odd: 0.0 if odd else np.ravel(p)[-1], values)
        self._usual = far if line else grid.averages(values)
        self._points = frozen.telling_points(self.program, values)

        mean = self.wavenumber * self.harmonic
        speeds = np.sort(frozen.frozen_speeds(self.program, self._points, [mean])[0])
        linear = np.abs(self.detuning([self.harmonic, 2 * self.harmonic])).min(axis=1).max()
        self._set_scales(float(np.abs(speeds - speeds[:, None]).max()), float(linear))
        harmonics = np.arange(2.0 * n)
        own = np.max([shares((harmonics[:n] * row) ** 2) for row in self.fields], axis=0)
        driven = [shares(harmonics * factor**2) for factor in self.factors]
        self.importance = cosine.resized(own, 2 * n) + np.max(driven, axis=0)
        self.truncation = float(own[3 * n // 4 :].sum())
        aliasing = max(
            cosine.largest((factor - other)[: n // 2]) / (np.abs(factor).sum() or 1.0)
            for factor, other in zip(self.factors, others, strict=True)
        )
        residual = 0.0 if self.is_flat else problem.error(state)
        share = min(1.0, self.velocity / (abs(self.speed) or 1e-300))
        self.noise = 4 * EPSILON + 2 * aliasing + (4 * residual + 10 * self.truncation) * share

        # Within its error, a pulse's tail may dip to where the system is ill-posed.
        slack = 1e-10 + 100 * problem.layout.tail(state)
        if frozen.is_ill_posed(self.program, values, self.wavenumber * n, slack):
            self.ill_posed = "somewhere on it, short waves grow the faster the shorter they are"
        elif frozen.is_backward_diffusive(self.program, values, self.wavenumber * n):
            self.ill_posed = "on one side of a crest, its slope acts as a backward diffusion"
        self._set_horizon(far if line else values, line)

    def _partials(self, n: int) -> tuple[CosineGrid, Partials]:
        grid = CosineGrid(self.program, self.wavenumber, n)
        fields = np.array([cosine.resized(row, n) for row in self.fields])
        return grid, grid.partials(grid.evaluate(fields))

    def detuning(self, harmonics: ArrayLike) -> Any:
        """By (harmonic, family), the speed of linear waves in the wave's frame."""
        k = self.wavenumber * np.asarray(harmonics, dtype=float)
        return np.sort(frozen.frozen_speeds(self.program, self._usual, k)[:, 0]) - self.speed

    def _frequencies(self, last: int) -> Array:
        harmonics = np.arange(1.0, last + 1)
        return self.wavenumber * harmonics[:, None] * self.detuning(harmonics).real

    def _set_horizon(self, partials: Partials, line: bool) -> None:
        count = self.program.count
        most = _MOST_RESONANT // count
        free = self._frequencies(min(self.reach, 2 * most) + most)
        # By harmonic, the highest frequency of the slowest family so far.
        self._reached = reached = np.maximum.accumulate(np.abs(free), axis=0).min(axis=1)
        # Waves that run against the short ones of their family, anywhere, meet others of it.
        k = self.wavenumber * np.arange(1.0, min(self.reach, len(free)) + 1)
        local = np.sort(frozen.frozen_speeds(self.program, self._points, k).real) - self.speed
        turned = float((-k[:, None, None] * local * np.sign(free[len(k) - 1])).max())
        fewest = max(int(_WIDTHS * self.harmonic) + 2, _FEWEST_RESONANT * (count > 1))
        if line:  # there, what runs ahead on the crest leaks away instead of meeting another
            turned = min(turned, reached[: min(2 * fewest, most)][-1])
        least = max(min(_MARGIN * turned, reached[most - 1]), reached[:fewest][-1])
        self.farthest = float(max(least, reached[most - 1]))

        unreached = turned, self.rate * (turned > self.farthest)
        frequencies, growth, possible = np.column_stack(
            [self._foretell(partials, line), [*unreached, 0.0]]
        )
        self._collisions = frequencies, growth = _MARGIN * frequencies, _SAFETY * growth
        lost, (high, low) = self.foretold(self.farthest), self.rate * np.array(_FLOORS)
        cheap = reached[_CHEAP_RESONANT // count]
        self.goal = max(min(max(self.foretold(cheap), low), high), lost)
        wanted = frequencies[np.maximum(growth, possible) > self.goal]
        self.horizon = min(float(wanted.max(initial=least)), self.farthest)
        if lost > HIGHEST_FLOOR * self.rate:  # no basis could show the wave stable
            self.horizon = self.farthest = float(max(least, 2 * cheap))

    def _foretell(self, partials: Partials, line: bool) -> Array:
        """The rows of `Collisions`."""
        sizes = [np.abs(f[1:]) / (2 * np.abs(f[1:]).sum() or 1.0) for f in self.factors]
        envelope = np.maximum.accumulate(np.pad(np.max(sizes, axis=0), 1)[::-1])[::-1]
        found = np.array(collisions(self.program, partials, self.wavenumber, self.speed, envelope))
        if line or not self.is_singular:
            return found
        # As the exponent tends to 0, the longest mode may pass all the others.
        passed = self._reached[: len(envelope) - 1]
        passed = passed[
            passed < _LONGEST * self.wavenumber * np.abs(self.detuning([_LONGEST])).max()
        ]
        growth = self.rate * envelope[1 : len(passed) + 1]
        return np.hstack([found, [passed, growth, growth]])

    def foretold(self, frequency: float) -> float:
        """About the most that a collision above this frequency grows."""
        frequencies, growth = self._collisions
        return float(growth[frequencies > frequency].max(initial=0.0))

    def cost(self) -> float:
        if self.ill_posed or self.program.count == 1:
            return 0.0
        within_reach = self.goal < HIGHEST_FLOOR * self.rate
        return self.program.count * self.resonant_modes() if within_reach else math.inf

    def widened(self, factor: float) -> Self:
        other = copy.copy(self)
        other.horizon = min(factor * self.horizon, self.farthest)
        return other

    def resonant_modes(self, frequency: float = 0.0) -> int:
        first = int(np.searchsorted(self._reached, self.horizon)) + 1
        free = self._frequencies(first + min(self.reach, 2 * _MOST_RESONANT))
        slow = (free * np.sign(free[-1]) <= self.horizon).any(axis=1)
        # Beside a crest, a wave of one frequency is shorter than on average.
        return max(int(np.flatnonzero(slow).max(initial=0)) + 1, first + first // 8)


def _coefficients(grid: CosineGrid, partials: Partials, n: int) -> Partials:
    return grid.program.each(
        lambda p, odd: denoised(grid.to_modes(p, odd)[:n]) if np.ndim(p) else p, partials
    )


def _varying(partials: Partials) -> list[Array]:
    return [partial for row in partials for partial in row if np.ndim(partial)]
