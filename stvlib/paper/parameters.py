"""Past the paper's one wavelength: the order of its events, and the modulational threshold."""

import functools
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.datasets import wave_at
from stvlib.equations.stored import from_attributes
from stvlib.errors import EarlyStopWarning
from stvlib.paper.claim import Claim, Results, Section
from stvlib.waves.branches.branch import compute_branch
from stvlib.waves.branches.wave import pick
from stvlib.waves.curves.curve import continue_wave
from stvlib.waves.datasets.states import provenance

_LONGER = 10.0  # a wavelength on which the order is reversed
_HEIGHTS = (0.1, 0.3)
_ABOVE_ONSET = 0.5  # a height: the branch need go no further
_STEP = 0.25  # only located waves are read

_STATEMENTS = {
    "order_wavelength": "Wavelength at which the turning point meets the loss of stability. "
    "The paper's order, with the turning point first, holds only below it",
    "order_height": "Height at which they meet",
    "longer_stability_height": f"Height at which stability is lost on wavelength {_LONGER:g}",
    "longer_fold_height": "Height of that branch's turning point, which comes after it",
    "threshold_height": "Height at which modulational instability sets in, on wavelength 2π",
    **{
        f"threshold_wavenumber_{height:g}": f"Wavenumber of that threshold at height {height:g}"
        for height in _HEIGHTS
    },
    "threshold_wavenumber_0": "Wavenumber at which its curve reaches zero height",
}


def two_parameters(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    def followed(wave: xr.Dataset, to: float, hold: str, *locate: str) -> xr.Dataset:
        return continue_wave(wave, "wavelength", to, hold, locate=locate, max_step=_STEP)

    branch, equation = branches[0], from_attributes(branches[0].attrs)
    folds = followed(wave_at(branch, "turning_point"), _LONGER, "event", "stability_change")
    meeting, fold = wave_at(folds, "stability_change"), float(folds.height[-1])
    up_to_fold = functools.partial(compute_branch, equation, max_height=fold, max_step=_STEP)
    longer = up_to_fold(_LONGER, locate="stability_change")
    own = up_to_fold(branch.wavelength, max_height=_ABOVE_ONSET, locate="modulational")
    onset, shorter = wave_at(own, "modulational"), branch.wavelength / 1.3
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EarlyStopWarning)
        flat = wave_at(followed(onset, shorter, "event"), "branch_point")
    lows = [followed(pick(own, "height", h), shorter, "height", "modulational") for h in _HEIGHTS]
    crossings = [wave_at(curve, "modulational") for curve in lows]
    values = [
        meeting.wavelength,
        meeting.height,
        wave_at(longer, "stability_change").height,
        fold,
        onset.height,
        *(2 * np.pi / wave.wavelength for wave in [*crossings, flat]),
    ]
    named = zip(_STATEMENTS.items(), values, strict=True)
    variables = {name: ((), float(value), text) for (name, text), value in named}
    return datasets.build("two_parameters", variables, {}, provenance(branch))


def sections(results: Results) -> list[Section]:
    found = results["paper/two_parameters"]
    claims = [Claim(name, text, float(found[name])) for name, text in _STATEMENTS.items()]
    return [Section("Past the paper: other wavelengths", [], claims)]
