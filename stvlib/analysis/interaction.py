"""The collision of two waves of one long period."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import minimize

from stvlib import datasets
from stvlib.dynamics.evolve import evolve, modes_of
from stvlib.equations.stored import from_attributes
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes


def superpose(waves: Sequence[Modes], angles: Sequence[float] | Array, size: int) -> Modes:
    pairs = zip(waves, angles, strict=True)
    return np.sum(
        [fourier.shifted(fourier.resized(wave, size), angle) for wave, angle in pairs], axis=0
    )


def interact(
    waves: Sequence[xr.Dataset], positions: Sequence[float], times: Array, **settings: Any
) -> xr.Dataset:
    """Evolve the sum of two waves with crests at `positions`, and track the crests.

    `inelasticity` is the relative rms distance of the last state from the nearest sum of
    shifts of the two waves. `settings` go to `evolve`.
    """
    period, size = waves[0].attrs["wavelength"], max(wave.sizes["x"] for wave in waves)
    shapes, angles = [modes_of(wave) for wave in waves], 2 * np.pi / period * np.array(positions)
    u0 = fourier.to_samples(superpose(shapes, angles, size), 2 * size)
    run = evolve(from_attributes(waves[0].attrs), u0, period, times, **settings)
    polarity = np.sign(waves[0].profile.values[0] - float(waves[0]["mean"]))
    order = np.argsort(positions)
    speeds = 2 * np.pi / period * np.array([float(waves[i].speed) for i in order])
    least = 0.2 * min(float(wave.height) for wave in waves)
    places, heights = _track(polarity * run.u.values, run.time.values, angles[order], speeds, least)
    reach = abs(angles[1] - angles[0]) / 4
    near = [
        squares_near(u, pair, reach) * period for u, pair in zip(run.u.values, places, strict=True)
    ]
    both = ("time", "crest")
    tracked = {
        "crest_position": (both, places * period / (2 * np.pi), "crest's position, unwrapped"),
        "crest_height": (both, polarity * heights, "u at the crest"),
        "crest_l2_squared": (both, near, "integral of u^2 near the crest"),
        "wave_height": (
            "crest",
            [float(waves[i].height) for i in order],
            "height of the wave placed",
        ),
        "inelasticity": (
            (),
            _inelasticity(run.u.values[-1], shapes, places[-1]),
            "relative rms distance from the two waves",
        ),
    }
    crests = datasets.named({"crest": ("crest", ["rear", "front"], "crest, by position")})
    return (
        run.assign(datasets.named(tracked)).assign_coords(crests).assign_attrs(kind="interaction")
    )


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
        return fourier.rms(modes - superpose(shapes, angles, len(modes))) / fourier.rms(modes)

    start = min(places, places[::-1], key=misfit)
    simplex = start + 2 * np.pi / len(u) * np.array([[0, 0], [1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-9}
    return float(minimize(misfit, start, method="Nelder-Mead", options=options).fun)


def confirmed(
    waves: Sequence[xr.Dataset], positions: Sequence[float], times: Array, tolerance: float
) -> xr.Dataset:
    """`interact`, beside the crests of a second run with over twice the modes and shorter steps."""
    run = interact(waves, positions, times, tolerance=tolerance)
    again = interact(waves, positions, times, tolerance=tolerance / 2, refinement=2)
    heights = again.crest_height.reindex(time=run.time)
    return run.assign(
        crest_height_refined=heights.assign_attrs(
            long_name="u at the crest, at twice the resolution"
        )
    )
