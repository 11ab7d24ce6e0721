"""Find every band of instability among the Floquet exponents in [0, 1/2].

The pencil lists the eigenvalues that can collide so that the gap between any two is a continuous
function of the exponent. It is 0 throughout a band, and a band that no sample hit shows as a
change of its sign or as a dip.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from stvlib.analysis.hill.pencil import Pencil
from stvlib.analysis.hill.verdict import SIGNIFICANT
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes
from stvlib.progress import progress

# Modulational bands start at 0 and shrink with the wave's height. At the first exponent the
# smallest eigenvalues have their limiting slopes, so it speaks for all below it.
GRID = [*np.geomspace(1e-9, 1e-2, 15).tolist(), *np.linspace(0.025, 0.5, 20).tolist()]
_NEGLIGIBLE = 1e-13  # of the background's rate
# Crossings are followed, strongest first, until their count times the matrix's size cubed is this.
_WORK = 2 * 10**8
_ROUNDS = 24  # of halving around a dip
_NARROW = 1e-6  # a band that is narrower is an ellipse, with its peak in the middle


class Band(NamedTuple):
    lower: float
    upper: float
    peak: float


class Survey(NamedTuple):
    """`hidden` bounds the growth at collisions that were not followed, by a nearby exponent."""

    exponents: Array
    bands: list[Band]
    hidden: dict[float, float]


class _Sample(NamedTuple):
    """The two lists of rivals: eigenvalues, noise, places in the spectrum, and which are seen."""

    plus: Modes
    minus: Modes
    plus_noise: Array
    minus_noise: Array
    places: tuple[Any, Any]
    plus_seen: Any
    minus_seen: Any

    @property
    def growing(self) -> Array:
        grows = self.plus_seen & (self.plus.imag > SIGNIFICANT * self.plus_noise)
        return np.where(grows, self.plus.imag, 0.0)

    @property
    def growth(self) -> float:
        return float(self.growing.max())


def _affordable(pencil: Pencil) -> int:
    return _WORK // (pencil.size - 1) ** 3


def is_costly(pencil: Pencil) -> bool:
    """Whether even the shortest scan exceeds the budget."""
    return _affordable(pencil) <= Pencil.fewest_crossings


class _Scan:
    def __init__(self, pencil: Pencil, floor: float, report: Callable[[float], None]) -> None:
        self.affordable = max(pencil.fewest_crossings, _affordable(pencil))
        self._floor, self._report = floor, report
        self.pencil, self.negligible = pencil, _NEGLIGIBLE * pencil.background.rate
        self.samples: dict[float, _Sample] = {}
        self.collisions: list[float] = []
        self.hidden = {GRID[0]: pencil.passed_by_longest(GRID[0])}
        self._searched: set[tuple[float, float]] = set()

    def at(self, floquet: float) -> _Sample:
        if floquet not in self.samples:
            values, _, noise, _, seen, _ = self.pencil.spectrum(floquet)
            plus, minus = places = self.pencil.rivals(floquet)
            self.samples[floquet] = _Sample(
                values[plus],
                values[minus],
                noise[plus],
                noise[minus],
                places,
                seen[plus],
                seen[minus],
            )
            self._report(len(self.samples))
        return self.samples[floquet]

    def gaps(self, floquet: float) -> Array:
        """Between all pairs; 0 for those that are closer than can be told."""
        plus, minus, plus_noise, minus_noise, places, plus_seen, minus_seen = self.at(floquet)
        gaps = plus.real[:, None] - minus.real
        if places[0] is places[1]:
            gaps = np.triu(gaps * (plus_seen[:, None] | minus_seen))
        least = plus_noise[:, None] + minus_noise + self.negligible * min(1.0, 100 * floquet)
        return np.where(np.abs(gaps) > least, gaps, 0.0)

    def _places(self, i: int, j: int, exponents: Sequence[float]) -> dict[float, tuple[int, int]]:
        return {mu: (self.at(mu).places[0][i], self.at(mu).places[1][j]) for mu in exponents}

    def _gap(self, i: int, j: int, ends: tuple[float, float], floquet: float) -> float:
        if floquet not in ends and self.pencil.repel(self._places(i, j, [*ends, floquet])):
            return 0.0
        return float(self.gaps(floquet)[i, j])

    def _coupling(self, i: int, j: int, exponents: Sequence[float]) -> float:
        """A bound on this pair's growth, from how its eigenvectors mix; 0 if it is negligible."""
        samples = [self.at(floquet) for floquet in exponents]
        if all(s.plus[i].imag or s.minus[j].imag for s in samples):
            return 0.0  # one of them is off the axis already
        coupling = self.pencil.coupling(self._places(i, j, exponents))
        noise = 100 * max(sample.plus_noise[i] + sample.minus_noise[j] for sample in samples)
        if coupling <= self._floor:
            return 0.0
        if coupling > self.negligible + min(noise, 1e3 * self.negligible):
            return coupling
        self.hide(exponents[0], coupling)
        return 0.0

    def hide(self, floquet: float, growth: float) -> None:
        self.hidden[floquet] = max(self.hidden.get(floquet, 0.0), growth)

    def _follow_crossings(self, grid: list[float]) -> None:
        crossings = [
            (self._coupling(i, j, ends), i, j, ends)
            for ends in itertools.pairwise(grid)
            for i, j in np.argwhere(self.gaps(ends[0]) * self.gaps(ends[1]) < 0).tolist()
        ]
        for rank, (coupling, i, j, ends) in enumerate(sorted(crossings, reverse=True)):
            if coupling and rank < self.affordable:
                self.collisions.append(_root(functools.partial(self._gap, i, j, ends), *ends))
                self.hide(ends[0], self.negligible)
            elif coupling:
                self.hide(ends[0], coupling)

    def _dips(self, exponents: list[float]) -> bool:
        """Whether a gap is least at the middle exponent, and steep enough to close beside it."""
        # Near 0 the gaps between the smallest eigenvalues are proportional to the exponent.
        left, middle, right = (self.gaps(mu) / np.sin(np.pi * mu) for mu in exponents)
        before, after = np.diff(np.log(np.tan(np.pi / 2 * np.array(exponents))))
        alike = (left * middle > 0) & (middle * right > 0)
        fall, rise = np.abs(left) - np.abs(middle), np.abs(right) - np.abs(middle)
        reach = np.maximum(fall * after / before, rise * before / after)
        if exponents[-1] == GRID[-1]:  # the mirror image beyond 1/2 is no sample
            rise, reach = np.abs(rise), np.maximum(reach, -2 * rise)
        found = np.argwhere(alike & (fall > 0) & (rise > 0) & (reach > np.abs(middle)))
        return any(self._coupling(i, j, exponents) for i, j in found.tolist())

    def find_collisions(self) -> None:
        grid = list(GRID)
        for _ in range(_ROUNDS):
            triples = [grid[i : i + 3] for i in range(len(grid) - 2)]
            fresh = [t for t in triples if not self._searched >= set(itertools.pairwise(t))]
            self._searched.update(itertools.pairwise(grid))
            middles = {
                (a + b) / 2 for t in fresh if self._dips(t) for a, b in itertools.pairwise(t)
            }
            if not middles:
                break
            grid = sorted(middles.union(grid))
        self._follow_crossings(grid)
        for _ in range(4):  # two bands may have no sample between them
            for low, high in itertools.pairwise(sorted(self.samples)):
                first, second = self.at(low), self.at(high)
                if first.growth and second.growth and not (first.growing * second.growing).any():
                    self.at((low + high) / 2)

    def edge(self, inside: float, outside: float) -> float:
        """The root of the squared distance of the colliding pair, which is smooth across it."""
        sample = self.at(inside)
        i = int(sample.growing.argmax())
        j, unit = int(np.abs(sample.minus - sample.plus[i].conjugate()).argmin()), sample.growth**2
        blur = max(1e-9 * unit, sample.growth * sample.plus_noise[i])

        def margin(floquet: float) -> float:
            there = self.at(floquet)
            square = -(there.growth**2) or abs(there.plus[i] - there.minus[j]) ** 2 / 4
            # Linear far outside too, where the square would slow the search.
            return 0.0 if abs(square) < blur else square / np.sqrt(max(square, 0) + unit)

        return _root(margin, inside, outside)

    def peak(self, lower: float, upper: float) -> float:
        exponents = [mu for mu in sorted(self.samples) if lower <= mu <= upper]
        padded = [exponents[0], *exponents, exponents[-1]]
        growth = np.array([self.at(mu).growth for mu in padded])
        tops = np.flatnonzero((growth[1:-1] >= growth[:-2]) & (growth[1:-1] >= growth[2:]))
        for i in sorted(tops, key=lambda i: -growth[i + 1])[:3]:
            low, middle, high = padded[i : i + 3]
            noise = self.at(middle).plus_noise[self.at(middle).growing.argmax()]
            if growth[i + 1] - min(growth[i], growth[i + 2]) <= noise:
                continue

            # In shares of the bracket, as the minimiser's tolerance is relative to its argument.
            def loss(share: float, a: float = low, b: float = high) -> float:
                return -(self.at(a + (share - 1) * (b - a)).growth ** 2)

            bracket = 1, 1 + (middle - low) / (high - low), 2
            if loss(bracket[1]) < min(loss(1), loss(2)):
                minimize_scalar(loss, bracket, options={"xtol": 1e-6})
            else:
                minimize_scalar(loss, bounds=(1, 2), options={"xatol": 1e-5})
        inside = (mu for mu in sorted(self.samples) if lower <= mu <= upper)
        return max(inside, key=lambda mu: self.at(mu).growth)


