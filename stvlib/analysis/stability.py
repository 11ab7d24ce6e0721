"""Stability along a branch: by the paper's argument, and by the spectrum."""

import functools
import itertools
import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from stvlib import datasets
from stvlib.analysis import spectra
from stvlib.analysis.hill import ladder
from stvlib.analysis.hill.findings import Findings, examine
from stvlib.equations.equation import Equation, check_equation, symbol_on_modes
from stvlib.equations.model import Model, check_model
from stvlib.equations.stored import from_attributes
from stvlib.errors import InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.progress import progress
from stvlib.waves.branches.wave import compute_wave, pick, refine, wave_between
from stvlib.waves.datasets.states import provenance

_KEPT, _KEPT_OVER_EXPONENTS = 40, 600  # eigenvalues that are stored for each wave
_CHEAP_MODES, _CHEAP_RESONANT = 48, 56  # a wave's bandwidth, and its `Background.cost`


def functionals(branch: xr.Dataset) -> tuple[Array, Array]:
    """V, the integral of phi^2/2, and E, that of F(phi) + phi L phi/2, over one period."""
    equation, period = check_equation(from_attributes(branch.attrs)), branch.attrs["wavelength"]
    profiles = branch.profile.values
    symbol = symbol_on_modes(equation, 2 * np.pi / period * np.arange(branch.sizes["x"]))
    linear = cosine.to_values(symbol * cosine.to_coefficients(profiles))
    density = equation.flux_primitive(profiles) + profiles * linear / 2
    return period * (profiles**2).mean(axis=1) / 2, period * density.mean(axis=1)


def _convexity(branch: xr.Dataset, momentum: Array) -> Array:
    """The sign of d'' = -dV/dc. It is 0 at the located extrema of V and of c, where it changes."""
    signs = -np.sign(np.diff(momentum) * np.diff(branch.speed.values))
    signs = np.append(signs, signs[-1])
    return np.where(np.isin(branch.event.values, ["turning_point", "max_l2"]), 0, signs)


def _energy_argument(branch: xr.Dataset) -> datasets.Variables:
    """Nothing for a system, which need have no energy."""
    if not isinstance(check_model(from_attributes(branch.attrs)), Equation):
        return {}
    momentum, energy = functionals(branch)
    mass = branch.attrs["wavelength"] * branch["mean"].values
    d = energy - branch.speed.values * momentum - branch.integration_constant.values * mass
    convexity = _convexity(branch, momentum)
    return {
        "momentum": ("step", momentum, "V, the integral of phi^2/2"),
        "energy": ("step", energy, "E, the integral of F(phi) + phi L phi/2"),
        "d": ("step", d, "d = E - cV - B (integral of phi)"),
        "d_convexity": ("step", convexity, "sign of -dV/dc: of d'' if B is fixed"),
    }


def _coperiodic(wave: xr.Dataset) -> Findings | None:
    return examine(wave, np.zeros(1))


def _margin(wave: xr.Dataset, count: int) -> float:
    """Positive if `count` eigenvalues grow, and smooth through the collision that adds the last."""
    if (found := _coperiodic(wave)) is None:
        return math.nan
    spectrum = found.results[0].spectrum
    values, kinds = spectrum.values[spectrum.window], spectrum.kinds[spectrum.window]
    growth = np.sort(values.imag)[::-1]
    if growth[count - 1] > 0:
        return float(growth[count - 1] ** 2)
    real = values.imag == 0
    gaps = np.diff(values.real[real])[kinds[real][1:] * kinds[real][:-1] <= 0]
    return -(float(gaps.min() / 2) ** 2)


def _inversion(first: xr.Dataset, second: xr.Dataset, count: int = 1) -> xr.Dataset | None:
    """The wave between these two at which the `count`-th eigenvalue starts or stops growing."""

    @functools.cache
    def margin(share: float) -> float:
        return _margin(wave_between(first, second, share), count)

    if not margin(0.0) * margin(1.0) <= 0:
        warn(
            f"Stability changes between the heights {float(first.height):.7g} and "
            f"{float(second.height):.7g}, but too faintly to be located. See growth_rate there.",
            ResolutionWarning,
        )
        return None
    return wave_between(first, second, brentq(margin, 0.0, 1.0, xtol=1e-6))


class _Rates(NamedTuple):
    """By wave. `counts` is how many eigenvalues grow, and `eigenvalues` has the converged ones."""

    growth: Array
    error: Array
    second: Array
    counts: Array
    ill_posed: Any
    eigenvalues: list[Any]


