"""Whether waves of the branch keep their shape."""

from typing import TYPE_CHECKING

from stvlib.studies.entry import Analysis, Figure, late
from stvlib.studies.settings import PERIODS, SOURCE, WAVES, option

if TYPE_CHECKING:
    import xarray as xr


def _compute(branch: "xr.Dataset", waves: list[str | float], periods: float) -> "xr.Dataset":
    from stvlib.analysis.persistence import persistence

    return persistence(branch, waves, periods)


ANALYSIS = Analysis(
    settings=option(
        "Evolve waves of the branch.", resolution=SOURCE, waves=WAVES, periods=(PERIODS, 3.0)
    ),
    compute=_compute,
    kind="persistence",
    dynamic=True,
    figures={
        "evolution": Figure(
            late("plots.dynamics.persistence"),
            "Waves before and after evolution, and their relative distance from a shift of "
            "themselves. If the grid does not resolve a wave, its later shape is an artefact.",
        ),
    },
)