def _root(function: Callable[[float], float], first: float, second: float) -> float:
    return brentq(function, first, second, xtol=1e-300, rtol=1e-15, maxiter=40, disp=False)


def survey(pencil: Pencil, confirmed: Callable[[float], bool], floor: float) -> Survey:
    """The bands whose growth is `confirmed`, and exponents that show them and all collisions.

    A collision that cannot grow faster than `floor` is not followed.
    """
    with progress("Floquet exponents searched") as report:
        return _survey(_Scan(pencil, floor, report), confirmed)


def _survey(scan: _Scan, confirmed: Callable[[float], bool]) -> Survey:
    pencil = scan.pencil
    scan.find_collisions()
    parts = 2 if is_costly(pencil) else 12  # of a band, to show its shape
    shares = (1 - np.cos(np.pi * np.arange(1, parts) / parts)) / 2
    exponents, bands = sorted(scan.samples), []
    shown = {0.0, *GRID, *scan.collisions, *scan.hidden}
    places = range(len(exponents))
    for grows, group in itertools.groupby(places, lambda i: scan.at(exponents[i]).growth > 0):
        first, *_, last = (run := list(group)) * 2
        if not grows:
            continue
        best = max((exponents[i] for i in run), key=lambda mu: scan.at(mu).growth)
        if not confirmed(best) and not confirmed(best := scan.peak(*_around(exponents, run))):
            shown.add(best)
            continue
        lower = scan.edge(exponents[first], exponents[first - 1]) if first else 0.0
        upper = scan.edge(exponents[last], exponents[last + 1]) if last < places[-1] else 0.5
        width = upper - lower
        inside = (lower + width * shares).tolist()
        for floquet in inside:
            scan.at(floquet)
        is_ellipse = lower > 0 and upper < 0.5 and width < _NARROW * min(1.0, 1e3 * lower)
        peak = inside[len(inside) // 2] if is_ellipse else scan.peak(lower, upper)
        if not lower and _coperiodic_growth(pencil) > (1 - 1e-11) * scan.at(peak).growth:
            peak = 0.0
        bands.append(Band(lower, upper, peak))
        # On an edge itself the rate is the square root of the error, so none is shown.
        shown -= {mu for mu in scan.collisions if lower <= mu <= upper} - scan.hidden.keys()
        shown.update([peak, *inside, max(0.0, lower - width / 200), min(0.5, upper + width / 200)])
    return Survey(np.array(sorted(shown)), bands, scan.hidden)


def _coperiodic_growth(pencil: Pencil) -> float:
    found = pencil.spectrum(0.0)
    return float(found.values.imag[found.window].max(initial=0.0))


def _around(exponents: list[float], run: list[int]) -> tuple[float, float]:
    return exponents[max(run[0] - 1, 0)], exponents[min(run[-1] + 1, len(exponents) - 1)]