def _rates(waves: Sequence[xr.Dataset | None]) -> _Rates:
    table, ill_posed = np.full((4, len(waves)), np.nan), np.zeros(len(waves), dtype=bool)
    eigenvalues: list[Any] = [np.zeros(0)] * len(waves)
    with progress("Spectra", total=len(waves)) as report:
        for i, wave in enumerate(waves):
            if wave is not None and (found := _coperiodic(wave)):
                result, ill_posed[i] = found.results[0], bool(found.ill_posed)
                values, converged, _ = spectra.listed(found.pencil, result)
                table[:2, i], eigenvalues[i] = (result.growth_rate, result.bound), values[converged]
                if not math.isnan(result.growth_rate):
                    table[2:, i] = result.rates[1:].max(initial=0.0), len(result.rates)
            report(i + 1)
    for chosen, what in (
        (ill_posed, "The linearisation about {} is ill-posed, so they are not stable"),
        (np.isnan(table[0]) & ~ill_posed, "The growth rate of {} is undetermined"),
    ):
        if some := [w for w, it in zip(waves, chosen, strict=True) if it and w is not None]:
            which = f"{len(some)} waves, the first of height {float(some[0].height):.7g},"
            warn(f"{what.format(which)}. stvlib.spectrum says why.", ResolutionWarning)
    return _Rates(table[0], table[1], table[2], table[3], ill_posed, eigenvalues)


def _by_wave(
    branch: xr.Dataset, dim: str, eigenvalues: Sequence[Any], most: int, ill_posed: Any
) -> datasets.Variables:
    """Each wave's eigenvalues off the axis, then those nearest 0; and a system's `ill_posed`."""
    kept = np.full((len(eigenvalues), most), complex(math.nan, math.nan))
    for row, values in zip(kept, eigenvalues, strict=True):
        chosen = values[np.lexsort((np.abs(values), values.real == 0))[:most]]
        row[: len(chosen)] = chosen
    dims = dim, "eigenvalue"
    variables: dict[str, Any] = {
        "spectrum_real": (dims, kept.real, "real part of a converged eigenvalue"),
        "spectrum_imag": (dims, kept.imag, "its imaginary part"),
    }
    if "symbol" not in branch.attrs:
        variables["ill_posed"] = (dim, ill_posed, spectra.ILL_POSED)
    return variables


