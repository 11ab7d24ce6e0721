"""A collision of two waves."""

from typing import TYPE_CHECKING, Any

from stvlib.errors import InputError
from stvlib.studies.entry import Analysis, Figure, late
from stvlib.studies.readers import REQUIRED, number, positive, several, whole
from stvlib.studies.settings import SOURCE, option

if TYPE_CHECKING:
    import xarray as xr


def _tolerance(value: float) -> float:
    if not 1e-12 <= value <= 0.01:
        raise InputError("It must lie between 1e-12 and 0.01.")
    return value


def _compute(branch: "xr.Dataset", **settings: Any) -> "xr.Dataset":
    import numpy as np

    from stvlib.analysis.interaction import confirmed
    from stvlib.waves.branches.wave import pick

    variable = "speed" if settings["speeds"] else "height"
    pair = [pick(branch, variable, value) for value in settings[f"{variable}s"]]
    times = np.linspace(0, settings["time"], settings["snapshots"])
    return confirmed(pair, settings["positions"], times, settings["tolerance"])


ANALYSIS = Analysis(
    settings=option(
        "A collision of two waves of the branch.",
        ("speeds", "heights"),
        resolution=SOURCE,
        speeds=(several(number, 2).about("The two waves, by speed."), None),
        heights=(several(positive, 2).about("The two waves, by height."), None),
        positions=(several(number, 2).about("Where their crests start."), REQUIRED),
        time=(positive.about("How long to evolve them."), REQUIRED),
        snapshots=(whole(2, 10_000).about("How many times are stored."), 71),
        tolerance=(number.then(_tolerance, minimum=1e-12, maximum=0.01), 1e-6),
    ),
    compute=_compute,
    kind="interaction",
    dynamic=True,
    figures={
        "interaction": Figure(
            late("plots.dynamics.interaction"),
            "A collision of two waves: snapshots at equal intervals, the crests' heights "
            "(circles: at twice the resolution), and the integral of u² near each crest.",
        ),
    },
)
