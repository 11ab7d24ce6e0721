"""How fast the cosine coefficients decay."""

from typing import Any

from stvlib.errors import InputError
from stvlib.studies.entry import Analysis, Figure, Settings, late
from stvlib.studies.settings import SOURCE, option


def _check(model: Any, branch: Settings, settings: Settings) -> None:
    if model.refusal:
        raise InputError(
            "Euler's waves are held at conformal nodes, whose series in x is not stored. "
            "Remove decay."
        )


ANALYSIS = Analysis(
    settings=option("Exponential or polynomial decay of the coefficients.", resolution=SOURCE),
    compute=late("analysis.decay.branch_decay"),
    kind="branch_decay",
    check=_check,
    figures={
        "decay": Figure(
            late("plots.special.decay"),
            "Cosine coefficients with the exponential and the polynomial fit, and the "
            "difference of their AICs along the branch. That jumps where the grid stops "
            "resolving the waves, as only the lowest quarter of the modes is then fitted.",
        ),
    },
)
