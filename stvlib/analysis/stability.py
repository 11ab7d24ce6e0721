"""Stability along a branch: by the paper's argument, and by the spectrum."""

import functools
import itertools
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from stvlib import datasets
from stvlib.analysis import spectra
from stvlib.analysis.linearised import Linearised
from stvlib.equations.equation import Equation, from_attributes
from stvlib.errors import InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.waves.dataset import provenance, restore
from stvlib.waves.wave import compute_wave, pick, wave_between

BRANCH_MODES = 240


def functionals(branch: xr.Dataset) -> tuple[Array, Array]:
    """V, the integral of phi^2/2, and E, that of F(phi) + phi L phi/2, over one period."""
    equation, period = from_attributes(branch.attrs), branch.attrs["wavelength"]
    profiles = branch.profile.values
    symbol = equation.symbol(2 * np.pi / period * np.arange(branch.sizes["x"]))
    linear = cosine.to_values(symbol * cosine.to_coefficients(profiles))
    density = equation.flux_primitive(profiles) + profiles * linear / 2
    return period * (profiles**2).mean(axis=1) / 2, period * density.mean(axis=1)


def _convexity(branch: xr.Dataset, momentum: Array) -> Array:
    """The sign of d'' = -dV/dc. It is 0 at the located extrema of V and of c, where it changes."""
    signs = -np.sign(np.diff(momentum) * np.diff(branch.speed.values))
    signs = np.append(signs, signs[-1])
    return np.where(np.isin(branch.event.values, ["turning_point", "max_l2"]), 0, signs)


def _margin(wave: xr.Dataset, modes: int) -> float:
    """Positive if unstable, and smooth through the collision of two eigenvalues."""
    operator = Linearised(*restore(wave), modes)
    values = operator.moving_eigenvalues()
    if values.real.max() > 0:
        return float(values.real.max() ** 2)
    return -(float(np.diff(np.sort(values.imag)).min() / 2) ** 2)


def _inversion(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset | None:
    modes = max(spectra.first_size(*restore(wave), BRANCH_MODES) for wave in (first, second))

    @functools.cache
    def margin(share: float) -> float:
        return _margin(wave_between(first, second, share), modes)

    if margin(0.0) * margin(1.0) > 0:
        warn(
            f"Stability changes between the heights {float(first.height):.7g} and "
            f"{float(second.height):.7g}, but too faintly to be located. See growth_rate there.",
            ResolutionWarning,
        )
        return None
    return wave_between(first, second, brentq(margin, 0.0, 1.0, xtol=1e-6))


def branch_stability(branch: xr.Dataset) -> xr.Dataset:
    """Growth rates for perturbations of the waves' own period, and where they set in or end.

    Under-resolved waves get NaN: their spectra would be those of the grid.
    """
    count = datasets.require_branch(branch).sizes["step"]
    growth, error = np.full((2, count), np.nan)
    for step in np.flatnonzero(branch.resolved.values):
        problem, state = restore(branch.isel(step=step))
        modes = spectra.first_size(problem, state, BRANCH_MODES)
        _, _, growth[step], error[step] = spectra.compare(
            *spectra.operators(problem, state, modes), 0.0
        )
    growth[error > np.maximum(growth, 1e-5)] = np.nan
    # Event rows are left out of the brackets, so that an inversion owes nothing to them.
    plain = np.flatnonzero((branch.event.values == "") & np.isfinite(growth))
    found = [
        _inversion(branch.isel(step=i), branch.isel(step=j))
        for i, j in itertools.pairwise(plain)
        if (growth[i] > 0) != (growth[j] > 0)
    ]
    inversions = [wave for wave in found if wave is not None]
    momentum, energy = functionals(branch)
    mass = branch.attrs["wavelength"] * branch["mean"].values
    d = energy - branch.speed.values * momentum - branch.integration_constant.values * mass
    variables = {
        "growth_rate": ("step", growth, "growth rate of perturbations of the same period"),
        "growth_rate_error": ("step", error, "change of the growth rate under refinement"),
        "momentum": ("step", momentum, "V, the integral of phi^2/2"),
        "energy": ("step", energy, "E, the integral of F(phi) + phi L phi/2"),
        "d": ("step", d, "d = E - cV - B (integral of phi)"),
        "d_convexity": (
            "step",
            _convexity(branch, momentum),
            "sign of -dV/dc: of d'' if B is fixed",
        ),
    }
    for name in ("height", "speed", "l2_norm") if inversions else ():
        values = np.array([float(wave[name]) for wave in inversions])
        variables[f"inversion_{name}"] = ("inversion", values, f"{name} where stability changes")
    stability = datasets.build("stability", variables, {}, provenance(branch))
    return stability.assign(branch[["speed", "height", "l2_norm", "event"]].data_vars)


def sideband_stability(branch: xr.Dataset, heights: Sequence[float] = ()) -> xr.Dataset:
    """The largest growth rate over all Floquet exponents at some heights of a branch.

    By default, eight heights among the waves that a few dozen modes resolve. The spectrum of
    the last wave is kept whole.
    """
    if not len(heights):
        bandwidths = [
            cosine.bandwidth(a, 1e-7) for a in cosine.to_coefficients(branch.profile.values)
        ]
        cheap = branch.height.values[(np.array(bandwidths) <= 48) & branch.resolved.values]
        if len(cheap) < 2:
            raise InputError("No wave is resolved by 48 modes. Give the heights.")
        heights = np.linspace(cheap[0], cheap.max(), 9)[1:].tolist()
    waves = [pick(branch, "height", height) for height in heights]
    found = [spectra.spectrum(wave, "auto") for wave in waves]
    peaks = [s.isel(floquet=int(s.growth_rate.values.argmax())) for s in found]
    by_height = {
        "speed": ([w.speed for w in waves], "wave speed c"),
        "max_growth_rate": (
            [p.growth_rate for p in peaks],
            "largest growth rate over all exponents",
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
    return summary.assign(found[-1].data_vars)


def modulational_threshold(equation: Equation, low: float, high: float, height: float) -> float:
    """The wavenumber between `low` and `high` where small waves turn modulationally unstable."""

    def unstable(wavenumber: float) -> bool:
        wave = compute_wave(equation, 2 * np.pi / wavenumber, height)
        with warnings.catch_warnings():
            warnings.simplefilter("error", ResolutionWarning)
            return bool(spectra.spectrum(wave, 1e-4).growth_rate[0] > 0)

    below = unstable(low)
    if below == unstable(high):
        raise InputError(f"Waves of wavenumbers {low:g} and {high:g} are equally stable.")
    while high - low > 1e-5 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if unstable(middle) == below else (low, middle)
    return (low + high) / 2
