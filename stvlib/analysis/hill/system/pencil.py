"""The pencil of a `System`, whose eigenvalues are followed by their eigenvectors."""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from stvlib.analysis.hill.background import Background
from stvlib.analysis.hill.basis import Basis
from stvlib.analysis.hill.eigen import solve
from stvlib.analysis.hill.pencil import SHIFT, SMALL_EXPONENT, Pencil, Spectrum
from stvlib.analysis.hill.system.background import SystemBackground
from stvlib.analysis.hill.system.forms import Linearised
from stvlib.analysis.hill.verdict import HIGHEST_FLOOR, SIGNIFICANT
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes

PROBES = (0.19, 0.43)  # between which the collisions at the horizon are measured
_SAFETY = 10  # on a coupling that is interpolated
_TOP = 0.7  # of the horizon: eigenvalues above it show what lies past it
# Two that would meet only after this many times their harmonic are nearing a limit instead.
_AHEAD = 0.75
_WIDENING = 1.35
_TURNED = 0.05  # the squared sine of the angle by which two eigenvectors turn as they repel
_EDGE_SHARE = 1e-4  # the most of a plain basis's eigenvector that its last third may hold
_RISE = 1.3  # of an ill-posed growth rate when the modes double; the square root's is 1.41


class _Frame(NamedTuple):
    """`Eigenpairs.vectors` and `duals`. Below SMALL_EXPONENT, one part is that of phi'/floquet."""

    vectors: Modes
    duals: Modes


