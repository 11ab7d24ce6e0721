"""The snapshots of a run, and the dataset that holds them."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.dynamics.collapse import strip_width
from stvlib.dynamics.initial import Initial
from stvlib.dynamics.run import Run
from stvlib.dynamics.truncation import Invariants
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes
from stvlib.progress import progress


class Snapshot(NamedTuple):
    time: float
    modes: Modes  # by field
    invariants: Invariants
    tail: float


def given(initial: Initial, run: Run) -> Snapshot:
    with np.errstate(all="ignore"):
        invariants = run.system.invariants_of(initial.modes)
    tail = fourier.tail(fourier.resized(initial.modes, run.system.modes))
    return Snapshot(0.0, initial.modes, invariants, tail)


def record(run: Run, direction: int, times: Array) -> list[Snapshot]:
    snapshots: list[Snapshot] = []
    with progress("Evolving", total=run.settings.duration) as report:
        for target in times:
            earlier = run.time
            while run.time < target and not run.stop_reason:
                run.advance_block(target)
                report(run.time)
            if run.time > earlier:
                modes = run.solution() if direction > 0 else run.solution().conj()
                tail = fourier.tail(run.system.fields(run.v))
                snapshots.append(
                    Snapshot(direction * run.time, modes, run.system.invariants(run.v), tail)
                )
    return snapshots


def samples_of(run: xr.Dataset) -> Array:
    """By (time, field, x), for any number of fields."""
    return run.profiles.values if "profiles" in run else run.u.values[:, None]


def dataset(
    snapshots: list[Snapshot], initial: Initial, run: Run, attributes: dict[str, Any]
) -> xr.Dataset:
    level, (count, points) = 10 * attributes["tolerance"], initial.samples.shape
    needed = max(np.count_nonzero(fourier.remainders(s.modes) > level) for s in snapshots)
    most = limits.MAX_STORED_VALUES // (count * len(snapshots))
    while points // 2 + 1 < needed and 2 * points <= most:
        points *= 2
    times = np.array([s.time for s in snapshots], dtype=float)
    masses, *others = zip(*(s.invariants for s in snapshots), strict=True)
    rows: list[Any] = [np.array(masses)[:, 0], *(None if None in row else row for row in others)]
    invariants = zip(("mass", "momentum", "energy"), rows, run.system.meanings, strict=True)
    values = np.array([fourier.to_samples(s.modes, points) for s in snapshots])
    values[times == 0, :, :: points // initial.samples.shape[1]] = initial.samples
    tails = [s.tail for s in snapshots]
    widths = [strip_width(s.modes, initial.period) for s in snapshots]
    x = initial.origin + np.arange(points) * (initial.period / points)
    u = np.ascontiguousarray(values[:, 0])
    variables: dict[str, Any] = {
        "u": (("time", "x"), u, "solution, in the frame of the equation"),
        **{name: ("time", row, meaning) for name, row, meaning in invariants if row is not None},
        "tail": ("time", tails, "share of the top eighth of the working grid's modes"),
        "strip_width": ("time", widths, "distance of the nearest singularity from real x"),
    }
    coordinates: dict[str, Any] = {"time": ("time", times, "time"), "x": ("x", x, "position")}
    if count > 1:
        coordinates["field"] = ("field", attributes["fields"].split(), "name of the field")
        variables |= {
            "profiles": (("time", "field", "x"), values, "each field"),
            "masses": (("time", "field"), masses, "integral of each field's density"),
        }
    return datasets.build("evolution", variables, coordinates, attributes)
