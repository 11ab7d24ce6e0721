"""The collision of two waves of one long period."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline
from scipy.optimize import minimize, minimize_scalar

from stvlib import datasets
from stvlib.dynamics.evolve import evolve
from stvlib.dynamics.initial import by_name, fields_of
from stvlib.dynamics.models import check_evolves
from stvlib.dynamics.record import samples_of
from stvlib.dynamics.system.symmetry import reflection
from stvlib.equations.model import Model
from stvlib.equations.stored import from_attributes
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes
from stvlib.waves.discrete.boundary import BOUNDARIES, Const, boundary_from_attributes
from stvlib.waves.discrete.models import steady_problem

_MEETING = np.linspace(-2, 2, 41)  # in widths of a wave: where the run-up is looked for


def superpose(waves: Sequence[Modes], angles: Sequence[float] | Array, size: int) -> Modes:
    pairs = zip(waves, angles, strict=True)
    return np.sum(
        [fourier.shifted(fourier.resized(wave, size), angle) for wave, angle in pairs], axis=0
    )


def background(model: Model, attributes: Mapping[Any, Any]) -> Array:
    """The constant fields on which waves with these attributes ride."""
    if attributes.get("boundary") not in BOUNDARIES:
        return np.zeros(len(model.fields))
    boundary: Any = boundary_from_attributes(attributes)
    if not (levels := boundary.levels(model.fields)).any() or not isinstance(boundary, Const):
        return levels
    family = attributes.get("family", 1)
    problem = steady_problem(model, attributes["wavelength"], boundary, 16, family)
    return problem.flat_state()[problem.layout.means]


def interact(
    waves: Sequence[xr.Dataset],
    positions: Sequence[float],
    times: Array,
    head_on: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Evolve the sum of two waves with crests at `positions`, and track the crests.

    With `head_on`, the wave that leads is turned round. `inelasticity` is the relative rms
    distance of the last state from the nearest sum of shifts of the two waves. `settings` go to
    `evolve`.
    """
    model = check_evolves(from_attributes(waves[0].attrs))
    period, size = waves[0].attrs["wavelength"], max(wave.sizes["x"] for wave in waves)
    shapes, angles = [fields_of(wave) for wave in waves], 2 * np.pi / period * np.array(positions)
    levels, order, field = background(model, waves[0].attrs), np.argsort(positions), 0
    for shape in shapes:
        shape[:, 0] -= levels
    speeds = 2 * np.pi / period * np.array([float(waves[i].speed) for i in order])
    if head_on:
        signs, leader = reflection(model, levels), int(speeds.sum() > 0)
        shapes[order[leader]] *= signs[:, None]
        speeds[leader] *= -1
        field = int(signs.argmax())  # the first in which both waves have a crest
    u0 = fourier.to_samples(superpose(shapes, angles, size), 2 * size) + levels[:, None]
    run = evolve(model, by_name(model, u0), period, times, **settings)
    samples = samples_of(run) - levels[:, None]
    profiles = [datasets.field_profiles(wave)[field] for wave in waves]
    polarity = np.sign(profiles[0][0] - profiles[0].mean())
    least = 0.2 * min(np.ptp(profile) for profile in profiles)
    u = samples[:, field]
    places, heights = _track(polarity * u, run.time.values, angles[order], speeds, least)
    reach = abs(angles[1] - angles[0]) / 4
    near = [squares_near(row, pair, reach) * period for row, pair in zip(u, places, strict=True)]
    both = ("time", "crest")
    tracked: dict[str, Any] = {
        "crest_position": (both, places * period / (2 * np.pi), "crest's position, unwrapped"),
        "crest_height": (both, polarity * heights + levels[field], "u at the crest"),
        "crest_l2_squared": (both, near, "integral of u^2 near the crest"),
        "wave_height": (
            "crest",
            [float(waves[i].height) for i in order],
            "height of the wave placed",
        ),
        "inelasticity": (
            (),
            _inelasticity(samples[-1], shapes, places[-1]),
            "relative rms distance from the two waves",
        ),
    }
    attributes: dict[str, Any] = {"kind": "interaction"}
    if len(model.fields) > 1:
        attributes["crest_field"] = model.fields[field]
    if head_on:
        # Both crests are within about a radian, over the typical mode, of the meeting place.
        width = max(fourier.rms(s) / fourier.rms(s * np.arange(s.shape[1])) for s in shapes)
        meeting = (np.ptp(angles) + 2 * width * _MEETING) / (speeds[0] - speeds[1])
        time, top = _run_up(model, run, meeting, field, polarity, settings)
        tracked |= {
            "run_up": ((), top - levels[field], "greatest height over the level, as they meet"),
            "run_up_time": ((), time, "time of the run-up"),
        }
    crests = datasets.named({"crest": ("crest", ["rear", "front"], "crest, by position")})
    return run.assign(datasets.named(tracked)).assign_coords(crests).assign_attrs(attributes)


