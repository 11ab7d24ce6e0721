"""Unstable, stable down to a floor, or undetermined: one pencil set against a smaller one."""

import math
from typing import Any, NamedTuple

import numpy as np

from stvlib.analysis.hill.pencil import LEAST_EXPONENT, Pencil, Spectrum
from stvlib.numerics import Array

SIGNIFICANT = 3  # times its error, for a growth rate to count
HIGHEST_FLOOR = 1e-5  # of the background's rate; above it "stable" would say too little
_CONVERGED = 1e-6
_BEST = 1e-10  # relative error; past it, a steep wave's rate feels the round-off of its height


class Checked(NamedTuple):
    """The eigenvalues at one exponent, and what they say.

    Attributes:
        rates: the growth rates that count, fastest first.
        error: of the fastest, with all that was dropped. Without one, the floor.
        unsettled: how much of the eigenvalues' error a larger basis could remove.
        doubtful: whether something grows beyond round-off, but not beyond that error.
        beyond: the most that a collision above the horizon could grow. No larger basis lowers it.
    """

    spectrum: Spectrum
    converged: Any
    rates: Array
    error: float
    unsettled: float
    doubtful: bool
    highest_floor: float
    beyond: float = 0.0

    @property
    def fastest(self) -> float:
        return float(self.rates.max(initial=0.0))

    @property
    def is_settled(self) -> bool:
        """Whether the eigenvalues below the horizon give a rate above its error, or a low floor."""
        return self.error < (self.fastest or self.highest_floor)

    @property
    def growth_rate(self) -> float:
        """The fastest, or 0 above a low floor; else NaN."""
        is_known = self.is_settled and (self.fastest or self.beyond < self.highest_floor)
        return self.fastest if is_known else math.nan

    @property
    def bound(self) -> float:
        """The error of the growth rate; or, if that is NaN, the most that it could be."""
        if math.isnan(self.growth_rate):
            return max(self.error + self.fastest, self.beyond)
        # What could pass for a floor is no error of a rate that is seen, as of a long side band.
        is_faint = self.fastest and self.beyond < self.highest_floor
        return self.error if is_faint else max(self.error, self.beyond - self.fastest)

    def widened(self, most: float) -> "Checked":
        """Allowing for a growth rate of up to `most` that these eigenvalues do not show."""
        return self._replace(error=max(self.error, most - self.fastest))

    def judged_by(self, better: "Checked") -> "Checked":
        error = max(self.error, abs(self.fastest - better.fastest) + better.error)
        # However low the floor, a wave that is known to grow is not stable.
        floor = 0.0 if better.growth_rate > 0 else self.highest_floor
        return self._replace(error=error, highest_floor=floor, beyond=better.beyond)


def check(fine: Pencil, coarse: Pencil, floquet: float) -> Checked:
    found, other = fine.spectrum(floquet), coarse.spectrum(floquet)
    background, values = fine.background, found.values
    alike = (found.kinds[:, None] == other.kinds) | (values.imag[:, None] * other.values.imag != 0)
    moved = np.where(alike, np.abs(values[:, None] - other.values), np.inf).min(axis=1)
    converged = moved <= _CONVERGED * (np.abs(values) + background.frequency)

    window = found.window | (converged & (values.imag > SIGNIFICANT * (moved + found.noise)))
    values, kinds, noise, moved = (a[window] for a in (values, found.kinds, found.noise, moved))
    errors, growth = moved + noise, values.imag.clip(min=0)
    counts = growth > SIGNIFICANT * errors
    coupling = fine.growth_bounds(found, window)
    both = errors[:, None] + errors
    could_collide = (kinds[:, None] * kinds <= 0) & (np.abs(values[:, None] - values) < 10 * both)
    np.fill_diagonal(could_collide, False)
    bounds = np.minimum(both, np.minimum.outer(coupling, coupling))
    unseen = np.where(could_collide, bounds, 0.0).max(axis=1, initial=0.0)
    most = growth + np.where(counts, errors, unseen)
    most[values.imag < 0] = 0.0

    rates = np.sort(growth[counts])[::-1]
    fastest, before = rates.max(initial=0.0), other.values.imag[other.window].max(initial=0.0)
    # No floor is lower than the growth at an exponent that is taken for 0.
    least = _BEST * fastest or LEAST_EXPONENT * background.frequency
    error = max(most.max(initial=0.0) - fastest, before - fastest, least)
    # On the line, real eigenvalues stand for the continuous spectrum, and do not converge.
    discrete = growth > 0 if fine.on_line else slice(None)
    unsettled = np.minimum(moved - 10 * noise - fine.slack * (values.imag == 0), coupling)
    checked = Checked(
        found,
        converged,
        rates,
        float(error),
        float(unsettled[discrete].max(initial=0.0)),
        bool(((growth > 10 * noise) & (growth < 1e3 * moved) & (growth >= fastest)).any()),
        HIGHEST_FLOOR * background.rate,
    )
    hidden = fine.hidden_growth(coarse)
    return checked.widened(hidden) if fine.on_line else checked._replace(beyond=hidden)
