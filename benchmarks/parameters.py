"""A curve of folds, beside a branch for each of its points."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

import stvlib
from benchmarks.measure import compared, timed, verify
from stvlib.datasets import wave_at

_WAVELENGTHS = np.linspace(3, 20, 40)


def fold() -> Iterator[str]:
    """The curve's time includes the branch from which it starts."""
    whitham = stvlib.equation("whitham")

    def fold_at(wavelength: float) -> xr.Dataset:
        return wave_at(stvlib.compute_branch(whitham, wavelength), "turning_point")

    def curve() -> xr.Dataset:
        first, last = _WAVELENGTHS[[0, -1]]
        return stvlib.continue_wave(fold_at(first), "wavelength", last, "event", _WAVELENGTHS)

    ours, found = timed(curve, 3)
    theirs, folds = timed(lambda: [fold_at(wavelength) for wavelength in _WAVELENGTHS])
    rows = found.isel(step=np.isin(found.parameter, _WAVELENGTHS))
    verify(rows.sizes["step"] == len(folds), "the curve lacks a point")
    error = max(
        np.abs(rows[name].values - [float(wave[name]) for wave in folds]).max()
        for name in ("height", "speed")
    )
    verify(error < 1e-8, "the curve and the branches differ")
    work = "Whitham's fold from wavelength 3 to 20, at 40 points"
    yield compared(work, ours, "40 branches", theirs, 5, f"They agree to {error:.0e}.")
