"""Choose Floquet exponents in [0, 1/2] so that narrow bands of instability are not missed."""

import functools
import itertools

import numpy as np
from scipy.optimize import minimize_scalar

from stvlib.analysis.linearised import Linearised
from stvlib.numerics import Array

NARROWEST_BAND = 1e-9
_EDGE_BISECTIONS = 6
# Modulational bands start at 0, and shrink with the wave's height.
_BASE = np.concatenate([np.geomspace(1e-4, 0.016, 9), np.linspace(0.025, 0.5, 20)]).tolist()


def scan(operator: Linearised) -> Array:
    """A regular grid, plus the inside, the peak and the edges of every band that is found."""
    probe = functools.cache(operator.signatures)
    seen = set(_BASE)

    def bisect(low: float, high: float, budget: int) -> None:
        (low_growth, low_order), (high_growth, high_order) = probe(low), probe(high)
        in_band = low_growth > 0 or high_growth > 0
        if low_order == high_order or high - low < NARROWEST_BAND or (in_band and not budget):
            return
        seen.add(middle := (low + high) / 2)
        budget = budget - 1 if in_band else _EDGE_BISECTIONS
        bisect(low, middle, budget)
        bisect(middle, high, budget)

    for low, high in itertools.pairwise(_BASE):
        bisect(low, high, _EDGE_BISECTIONS)
    exponents = sorted(seen)
    growth = [0.0, *(probe(floquet)[0] for floquet in exponents), 0.0]
    chosen = {0.0, *_BASE}
    for i, floquet in enumerate(exponents):
        before, here, after = growth[i : i + 3]
        if before or here or after:
            chosen.add(floquet)
        if here > 0 and here >= max(before, after):
            low, high = exponents[max(i - 1, 0)], exponents[min(i + 1, len(exponents) - 1)]
            # In shares of the bracket, as the minimiser's tolerance is relative to its argument.
            peak = minimize_scalar(
                lambda s, a=low, b=high: -probe(a + s * (b - a))[0],
                bounds=(0, 1),
                options={"xatol": 1e-3},
            )
            chosen.update([low + peak.x * (high - low), *np.linspace(low, high, 9)])
    return np.array(sorted(chosen))
