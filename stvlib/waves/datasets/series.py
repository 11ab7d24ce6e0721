"""A wave as a cosine series: its coefficients, and its values anywhere."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stvlib import datasets, limits
from stvlib.errors import InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.waves.datasets import conformal

_MAX_DERIVATIVE = 16
_BATCH_VALUES = 2**18
_MOST_MODES = 2**20  # in x, of a wave that is stored along another parameter


def coefficients(wave: xr.Dataset, field: str | None = None) -> xr.DataArray:
    """The a_l of phi = sum_l a_l cos(l k x), by `mode` l, where k = 2 pi/wavelength.

    A branch gives one row for each `step`. `field` is a field's name, or None for the first.
    Euler's waves get as many modes as they need in x, which may be more than their nodes.
    """
    if waves := _of_own_wavelengths(wave):
        rows = [coefficients(each, field) for each in waves]
        return xr.concat(
            rows, "step", coords="different", compat="equals", join="outer", fill_value=0.0
        )
    wavelength, profile = _wavelength(wave), wave.profile.transpose(..., "x")
    if "position" in wave:
        values = _resampled(wave, field).reshape(*profile.shape[:-1], -1)
    else:
        values = cosine.to_coefficients(np.ascontiguousarray(_values(wave, field), dtype=float))
    values[..., 1:] *= 2
    modes = np.arange(values.shape[-1], dtype=np.int32)
    coordinates = {
        "mode": ("mode", modes, "mode number l"),
        "wavenumber": ("mode", 2 * np.pi / wavelength * modes, "wavenumber l k"),
    }
    return xr.DataArray(
        values,
        dict(profile.drop_vars("x").coords) | datasets.named(coordinates),
        (*profile.dims[:-1], "mode"),
        "coefficient",
        {"long_name": "cosine coefficient"},
    )


def evaluate(wave: xr.Dataset, x: ArrayLike, derivative: int = 0, field: str | None = None) -> Any:
    """The wave's interpolant, or a derivative of it, at any `x` of any period.

    The result is an array with the shape of `x`; a branch adds a first axis for its steps.
    A solitary wave repeats too, with the period of its domain. `field` is as in `coefficients`.
    """
    order = limits.whole("derivative", derivative, 0, _MAX_DERIVATIVE)
    if waves := _of_own_wavelengths(wave):
        return np.array([evaluate(each, x, order, field) for each in waves])
    wavelength, places = _wavelength(wave), np.asarray(x)
    if places.dtype.kind not in "iuf" or not np.isfinite(places).all():
        raise InputError("x must be a finite real number, or an array of them.")
    angles = 2 * np.pi / wavelength * np.fmod(places.ravel().astype(float), wavelength)
    if "position" in wave:
        found = [_on_graph(graph, angles, order) for graph in _graphs(wave, field)]
        shape = wave.profile.transpose(..., "x").shape[:-1] + places.shape
        return (2 * np.pi / wavelength) ** order * np.reshape(found, shape)[()]
    series = coefficients(wave, field)
    rows = series.values.reshape(-1, series.sizes["mode"])
    values = np.empty((len(rows), len(angles)))
    for row, out in zip(rows, values, strict=True):
        kept = _above_round_off(row) if order else row
        terms = kept * series.wavenumber.values[: len(kept)] ** order
        out[:] = (1j**order * _power_series(terms, angles)).real
    return values.reshape(series.shape[:-1] + places.shape)[()]


def outline(wave: xr.Dataset, field: str | None = None) -> tuple[Array, Array]:
    """The stored points (x, value) of a whole period about x = 0, in order along the curve."""
    values = _values(wave, field)
    x = np.broadcast_to(wave.variables.get("position", wave.variables["x"]).values, values.shape)
    return np.concatenate([-x[..., ::-1], x], -1), np.concatenate([values[..., ::-1], values], -1)


def _of_own_wavelengths(curve: xr.Dataset) -> list[xr.Dataset]:
    """The waves of a curve in the wavelength, and none of anything else."""
    if datasets.require(curve, "profile", "a wave or a branch").x.ndim < 2:
        return []
    return [curve.isel(step=step) for step in range(curve.sizes["step"])]


def _graphs(wave: xr.Dataset, field: str | None) -> Iterator[conformal.Graph]:
    """Of each wave, where the nodes have a `position` of their own."""
    n, wavenumber = wave.sizes["x"], 2 * np.pi / _wavelength(wave)
    drifts = wavenumber * (wave.position.transpose(..., "x").values - wave.x.values)
    for y, drift in zip(_values(wave, field).reshape(-1, n), drifts.reshape(-1, n), strict=True):
        modes = _above_round_off(cosine.to_coefficients(y))
        graph = conformal.Graph(modes, _above_round_off(cosine.odd_coefficients(drift), 1.0))
        if graph.overhangs:
            raise InputError(
                f"The wave of height {cosine.extrema(modes).height:.6g} overhangs, so it is no "
                "function of x. Its points are (wave.position, wave.profile)."
            )
        yield graph


def _on_graph(graph: conformal.Graph, angles: Array, order: int) -> Array:
    centred = angles - 2 * np.pi * np.round(angles / (2 * np.pi))
    t = graph.parameter(np.abs(centred))
    if not order:
        return graph.level(t)
    t = np.copysign(t, centred)

    def derivatives(modes: Array, phase: complex) -> Array:
        terms = [2 * modes * np.arange(len(modes), dtype=float) ** j for j in range(order + 1)]
        return np.real([phase * 1j**j * _power_series(row, t) for j, row in enumerate(terms)])

    x = derivatives(graph.drift, 1j)
    x[1] += 1.0
    return conformal.along_x(derivatives(graph.modes, 1), x)


def _resampled(wave: xr.Dataset, field: str | None) -> Array:
    """By (wave, mode), the coefficients in x, down to the tail that the wave itself has."""
    count, n = wave.profile.size // wave.sizes["x"], wave.sizes["x"]
    most = max(n, min(_MOST_MODES, limits.MAX_STORED_VALUES // (2 * count)))
    goals = np.maximum(
        cosine.tails(cosine.to_coefficients(_values(wave, field).reshape(-1, n))), 1e-13
    )
    rows = [g.coefficients(goal, most) for g, goal in zip(_graphs(wave, field), goals, strict=True)]
    if (tail := max(map(cosine.tail, rows))) > max(datasets.RESOLVED_TAIL, goals.max()):
        warn(
            f"The wave is so steep that {most} modes in x leave a tail of {tail:.1e}. "
            "stvlib.evaluate does not need them.",
            ResolutionWarning,
        )
    return np.array([cosine.resized(row, max(n, *map(len, rows))) for row in rows])


def _values(wave: xr.Dataset, field: str | None) -> Array:
    if index := datasets.field_index(wave, field):
        return datasets.field_profiles(wave)[..., index, :]
    return wave.variables["profile"].transpose(..., "x").values


def _wavelength(wave: xr.Dataset) -> float:
    x = datasets.require(wave, "profile", "a wave or a branch").x.values
    if x.ndim == 1 and len(x):
        wavelength = float(wave.attrs.get("wavelength", 2 * (x[0] + x[-1])))
        if np.allclose(x, cosine.nodes(len(x), wavelength), rtol=1e-9, atol=0):
            return wavelength
    raise InputError("The wave is not on its whole grid. Pass it before selecting in x.")


def _above_round_off(row: Array, size: float = 0.0) -> Array:
    """Without the last modes that hold only round-off, which a derivative would amplify."""
    sizes = np.abs(row)
    noise = np.finfo(float).eps * max(sizes.sum(), size)
    return row[: np.flatnonzero(sizes > noise).max(initial=0) + 1]


def _power_series(terms: Array, angles: Array) -> Any:
    """sum_l terms_l exp(i l t). With l = a m + b, each t needs 2 sqrt(n) exponentials, not n."""
    m = math.isqrt(len(terms)) + 1
    table, steps = cosine.resized(terms, m * m).reshape(m, m).T.astype(complex), np.arange(m)
    total, batch = np.empty(len(angles), dtype=complex), max(1, _BATCH_VALUES // m)
    for start in range(0, len(angles), batch):
        phases = 1j * np.outer(angles[start : start + batch], steps)
        total[start : start + batch] = ((np.exp(phases) @ table) * np.exp(m * phases)).sum(axis=1)
    return total
