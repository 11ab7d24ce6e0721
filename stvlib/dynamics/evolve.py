"""Evolve initial data in time."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stvlib import datasets, limits
from stvlib.dynamics.galerkin import Galerkin
from stvlib.dynamics.integrators import METHODS
from stvlib.dynamics.run import Run, Settings
from stvlib.equations.equation import Equation, check_equation, to_attributes
from stvlib.errors import EarlyStopWarning, InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine, fourier
from stvlib.numerics.fourier import Modes
from stvlib.progress import progress

_ADVICE = {
    "lost_resolution": "the grid no longer resolves the solution, which may be breaking or "
    "blowing up. If it is not, raise max_points",
    "blow_up": "the time step collapsed. The solution blows up or leaves the flux's domain, "
    "unless dt is too long or the tolerance too tight for so long a run",
    "step_too_long": "the steps' errors add up to a tenth of the solution. Shorten dt",
    "invariant_drift": "the momentum drifted by over 1%. Shorten dt or lower the tolerance",
}


class _Snapshot(NamedTuple):
    time: float
    modes: Modes
    invariants: tuple[float, float, float]


def evolve(
    equation: Equation,
    u0: ArrayLike | xr.Dataset,
    wavelength: float | None = None,
    times: ArrayLike | None = None,
    *,
    method: str = "exponential",
    tolerance: float = 1e-6,
    dt: float | None = None,
    refinement: int = 1,
    max_points: int | None = None,
    max_tail: float | None = None,
) -> xr.Dataset:
    """Solve the equation on a periodic domain from u0 at t = 0.

    Args:
        equation: the equation.
        u0: samples at x_j = j * wavelength / len(u0), or a wave.
        wavelength: the period; a wave brings its own.
        times: increasing times at which to store u. One number T means [0, T].
        method: "exponential", or the paper's "frutos_sanz_serna".
        tolerance: the relative error aimed at, over the whole run.
        dt: a fixed step, in place of adaptive ones.
        refinement: work on this many times the modes that `tolerance` needs, as a check.
        max_points: the finest working grid; by default 2^15 or four times the samples.
        max_tail: stop when the finest grid's tail exceeds this; by default 10 * tolerance.

    Returns:
        `u(time, x)` on the grid of u0, or on a multiple of it if the solution outgrew it,
        with the invariants and the tail. The attribute `stop_reason` is "finished" or says
        why the run ended early; its last time is then the last trustworthy one.
    """
    modes, points, period = _read_initial(u0, wavelength)
    wanted = _read_times(times)
    limits.check_stored_values(len(wanted), points, "Store fewer times.")
    method = limits.choice("method", method, METHODS)
    if not 1e-13 <= limits.real("tolerance", tolerance) <= 0.01:
        raise InputError(f"tolerance must lie between 1e-13 and 0.01, not {tolerance:g}.")
    most = 2 * limits.MAX_NODES
    refinement = limits.whole("refinement", refinement, 1, 16)
    finest = refinement * max(2**15, 4 * points) if max_points is None else max_points
    settings = Settings(
        method=METHODS[method],
        duration=wanted[-1],
        tolerance=tolerance,
        dt=None if dt is None else limits.positive("dt", dt),
        max_modes=limits.whole("max_points", min(finest, most), 16 * refinement, most) // 2,
        refinement=refinement,
        max_tail=10 * tolerance if max_tail is None else limits.positive("max_tail", max_tail),
    )
    if settings.dt and settings.duration / settings.dt > 1e9:
        raise InputError(f"dt = {dt:g} needs over 1e9 steps. Lengthen it, or leave it out.")
    run = _start(check_equation(equation), period, modes, settings)
    snapshots = _record(run, wanted)
    attributes = to_attributes(equation) | {
        "wavelength": period,
        "stop_reason": run.stop_reason or "finished",
        "method": method,
        "tolerance": tolerance,
        "dt": dt,
        "steps": run.steps,
        "working_points": 2 * run.system.modes,
    }
    evolution = _dataset(snapshots, points, attributes)
    drift = abs(fourier.rms(run.v) / (fourier.rms(modes) or 1) - 1) * bool(fourier.rms(modes))
    if run.stop_reason:
        warn(
            f"The evolution stopped at t = {run.time:.6g} of {wanted[-1]:g}: "
            f"{_ADVICE[run.stop_reason]}. The times before it are kept.",
            EarlyStopWarning,
        )
    elif (error := max(drift, run.error)) > max(100 * tolerance, 1e-4):
        warn(
            f"The steps' error is about {error:.0e}. Shorten dt, or leave it out.",
            ResolutionWarning,
        )
    return evolution


def modes_of(wave: xr.Dataset) -> Modes:
    return cosine.to_coefficients(wave.profile.values) + 0j


def _read_initial(u0: Any, wavelength: float | None) -> tuple[Modes, int, float]:
    if isinstance(u0, xr.Dataset):
        wave = datasets.require_wave(u0)
        period = wave.attrs["wavelength"]
        if wavelength is not None and not math.isclose(wavelength, period):
            raise InputError(
                f"The wave has wavelength {period:g}, not {wavelength:g}. Leave it out."
            )
        return modes_of(wave), 2 * wave.sizes["x"], period
    if getattr(u0, "name", None) == "profile":
        raise InputError("A profile covers half a period. Pass the wave itself as u0.")
    samples = np.asarray(u0)
    if samples.ndim != 1 or samples.dtype.kind not in "iuf" or not np.isfinite(samples).all():
        raise InputError("u0 must be a wave, or a one-dimensional array of finite real numbers.")
    limits.whole("The length of u0", len(samples), 4, 2 * limits.MAX_NODES)
    period = limits.positive("wavelength", wavelength)
    return fourier.from_samples(samples.astype(float)), len(samples), period


def _read_times(times: Any) -> Array:
    values = np.asarray(times)
    if values.dtype.kind in "iuf":
        values = np.array([0, values] if values.ndim == 0 else values, dtype=float)
        valid = values.ndim == 1 and len(values) and np.isfinite(values).all()
        if valid and values[0] >= 0 and (np.diff(values) > 0).all():
            return values
    raise InputError("times must be finite, increasing and not negative, as in [0, 50, 100].")


def _start(equation: Equation, period: float, modes: Modes, settings: Settings) -> Run:
    if (tail := fourier.tail(modes)) > max(settings.max_tail, 1e-5):
        warn(
            f"The grid of u0 does not resolve it (tail {tail:.1e}), so what is evolved is its "
            "trigonometric interpolant. Use more points, or a longer period.",
            ResolutionWarning,
        )
    needed = np.count_nonzero(fourier.remainders(modes) > settings.tolerance / 4)
    size = min(settings.max_modes, settings.refinement * max(8, math.ceil(8 / 7 * needed) + 1))
    if size < len(modes) and fourier.remainders(modes)[size] > settings.max_tail:
        raise InputError(f"max_points = {2 * size} cannot hold u0. Raise it.")
    return Run(Galerkin(equation, period, size), modes, settings)


def _record(run: Run, times: Array) -> list[_Snapshot]:
    snapshots: list[_Snapshot] = []
    with progress("Evolving", total=times[-1]) as report:
        for target in times:
            while run.time < target and not run.stop_reason:
                run.advance_block(target)
                report(run.time)
            if not snapshots or run.time > snapshots[-1].time:
                snapshots.append(_Snapshot(run.time, run.solution(), run.system.invariants(run.v)))
            if run.stop_reason:
                break
    return snapshots


def _dataset(snapshots: list[_Snapshot], points: int, attributes: dict[str, Any]) -> xr.Dataset:
    level = 10 * attributes["tolerance"]
    needed = max(np.count_nonzero(fourier.remainders(s.modes) > level) for s in snapshots)
    while points // 2 + 1 < needed and 2 * points * len(snapshots) <= limits.MAX_STORED_VALUES:
        points *= 2
    mass, momentum, energy = np.array([s.invariants for s in snapshots]).T
    u = np.array([fourier.to_samples(s.modes, points) for s in snapshots])
    tails = [fourier.tail(s.modes) for s in snapshots]
    return datasets.build(
        "evolution",
        {
            "u": (("time", "x"), u, "solution, in the frame of the equation"),
            "mass": ("time", mass, "integral of u"),
            "momentum": ("time", momentum, "integral of u^2/2"),
            "energy": ("time", energy, "integral of F(u) + u Lu/2"),
            "tail": ("time", tails, "share of the top eighth of the working grid's modes"),
        },
        {
            "time": ("time", [float(s.time) for s in snapshots], "time"),
            "x": ("x", np.arange(points) * (attributes["wavelength"] / points), "position"),
        },
        attributes,
    )
