"""The keys of a study: how each is read, what it means, and its default."""

from collections.abc import Mapping

from stvlib import limits
from stvlib.studies import models
from stvlib.studies.analyses import ANALYSES
from stvlib.studies.readers import (
    REQUIRED,
    Fields,
    either,
    keyed,
    number,
    one_of,
    positive,
    several,
    swept,
    under,
    whole,
)
from stvlib.studies.settings import GRID, LOCATED

__all__ = ["ANALYSES", "STUDY", "under"]

_LEVELS = keyed(number)
_LEVEL = either(lambda v: _LEVELS(v) if isinstance(v, Mapping) else number(v), number, _LEVELS)

STUDY: Fields = {
    "equation": models.EQUATION,
    "reference": models.REFERENCE,
    "parameters": (models.PARAMETERS, {}),
    "wavelength": (swept(positive).about("The full period. A list is a sweep."), REQUIRED),
    "boundary": (
        one_of("boundary", "const", "mean", "minimum").about(
            "What equals the level: the constant B, the mean, or the wave at half a wavelength."
        ),
        "const",
    ),
    "level": (
        _LEVEL.about("See boundary. One number for all fields, or a mapping of fields."),
        0.0,
    ),
    "family": (
        whole(-4, 4).about("The linear wave to start from: 1 is the fastest, -1 the slowest."),
        1,
    ),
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
    "locate": (
        several(one_of("event", *LOCATED)).about("Also locate these events on the branch."),
        [],
    ),
    "switch_depth": (whole(0, 10).about("Also compute the branches within so many switches."), 0),
    **{key: (analysis.settings, None) for key, analysis in ANALYSES.items()},
}
