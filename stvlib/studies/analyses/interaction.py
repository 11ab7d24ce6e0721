"""A collision of two waves."""

from typing import TYPE_CHECKING, Any

from stvlib.errors import InputError
from stvlib.studies.entry import Analysis, Figure, Settings, late
from stvlib.studies.readers import REQUIRED, Reader, number, positive, several, switch, whole
from stvlib.studies.settings import SOURCE, option

if TYPE_CHECKING:
    import xarray as xr


def _tolerance(value: float) -> float:
    if not 1e-12 <= value <= 0.01:
        raise InputError("It must lie between 1e-12 and 0.01.")
    return value


def _pair(read: Reader) -> Reader:
    """Two waves, which may be the same if they meet head-on."""
    distinct = several(read, 2)

    def read_both(value: Any) -> list[Any]:
        is_pair = isinstance(value, list) and len(value) == 2
        return [read(item) for item in value] if is_pair else distinct(value)

    return Reader(read_both, distinct.schema | {"uniqueItems": False})


def _can_meet(settings: Settings | None) -> Settings | None:
    if (
        settings
        and not settings["head_on"]
        and len({*(settings["speeds"] or settings["heights"])}) < 2
    ):
        raise InputError(
            "A wave is given twice, and never meets itself. Change one, or set head_on."
        )
    return settings


def _compute(branch: "xr.Dataset", **settings: Any) -> "xr.Dataset":
    import numpy as np

    from stvlib.analysis.interaction import confirmed
    from stvlib.waves.branches.wave import pick

    variable = "speed" if settings["speeds"] else "height"
    pair = [pick(branch, variable, value) for value in settings[f"{variable}s"]]
    times = np.linspace(0, settings["time"], settings["snapshots"])
    return confirmed(pair, settings["positions"], times, settings["tolerance"], settings["head_on"])


def _check(model: Any, branch: Settings, settings: Settings) -> None:
    if settings["head_on"]:
        from stvlib.analysis.interaction import background
        from stvlib.dynamics.system.symmetry import reflection
        from stvlib.waves.discrete.boundary import boundary_attributes, read_boundary

        boundary = read_boundary(branch["boundary"], branch["level"])
        reflection(model, background(model, branch | boundary_attributes(boundary)))


ANALYSIS = Analysis(
    settings=option(
        "A collision of two waves of the branch.",
        ("speeds", "heights"),
        resolution=SOURCE,
        speeds=(_pair(number).about("The two waves, by speed."), None),
        heights=(_pair(positive).about("The two waves, by height."), None),
        positions=(several(number, 2).about("Where their crests start."), REQUIRED),
        time=(positive.about("How long to evolve them."), REQUIRED),
        head_on=(switch.about("Turn the leading wave round, in a two-way system."), False),
        snapshots=(whole(2, 10_000).about("How many times are stored."), 71),
        tolerance=(number.then(_tolerance, minimum=1e-12, maximum=0.01), 1e-6),
    ).then(_can_meet),
    compute=_compute,
    kind="interaction",
    check=_check,
    dynamic=True,
    figures={
        "interaction": Figure(
            late("plots.dynamics.interaction"),
            "A collision of two waves: snapshots at equal intervals, the crests' heights "
            "(circles: at twice the resolution), and the integral of the field's square near each "
            "crest.",
        ),
    },
)
