"""Evolve initial data in time."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stvlib import limits
from stvlib.dynamics.initial import Initial, lost_seed, modes_of, read_initial, read_times
from stvlib.dynamics.methods import METHODS
from stvlib.dynamics.models import check_evolves, needs_zero_means, truncation
from stvlib.dynamics.record import dataset, given, record
from stvlib.dynamics.run import Run, Settings
from stvlib.dynamics.truncation import LEAST_POINTS, Truncation
from stvlib.equations.equation import Equation
from stvlib.equations.model import Model, to_attributes
from stvlib.equations.system.system import System
from stvlib.errors import EarlyStopWarning, InputError, ResolutionWarning, warn
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes

__all__ = ["evolve", "modes_of"]

_ADVICE = {
    "lost_resolution": "the grid no longer resolves the solution, which may be breaking or "
    "blowing up. If it is not, raise max_points",
    "blow_up": "the time step collapsed. The solution blows up or leaves the flux's domain, "
    "unless dt is too long",
    "ill_posed": "the problem is ill-posed, and its shortest waves have grown past the tolerance. "
    "No grid or step cures that",
    "degenerate": "{factor} reaches 0, where the equations lose their highest derivatives",
    "step_too_long": "the steps' errors add up to a tenth of the solution. Shorten dt",
    "invariant_drift": "the momentum drifted by over 1%. Shorten dt or lower the tolerance",
    "out_of_work": "the rest needs more work than the {limit:.0e} allowed. Raise max_work or the "
    "tolerance, or shorten the run",
    "collapse": "the solution is collapsing, and the rest needs more work than the {limit:.0e} "
    "allowed. To follow it further, raise max_work",
}
_EPSILON = float(np.finfo(float).eps)


def evolve(
    equation: Model,
    u0: ArrayLike | xr.Dataset | Mapping[str, ArrayLike],
    wavelength: float | None = None,
    times: ArrayLike | None = None,
    *,
    method: str = "exponential",
    tolerance: float = 1e-6,
    dt: float | None = None,
    refinement: int = 1,
    max_points: int | None = None,
    max_tail: float | None = None,
    max_work: float | None = None,
) -> xr.Dataset:
    """Solve the equation on a periodic domain from u0 at t = 0.

    Args:
        equation: an Equation or a System.
        u0: samples at x_j = j * wavelength / len(u0); a DataArray with a coordinate x, even
            or not; a wave; or one time of an earlier run. For a System, a mapping of its
            fields to samples or numbers takes the place of samples.
        wavelength: the period; a wave or a snapshot brings its own.
        times: the times at which to store u, of either sign. One number T means [0, T].
        method: "exponential", or the paper's "frutos_sanz_serna".
        tolerance: the relative error aimed at, over the whole run.
        dt: a fixed step, in place of adaptive ones.
        refinement: work on this many times the modes that `tolerance` needs, as a check.
        max_points: the finest working grid; by default 2^15 or four times the samples.
        max_tail: stop when the finest grid's tail exceeds this; by default the tolerance.
        max_work: stop when the flux has been evaluated at this many points. By default a
            collapse is followed for 3e8, and a run that needs over 1e12 is refused.

    Returns:
        `u(time, x)` on the grid of u0, or on a multiple of it if the solution outgrew it,
        with the invariants, the tail and the width of the analyticity strip. The attribute
        `stop_reason` is "finished" or says why the run ended early; the time furthest from 0
        is then the last trustworthy one. With several fields `u` is the first, and
        `profiles(time, field, x)` holds them all.
    """
    equation = check_evolves(equation)
    if not 1e-13 <= (tolerance := limits.real("tolerance", tolerance)) <= 0.01:
        raise InputError(f"tolerance must lie between 1e-13 and 0.01, not {tolerance:g}.")
    initial, wanted = read_initial(u0, wavelength, tolerance, equation.fields), read_times(times)
    points, most = initial.samples.shape[1], 2 * limits.MAX_NODES
    limits.check_stored_values(len(wanted), initial.samples.size, "Store fewer times.")
    method = limits.choice("method", method, METHODS)
    refinement = limits.whole("refinement", refinement, 1, 16)
    finest = refinement * max(2**15, 4 * points) if max_points is None else max_points
    settings = Settings(
        method=METHODS[method],
        duration=float(np.abs(wanted).max()),
        tolerance=tolerance,
        dt=None if dt is None else limits.positive("dt", dt),
        max_modes=limits.whole("max_points", min(finest, most), 16 * refinement, most) // 2,
        refinement=refinement,
        max_tail=10 * tolerance if max_tail is None else limits.positive("max_tail", max_tail),
        max_work=None if max_work is None else limits.positive("max_work", max_work),
    )
    _check_mean(equation, initial, tolerance)
    legs = _start(equation, initial, wanted, settings, strict=max_tail is None)
    snapshots = [given(initial, legs[0][0])] if 0 in wanted else []
    for run, direction, targets in legs:
        snapshots += record(run, direction, targets)
    snapshots = snapshots or [given(initial, legs[0][0])]
    snapshots.sort(key=lambda snapshot: snapshot.time, reverse=bool(wanted[0] > wanted[-1]))
    runs = [run for run, _, _ in legs]
    attributes = to_attributes(equation) | {
        "wavelength": initial.period,
        "stop_reason": "finished",
        "method": method,
        "tolerance": tolerance,
        "dt": dt,
        "steps": sum(run.steps for run in runs),
        "work": float(sum(run.work for run in runs)),
        "working_points": 2 * max(run.system.modes for run in runs),
        "start_time": initial.start_time,
    }
    for run, direction, _ in legs:
        attributes |= _report(run, direction)
    return dataset(snapshots, initial, runs[0], attributes)


def _check_mean(equation: Equation | System, initial: Initial, tolerance: float) -> None:
    means, slack = initial.modes[:, 0].real, max(min(tolerance, 1e-8), initial.noise)
    worst = np.abs(means).argmax()
    if needs_zero_means(equation) and abs(means[worst]) > slack * fourier.rms(initial.modes):
        cause = "The symbol" if isinstance(equation, Equation) else "A multiplier"
        field = "u0" if len(means) == 1 else equation.fields[worst]
        raise InputError(
            f"{cause} is infinite at k = 0, so {field} must have zero mean, not "
            f"{means[worst]:.3g}. Subtract the mean."
        )


def _start(
    equation: Equation | System, initial: Initial, times: Array, settings: Settings, strict: bool
) -> list[tuple[Run, int, Array]]:
    """A run for each direction of time, with its sign and its times. t -> -t is x -> -x."""
    v = initial.modes.copy()
    rounding = 2 * _EPSILON * np.abs(initial.samples).max(axis=1, keepdims=True)
    v[:, 0], v[np.abs(v) < rounding] = 0, 0
    remainders = fourier.remainders(v)
    if (tail := fourier.tail(v)) > max(settings.max_tail, 1e-5):
        warn(
            f"The grid of u0 does not resolve it (tail {tail:.1e}), so what is evolved is its "
            "trigonometric interpolant. Use more points, or a longer period.",
            ResolutionWarning,
        )
    needed = np.count_nonzero(remainders > settings.tolerance / 4)
    size = min(settings.max_modes, settings.refinement * max(8, math.ceil(8 / 7 * needed) + 1))
    first = truncation(equation, initial.period, size, initial.modes, settings.tolerance)
    with np.errstate(all="ignore"):
        if factor := first.degeneracy(first.state(v)):
            raise InputError(
                f"{factor} passes through 0 in u0, and there the equations lose their highest "
                "derivatives. Keep it of one sign."
            )
    if settings.dt:
        size = max(size, _free_modes(first, initial, v, settings.dt, settings.max_modes))
    if size < len(remainders) and remainders[size] > settings.max_tail:
        raise InputError(f"max_points = {2 * size} cannot hold u0. Raise it.")
    legs: list[tuple[Run, int, Array]] = []
    for direction in [sign for sign in (-1, 1) if (sign * times > 0).any()] or [1]:
        targets = np.sort(direction * times[direction * times > 0])
        system = first if first.modes >= size and not legs else first.with_modes(size)
        own = replace(settings, duration=float(targets.max(initial=0)))
        if strict:
            # A grid that is already as fine as allowed must have room for what u0 is.
            start = system.tail(system.state(v), own.refinement)
            own = replace(own, max_tail=min(own.max_tail, max(own.tolerance, 2 * start)))
        run = Run(system, v if direction > 0 else v.conj(), own)
        _check_length(run)
        legs.append((run, direction, targets))
    floor = max(initial.noise, 1e-12, 100 * rounding.max() / (fourier.rms(v) or 1))
    if seed := lost_seed(v, system.modes, floor):
        warn(
            f"u0 has a part of relative size {seed[1]:.0e} at mode {seed[0]}, which the tolerance "
            f"cannot see, and which is left out after t = 0. To follow it, set "
            f"tolerance={max(1e-13, seed[1] / 100):.0e}"
            + (" and raise max_points." if seed[0] >= settings.max_modes else "."),
            ResolutionWarning,
        )
    return legs


def _free_modes(system: Truncation, initial: Initial, v: Modes, dt: float, most: int) -> int:
    """The modes of u0 that a given step can carry, on a grid so small that they cost nothing."""
    with np.errstate(all="ignore"):
        turn = 2 * np.pi / initial.period * dt * np.ptp(system.slopes(initial.samples))
    held = np.count_nonzero(fourier.remainders(v) > 1e-13)
    return int(min(8 / 7 * held, LEAST_POINTS / 4, most, 1 / turn if turn > 0 else math.inf))


def _check_length(run: Run) -> None:
    settings, pattern = run.settings, run.pattern
    if (work := run.least_work()) > settings.hopeless_work:
        fix = f"Lengthen dt = {settings.dt:g}, shorten" if settings.dt else "Shorten"
        raise InputError(
            f"A run of length {settings.duration:.3g} needs at least "
            f"{work / 2 / run.system.evaluation_work:.0e} steps, or work of {work:.0e} where "
            f"{settings.hopeless_work:.0e} is allowed. {fix} the run, or raise max_work."
        )
    phase = pattern.wavenumber * abs(pattern.speed + run.system.drift) * settings.duration
    if _EPSILON * phase > max(settings.tolerance, 1e-6):
        raise InputError(
            f"In a run of length {settings.duration:.3g} the waves turn by {phase:.0e} radians, "
            "and rounding alone puts their phase outside the tolerance. Shorten the run."
        )


def _report(run: Run, direction: int) -> dict[str, Any]:
    """Warn of an early stop or a large error, and give the attributes that record a stop."""
    settings, reason, collapse = run.settings, run.stop_reason, run.collapse()
    attributes: dict[str, Any] = {}
    if run.ill_posed_time is not None:
        attributes["ill_posed_time"] = direction * run.ill_posed_time + 0.0
        warn(
            f"The problem is ill-posed at t = {attributes['ill_posed_time']:.6g}: somewhere on the "
            "solution, waves grow the faster the shorter they are. The result is that of the "
            f"lowest {run.system.modes} modes, and a finer grid need not confirm it.",
            ResolutionWarning,
        )
    if not reason:
        if (error := max(run.drift(run.v), run.error)) > max(100 * settings.tolerance, 1e-4):
            fix = "Shorten dt, or leave it out" if settings.dt else "Lower the tolerance"
            warn(f"The steps' error is about {error:.0e}. {fix}.", ResolutionWarning)
        return attributes
    cause = "collapse" if reason == "blow_up" and run.work_limit else reason
    advice = _ADVICE[cause].format(limit=run.work_limit, factor=run.degeneracy)
    attributes["stop_reason"] = reason
    if collapse and reason != "ill_posed":
        collapse = collapse._replace(time=direction * collapse.time)
        attributes |= {f"collapse_{name}": value for name, value in collapse._asdict().items()}
        advice += (
            f". Its analyticity strip narrows like |T - t|^{collapse.rate:.2g}, with "
            f"T = {collapse.time:.5g} \u00b1 {collapse.time_error:.1g}"
        )
    warn(
        f"The evolution stopped at t = {direction * run.time:.6g} of "
        f"{direction * settings.duration:g}: {advice}. The times before it are kept.",
        EarlyStopWarning,
    )
    return attributes
