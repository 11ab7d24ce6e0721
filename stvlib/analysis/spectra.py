"""The linear stability of one wave."""

import math
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.analysis.hill.findings import Findings, examine
from stvlib.analysis.hill.scalar.pencil import Pencil
from stvlib.analysis.hill.verdict import HIGHEST_FLOOR, Checked
from stvlib.equations.equation import Equation
from stvlib.errors import InputError, ResolutionWarning, warn
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes
from stvlib.waves.datasets.states import provenance, warn_if_unresolved


def spectrum(
    wave: xr.Dataset,
    floquet: Any = 0.0,
    modes: int | str = "auto",
    *,
    equation: Equation | None = None,
    eigenfunctions: bool | str = False,
) -> xr.Dataset:
    """The spectrum of the equation linearised about a wave, in the wave's frame.

    A solitary wave has the spectrum of the whole line, which is the same at every exponent.

    Args:
        wave: a wave.
        floquet: Floquet exponents, as fractions of 2 pi/wavelength; or "auto" for all of
            [0, 1/2], with the bands of instability.
        modes: "auto" for a basis that is fitted to the wave, however steep or long. A number
            asks for just that many Fourier modes on each side of 0.
        equation: as for `refine`.
        eigenfunctions: True for all; "fastest" for the fastest growing one at each exponent.

    Returns:
        `growth_rate` and `growth_rate_error` by floquet: a rate with its error; 0 with the floor
        under which a rate would go unseen; or NaN, with a warning, if that could not be told.
        `verdict` sums them up: "unstable", "stable" or "undetermined". `eigenvalue_real`,
        `eigenvalue_imag` and `converged` are by (floquet, mode).
    """
    wave, given = datasets.require_wave(wave), _read_exponents(floquet)
    automatic = isinstance(modes, str) and modes == "auto"
    size = None if automatic else limits.whole("modes", modes, 6, limits.MAX_HILL_MODES)
    if not isinstance(eigenfunctions, bool | np.bool_) and eigenfunctions != "fastest":
        raise InputError(
            f"eigenfunctions must be True, False or 'fastest', not {eigenfunctions!r}."
        )
    found = examine(wave, given, size, equation)
    warn_if_unresolved(wave)
    if found is None:
        warn(
            "The growth rate is undetermined, as no grid resolves this wave. Take a lower one.",
            ResolutionWarning,
        )
        return _undetermined(np.zeros(1) if given is None else given, provenance(wave))
    _warn_if_inexact(found, size)
    data = _dataset(found, provenance(wave) | {"modes": found.pencil.half})
    return data.assign(_eigenfunctions(found, eigenfunctions)) if eigenfunctions else data


def _warn_if_inexact(found: Findings, size: int | None) -> None:
    rates = np.array([result.growth_rate for result in found.results])
    error = max(result.bound for result in found.results)
    unknown = np.isnan(rates)
    allowed = max(HIGHEST_FLOOR * found.pencil.background.rate, 1e-3 * np.nan_to_num(rates).max())
    if not unknown.any() and error <= allowed:
        return
    what = f"The growth rates are uncertain by {error:.1e}."
    if unknown.any():
        what = (
            f"The growth rate is undetermined at {unknown.sum()} of {len(rates)} exponents, the "
            f"first {found.exponents[unknown][0]:.6g}: it may be 0, or up to about {error:.1e}."
        )
    if len(found.pencil.basis.nodes):
        fix = "Try a speed further from a threshold, or evolve the perturbed wave."
    elif found.unfollowed >= error / 2:
        fix = "There are too many collisions to follow. Give exponents near it, or a lower wave."
    elif size:
        fix = f"{size} modes are too few for this wave. Raise modes=, or leave it out."
    else:
        fix = (
            f"Try modes= above {2 * found.pencil.half}, a lower wave or a smoother flux, or evolve "
            "the perturbed wave."
        )
    warn(f"{what} {fix}", ResolutionWarning)


def _read_exponents(floquet: Any) -> Array | None:
    if isinstance(floquet, str) and floquet == "auto":
        return None
    values = np.array(floquet, ndmin=1)
    if (
        values.ndim != 1
        or values.dtype.kind not in "iuf"
        or not len(values)
        or not np.isfinite(values).all()
    ):
        raise InputError(f"floquet must be 'auto', a number or a list of numbers, not {floquet!r}.")
    return values.astype(float)


def _listed(pencil: Pencil, result: Checked) -> tuple[Modes, Any, Any]:
    """lambda = -i omega with the zeros put back, by imaginary part; `converged`; the order."""
    zeros = 2 * pencil.half + 1 - len(result.spectrum.values)
    values = np.append(-1j * result.spectrum.values, np.zeros(zeros)) + 0.0
    order = np.lexsort((values.real, values.imag))
    return values[order], np.append(result.converged, [True] * zeros)[order] > 0, order


