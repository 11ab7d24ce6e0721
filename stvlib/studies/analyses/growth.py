"""The growth of a seeded perturbation."""

from typing import TYPE_CHECKING

from stvlib.studies.entry import Analysis, Figure, late
from stvlib.studies.readers import whole
from stvlib.studies.settings import PERIODS, SOURCE, WAVES, option

if TYPE_CHECKING:
    import xarray as xr


def _compute(
    branch: "xr.Dataset", waves: list[str | float], periods: float, seed: int
) -> "xr.Dataset":
    from stvlib.analysis.persistence import perturbation_growth

    return perturbation_growth(branch, waves, periods, seed)


ANALYSIS = Analysis(
    settings=option(
        "A perturbation's growth rate, beside the eigenvalue.",
        resolution=SOURCE,
        waves=WAVES,
        periods=(PERIODS, 10.0),
        seed=(whole(0, 2**31 - 1).about("Seeds the random perturbation."), 0),
    ),
    compute=_compute,
    kind="growth",
    dynamic=True,
    figures={
        "growth": Figure(
            late("plots.dynamics.growth"),
            "The growth of a seeded perturbation, against the slope that the spectrum predicts.",
        ),
    },
)
