"""The plane of a parameter and the height, with each event's curve."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from stvlib.studies.entry import Analysis, Figure, Settings, late
from stvlib.studies.readers import REQUIRED, Reader, number, several, text, whole
from stvlib.studies.settings import GRID, option

if TYPE_CHECKING:
    import xarray as xr

    from stvlib.analysis.atlas.plane import Plane

_SETTINGS = option(
    "The plane of a parameter and the height, with each event's curve.",
    over=(text.about("wavelength, level, or a parameter of the model."), REQUIRED),
    **{"from": (number.about("One end of its range."), REQUIRED)},  # type: ignore[arg-type]
    to=(number.about("The other end."), REQUIRED),
    seeds=(whole(2, 200).about("Branches across the range, from which the curves start."), 5),
    events=(several(text, most=32).about("Those to follow; by default all."), []),
    n=(GRID.about("Cosine nodes on half the period."), "auto"),
)
_EXACT = ("edge", "zero_height", "max_height", "joined")  # ends that no processor moves


def _read(value: Any) -> Any:
    """In Python, `from` is no name, and is written from_."""
    if isinstance(value, Mapping) and "from" not in value:
        value = {"from" if key == "from_" else key: item for key, item in value.items()}
    return _SETTINGS(value)


def plane_of(model: Any, branch: Settings, settings: Settings) -> "Plane":
    """For a case's model and keywords of `compute_branch`."""
    import xarray as xr

    from stvlib.analysis.atlas.plane import Plane
    from stvlib.studies.models import probe
    from stvlib.waves.datasets.states import attributes_of

    given = attributes_of(probe(model, branch)) | {
        "max_height": branch["max_height"],
        "branch_points": " ".join(map(str, branch["branch_points"])),
    }
    return Plane(xr.Dataset(attrs={k: v for k, v in given.items() if v is not None}), settings)


def _end(curve: "xr.Dataset", index: int, reason: str) -> str:
    digits = 7 if reason in _EXACT and curve.resolved[index] else 4
    if reason in ("round_off", "stalled", "max_steps"):
        digits = 1
    value, height = float(curve.parameter[index]), float(curve.height[index])
    places = max(digits, 2) - 1 - math.floor(math.log10(float(curve.seed_height.max())))
    return f"{float(f'{value:.{digits}g}'):.7g}, {round(height, places):.7g} ({reason})"


def _report(atlas: "xr.Dataset") -> list[Any]:
    from stvlib.analysis.atlas.lines import split

    over, curves = atlas.attrs["over"], list(split(atlas))
    ends = [
        {
            "event": curve.curve_event.item(),
            "from": _end(curve, 0, curve.curve_start_reason.item()),
            "to": _end(curve, -1, curve.curve_stop_reason.item()),
        }
        for curve in curves
    ]
    met = [
        {
            "curve": curve.curve_event.item(),
            "meets": event,
            "parameter": f"{float(curve.parameter[i]):.7g}",
            "height": f"{float(curve.height[i]):.7g}",
        }
        for curve in curves
        for i, event in enumerate(curve.event.values)
        if event in ("stability_change", "fold") and event != curve.curve_event
    ]
    meaning = (
        "At a `fold` the parameter turns back. At a `stability_change` a pair of eigenvalues "
        "passes through the origin, which on unstable waves may be a further pair."
    )
    meetings = [met, meaning] if met else []
    seeds = ", ".join(f"{value:.4g}" for value in atlas.seed_parameter.values)
    words = f"The seeds are the branches with `{over}` = {seeds}. "
    if not curves:
        return [f"{words}They have none of the events."]
    return [f"{words}Each end of a curve is given as `{over}`, height and reason.", ends, *meetings]


ANALYSIS = Analysis(
    settings=Reader(_read, _SETTINGS.schema),
    compute=late("analysis.atlas.assembly.atlas"),
    kind="atlas",
    figures={
        "atlas": Figure(
            late("plots.parameters.atlas"),
            "Each event's curve in the plane of the parameter and the height, dotted where its "
            "grid does not resolve it. A region between the curves is marked stable only if "
            "every wave tested in it is: by its spectrum for perturbations of the same period, "
            "and by real modulation velocities for the longest side bands. Other side bands are "
            "not tested, nor are the waves just under the highest.",
        ),
    },
    check=lambda model, branch, settings: plane_of(model, branch, settings).check(),
    rules="atlas.smk",
    report=_report,
)
