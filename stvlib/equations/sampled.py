"""Symbols and fluxes given as Python functions: everything is derived from their values."""

import inspect
import itertools
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from stvlib.equations.parts import Flux, Function, Symbol
from stvlib.errors import InputError, warn

# Relative to the symbol's size: how well moderate k give its limit, and how far the common
# guard that moves k = 0 to 1e-8 can change its value.
_TREND, _NUDGE = 1e-4, 1e-7


def bind(function: Callable[..., Any], parameters: Mapping[str, float]) -> Function:
    """`function` of one array, given those of `parameters` that it names."""
    try:
        accepted = inspect.signature(function).parameters
    except (TypeError, ValueError):
        accepted = {}  # type: ignore[assignment]
    takes_all = any(p.kind is p.VAR_KEYWORD for p in accepted.values())
    named = {name: value for name, value in parameters.items() if takes_all or name in accepted}

    def evaluate(x: Any) -> Any:
        with np.errstate(all="ignore"):
            values = function(np.array(x, ndmin=1).ravel(), **named)
        return np.broadcast_to(values, np.size(x)).reshape(np.shape(x)) + 0.0

    try:
        evaluate(np.array([0.25, 0.5]))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The function fails on a NumPy array ({error}). Write it with NumPy's functions."
        ) from error
    return evaluate


def _check_pointwise(function: Function, points: Any) -> None:
    """The solvers pass arrays of any length and order."""
    together, alone = function(points), [function(points[[i]])[0] for i in range(len(points))]
    size = np.abs(together[np.isfinite(together)]).max(initial=0)
    if not np.allclose(together, alone, rtol=1e-6, atol=1e-12 * size, equal_nan=True):
        raise InputError(
            "The function's value at one point depends on the rest of the array. "
            "Make it act on each element alone, as NumPy's functions do."
        )


def _with_zero_first(alpha: Function) -> Function:
    """Code written for a grid often sets its first value by hand, taking that k to be 0."""

    def evaluate(k: Any) -> Any:
        return alpha(np.append(0.0, k))[1:].reshape(np.shape(k))

    return alpha if _at(alpha, 0.0) is None else evaluate


