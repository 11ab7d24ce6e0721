"""A solitary wave of the study's model."""

from typing import TYPE_CHECKING, Any

from stvlib.studies.entry import Analysis, Figure, late
from stvlib.studies.readers import number, one_of, positive
from stvlib.studies.settings import option

if TYPE_CHECKING:
    import xarray as xr


def _compute(branch: "xr.Dataset", **settings: Any) -> "xr.Dataset":
    from stvlib.equations.stored import from_attributes
    from stvlib.waves.solitary.wave import solitary_wave

    given = {key: value for key, value in settings.items() if value is not None}
    return solitary_wave(from_attributes(branch.attrs), **given)


ANALYSIS = Analysis(
    settings=option(
        "A solitary wave, on a domain of its own.",
        ("speed", "height"),
        speed=(number, None),
        height=(positive, None),
        wavelength=(positive.about("The domain; by default as long as the tails need."), None),
        polarity=(one_of("polarity", "elevation", "depression"), None),
    ),
    compute=_compute,
    kind=lambda result: "truncation_error" in result and "profile" in result,
    figures={
        "solitary": Figure(
            late("plots.special.solitary"),
            "The solitary wave and its tail.",
        ),
    },
)
