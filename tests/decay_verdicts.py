"""The decay verdicts of random analytic waves, on every grid that resolves them.

python tests/decay_verdicts.py [WAVES] [SEED]
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import xarray as xr

import stvlib

# name: (largest height, ranges of the parameters). Each flux is a polynomial.
FAMILIES: dict[str, tuple[float, dict[str, tuple[float, float]]]] = {
    "gardner": (1.0, {}),
    "benjamin": (2.0, {"tau": (0.1, 1)}),
    "whitham": (0.7, {}),
    "kawahara": (1.0, {"a": (-0.3, 0.5)}),
    "capillary_whitham": (0.6, {"tau": (0.05, 1)}),
    "modified_benjamin_ono": (3.0, {}),
    "fractional_kdv": (3.0, {"alpha": (0.5, 2)}),
    "kdv": (3.0, {}),
    "generalized_kdv": (2.0, {}),
    "benjamin_ono": (5.0, {}),
    "fornberg_whitham": (0.8, {}),
    "ilw": (3.0, {"delta": (0.3, 3)}),
}


def random_waves(count: int, seed: int) -> Iterator[xr.Dataset]:
    """Resolved waves of wavelength 3 to 60. A height that a branch does not reach is redrawn."""
    rng, names = np.random.default_rng(seed), list(FAMILIES)
    while count:
        top, ranges = FAMILIES[name := names[count % len(names)]]
        equation = stvlib.equation(name, **{key: rng.uniform(*r) for key, r in ranges.items()})
        wavelength, height = 3 * 20 ** rng.uniform(), top * rng.uniform(0.05, 1)
        boundary = str(rng.choice(["const", "mean"]))
        with suppress(stvlib.StvlibError):
            wave = stvlib.compute_wave(equation, wavelength, height, boundary)
            if wave.resolved and wave.sizes["x"] <= 4096:
                count -= 1
                yield wave


def verdicts(wave: xr.Dataset, factors: tuple[float, ...]) -> list[str]:
    """One for each of these multiples of the wave's grid that resolves it."""
    found = []
    for n in sorted({max(8, round(factor * wave.sizes["x"])) for factor in factors}):
        try:
            moved = stvlib.refine(wave, n)
        except stvlib.ConvergenceError:
            continue
        if moved.resolved:
            try:
                found.append(str(stvlib.fit_decay(moved).verdict.values))
            except stvlib.InputError:
                found.append("too few modes")
    return found


def main(count: int = 600, seed: int = 0) -> None:
    warnings.simplefilter("ignore", stvlib.ResolutionWarning)
    outcomes: Counter[str] = Counter()
    fits = 0
    for wave in random_waves(count, seed):
        found = verdicts(wave, (1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 2, 8))
        outcomes[" or ".join(sorted(set(found)))] += 1
        fits += len(found)
    print(f"{count} waves on {fits} grids: {dict(outcomes)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