def _at(alpha: Function, *k: float) -> float | None:
    """The value at the last of `k`, or None if the function refuses it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return float(alpha(np.array(k)).real[-1])
    except Exception:  # the user's own guard can raise anything
        return None


def _aitken(values: Any) -> float | None:
    """The limit of three values whose distance from it shrinks geometrically."""
    if not np.isfinite(values).all():
        return None
    first, second = np.diff(values)
    if abs(second) <= 1e-15 * abs(values[2]):
        return float(values[2])
    if abs(second) > 0.999 * abs(first):
        return None
    limit = float(values[2] + second**2 / (first - second))
    return 0.0 if abs(limit) < 1e-6 * abs(values[2]) else limit


class _Approach(NamedTuple):
    """How a function approaches k = 0 or infinity."""

    limit: float | None  # to round-off
    trend: float | None  # to `_TREND` of the size; it survives cancellation
    size: float


def _approach(alpha: Function, decades: float, far: list[float]) -> _Approach:
    """Values at extreme k are exact unless they cancel, which a trend from moderate k exposes."""
    k = 10.0 ** (decades * np.arange(1, 13))
    ladder = alpha(k).real
    trends = [_aitken(ladder[i : i + 3]) for i in range(len(ladder) - 2)]
    size = np.abs(ladder[np.isfinite(ladder)][:3]).max(initial=0)
    plateaus = (
        b
        for a, b in itertools.pairwise(trends)
        if a is not None and b is not None and abs(a - b) <= 0.1 * _TREND * size
    )
    plateau, limit = next(plateaus, None), _aitken(alpha(np.array(far)).real)
    if limit is None:
        return _Approach(None, plateau, size)
    confirmed = np.all(ladder == limit) or any(
        trend is not None and abs(trend - limit) <= _TREND * size and value != limit
        for trend, value in zip(trends, ladder, strict=False)
    )
    if confirmed and plateau is not None and abs(plateau - limit) > _TREND * size:
        # A second scale leads smoothly from the plateau to the limit; cancellation, through noise.
        with np.errstate(all="ignore"):
            noise = np.diff(alpha(np.outer(k, 1 + 1e-3 * np.arange(7))).real, 6)
        confirmed = not (np.abs(noise) > 1e-6 * max(size, abs(limit))).any()
    if not confirmed:
        return _Approach(None, plateau, size)
    limit = 0.0 if abs(limit) < 1e-16 * size else limit
    return _Approach(limit, limit, size)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def sample_symbol(function: Function) -> Symbol:
    alpha = _with_zero_first(function)
    _check_pointwise(alpha, np.array([0.7, 0.3, 2.9, 1.3]))
    at_infinity = _approach(alpha, 1, [1e10, 1e20, 1e30]).limit
    if at_infinity is None:
        at_infinity = _finite(_at(alpha, math.inf))
    limit, trend, size = _approach(alpha, -1, [1e-30, 1e-60, 1e-90])
    returned = _at(function, 0.0)
    if (given := _finite(returned)) is None:
        infinite = trend is None or (returned is not None and math.isinf(returned))
        return Symbol(alpha, limit, at_infinity, singular=limit is None and infinite)
    if limit is not None and abs(given - limit) <= _NUDGE * size:
        return Symbol(alpha, limit, at_infinity, singular=False)
    jumps = trend is not None and (limit is not None or abs(given - trend) > _TREND * size)
    if jumps:
        warn(
            f"symbol: The function jumps at k = 0: it returns {given:.7g} there, but tends to "
            f"{trend:.7g}. The mean of a wave is multiplied by {given:.7g}. If that is not meant, "
            "return the limit at k = 0, or give a formula.",
            UserWarning,
        )
    near, nearer = np.abs(alpha(np.array([1e-30, 1e-90])) - given)
    continuous = not jumps if trend is not None else bool(nearer < near)
    return Symbol(alpha, given, at_infinity, singular=False, continuous=continuous)


def _derivative(f: Function) -> Function:
    """The complex step, exact to round-off, if `f` is analytic; else central differences."""

    def differences(u: Any) -> Any:
        h = 2e-4 * (np.max(np.abs(u)) or 1e-100)
        return (8 * (f(u + h) - f(u - h)) - (f(u + 2 * h) - f(u - 2 * h))) / (12 * h)

    def complex_step(u: Any) -> Any:
        return f(u + 1e-100j).imag * 1e100

    probe = np.array([-0.37, -0.11, 0.07, 0.29])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            analytic = np.allclose(complex_step(probe), differences(probe), rtol=1e-6, atol=0)
    except (TypeError, ValueError, Warning):
        analytic = False
    return complex_step if analytic else differences


def sample_flux(f: Function) -> Flux:
    at_zero = f(np.zeros(1))[0]
    if at_zero != 0:
        raise Flux.not_zero_at_zero(at_zero.real if np.isfinite(at_zero) else None)
    u = 2.0 ** -np.arange(4, 15)
    if np.iscomplexobj(f(u)) or not np.isfinite(f(-u[-1:])).all():
        raise InputError("The flux must be real on both sides of u = 0.")
    _check_pointwise(f, u[:4])
    slope = _derivative(f)
    linear = float(slope(np.zeros(1))[0])
    linear = 0.0 if abs(linear) < 1e-12 * abs(f(u[:1])[0]) else linear
    nonlinear = f(u) - linear * u
    above_noise = np.flatnonzero(np.abs(nonlinear) > 1e-10 * np.abs(linear * u))
    if len(above_noise) < 2:
        raise Flux.no_nonlinear_part()
    last = above_noise[-1]
    degree = round(float(np.log2(abs(nonlinear[last - 1] / nonlinear[last]))), 2)
    return Flux(
        lambda v: f(v) - linear * v,
        lambda v: slope(v) - linear,
        linear,
        degree,
        float(nonlinear[last] / u[last] ** degree),
    )
