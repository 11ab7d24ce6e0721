"""A study's models beside its reference."""

from typing import Any

from stvlib.errors import InputError
from stvlib.studies.entry import Analysis, Figure, Settings, late
from stvlib.studies.readers import one_of, positive, text
from stvlib.studies.settings import option

_SPEED = one_of("speed", "auto", "mean_velocity", "mass_transport", "own")


def _check(model: Any, branch: Settings, settings: Settings) -> None:
    from stvlib.analysis.comparison import cases, frames

    cases.check_level(branch["boundary"], branch["level"])
    if (settings["height"] or 0) > (branch["max_height"] or float("inf")):
        raise InputError("height is above max_height, where the branches end. Lower it.")
    if (wanted := settings["speed"]) != "auto":
        depth = settings["depth"] or frames.implied_depth(model) or 1.0
        if reason := frames.obstacle(model, wanted, depth):
            raise InputError(f"The model has no speed {wanted}: {reason}. Leave speed out.")


ANALYSIS = Analysis(
    settings=option(
        "The models' speeds and profiles beside the reference's. `reference` switches it on.",
        reference=(text.about("The label of the model to compare with."), None),
        tolerance=(positive.about("The relative error in speed for the table."), 0.01),
        speed=(_SPEED.about("Its definition; auto takes the first that all models have."), "auto"),
        depth=(positive.about("Of the water; by default as the models imply, or 1."), None),
        height=(positive.about("Of the profiles that are drawn."), None),
    ),
    compute=late("analysis.comparison.compare.compare"),
    kind="comparison",
    figures={
        "comparison": Figure(
            late("plots.comparison.speeds"),
            "Speed against height, and its error beside the reference. The grey band is the "
            "tolerance, and a dot marks where a model first leaves it.",
        ),
        "comparison_profiles": Figure(
            late("plots.comparison.profiles"),
            "The waves of one height, from the crest outwards; and their largest distance from the "
            "reference's wave, as a share of the height. The grey line marks that one height.",
        ),
    },
    check=_check,
    of_study=True,
    table=late("analysis.comparison.words.table"),
    report=late("analysis.comparison.words.report"),
)
