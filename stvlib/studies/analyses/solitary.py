"""A solitary wave of the study's model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from stvlib.errors import InputError
from stvlib.studies.entry import Analysis, Figure, Settings, late
from stvlib.studies.readers import number, one_of, positive
from stvlib.studies.settings import option

if TYPE_CHECKING:
    import xarray as xr


def _compute(branch: "xr.Dataset", **settings: Any) -> "xr.Dataset":
    from stvlib.equations.stored import from_attributes
    from stvlib.waves.solitary.wave import solitary_wave

    given = {key: value for key, value in settings.items() if value is not None}
    return solitary_wave(from_attributes(branch.attrs), family=_family(branch.attrs), **given)


def _family(branch: Mapping[Any, Any]) -> int | None:
    """The default leaves the choice to the speed."""
    return None if branch.get("family", 1) == 1 else int(branch["family"])


def _check(model: Any, branch: Settings, settings: Settings) -> None:
    from stvlib.equations.equation import Equation
    from stvlib.waves.solitary.linear_speeds import of_equation
    from stvlib.waves.solitary.pulse import Goal
    from stvlib.waves.solitary.search import Search

    if not isinstance(model, Equation):
        name = "height" if settings["speed"] is None else "speed"
        Search(model, Goal(name, settings[name]), None, _family(branch))  # refuses a resonance
    elif not (linear := of_equation(model)).edges:
        raise InputError(linear.advice())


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
    check=_check,
    figures={
        "solitary": Figure(
            late("plots.special.solitary"),
            "The solitary wave and its tail.",
        ),
    },
)