def _refined(branch: xr.Dataset, height: float) -> xr.Dataset:
    """The branch's wave of this height, on a grid that resolves it if there is one."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResolutionWarning)
        return refine(pick(branch, "height", height))


def _steep(branch: xr.Dataset, heights: Sequence[float]) -> datasets.Variables:
    """Waves of given heights, and where a second eigenvalue starts to grow among them."""
    waves = [_refined(branch, height) for height in sorted(heights)]
    growth, error, second, counts, *_ = _rates(waves)
    columns = {
        "height": ([wave.height for wave in waves], "height of a refined wave"),
        "speed": ([wave.speed for wave in waves], "its speed"),
        "growth_rate": (growth, "its growth rate"),
        "growth_rate_error": (error, "the error of that rate"),
        "second_growth_rate": (second, "its second growth rate"),
    }
    variables = {f"steep_{k}": ("steep", np.array(v), title) for k, (v, title) in columns.items()}
    for i in np.flatnonzero((counts[:-1] == 1) & (counts[1:] > 1))[:1]:
        onset = brentq(
            lambda height: _margin(_refined(branch, height), 2),
            *(float(wave.height) for wave in waves[i : i + 2]),
            rtol=1e-7,
        )
        title = "height at which a second eigenvalue starts to grow"
        return variables | {"second_onset_height": ((), onset, title)}
    return variables


def branch_stability(branch: xr.Dataset, heights: Sequence[float] = ()) -> xr.Dataset:
    """Growth rates for perturbations of the waves' own period, and where they set in or end.

    Rows that their grid does not resolve get NaN. `heights` adds waves on grids of their own.
    """
    resolved = datasets.require_branch(branch).resolved.values
    rows = [branch.isel(step=i) if known else None for i, known in enumerate(resolved)]
    growth, error, second, _, ill_posed, eigenvalues = _rates(rows)
    # Event rows are left out of the brackets, so that an inversion owes nothing to them.
    plain = np.flatnonzero((branch.event.values == "") & np.isfinite(growth))
    found = [
        _inversion(branch.isel(step=i), branch.isel(step=j))
        for i, j in itertools.pairwise(plain)
        if (growth[i] > 0) != (growth[j] > 0)
    ]
    inversions = [wave for wave in found if wave is not None]
    variables = {
        "growth_rate": ("step", growth, "growth rate of perturbations of the same period"),
        "growth_rate_error": ("step", error, "error of the growth rate; if stable, the floor"),
        "second_growth_rate": ("step", second, "growth rate of the next fastest eigenvalue"),
        **_energy_argument(branch),
        **_by_wave(branch, "step", eigenvalues, _KEPT, ill_posed),
    }
    for name in ("height", "speed", "l2_norm") if inversions else ():
        values = np.array([float(wave[name]) for wave in inversions])
        variables[f"inversion_{name}"] = ("inversion", values, f"{name} where stability changes")
    steep = _steep(branch, heights) if len(heights) else {}
    stability = datasets.build("stability", {**variables, **steep}, {}, provenance(branch))
    return stability.assign(branch[["speed", "height", "l2_norm", "event"]].data_vars)


def _cheap_heights(branch: xr.Dataset) -> list[float]:
    bandwidths = [cosine.bandwidth(a, 1e-7) for a in cosine.to_coefficients(branch.profile.values)]
    steps = np.flatnonzero((np.array(bandwidths) <= _CHEAP_MODES) & branch.resolved.values)
    if len(steps) < 2:
        raise InputError(f"No wave is resolved by {_CHEAP_MODES} modes. Give the heights.")
    heights, count = branch.height.values[steps], 8
    if len(datasets.field_names(branch)) > 1:
        found = (ladder.backgrounds(branch.isel(step=i), None) for i in steps[1:])
        costs = (waves[0].cost() if waves else math.inf for waves in found)
        cheap = len(list(itertools.takewhile(lambda cost: cost <= _CHEAP_RESONANT, costs)))
        heights, count = (heights[: 1 + cheap], 6) if cheap else (heights[:3], 2)
    return np.linspace(heights[0], heights.max(), count + 1)[1:].tolist()


def sideband_stability(branch: xr.Dataset, heights: Sequence[float] = ()) -> xr.Dataset:
    """The largest growth rate over all Floquet exponents at some heights of a branch.

    By default, eight heights among the waves that few modes resolve. Several fields get six, or
    two if even low waves take many modes. The last wave's spectrum is kept whole, with its fastest
    growing eigenfunction.
    """
    heights = heights if len(heights) else _cheap_heights(branch)
    waves = [pick(branch, "height", height) for height in heights]
    found = [spectra.spectrum(wave, "auto") for wave in waves]
    peaks = [_peak(spectrum) for spectrum in found]
    by_height = {
        "speed": ([w.speed for w in waves], "wave speed c"),
        "max_growth_rate": (
            [p.growth_rate for p in peaks],
            "largest growth rate over all exponents",
        ),
        "max_growth_rate_error": (
            [p.growth_rate_error for p in peaks],
            "its error; if stable, the floor",
        ),
        "max_growth_floquet": (
            [p.floquet for p in peaks],
            "Floquet exponent of the largest growth rate",
        ),
    }
    summary = datasets.build(
        "sidebands",
        {name: ("height", np.array(values), title) for name, (values, title) in by_height.items()},
        {"height": ("height", np.array(heights, dtype=float), "wave height")},
        provenance(branch),
    )
    converged = [(s.eigenvalue_real + 1j * s.eigenvalue_imag).values[s.converged] for s in found]
    ill_posed = np.array([bool(spectrum.get("ill_posed", False)) for spectrum in found])
    each = _by_wave(branch, "height", converged, _KEPT_OVER_EXPONENTS, ill_posed)
    summary = summary.assign(found[-1].data_vars).assign(datasets.named(each))
    if not peaks[-1].growth_rate > 0:
        return summary
    fastest = spectra.spectrum(waves[-1], float(peaks[-1].floquet), eigenfunctions="fastest")
    names = [name for name in fastest if str(name).startswith("eigenfunction")]
    return summary.assign(fastest[names].isel(floquet=0, drop=True).data_vars)


def _peak(spectrum: xr.Dataset) -> xr.Dataset:
    """The exponent that grows fastest, with an error that allows for all the others."""
    growth, error = spectrum.growth_rate.values, spectrum.growth_rate_error.values
    known = np.nan_to_num(growth)
    peak = spectrum.isel(floquet=int(known.argmax()))
    return peak.assign(growth_rate_error=(known + error).max() - known.max())


def modulational_threshold(equation: Model, low: float, high: float, height: float) -> float:
    """The wavenumber between `low` and `high` where small waves turn modulationally unstable."""

    def unstable(wavenumber: float) -> bool:
        wave = compute_wave(equation, 2 * np.pi / wavenumber, height)
        with warnings.catch_warnings():
            warnings.simplefilter("error", ResolutionWarning)
            return bool(spectra.spectrum(wave, 1e-9).growth_rate[0] > 0)

    below = unstable(low)
    if below == unstable(high):
        raise InputError(f"Waves of wavenumbers {low:g} and {high:g} are equally stable.")
    while high - low > 1e-5 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if unstable(middle) == below else (low, middle)
    return (low + high) / 2
