"""The curves of one event through an atlas's plane."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.analysis.atlas.plane import Plane
from stvlib.analysis.atlas.seeds import without_resolution_warnings
from stvlib.errors import EarlyStopWarning, StvlibError, warn
from stvlib.waves.curves.curve import Start, follow_curve

# The reasons for which a curve ends with nothing beyond.
WHOLE = ("edge", "closed", "zero_height", "max_height", "joined")
_STEP = 0.2  # curves are drawn through splines, and need few points
_MOST_STEPS = 250
_SAME = 1e-6  # the relative distance within which a curve passes through a seed
_SAME_END = 2e-2  # for a branch's end, which moves with the grid
_COLUMNS = {
    "parameter": "value of the parameter",
    "height": "height",
    "speed": "wave speed c",
    "resolved": "whether the grid resolves the wave",
    "event": "the curve's event, or another that it meets here",
}


def _half(plane: Plane, wave: xr.Dataset, to: float, behind: float) -> xr.Dataset:
    start = Start.of(wave, plane.parameter.name, "event")
    # Where a fold meets the change of stability, the two change their order on the branches.
    meets = {"stability_change"} & {*plane.events()} if start.held == "turning_point" else ()
    with without_resolution_warnings():
        warnings.simplefilter("ignore", EarlyStopWarning)
        return follow_curve(
            start,
            to,
            behind,
            plane.seeds,
            plane.n,
            meets,
            max_height=plane.max_height,
            max_steps=_MOST_STEPS,
            max_step=_STEP,
            overview=True,
        )


def _through(plane: Plane, wave: xr.Dataset, value: float) -> tuple[dict, list[str]]:
    """The columns of the curve through a seed's wave, and why each end is where it is."""
    columns: dict = {name: [] for name in _COLUMNS}
    reasons = ["edge", "edge"]
    for side, (to, behind) in enumerate([(plane.low, plane.high), (plane.high, plane.low)]):
        if value == to:
            continue
        half = _half(plane, wave, to, behind)
        reason = half.attrs["stop_reason"]
        reasons[side] = "edge" if reason in ("reached", "turned_back") else reason
        for name, column in columns.items():
            column[-1:] = half[name].values[:: 1 if side else -1].tolist()
        if reason == "closed":
            return columns, ["closed", "closed"]
    return columns, reasons


def _passes(columns: dict, value: float, wave: xr.Dataset, tolerance: float) -> bool:
    there = np.array(columns["parameter"]) == value
    height, speed = float(wave.height), float(wave.speed)
    misses = np.abs(np.array(columns["height"]) / height - 1)
    misses += np.abs(np.array(columns["speed"]) - speed) / (abs(speed) + height)
    return bool((misses[there] < tolerance).any())


def curves(plane: Plane, seeds: Sequence[xr.Dataset], event: str) -> xr.Dataset:
    """Every curve of `event` that crosses a seed at a resolved wave, each once."""
    is_end = event in plane.ends()
    waves = [
        (value, seed.isel(step=step))
        for value, seed in zip(plane.seeds, seeds, strict=True)
        for step in (datasets.event_steps(seed, event) if "event" in seed else ())
        if (is_end or seed.resolved[step]) and seed.height[step] > 0
    ]
    if is_end:  # the curve keeps its first wave's grid
        waves.sort(key=lambda pair: -pair[1].sizes["x"])
    found: list[dict] = []
    reasons, multiples = [], []
    for value, wave in waves:
        if any(_passes(known, value, wave, _SAME_END if is_end else _SAME) for known in found):
            continue
        place = f"{plane.parameter.name} = {value:g}, height {float(wave.height):.4g}"
        try:
            columns, ends = _through(plane, wave, value)
        except StvlibError as error:
            warn(f"The {event} at {place} is drawn without a curve: {error}", EarlyStopWarning)
            columns = {name: [wave[name].item()] for name in list(_COLUMNS)[1:]}
            columns, ends = columns | {"parameter": [value]}, ["not_followed"] * 2
        if cut := {*ends} & {"stalled", "max_steps"}:
            warn(
                f"The curve of the {event} at {place} is cut short ({min(cut)}).", EarlyStopWarning
            )
        found.append(columns)
        reasons.append(ends)
        multiples.append(int(wave.period_multiple))
    kinds = {"resolved": bool, "event": str}
    variables: dict = {
        name: (
            "point",
            np.array([v for c in found for v in c[name]], kinds.get(name, float)),
            title,
        )
        for name, title in _COLUMNS.items()
    }
    first, last = np.array(reasons, str).reshape(-1, 2).T
    by_curve = {
        "curve_event": (np.array([event] * len(found), str), "the event that the curve holds"),
        "curve_points": (np.array([len(c["height"]) for c in found], np.int32), "its points"),
        "curve_multiple": (np.array(multiples, np.int32), "a branch point's period multiple"),
        "curve_start_reason": (first, "why the curve has no point before its first"),
        "curve_stop_reason": (last, "why it has none after its last"),
    }
    variables |= {name: ("curve", *entry) for name, entry in by_curve.items()}
    return datasets.build("atlas_curves", variables, {}, {})