def _variables(values: Modes, converged: Any, growth: Array, error: Array) -> datasets.Variables:
    both = ("floquet", "mode")
    verdict = (
        "unstable" if (growth > 0).any() else "stable" if (growth == 0).all() else "undetermined"
    )
    return {
        "eigenvalue_real": (both, values.real, "real part of the eigenvalue"),
        "eigenvalue_imag": (both, values.imag, "imaginary part of the eigenvalue"),
        "converged": (both, converged, "whether a smaller matrix has this eigenvalue too"),
        "growth_rate": ("floquet", growth, "growth rate; 0 if stable, NaN if undetermined"),
        "growth_rate_error": ("floquet", error, "error of the growth rate; if stable, the floor"),
        "verdict": ((), verdict, "unstable, stable or undetermined, over these exponents"),
    }


def _build(variables: datasets.Variables, exponents: Array, attributes: dict) -> xr.Dataset:
    title = "Floquet exponent, as a fraction of 2 pi/wavelength"
    return datasets.build(
        "spectrum", variables, {"floquet": ("floquet", exponents, title)}, attributes
    )


def _undetermined(exponents: Array, attributes: dict[str, Any]) -> xr.Dataset:
    unknown = np.full((len(exponents), 1), math.nan)
    variables = _variables(unknown * 1j, unknown > 0, unknown[:, 0], unknown[:, 0])
    return _build(variables, exponents, attributes)


def _dataset(found: Findings, attributes: dict[str, Any]) -> xr.Dataset:
    listed = [_listed(found.pencil, result) for result in found.results]
    values, converged, _ = (np.array(column) for column in zip(*listed, strict=True))
    growth, error = np.array([(result.growth_rate, result.bound) for result in found.results]).T
    if found.bands is None:
        return _build(_variables(values, converged, growth, error), found.exponents, attributes)
    if np.isnan(growth).any() and not (growth > 0).any():
        growth[:] = math.nan  # or xarray's max, which skips NaN, would say 0
    lower, upper, peak = np.array(found.bands).reshape(-1, 3).T
    at = np.searchsorted(found.exponents, peak)
    frequency = np.abs(values[at, values[at].real.argmax(axis=1)].imag)
    bands = {
        "band_lower": (lower, "exponent at which a band of instability starts"),
        "band_upper": (upper, "exponent at which it ends"),
        "band_peak": (peak, "exponent at which it grows fastest"),
        "band_growth_rate": (growth[at], "growth rate at the peak"),
        "band_growth_rate_error": (error[at], "error of the growth rate at the peak"),
        "band_frequency": (frequency, "size of the eigenvalue's imaginary part at the peak"),
    }
    variables = {name: ("band", *entry) for name, entry in bands.items()}
    return _build(
        {**_variables(values, converged, growth, error), **variables}, found.exponents, attributes
    )


def _eigenfunctions(found: Findings, which: bool | str) -> xr.Dataset:
    pencil = found.pencil
    points = 2 ** math.ceil(math.log2(max(256, 2 * pencil.basis.stop)))
    count = len(found.exponents) * (1 if which == "fastest" else 2 * pencil.half + 1)
    limits.check_stored_values(
        2 * count, points, "Give fewer exponents, or eigenfunctions='fastest'."
    )
    rows = []
    for exponent, result in zip(found.exponents, found.results, strict=True):
        values, _, order = _listed(pencil, result)
        # The zeros share one eigenfunction: the translation, or the mean of a flat wave.
        null = np.eye(len(values))[pencil.half]
        null = null if pencil.translation is None else pencil.whole_translation()[0]
        vectors = result.spectrum.vectors
        vectors = np.vstack([vectors, np.tile(null, (len(values) - len(vectors), 1))])[order]
        if which == "fastest":
            vectors = vectors[[values.real.argmax()]]
        samples = pencil.sampled(vectors, 0.0 if len(pencil.basis.nodes) else exponent, points)
        samples /= np.take_along_axis(samples, np.abs(samples).argmax(axis=1)[:, None], 1)
        rows.append(samples if which != "fastest" or result.growth_rate > 0 else samples * np.nan)
    functions = np.array(rows)[:, 0] if which == "fastest" else np.array(rows)
    dims = ["floquet", "x"] if which == "fastest" else ["floquet", "mode", "x"]
    x = 2 * np.pi / pencil.background.wavenumber * (np.arange(points) / points - 0.5)
    variables = {
        "eigenfunction_real": (dims, functions.real, "real part of the eigenfunction"),
        "eigenfunction_imag": (dims, functions.imag, "imaginary part of the eigenfunction"),
    }
    return xr.Dataset(datasets.named(variables), datasets.named({"x": ("x", x, "position")}))
