"""The keys of a study: how each is read, what it means, and its default."""

from collections.abc import Mapping
from typing import Any

from stvlib import limits
from stvlib.equations.catalogue import CATALOGUE
from stvlib.errors import InputError
from stvlib.studies.readers import (
    REQUIRED,
    Fields,
    Reader,
    either,
    fields,
    mapping,
    number,
    one_of,
    positive,
    record,
    several,
    swept,
    switch,
    text,
    under,
    whole,
)

__all__ = ["ANALYSES", "STUDY", "WAVE_NAMES", "option", "under"]

WAVE_NAMES = ("turning_point", "max_l2", "max_variance", "branch_point", "terminal", "last")
_NODES = whole(limits.MIN_NODES, limits.MAX_NODES)
_GRID = either(
    lambda value: "auto" if text(value).lower() == "auto" else _NODES(value),
    Reader(text, {"const": "auto"}),
    _NODES,
)
_PARAMETERS = Reader(
    lambda value: fields(value, dict.fromkeys(mapping(value), (swept(number), REQUIRED))),
    {"type": "object", "additionalProperties": swept(number).schema},
).about("Values of the other names in the formulas. A list is a sweep.")
_NAME = Reader(text, one_of("equation", *CATALOGUE).schema)  # the catalogue checks it
_EQUATION = record(
    {
        "name": (_NAME.about("An equation that `stvlib equations` lists."), None),
        "symbol": (text.about("The multiplier of L, as a formula in k."), None),
        "flux": (text.about("f, as a formula in u."), None),
        "parameters": (_PARAMETERS, {}),
    }
)


def _equation(value: Any) -> dict[str, Any]:
    result = _EQUATION(value if isinstance(value, Mapping) else {"name": value})
    if {key for key in ("name", "symbol", "flux") if result[key]} not in (
        {"name"},
        {"symbol", "flux"},
    ):
        raise InputError("Give either a name from `stvlib equations`, or both symbol and flux.")
    return result


_WAVE_NAME = one_of("wave", *WAVE_NAMES)


def _wave(value: Any) -> str | float:
    """An event's name, "last", or a height."""
    word = text(value)
    return _WAVE_NAME(word) if word[:3].isalpha() and "(" not in word else positive(word)


def _tolerance(value: float) -> float:
    if not 1e-12 <= value <= 0.01:
        raise InputError("It must lie between 1e-12 and 0.01.")
    return value


def option(
    about: str = "", exactly_one: tuple[str, ...] = (), **keys: tuple[Reader, Any]
) -> tuple[Reader, None]:
    """An analysis that is off unless it is given as `true` or with its settings."""

    def check(settings: dict[str, Any]) -> dict[str, Any]:
        if exactly_one and sum(settings[key] is not None for key in exactly_one) != 1:
            raise InputError(f"Give either {' or '.join(exactly_one)}.")
        return settings

    choices = [{"required": [k], "properties": {k: {"not": {"type": "null"}}}} for k in exactly_one]
    settings = record(keys).then(check, **({"oneOf": choices} if choices else {}))

    def read(value: Any) -> dict[str, Any] | None:
        if isinstance(value, Mapping):
            return settings(value)
        return settings({}) if switch(value) else None

    return either(read, switch, settings).about(about), None


_SOURCE = (_GRID.about("The grid of the branch to read; by default the study's finest."), None)
_WAVES = (
    several(either(_wave, _WAVE_NAME, positive), most=12).about("Heights, events, or last."),
    ["last"],
)
_PERIODS = positive.about("How many wavelengths the wave travels.")

ANALYSES = {
    "stability": option(
        "Stability to perturbations of the wave's own period, along the branch.",
        resolution=_SOURCE,
        heights=(several(positive, most=100).about("Also these waves, each resolved."), []),
    ),
    "sidebands": option(
        "Stability to perturbations of every period.",
        resolution=_SOURCE,
        heights=(several(positive, most=1000).about("The waves to test."), []),
    ),
    "decay": option("Exponential or polynomial decay of the coefficients.", resolution=_SOURCE),
    "evolution": option(
        "Evolve waves of the branch.", resolution=_SOURCE, waves=_WAVES, periods=(_PERIODS, 3.0)
    ),
    "growth": option(
        "A perturbation's growth rate, beside the eigenvalue.",
        resolution=_SOURCE,
        waves=_WAVES,
        periods=(_PERIODS, 10.0),
        seed=(whole(0, 2**31 - 1).about("Seeds the random perturbation."), 0),
    ),
    "interaction": option(
        "A collision of two waves of the branch.",
        ("speeds", "heights"),
        resolution=_SOURCE,
        speeds=(several(number, 2).about("The two waves, by speed."), None),
        heights=(several(positive, 2).about("The two waves, by height."), None),
        positions=(several(number, 2).about("Where their crests start."), REQUIRED),
        time=(positive.about("How long to evolve them."), REQUIRED),
        snapshots=(whole(2, 10_000).about("How many times are stored."), 71),
        tolerance=(number.then(_tolerance, minimum=1e-12, maximum=0.01), 1e-6),
    ),
    "highest_wave": option("The wave with f'(crest) = c.", n=(_NODES.about("Nodes."), 2**16)),
    "solitary": option(
        "A solitary wave, on a domain of its own.",
        ("speed", "height"),
        speed=(number, None),
        height=(positive, None),
        wavelength=(positive.about("The domain; by default as long as the tails need."), None),
        polarity=(one_of("polarity", "elevation", "depression"), None),
    ),
}

STUDY: Fields = {
    "equation": (
        either(_equation, _NAME, _EQUATION).about("A name, or the symbol and the flux."),
        REQUIRED,
    ),
    "parameters": (_PARAMETERS, {}),
    "wavelength": (swept(positive).about("The full period. A list is a sweep."), REQUIRED),
    "boundary": (
        one_of("boundary", "const", "mean", "minimum").about(
            "What equals the level: the constant B, the mean, or the wave at half a wavelength."
        ),
        "const",
    ),
    "level": (number.about("See boundary."), 0.0),
    "resolutions": (
        several(_GRID, most=32).about("Cosine nodes on half the period; one branch for each."),
        ["auto"],
    ),
    "max_height": (positive.about("End the branch at exactly this height."), None),
    "max_steps": (whole(2, limits.MAX_STEPS).about("End it after this many waves."), None),
    "max_step": (positive.about("The longest step, relative to the size of the waves."), 0.05),
    "branch_points": (
        several(whole(1, limits.MAX_PERIOD_MULTIPLE)).about(
            "Search for branches with these multiples of the wavelength."
        ),
        [],
    ),
    "switch_depth": (whole(0, 10).about("Also compute the branches within so many switches."), 0),
    **ANALYSES,
}