class SystemPencil(Pencil):
    """One that is not `fitted` to the wave sees only the eigenvalues that it resolves."""

    background: SystemBackground
    fewest_crossings = 32  # two families meet about twice for each harmonic of the wave

    def __init__(self, background: SystemBackground, basis: Basis, fitted: bool = True) -> None:
        super().__init__(background, basis)
        self._linearised, self._fitted = Linearised(background, basis), fitted
        self.slack = min(background.goal, HIGHEST_FLOOR * background.rate) / 10
        self._orders: dict[float, Any] = {}

    def _is_long(self, floquet: float) -> bool:
        return 0 < abs(floquet) < SMALL_EXPONENT and self._linearised.translation is not None

    def _spectrum(self, floquet: float) -> Spectrum:
        background, linearised = self.background, self._linearised
        scales = background.frequency, background.horizon
        if floquet:
            forms = (linearised.long_forms if self._is_long(floquet) else linearised.forms)(floquet)
            shift = SHIFT * abs(floquet) * background.wavenumber * background.velocity
            pairs = solve(forms, shift, *scales)
            frame = _Frame(pairs.vectors, pairs.duals)
            vectors = self._plainly(frame, floquet).vectors
        else:
            forms, columns = linearised.moving_forms()
            pairs = solve(forms, SHIFT * background.frequency / 4, *scales)
            vectors, frame = linearised.completed(pairs.values, pairs.vectors @ columns.T), None
        window = np.abs(pairs.values.real) <= background.horizon
        if not self._fitted:
            power = np.abs(vectors.reshape(len(vectors), -1, 2 * self.half + 1)) ** 2
            edge = np.abs(np.arange(-self.half, self.half + 1)) > 2 * self.half // 3
            window &= power[..., edge].sum(axis=(1, 2)) < _EDGE_SHARE**2 * power.sum(axis=(1, 2))
        return Spectrum(pairs.values, pairs.kinds, pairs.noise, vectors, window, frame)

    def _plainly(self, frame: _Frame, floquet: float) -> _Frame:
        """In the parts of the basis alone."""
        if not self._is_long(floquet):
            return frame
        assert self._linearised.translation is not None
        right, _, place, _ = self._linearised.translation
        vectors, duals = frame.vectors.copy(), frame.duals.copy()
        vectors[:, place] = duals[:, place] = 0.0
        duals[:, place] = (floquet * frame.duals[:, place] - duals @ right) / right[place]
        return _Frame(vectors + np.outer(frame.vectors[:, place] / floquet, right), duals)

    def null(self) -> Array:
        translation = self._linearised.translation
        return np.eye(self.size)[self.half] if translation is None else translation.right

    def _overlaps(self, first: float, second: float, some: Any = ..., others: Any = ...) -> Modes:
        """The share of each eigenvector at one exponent in each at another. Rows sum to 1."""
        ours, theirs = (
            _Frame(*(part[which] for part in self.spectrum(floquet).shapes))
            for floquet, which in ((first, some), (second, others))
        )
        if self._is_long(first) != self._is_long(second):
            ours, theirs = self._plainly(ours, first), self._plainly(theirs, second)
        return (ours.duals @ theirs.vectors.T) * (ours.vectors @ theirs.duals.T)

    def _followed(self, first: float, second: float) -> Any:
        """For each place in the first spectrum, its place in the second.

        Only those near the window are told apart by their eigenvectors. The rest keep their order.
        """
        edges = 1.25 * self.background.horizon * np.array([-1, 1])
        ends = np.array(
            [self.spectrum(mu).values.real.searchsorted(edges) for mu in (first, second)]
        )
        near, places = slice(max(0, ends.min() - 2), ends.max() + 2), np.arange(self.size)
        if self.background.is_singular:  # the longest mode comes from far outside
            near = slice(None)
        costs = -np.log(np.abs(self._overlaps(first, second, near, near)) + 1e-30)
        places[near] = places[near][linear_sum_assignment(np.nan_to_num(costs, nan=70.0))[1]]
        return places

    def rivals(self, floquet: float) -> tuple[Any, Any]:
        if not self._orders:
            self._orders[floquet] = np.arange(self.size)
        if floquet not in self._orders:
            nearest = min(self._orders, key=lambda other: abs(np.log(other / floquet)))
            self._orders[floquet] = self._followed(nearest, floquet)[self._orders[nearest]]
        return self._orders[floquet], self._orders[floquet]

    def _exchange(self, first: tuple[float, Any], second: tuple[float, Any]) -> complex:
        """The squared sine of the angle by which two eigenvectors turn into each other."""
        overlaps = self._overlaps(first[0], second[0], list(first[1]), list(second[1]))
        return overlaps[0, 1] if abs(overlaps[0, 1]) > abs(overlaps[1, 0]) else overlaps[1, 0]

    def coupling(self, places: dict[float, tuple[int, int]]) -> float:
        gaps = {mu: np.subtract(*self.spectrum(mu).values[list(p)]) for mu, p in places.items()}
        found = (
            _coupling(self._exchange(first, second), gaps[first[0]], gaps[second[0]])
            for first, second in itertools.pairwise(places.items())
        )
        return _SAFETY * float(max(found))

    def repel(self, places: dict[float, tuple[int, int]]) -> bool:
        """Towards a bubble the angle is imaginary."""
        *ends, last = places.items()
        return all(self._exchange(end, last).real > _TURNED for end in ends)

    @functools.cached_property
    def _measured(self) -> float:
        """The growth of the collisions that the eigenvalues under the horizon are heading for."""
        horizon, (first, second) = self.background.horizon, PROBES
        found, other = self.spectrum(first), self.spectrum(second)
        top = np.flatnonzero(found.window & (np.abs(found.values.real) > _TOP * horizon))
        later = self._followed(first, second)[top]
        before, after = found.values[top].real, other.values[later].real
        gaps, drifts = (np.subtract.outer(v, v) for v in (before, after - before))
        with np.errstate(all="ignore"):
            steps = -gaps / drifts  # to their meeting, in units of the probes' distance
            meeting = before[:, None] + steps * (after - before)[:, None]
        outwards = meeting / before[:, None]
        ahead = (
            (np.outer(before, before) > 0)
            & (outwards < 1 + _AHEAD)
            & (abs(meeting) > 0.95 * horizon)
        )
        ahead &= outwards > 0
        couplings = _coupling(self._overlaps(first, second, top, later), gaps, gaps + drifts)
        return SIGNIFICANT * float(couplings[ahead].max(initial=0.0))

    def hidden_growth(self, coarse: Any) -> float:
        if not self._fitted:  # one that is judges it
            return 0.0
        foretold = self.background.foretold(self.background.horizon)
        return max(foretold, self._measured) if self._meets_far_out() else foretold

    def _meets_far_out(self) -> bool:
        return self.background.program.count > 1

    def widened(self) -> Background | None:
        background = self.background
        if background.horizon >= background.farthest or self.ill_posed():
            return None
        allowed = max(background.goal, 0.1 * HIGHEST_FLOOR * background.rate)
        crowded = self._meets_far_out() and self._measured > allowed
        return background.widened(_WIDENING) if crowded else None

    def ill_posed(self) -> str:
        """Most of the shorter waves grow, and the faster the more modes there are."""
        if not self._meets_far_out():
            return ""
        found = self.spectrum(PROBES[0])
        top = found.window & (np.abs(found.values.real) > self.background.horizon / 2)
        if not top.any() or not np.median(np.abs(found.values.imag[top])) > 0:
            return ""
        counts, rates = [self.basis.last * j // 2 for j in (1, 2, 4)], []
        for modes in counts:
            values = SystemPencil(self.background, Basis(modes)).spectrum(PROBES[0]).values
            # The outer half feels where the modes are cut off.
            inner = values[np.argsort(np.abs(values))][len(values) // 4 : len(values) // 2]
            rates.append(float(np.median(np.abs(inner.imag))))
        if not all(later > _RISE * earlier for earlier, later in itertools.pairwise(rates)):
            return ""
        listed = ", ".join(f"{r:.3g} with {n}" for r, n in zip(rates, counts, strict=True))
        return f"the growth of short waves rises with the modes ({listed})"


def _coupling(exchange: Any, before: Any, after: Any) -> Any:
    """Of two eigenvalues with these gaps. Each vector holds the other by coupling/gap."""
    change = np.abs(before - after)
    least = 1e-3 * np.sqrt(np.abs(before * after)) + 1e-300
    return np.sqrt(np.abs(exchange)) * np.abs(before * after) / np.maximum(change, least)
