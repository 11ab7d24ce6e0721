"""Past the paper: Hur and Pandey's system, for the systems that the paper leaves to the future."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.analysis.spectra import spectrum
from stvlib.analysis.stability import modulational_threshold
from stvlib.equations.stored import from_attributes
from stvlib.paper.claim import Claim, Results, Section
from stvlib.waves.branches.wave import compute_wave
from stvlib.waves.datasets.series import evaluate
from stvlib.waves.datasets.states import provenance

_EXPONENTS = [0.02, 0.05]
_LONG_HEIGHT = 0.2  # of the wave of wavelength 2 pi
_SMALL_HEIGHT = 0.004  # the threshold moves with its square, here by under 1e-4


def two_way(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """The side bands of the branch's last wave, a longer wave, and the modulational threshold."""
    last = branches[0].isel(step=-1)
    system, fields = from_attributes(last.attrs), datasets.field_names(last)
    rates = spectrum(last, _EXPONENTS).growth_rate.values
    longer = compute_wave(system, 2 * np.pi, _LONG_HEIGHT, "mean")
    threshold = modulational_threshold(system, 1.0, 2.5, _SMALL_HEIGHT)
    return datasets.build(
        "two_way",
        {
            "growth_rate": ("floquet", rates, "growth rate of the last wave"),
            "long_speed": ((), float(longer.speed), "speed of the wave of wavelength 2 pi"),
            "crest": ("field", [evaluate(longer, 0, field=f) for f in fields], "at its crest"),
            "threshold": ((), threshold, "wavenumber above which small waves are unstable"),
        },
        {
            "floquet": ("floquet", _EXPONENTS, "Floquet exponent"),
            "field": ("field", fields, "name of the field"),
        },
        provenance(last),
    )


def sections(results: Results) -> list[Section]:
    found = results["paper/two_way"]
    wave = f"wavenumber {2 * np.pi / found.wavelength:g} and height {found.wave_height:g}"
    claims = [
        Claim(
            "two_way_speed",
            f"Speed of the wave of wavelength 2π and height {_LONG_HEIGHT}, with zero means",
            float(found.long_speed),
        ),
        *(
            Claim(f"two_way_crest_{field}", f"Its {field} at the crest", float(crest))
            for field, crest in zip(found.field.values, found.crest.values, strict=True)
        ),
        Claim("two_way_short_speed", f"Speed of the wave of {wave}", found.wave_speed),
        *(
            Claim(f"two_way_growth_{i}", f"Its growth rate at the exponent {mu:g}", float(rate))
            for i, (mu, rate) in enumerate(zip(_EXPONENTS, found.growth_rate, strict=True), 1)
        ),
        Claim(
            "two_way_threshold",
            "Wavenumber above which small waves are modulationally unstable",
            float(found.threshold),
        ),
    ]
    figures = ["hur_pandey/profiles"]
    return [Section("Past the paper: Hur and Pandey's two-way system", figures, claims)]