def _run_up(
    model: Model, run: xr.Dataset, times: Array, field: int, sign: float, settings: Any
) -> tuple[float, float]:
    """When a field is highest, and its value then. NaN unless that is among the run's `times`."""
    times = times[(times >= run.time.values[0]) & (times <= run.time.values[-1])]
    if len(times) < 6:
        return math.nan, math.nan
    start = run.sel(time=times[0], method="ffill")
    again = evolve(model, start, times=times - float(start.time), **settings)
    tops = [
        fourier.peak_near(fourier.from_samples(u), 2 * np.pi * u.argmax() / len(u))[1]
        for u in sign * samples_of(again)[:, field]
    ]
    if again.stop_reason != "finished" or not 0 < (i := int(np.argmax(tops))) < len(tops) - 1:
        return math.nan, math.nan
    spline = make_interp_spline(times, tops, 5)
    time = minimize_scalar(lambda t: -spline(t), bounds=times[[i - 1, i + 1]]).x
    return float(time), float(sign * spline(time))


def _track(
    u: Array, times: Array, start: Array, speeds: Array, least: float
) -> tuple[Array, Array]:
    """The two highest crests at each time, rear first. Merged crests count as both."""
    places, heights, centre = [], [], start.mean()
    for row, elapsed in zip(u, np.diff(times, prepend=0.0), strict=True):
        summits = (row > np.roll(row, 1)) & (row >= np.roll(row, -1))
        peaks = np.flatnonzero(summits & (row >= min(np.median(row) + least, row.max())))
        highest = peaks[np.argsort(-row[peaks])][[0, min(1, len(peaks) - 1)]]
        modes = fourier.from_samples(row)
        found = np.array([fourier.peak_near(modes, 2 * np.pi * j / len(row)) for j in highest])
        expected = centre + elapsed * speeds.mean()
        found[:, 0] = expected + (found[:, 0] - expected + np.pi) % (2 * np.pi) - np.pi
        place, height = found[np.argsort(found[:, 0])].T
        places.append(place)
        heights.append(height)
        centre = place.mean()
    return np.array(places), np.array(heights)


def squares_near(u: Array, places: Array, reach: float) -> Array:
    """The mean of u^2 restricted to `reach` from each crest, split midway between the two."""
    square = fourier.from_samples(fourier.to_samples(fourier.from_samples(u), 2 * len(u)) ** 2)
    ell, middle = np.arange(1, len(square)), places.mean()

    def primitive(t: float) -> float:
        return square[0].real * t + 2 * (square[1:] * np.exp(1j * ell * t)).imag @ (1 / ell)

    rear, front = places
    spans = (rear - reach, min(rear + reach, middle)), (max(front - reach, middle), front + reach)
    return np.array([primitive(end) - primitive(start) for start, end in spans]) / (2 * np.pi)


def _inelasticity(u: Array, shapes: Sequence[Modes], places: Array) -> float:
    modes = fourier.from_samples(u)

    def misfit(angles: Array) -> float:
        return fourier.rms(modes - superpose(shapes, angles, modes.shape[1])) / fourier.rms(modes)

    start = min(places, places[::-1], key=misfit)
    simplex = start + 2 * np.pi / u.shape[1] * np.array([[0, 0], [1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-9}
    return float(minimize(misfit, start, method="Nelder-Mead", options=options).fun)


def confirmed(
    waves: Sequence[xr.Dataset],
    positions: Sequence[float],
    times: Array,
    tolerance: float,
    head_on: bool = False,
) -> xr.Dataset:
    """`interact`, beside the crests of a second run with over twice the modes and shorter steps."""
    run = interact(waves, positions, times, head_on, tolerance=tolerance)
    again = interact(waves, positions, times, head_on, tolerance=tolerance / 2, refinement=2)
    heights = again.crest_height.reindex(time=run.time)
    if head_on:
        run["run_up_refined"] = again.run_up.assign_attrs(
            long_name="run-up, at twice the resolution"
        )
    return run.assign(
        crest_height_refined=heights.assign_attrs(
            long_name="u at the crest, at twice the resolution"
        )
    )
