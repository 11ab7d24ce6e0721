"""Whitham's modulation velocities of one wave, and whether they are real."""

import contextlib
import math
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.analysis.hill import ladder
from stvlib.analysis.hill.verdict import SIGNIFICANT
from stvlib.equations.model import Model
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes
from stvlib.waves.datasets.states import provenance, warn_if_unresolved
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.modulation.family import Family
from stvlib.waves.modulation.velocities import Velocities, velocities

_INEXACT = 1e-6  # a larger relative error is warned of


def modulation(wave: xr.Dataset, *, equation: Model | None = None) -> xr.Dataset:
    """The characteristic velocities of Whitham's modulation equations, in the equation's frame.

    There are two more than there are fields, less those that a singular symbol makes infinite.
    Where two are complex, the wave is unstable to the longest side bands.

    Args:
        wave: a periodic wave.
        equation: as for `refine`.

    Returns:
        `velocity_real`, `velocity_imag` and `velocity_error` by characteristic, slowest first.
        `hyperbolic` is whether they are all real; NaN, with a warning, if that cannot be told.
    """
    wave = datasets.require_wave(wave)
    if ladder.is_solitary(wave):
        raise InputError(
            "A solitary wave has no modulation equations. Take a long periodic wave, or use "
            "stvlib.spectrum."
        )
    found = ladder.resolved(wave, equation)
    if not np.ptp(wave.profile.values):
        raise InputError("The wave is flat, so it has no modulation equations. Take a higher one.")
    warn_if_unresolved(wave)
    if found is not None:
        problem, state, _ = found
        with contextlib.suppress(ConvergenceError):
            family = Family(problem, state)
            values, errors, hyperbolic = _judged(velocities(family))
            values += family.state[SPEED]
            _warn_if_inexact(errors, np.abs(values).max() + family.nonlinearity, hyperbolic)
            return _dataset(values, errors, hyperbolic, wave)
    warn(
        "The modulation velocities are undetermined, as no grid resolves this wave or it is a "
        "branch point. Take one beside it.",
        ResolutionWarning,
    )
    unknown = np.full(len(datasets.field_names(wave)) + 2, math.nan)
    return _dataset(unknown * 1j, unknown, math.nan, wave)


def _judged(found: Velocities) -> tuple[Modes, Array, Any]:
    """The velocities, their errors, and whether they are real."""
    values = found.values
    moved = np.abs(values[:, None, None] - found.trials).min(axis=2).max(axis=1)
    errors = moved + np.spacing(np.abs(values).max())
    complex_ = np.abs(values.imag) > SIGNIFICANT * errors
    distances = np.abs(values[:, None] - values)
    close = distances <= SIGNIFICANT * (errors[:, None] + errors)
    # Of two that cannot be told apart, only the mean is known well.
    errors += (close * distances).max(axis=1) / 2
    values = close @ values / close.sum(axis=1)
    # The solver's pairs are conjugate only to round-off, which would decide their order.
    partners = np.abs(values[:, None] - values.conj()).argmin(axis=1)
    values = (values + values[partners].conj()) / 2
    order = np.argsort(values)
    distinct = close.sum() == len(values)
    return values[order], errors[order], False if complex_.any() else distinct or math.nan


def _warn_if_inexact(errors: Array, scale: float, hyperbolic: Any) -> None:
    if math.isnan(hyperbolic):
        warn(
            f"Two modulation velocities agree to within their error, {errors.max():.1e}, so "
            "whether they are real is undetermined. The wave is at a threshold, very low or "
            "nearly solitary: take a higher or a shorter one.",
            ResolutionWarning,
        )
    elif errors.max() > _INEXACT * scale:
        warn(
            f"The modulation velocities are uncertain by {errors.max():.1e}. The wave is near a "
            "change of stability or a branch point, or its symbol is not smooth at a harmonic.",
            ResolutionWarning,
        )


def _dataset(values: Modes, errors: Array, hyperbolic: Any, wave: xr.Dataset) -> xr.Dataset:
    variables = {
        "velocity_real": ("characteristic", values.real, "real part of a modulation velocity"),
        "velocity_imag": ("characteristic", values.imag, "its imaginary part"),
        "velocity_error": ("characteristic", errors, "its error"),
        "hyperbolic": ((), hyperbolic, "whether all velocities are real; NaN if undetermined"),
    }
    return datasets.build("modulation", variables, {}, provenance(wave))
