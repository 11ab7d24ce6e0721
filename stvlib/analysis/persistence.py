"""Evolve travelling waves, to see whether they keep their shape."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.analysis.spectra import spectrum
from stvlib.dynamics.evolve import evolve, modes_of
from stvlib.equations.stored import from_attributes
from stvlib.errors import InputError, ResolutionWarning
from stvlib.numerics import Array, cosine, fourier
from stvlib.numerics.fourier import Modes
from stvlib.waves.branches.wave import pick
from stvlib.waves.datasets.states import provenance

Choice = str | float  # an event's name, "last", or a height
PERTURBATION = 3e-7
_LINEAR_UP_TO = 3e-3


def choose(branch: xr.Dataset, choice: Choice) -> xr.Dataset:
    if not isinstance(choice, str):
        return pick(branch, "height", choice)
    return branch.isel(step=-1) if choice == "last" else datasets.wave_at(branch, choice)


def distance_from_orbit(u: Array, wave: Modes) -> float:
    """The least rms distance of the samples from a shift of the wave, over the wave's own rms."""
    size = max(len(u) // 2 + 1, len(wave))
    modes, wave = fourier.resized(fourier.from_samples(u), size), fourier.resized(wave, size)
    overlap = modes * wave.conj()
    best = fourier.to_samples(overlap, 4 * size).argmax()
    shift, _ = fourier.peak_near(overlap, 2 * np.pi * best / (4 * size))
    return fourier.rms(modes - fourier.shifted(wave, shift)) / fourier.rms(wave)


def _travel_time(wave: xr.Dataset) -> float:
    if abs(wave.speed) < 1e-9:
        raise InputError("This wave stands still, so it has no period in time. Take another.")
    return wave.attrs["wavelength"] / abs(float(wave.speed))


def _describe(waves: list[xr.Dataset], choices: Sequence[Choice]) -> datasets.Variables:
    return {
        "choice": ("wave", [c if isinstance(c, str) else "" for c in choices], "event of the wave"),
        "height": ("wave", [float(wave.height) for wave in waves], "wave height"),
        "speed": ("wave", [float(wave.speed) for wave in waves], "wave speed c"),
    }


def _padded(rows: list[Array]) -> Array:
    """Runs that stopped early end in NaN, so that they share a table with the others."""
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row)), constant_values=np.nan) for row in rows])


def persistence(branch: xr.Dataset, choices: Sequence[Choice], periods: float) -> xr.Dataset:
    """Each chosen wave after `periods` temporal periods.

    A wave that its grid does not resolve is evolved on that grid all the same, and marked.
    """
    equation, points = from_attributes(branch.attrs), 2 * branch.sizes["x"]
    waves, runs = [choose(branch, choice) for choice in choices], []
    for wave in waves:
        times = np.linspace(0, periods * _travel_time(wave), 61)
        if wave.resolved:
            runs.append(evolve(equation, wave, times=times))
            continue
        # No error estimate holds here, so the shortest wave moves by half a radian a step.
        dt = branch.wavelength / (
            2 * np.pi * points * np.abs(equation.flux_derivative(wave.profile)).max()
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResolutionWarning)
            runs.append(evolve(equation, wave, times=times, dt=dt, max_points=points, max_tail=1.0))
    distances = [
        np.array([distance_from_orbit(u, modes_of(wave)) for u in run.u.values])
        for wave, run in zip(waves, runs, strict=True)
    ]
    profiles = [
        [fourier.to_samples(fourier.from_samples(u), points) for u in run.u.values[[0, -1]]]
        for run in runs
    ]
    by_time = ("wave", "sample")
    return datasets.build(
        "persistence",
        {
            **_describe(waves, choices),
            "resolved": ("wave", [bool(w.resolved) for w in waves], "whether the grid resolves it"),
            "stop_reason": ("wave", [run.stop_reason for run in runs], "why the run ended"),
            "initial": (("wave", "x"), np.array(profiles)[:, 0], "u at t = 0"),
            "final": (("wave", "x"), np.array(profiles)[:, 1], "u at the last time"),
            "time": (by_time, _padded([run.time.values for run in runs]), "time"),
            "distance": (
                by_time,
                _padded(distances),
                "relative rms distance from a shift of the wave",
            ),
        },
        {"x": ("x", np.arange(points) * branch.wavelength / points, "position")},
        provenance(branch) | {"periods": periods},
    )


def _perturbed(wave: Modes, seed: int) -> Modes:
    """Random low modes, as large together as PERTURBATION times the wave."""
    count = min(len(wave) // 2, max(8, cosine.bandwidth(wave.real, 1e-3)))
    real, imag = np.random.default_rng(seed).normal(size=(2, count))
    noise = fourier.resized(np.concatenate([[0], real + 1j * imag]), len(wave))
    return wave + PERTURBATION * fourier.rms(wave) / fourier.rms(noise) * noise


def perturbation_growth(
    branch: xr.Dataset, choices: Sequence[Choice], periods: float, seed: int
) -> xr.Dataset:
    """The growth rate of a seeded perturbation of each wave, beside its largest eigenvalue.

    A run ends before nonlinearity sets in. The rate is fitted over its last third, when the
    leading mode dominates; or over all of it, if the perturbation only oscillates.
    """
    equation, points = from_attributes(branch.attrs), 2 * branch.sizes["x"]
    waves = [choose(branch, choice) for choice in choices]
    predicted = [float(spectrum(wave).growth_rate[0]) for wave in waves]
    times, distances, measured = [], [], []
    for wave, rate in zip(waves, predicted, strict=True):
        linear_until = math.log(_LINEAR_UP_TO / PERTURBATION) / rate if rate > 0 else math.inf
        span = np.linspace(0, min(periods * _travel_time(wave), linear_until), 121)
        u0 = fourier.to_samples(_perturbed(modes_of(wave), seed), points)
        run = evolve(equation, u0, branch.wavelength, span, tolerance=PERTURBATION)
        times.append(run.time.values)
        distances.append(np.array([distance_from_orbit(u, modes_of(wave)) for u in run.u.values]))
        grew = distances[-1][-1] > 10 * distances[-1][0]
        late = slice(2 * len(times[-1]) // 3 if grew else 0, None)
        measured.append(np.polyfit(times[-1][late], np.log(distances[-1][late]), 1)[0])
    by_time = ("wave", "sample")
    return datasets.build(
        "growth",
        {
            **_describe(waves, choices),
            "eigenvalue": ("wave", predicted, "growth rate from the spectrum"),
            "measured": ("wave", measured, "growth rate fitted to the evolution"),
            "time": (by_time, _padded(times), "time"),
            "distance": (
                by_time,
                _padded(distances),
                "relative rms distance from a shift of the wave",
            ),
        },
        {},
        provenance(branch) | {"seed": seed},
    )
