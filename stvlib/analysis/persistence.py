"""Evolve travelling waves, to see whether they keep their shape."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.analysis.spectra import spectrum
from stvlib.dynamics.evolve import evolve
from stvlib.dynamics.initial import by_name, fields_of
from stvlib.dynamics.models import check_evolves, truncation
from stvlib.dynamics.record import samples_of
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
    size = max(u.shape[-1] // 2 + 1, wave.shape[-1])
    modes, wave = fourier.resized(fourier.from_samples(u), size), fourier.resized(wave, size)
    overlap = np.atleast_2d(modes * wave.conj()).sum(axis=0)
    best = fourier.to_samples(overlap, 4 * size).argmax()
    shift, _ = fourier.peak_near(overlap, 2 * np.pi * best / (4 * size))
    return fourier.rms(modes - fourier.shifted(wave, shift)) / fourier.rms(wave)


def _distances(run: xr.Dataset, wave: xr.Dataset) -> Array:
    modes = fields_of(wave)
    return np.array([distance_from_orbit(u, modes) for u in samples_of(run)])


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


def _ends(runs: list[xr.Dataset]) -> datasets.Variables:
    ends = {"stop_reason": ("wave", [run.stop_reason for run in runs], "why the run ended")}
    if "profiles" not in runs[0]:
        return ends
    ill = ["ill_posed_time" in run.attrs for run in runs]
    return ends | {"ill_posed": ("wave", ill, "whether the problem was ill-posed on the way")}


def _padded(rows: list[Array]) -> Array:
    """Runs that stopped early end in NaN, so that they share a table with the others."""
    table = np.full((len(rows), max(map(len, rows)), *rows[0].shape[1:]), np.nan, rows[0].dtype)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table


def persistence(branch: xr.Dataset, choices: Sequence[Choice], periods: float) -> xr.Dataset:
    """Each chosen wave after `periods` temporal periods.

    A wave that its grid does not resolve is evolved on that grid all the same, and marked.
    """
    equation, points = check_evolves(from_attributes(branch.attrs)), 2 * branch.sizes["x"]
    waves, runs = [choose(branch, choice) for choice in choices], []
    for wave in waves:
        times = np.linspace(0, periods * _travel_time(wave), 61)
        if wave.resolved:
            runs.append(evolve(equation, wave, times=times))
            continue
        # No error estimate holds here, so the shortest wave moves by half a radian a step.
        half = datasets.field_profiles(wave)
        system = truncation(equation, branch.wavelength, points // 2, fields_of(wave), 1e-6)
        fastest = np.abs(system.slopes(np.hstack([half, half[:, ::-1]]))).max()
        dt = branch.wavelength / (2 * np.pi * points * fastest)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "(?!.*ill-posed)", ResolutionWarning)
            runs.append(evolve(equation, wave, times=times, dt=dt, max_points=points, max_tail=1.0))
    distances = [_distances(run, wave) for wave, run in zip(waves, runs, strict=True)]
    frames = [fourier.to_samples(fourier.from_samples(samples_of(run)), points) for run in runs]
    movie = _padded([frame.astype(np.float32) for frame in frames])
    by_time = ("wave", "sample")
    x = np.arange(points) * branch.wavelength / points
    coordinates: dict[str, Any] = {"x": ("x", x, "position")}
    stored: dict[str, Any] = {"u": ((*by_time, "x"), movie[:, :, 0], "u, in single precision")}
    if len(equation.fields) > 1:
        coordinates["field"] = ("field", equation.fields, "name of the field")
        stored["profiles"] = ((*by_time, "field", "x"), movie, "each field, in single precision")
    return datasets.build(
        "persistence",
        {
            **_describe(waves, choices),
            "resolved": ("wave", [bool(w.resolved) for w in waves], "whether the grid resolves it"),
            **_ends(runs),
            "initial": (("wave", "x"), [frame[0, 0] for frame in frames], "u at t = 0"),
            "final": (("wave", "x"), [frame[-1, 0] for frame in frames], "u at the last time"),
            **stored,
            "time": (by_time, _padded([run.time.values for run in runs]), "time"),
            "distance": (
                by_time,
                _padded(distances),
                "relative rms distance from a shift of the wave",
            ),
        },
        coordinates,
        provenance(branch) | {"periods": periods},
    )


def _perturbed(wave: Modes, seed: int) -> Modes:
    """Random low modes, as large together as PERTURBATION times the wave."""
    fields, size = wave.shape
    count = min(size // 2, max(8, *(cosine.bandwidth(row, 1e-3) for row in wave.real)))
    real, imag = np.random.default_rng(seed).normal(size=(2, fields, count))
    noise = fourier.resized(np.pad(real + 1j * imag, ((0, 0), (1, 0))), size)
    return wave + PERTURBATION * fourier.rms(wave) / fourier.rms(noise) * noise


def _fitted_rate(run: xr.Dataset, distances: Array) -> float:
    """NaN where the problem is ill-posed, as any rate is then that of the grid."""
    late = slice(2 * len(distances) // 3 if distances[-1] > 10 * distances[0] else 0, None)
    if "ill_posed_time" in run.attrs or len(distances[late]) < 3:
        return math.nan
    return np.polyfit(run.time.values[late], np.log(distances[late]), 1)[0]


def perturbation_growth(
    branch: xr.Dataset, choices: Sequence[Choice], periods: float, seed: int
) -> xr.Dataset:
    """The growth rate of a seeded perturbation of each wave, beside its largest eigenvalue.

    A run ends before nonlinearity sets in. The rate is fitted over its last third, when the
    leading mode dominates; or over all of it, if the perturbation only oscillates.
    """
    equation, points = check_evolves(from_attributes(branch.attrs)), 2 * branch.sizes["x"]
    waves = [choose(branch, choice) for choice in choices]
    predicted = [float(spectrum(wave).growth_rate[0]) for wave in waves]
    runs = []
    for wave, rate in zip(waves, predicted, strict=True):
        span = periods * _travel_time(wave)
        if 0 < rate < math.inf:
            span = min(span, math.log(_LINEAR_UP_TO / PERTURBATION) / rate)
        u0 = by_name(equation, fourier.to_samples(_perturbed(fields_of(wave), seed), points))
        times = np.linspace(0, span, 121)
        runs.append(evolve(equation, u0, branch.wavelength, times, tolerance=PERTURBATION))
    distances = [_distances(run, wave) for wave, run in zip(waves, runs, strict=True)]
    measured = [_fitted_rate(*pair) for pair in zip(runs, distances, strict=True)]
    by_time = ("wave", "sample")
    return datasets.build(
        "growth",
        {
            **_describe(waves, choices),
            "eigenvalue": ("wave", predicted, "growth rate from the spectrum"),
            "measured": ("wave", measured, "growth rate fitted to the evolution"),
            **_ends(runs),
            "time": (by_time, _padded([run.time.values for run in runs]), "time"),
            "distance": (
                by_time,
                _padded(distances),
                "relative rms distance from a shift of the wave",
            ),
        },
        {},
        provenance(branch) | {"seed": seed},
    )
