"""The keys of a study: how each is read, what it means, and its default."""

from collections.abc import Mapping
from typing import Any

from stvlib import limits
from stvlib.equations.catalogue import CATALOGUE
from stvlib.errors import InputError
from stvlib.studies.analyses import ANALYSES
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
    text,
    under,
    whole,
)
from stvlib.studies.settings import GRID

__all__ = ["ANALYSES", "STUDY", "under"]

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
        several(GRID, most=32).about("Cosine nodes on half the period; one branch for each."),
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
    **{key: (analysis.settings, None) for key, analysis in ANALYSES.items()},
}
