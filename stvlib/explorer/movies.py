"""Evolutions, as frames to play."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from stvlib.datasets import field_names
from stvlib.explorer.sources import Source
from stvlib.numerics import Array


class Movie(NamedTuple):
    label: str
    fields: list[str]
    times: Array
    x: Array
    frames: Array  # by time, field and x
    caveats: list[str]


def of_result(source: Source, label: str) -> list[Movie]:
    """One for a run or a collision; one for each wave of a study's `evolution`; or none."""
    data, kind = source.data, source.data.attrs.get("kind")
    if kind in ("evolution", "interaction") and "time" in data.dims:
        name = "collision" if kind == "interaction" else "evolution"
        return [_movie(data, source.label or ", ".join(filter(None, [name, label])), "time")]
    if kind != "persistence":
        return []
    found = []
    for i in range(data.sizes["wave"]):
        run = data.isel(wave=i)
        wave = str(run["choice"].item()) or f"height {float(run['height']):.6g}"
        found.append(_movie(run, ", ".join(filter(None, [f"wave: {wave}", label])), "sample"))
    return found


def _movie(run: xr.Dataset, label: str, dim: str) -> Movie:
    times, fields = run["time"].values, field_names(run)
    if "profiles" in run:
        frames = run["profiles"].transpose(dim, "field", "x").values
    elif "u" in run:
        frames = run["u"].transpose(dim, "x").values[:, None]
    else:  # a file that holds only the two ends
        times = times[np.isfinite(times)][[0, -1]]
        frames = np.array([[run["initial"].values], [run["final"].values]])
    caveats = []
    reason = run["stop_reason"].item() if "stop_reason" in run else run.attrs.get("stop_reason")
    if reason not in ("finished", None):
        caveats.append(f"The run stopped early: {reason}.")
    if "resolved" in run and not run["resolved"].all():
        caveats.append("The grid does not resolve this wave, so the run has no error estimate.")
    if "ill_posed_time" in run.attrs or run.get("ill_posed"):
        caveats.append("The problem is ill-posed, so this is no solution to rely on.")
    reached = np.isfinite(times) & np.isfinite(frames).all(axis=(1, 2))
    fields = fields[: frames.shape[1]]
    return Movie(label, fields, times[reached], run["x"].values, frames[reached], caveats)
