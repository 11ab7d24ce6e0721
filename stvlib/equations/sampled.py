"""Symbols and fluxes given as Python functions: everything is derived from their values."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from stvlib.equations.parts import Flux, Function, Symbol
from stvlib.errors import InputError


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


def _aitken(values: Any) -> float | None:
    """The limit of three values whose distance from it shrinks geometrically."""
    if not np.isfinite(values).all():
        return None
    first, second = np.diff(values)
    if abs(second) <= 1e-15 * abs(values[2]):
        return float(values[2])
    if abs(second) > 0.9 * abs(first):
        return None
    limit = float(values[2] + second**2 / (first - second))
    return 0.0 if abs(limit) < 1e-6 * abs(values[2]) else limit


def _limit_at_zero(alpha: Function) -> float | None:
    """Values at tiny k are exact unless they cancel, which a trend from larger k exposes."""
    ladder = alpha(10.0 ** -np.arange(1.0, 13)).real
    trends = [_aitken(ladder[i : i + 3]) for i in range(len(ladder) - 2)]
    size = np.abs(ladder[np.isfinite(ladder)][:3]).max(initial=0)
    tiny = _aitken(alpha(np.array([1e-30, 1e-60, 1e-90])).real)
    if tiny is not None and any(
        trend is not None and abs(trend - tiny) <= 1e-4 * size and value != tiny
        for trend, value in zip(trends, ladder, strict=False)
    ):
        return tiny
    given = float(alpha(np.zeros(1)).real[0])
    if np.isfinite(given):
        return given
    return tiny if tiny is not None and np.all(ladder == tiny) else None


def sample_symbol(alpha: Function) -> Symbol:
    return Symbol(alpha, _limit_at_zero(alpha), _aitken(alpha(np.array([1e10, 1e20, 1e30])).real))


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
