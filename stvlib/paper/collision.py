"""The runs behind the verdicts on the modified Benjamin-Ono collision.

Scaling sets the larger wave's speed to 2, and leaves the ratio (c2 - 1)/(c1 - 1).
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from stvlib import datasets
from stvlib.analysis.crests import Collision
from stvlib.dynamics.collapse import extrapolate
from stvlib.dynamics.evolve import evolve
from stvlib.equations.model import to_attributes
from stvlib.equations.stored import from_attributes
from stvlib.errors import ConvergenceError, ResolutionWarning
from stvlib.numerics import Array, fourier

RATIOS = (0.007, 0.012, 0.025, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0)
TOLERANCE = 3e-4  # of each stretch of a run; the scan's is 1e-3
SHORT_PERIOD, NODES = 60.0, 256  # as in the paper's KdV run
# On that period: the smaller wave's speed, and the step and the end of the run on a fixed grid.
PAIRS = {"low": (0.94, 0.01, 140.0), "high": (1.2, 0.005, 84.0)}
_SAMPLES = 400  # of each stored history

_TEXTS = {
    "time": "time",
    "rear_height": "u at the rear crest, at first the larger wave's",
    "front_height": "u at the front crest, at first the smaller wave's",
    "gap": "distance between the crests; 0 while they are merged",
    "least_gap": "least distance between the crests",
    "rear_at_meeting": "rear crest's height when they are first nearest, over its first",
    "outcome": "merging, exchange or decay",
    "smaller_height": "height of the smaller wave",
    "height_left": "height of what is left beside the front crest, over the smaller wave's",
    "share_gained": "share of the smaller wave's integral of u^2 that the front crest has gained",
    "u": "solution",
    "u_time": "time of u",
    "u_position": "front crest's position at that time",
}


def outcome(least_gap: float, rear_at_meeting: float) -> str:
    if least_gap < 1e-6:
        return "merging"
    return "decay" if rear_at_meeting < 0.5 else "exchange"


def _summary(run: Collision, index: int = -1) -> dict[str, Any]:
    """The history, evenly in time, and the outcome as it stands at the state `index`."""
    past = run.history()
    times = np.linspace(0, past["time"][-1], _SAMPLES)
    curves = [past["rear"], past["front"], past["front_x"] - past["rear_x"]]
    rear, front, gap = PchipInterpolator(past["time"], curves, axis=1)(times)
    nearest = int(gap.argmin())
    left, gained = run.remains(index)
    return {
        "time": times,
        "rear_height": rear,
        "front_height": front,
        "gap": gap,
        "least_gap": gap[nearest],
        "rear_at_meeting": rear[nearest] / rear[0],
        "outcome": outcome(gap[nearest], rear[nearest] / rear[0]),
        "smaller_height": run.low,
        "height_left": left,
        "share_gained": gained,
    }


def _stack(rows: Sequence[dict[str, Any]], dimension: str) -> datasets.Variables:
    def dimensions(name: str) -> tuple[str, ...]:
        own = ("snapshot", "x") if name.startswith("u") else ("sample",)
        return dimension, *own[: np.ndim(rows[0][name])]

    return {name: (dimensions(name), [row[name] for row in rows], _TEXTS[name]) for name in rows[0]}


def collision_scan(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """Each ratio, until the front crest has tripled, or is a quarter over the larger wave."""
    equation, rows = from_attributes(branches[0].attrs), []
    for ratio in RATIOS:
        gap = 20 + 1 / ratio  # the smaller wave's width is 1/ratio
        run = Collision(equation, 1 + ratio, 5 * gap, gap)
        run.follow(min(1.25 * run.tall, 3 * run.low), 1e-3)
        rows.append(_summary(run))
    ratios = {"ratio": ("ratio", list(RATIOS), "(c2 - 1)/(c1 - 1)")}
    return datasets.build("collision_scan", _stack(rows, "ratio"), ratios, to_attributes(equation))


def _short(branches: Sequence[xr.Dataset], pair: str, finer: int = 1) -> Collision:
    equation = from_attributes(branches[0].attrs)
    return Collision(equation, PAIRS[pair][0], SHORT_PERIOD, SHORT_PERIOD / 2, finer)


def collision_merging(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """A low wave on the short period, until the one crest is as high as the larger wave again."""
    run = _short(branches, "low")
    run.follow(run.tall, TOLERANCE)
    attributes = to_attributes(run.equation) | {"wavelength": run.period}
    return datasets.build("collision", _stack([_summary(run)], "pair"), {}, attributes)


def _values(modes: Array, angles: Array) -> Array:
    return 2 * (np.exp(1j * np.outer(angles, np.arange(len(modes)))) @ modes).real - modes[0].real


def collision_growth(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """The front wave on a short period, until it is four times as high as the larger one was."""
    run, check = _short(branches, "high", 8), _short(branches, "high", 4)
    run.follow(4 * run.tall, TOLERANCE)
    check.follow(2.5 * run.tall, TOLERANCE / 5)
    past, again = run.history(), check.history()
    widths = run.width(past["front"])
    collapse = extrapolate(past["time"], widths)
    y, scale = np.linspace(-4, 4, 161), 2 * np.pi / run.period
    shown = [int(np.argmax(past["front"] >= factor * run.tall)) for factor in (1, 2, 4)]
    shapes = [
        _values(fourier.from_samples(run.states[i]), scale * (past["front_x"][i] + widths[i] * y))
        / past["front"][i]
        for i in shown
    ]
    estimate = {
        name: math.nan if collapse is None else getattr(collapse, name)
        for name in ("time", "rate", "time_error", "rate_error")
    }
    return datasets.build(
        "collision_growth",
        {
            "front_height": ("time", past["front"], "u at the front crest"),
            "rear_height": ("time", past["rear"], "u at the rear crest"),
            "width": ("time", widths, "width of the solitary wave of the front crest's height"),
            "strip_width": ("time", past["strip"], "width of the analyticity strip"),
            "check_time": ("check", again["time"], "time, at a fifth of the tolerance"),
            "check_height": ("check", again["front"], "u at the front crest then"),
            "crest_shape": (("shown", "y"), shapes, "u over its height, around the front crest"),
            "shown_height": ("shown", past["front"][shown], "height of those crests"),
            "wave_shape": (
                "y",
                _values(run.shape, scale * y) / run.tall,
                "the larger wave's shape",
            ),
            **{
                f"collapse_{name}": ((), value, f"collapse's {name}")
                for name, value in estimate.items()
            },
        },
        {
            "time": ("time", past["time"], "time"),
            "y": ("y", y, "distance from the crest, over its width"),
        },
        to_attributes(run.equation) | {"wavelength": run.period},
    )


def _on_fixed_grid(run: Collision, dt: float, end: float) -> dict[str, Any]:
    points = 2 * NODES
    settings: dict[str, Any] = {"dt": dt, "max_points": points, "max_tail": 1.0, "tolerance": 1e-12}
    state = run.states[0] = fourier.to_samples(run.modes[:NODES], points)
    # A little time at once: `evolve` would end a longer run, for the errors that it is to show.
    for start in np.arange(0, end, 0.25):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResolutionWarning)
            part = evolve(
                run.equation, state, run.period, [0.25], method="frutos_sanz_serna", **settings
            )
        if part.stop_reason != "finished":
            raise ConvergenceError(f"The run on a fixed grid ended near t = {start}.")
        run.add(part, start)
        state = part.u.values[-1]
    past = run.history()
    highest = int(np.where(past["time"] > end / 2, past["front"], 0).argmax())
    shown = np.linspace(0, highest, 9).round().astype(int)
    return _summary(run, highest) | {
        "u": [run.states[i] for i in shown],
        "u_time": past["time"][shown],
        "u_position": past["front_x"][shown],
    }


def collision_fixed_grid(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """Both pairs on a fixed grid, with fixed steps of the paper's integrator.

    The snapshots and what is left end when the front crest is highest after the encounter.
    """
    rows = [_on_fixed_grid(_short(branches, pair), *PAIRS[pair][1:]) for pair in PAIRS]
    return datasets.build(
        "collision",
        _stack(rows, "pair"),
        {
            "pair": ("pair", list(PAIRS), "the smaller wave"),
            "x": ("x", np.arange(2 * NODES) * SHORT_PERIOD / (2 * NODES), "position"),
        },
        to_attributes(from_attributes(branches[0].attrs)) | {"wavelength": SHORT_PERIOD},
    )
