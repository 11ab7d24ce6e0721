"""The linear stability of one wave."""

import math
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.analysis.hill.findings import Findings, examine
from stvlib.analysis.hill.pencil import Pencil
from stvlib.analysis.hill.verdict import HIGHEST_FLOOR, Checked
from stvlib.equations.model import Model
from stvlib.errors import InputError, ResolutionWarning, warn
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes
from stvlib.waves.datasets.states import provenance, warn_if_unresolved

ILL_POSED = "whether short waves grow without bound"


def spectrum(
    wave: xr.Dataset,
    floquet: Any = 0.0,
    modes: int | str = "auto",
    *,
    equation: Model | None = None,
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
        `eigenvalue_imag` and `converged` are by (floquet, mode). A system's result also has
        `ill_posed`; if it is, the rates are NaN, with a warning.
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
    if found.ill_posed:
        warn(
            f"The linearisation about this wave is ill-posed: {found.ill_posed}. The wave is not "
            "stable, and has no largest growth rate. Take another level, or a well-posed model.",
            ResolutionWarning,
        )
    else:
        _warn_if_inexact(found, size)
    data = _dataset(found, provenance(wave) | {"modes": found.pencil.half})
    if found.ill_posed or "symbol" not in wave.attrs:
        data = data.assign(datasets.named({"ill_posed": ((), bool(found.ill_posed), ILL_POSED)}))
    if eigenfunctions:
        return data.assign(_eigenfunctions(found, eigenfunctions, datasets.field_names(wave)))
    return data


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
    if found.pencil.on_line:
        fix = "Try a speed further from a threshold, or evolve the perturbed wave."
    elif found.unfollowed >= error / 2:
        fix = "There are too many collisions to follow. Give exponents near it, or a lower wave."
    elif found.results[0].beyond >= error / 2:
        fix = "Short waves collide at frequencies that no basis reaches. Take a lower wave."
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


def listed(pencil: Pencil, result: Checked) -> tuple[Modes, Any, Any]:
    """lambda = -i omega with the zeros put back, by imaginary part; `converged`; the order."""
    zeros = pencil.size - len(result.spectrum.values)
    values = np.append(-1j * result.spectrum.values, np.zeros(zeros)) + 0.0
    order = np.lexsort((values.real, values.imag))
    return values[order], np.append(result.converged, [True] * zeros)[order] > 0, order


def _fastest(values: Modes, result: Checked) -> int:
    """The place of the eigenvalue that has the rate. Some that do not count may be further out."""
    return int(np.abs(values.real - result.fastest).argmin())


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
    rows = [listed(found.pencil, result) for result in found.results]
    values, converged, _ = (np.array(column) for column in zip(*rows, strict=True))
    growth, error = np.array([(result.growth_rate, result.bound) for result in found.results]).T
    if found.bands is None:
        return _build(_variables(values, converged, growth, error), found.exponents, attributes)
    if np.isnan(growth).any() and not (growth > 0).any():
        growth[:] = math.nan  # or xarray's max, which skips NaN, would say 0
    lower, upper, peak = np.array(found.bands).reshape(-1, 3).T
    at = np.searchsorted(found.exponents, peak)
    frequency = np.array(
        [abs(values[i, _fastest(values[i], found.results[i])].imag) for i in np.ravel(at)]
    )
    # Collisions above a system's horizon would be other bands.
    own = np.array([result.error for result in found.results])
    bands = {
        "band_lower": (lower, "exponent at which a band of instability starts"),
        "band_upper": (upper, "exponent at which it ends"),
        "band_peak": (peak, "exponent at which it grows fastest"),
        "band_growth_rate": (growth[at], "growth rate at the peak"),
        "band_growth_rate_error": (np.where(growth > 0, own, error)[at], "error of that rate"),
        "band_frequency": (frequency, "size of the eigenvalue's imaginary part at the peak"),
    }
    variables = {name: ("band", *entry) for name, entry in bands.items()}
    return _build(
        {**_variables(values, converged, growth, error), **variables}, found.exponents, attributes
    )


def _eigenfunctions(found: Findings, which: bool | str, fields: list[str]) -> xr.Dataset:
    pencil = found.pencil
    points = 2 ** math.ceil(math.log2(max(256, 2 * pencil.basis.stop)))
    count = len(found.exponents) * (1 if which == "fastest" else pencil.size)
    limits.check_stored_values(
        2 * count * len(fields), points, "Give fewer exponents, or eigenfunctions='fastest'."
    )
    shares = np.arange(points) / points - 0.5
    held, rows = np.abs(shares) <= pencil.extent / 2, []
    for exponent, result in zip(found.exponents, found.results, strict=True):
        values, _, order = listed(pencil, result)
        vectors = result.spectrum.vectors
        vectors = np.vstack([vectors, np.tile(pencil.null(), (len(values) - len(vectors), 1))])
        chosen = order[[_fastest(values, result)]] if which == "fastest" else order
        samples = pencil.sampled(vectors[chosen], 0.0 if pencil.on_line else exponent, points)
        samples = _normalised(samples[..., held])
        rows.append(samples if which != "fastest" or result.growth_rate > 0 else samples * np.nan)
    functions = np.array(rows)[:, 0] if which == "fastest" else np.array(rows)
    dims = ["floquet"] if which == "fastest" else ["floquet", "mode"]
    x = 2 * np.pi / pencil.background.wavenumber * shares[held]
    coordinates: dict[str, Any] = {"x": ("x", x, "position")}
    variables = {}
    for part, title, numbers in (
        ("real", "real", functions.real),
        ("imag", "imaginary", functions.imag),
    ):
        title = f"{title} part of the eigenfunction"
        variables[f"eigenfunction_{part}"] = ([*dims, "x"], numbers[..., 0, :], title)
        if len(fields) > 1:
            coordinates["field"] = ("field", np.array(fields), "name of the field")
            variables[f"eigenfunctions_{part}"] = (
                [*dims, "field", "x"],
                numbers,
                f"{title}'s fields",
            )
    return xr.Dataset(datasets.named(variables), datasets.named(coordinates))


def _normalised(samples: Modes) -> Modes:
    """By (row, field, x). The first field that is not at rest is 1 where it is largest."""
    tops = np.take_along_axis(samples, np.abs(samples).argmax(axis=2)[..., None], 2)[..., 0]
    leading = (np.abs(tops) > 1e-8 * np.abs(tops).max(axis=1, keepdims=True)).argmax(axis=1)
    with np.errstate(invalid="ignore"):  # the continuous spectrum has none
        return samples / tops[np.arange(len(tops)), leading][:, None, None]
