"""Do a wave's cosine coefficients decay exponentially or like a power?"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import isotonic_regression, least_squares

from stvlib import datasets, limits
from stvlib.errors import InputError, StvlibError
from stvlib.numerics import Array, cosine
from stvlib.waves.branches.wave import refine
from stvlib.waves.datasets.states import provenance

NOISE = 1e-12  # relative to the largest coefficient
MIN_MODES = 6
_MAX_FITTED = 2048
_PARAMETERS = 3
_DECISIVE = 2.0  # difference in AIC


def _exponential(p: Array, k: Array) -> Array:
    """log of nu1 exp(-nu2 k^n), with p = (log nu1, log nu2, n)."""
    return p[0] - np.exp(p[1]) * k ** p[2]


def _polynomial(p: Array, k: Array) -> Array:
    """log of mu1/(mu2 + k^m), with p = (log mu1, log(mu2/k_0^m + 1), m): no pole in the window."""
    rise = np.expm1(p[2] * np.log(k / k[0]))
    return p[0] - p[2] * np.log(k[0]) - np.log(np.exp(p[1]) + rise)


def _fit(
    model: Callable[[Array, Array], Array],
    starts: list[list[float]],
    bounds: Any,
    k: Array,
    sizes: Array,
    scale: str,
) -> tuple[Array, float]:
    def misfit(p: Array, logarithmic: bool) -> Array:
        return (
            model(p, k) - np.log(sizes)
            if logarithmic
            else (np.exp(model(p, k)) - sizes) / sizes.max()
        )

    with np.errstate(all="ignore"):
        best = min(
            (np.clip(start, *bounds) for start in starts), key=lambda p: misfit(p, True).std()
        )
        best[0] -= misfit(best, True).mean()
        for logarithmic in [True] if scale == "log" else [True, False]:
            fit = least_squares(
                misfit,
                best,
                bounds=bounds,
                args=(logarithmic,),
                xtol=1e-12,
                ftol=1e-12,
                gtol=None,
                max_nfev=200,
            )
            best = fit.x
    return best, float(np.linalg.norm(fit.fun) * (1 if scale == "log" else sizes.max()))


def _usable_modes(sizes: Array, window: tuple[int, int] | None, resolved: bool) -> Any:
    """Modes above round-off, below the aliased tail, and not zero by symmetry."""
    # On a grid that resolves it, the wave and not the grid decides where the window ends.
    first, last = 1, len(sizes) * (3 if resolved else 1) // 4
    if window is not None:
        if np.shape(window) != (2,):
            raise InputError("window must be (first mode, last mode), as in (1, 64).")
        first = limits.whole("The window's first mode", window[0], 1, len(sizes) - 1)
        last = limits.whole("The window's last mode", window[1], first, len(sizes) - 1)
    modes = np.arange(first, last + 1)
    modes = modes[sizes[modes] > NOISE * max(sizes[1:].max(), 1e-2 * sizes[0])]
    if len(modes) < MIN_MODES:
        raise InputError(
            f"Only {len(modes)} of the modes {first} to {last} stand above round-off; a fit needs "
            f"{MIN_MODES}. Take a higher wave, a larger n or another window."
        )
    return modes


def _envelope(modes: Any, coefficients: Array) -> Array:
    """The sizes of the coefficients; or, if they oscillate, their concave hull on log-log axes.

    Singularities off the crest's axis make the signs change, and the dips then say nothing of
    the decay. Both models are concave on these axes, so the hull favours neither.
    """
    sizes, flips = np.abs(coefficients), np.diff(np.sign(coefficients[modes])) != 0
    if (flips.all() or not flips.any()) and (np.diff(sizes[modes]) < 0).all():
        return sizes[modes]
    # The hull looks a little past the window, which may end in a dip.
    beyond = np.arange(modes[-1] + 1, min(5 * modes[-1] // 4 + 1, len(sizes)))
    seen = np.append(modes, beyond[sizes[beyond] > 1e-2 * NOISE * sizes.max()])
    x, y = np.log(seen), np.log(sizes[seen])
    slopes = isotonic_regression(np.diff(y) / np.diff(x), weights=np.diff(x), increasing=False).x
    return np.exp(np.cumsum(np.append(y[0], slopes * np.diff(x))))[: len(modes)]


def _require_even_nodes(waves: xr.Dataset) -> xr.Dataset:
    if "position" in waves:
        raise InputError(
            "Euler's waves are held at conformal nodes, and the decay of that series is not the "
            "wave's in x. Take a wave of another model."
        )
    return waves


def _coefficients(wave: xr.Dataset, field: str | None) -> Array:
    return cosine.to_coefficients(datasets.field_profiles(wave)[datasets.field_index(wave, field)])


def _down_to_noise(wave: xr.Dataset, field: str | None) -> Array:
    """A resolved wave's coefficients, from a finer grid if they outlast its own."""
    while True:
        coefficients = _coefficients(wave, field)
        if cosine.tail(coefficients) <= NOISE or len(coefficients) > _MAX_FITTED * 2:
            return coefficients
        try:
            wave = refine(wave, 4 * len(coefficients))
        except StvlibError:  # bare samples, or an equation that is not at hand
            return coefficients


def fit_decay(
    wave: xr.Dataset,
    window: tuple[int, int] | None = None,
    scale: str = "log",
    field: str | None = None,
) -> xr.Dataset:
    """Fit nu1 exp(-nu2 l^n) and mu1/(mu2 + l^m) to the sizes of the cosine coefficients.

    Args:
        wave: a wave, phi = sum_l A_l cos(2 pi l x/wavelength).
        window: the first and last mode l. By default, every mode above round-off if the wave
            is resolved, so that the grid does not matter; else the lowest quarter of the modes.
        scale: least squares on the coefficients' logarithms ("log") or on themselves ("linear").
        field: of a system, the field to fit; by default the first.

    Returns:
        `parameters`, `residual_norm` and `aic` by `model`; `coefficient` and `fitted` by `mode`;
        and `verdict`: "exponential", "polynomial", or "undecided" if the AICs differ by under 2.
    """
    wave, scale = datasets.require_wave(wave), limits.choice("scale", scale, ("log", "linear"))
    every = 2 * _coefficients(_require_even_nodes(wave), field)
    resolved = bool(wave.get("resolved", cosine.tail(every) <= datasets.RESOLVED_TAIL))
    if resolved and window is None:
        every = 2 * _down_to_noise(wave, field)
    modes = _usable_modes(np.abs(every), window, resolved)
    sizes = _envelope(modes, every) if window is None else np.abs(every[modes])
    if len(modes) > _MAX_FITTED:
        # A power law shows on a logarithmic axis; an exponential tail only on a linear one.
        spaced = np.linspace if resolved and window is None else np.geomspace
        kept = np.unique(spaced(1, len(modes), _MAX_FITTED).astype(int)) - 1
        modes, sizes = modes[kept], sizes[kept]
    k = modes.astype(float)
    drop = max(np.log(sizes[0] / sizes[-1]), 1e-3)
    starts = [[0, math.log(drop / (k[-1] ** n - k[0] ** n)), n] for n in np.geomspace(0.05, 3, 30)]
    nu, nu_norm = _fit(
        _exponential, starts, ([-np.inf, -60, 0.02], [np.inf, 10, 5]), k, sizes, scale
    )
    slope = drop / np.log(k[-1] / k[0])
    starts = [[0, knee, slope * (1 + knee / drop)] for knee in np.linspace(-0.5, 20, 42)]
    mu, mu_norm = _fit(
        _polynomial, starts, ([-np.inf, -20, 0.02], [np.inf, 200, 60]), k, sizes, scale
    )
    norms = np.array([nu_norm, mu_norm])
    aic = len(k) * np.log((norms**2 + 1e-300) / len(k)) + 2 * _PARAMETERS
    models = ["exponential", "polynomial"]
    verdict = models[aic.argmin()] if np.ptp(aic) >= _DECISIVE else "undecided"
    parameters = [
        [np.exp(nu[0]), np.exp(nu[1]), nu[2]],
        [np.exp(mu[0]), np.expm1(mu[1]) * k[0] ** mu[2], mu[2]],
    ]
    fitted = np.exp([_exponential(nu, k), _polynomial(mu, k)])
    return datasets.build(
        "decay",
        {
            "parameters": (("model", "parameter"), parameters, "nu1, nu2, n; and mu1, mu2, m"),
            "residual_norm": ("model", norms, "2-norm of the misfit, on the scale of the fit"),
            "aic": ("model", aic, "Akaike information criterion"),
            "verdict": ((), verdict, "the model with the lower AIC"),
            "coefficient": ("mode", np.abs(every[modes]), "size of the cosine coefficient"),
            "fitted": (("model", "mode"), fitted, "fitted size of the cosine coefficient"),
        },
        {
            "model": ("model", models, "decay model"),
            "mode": ("mode", modes.astype(np.int32), "mode number l"),
        },
        provenance(wave) | {"scale": scale, "fitted_field": field},
    )


def branch_decay(branch: xr.Dataset) -> xr.Dataset:
    """The fits of every wave of a branch. One with too few modes has NaN and no verdict.

    Those of a system are also by `field`.
    """
    fields = datasets.field_names(_require_even_nodes(datasets.require_branch(branch)))
    fits = [_field_decay(branch, field) for field in fields]
    decay = fits[0]
    if len(fits) > 1:
        decay = xr.concat(fits, branch["field"], data_vars="all").transpose("step", ...)
    return decay.assign(branch[["speed", "height", "event"]].data_vars)


def _field_decay(branch: xr.Dataset, field: str) -> xr.Dataset:
    count = branch.sizes["step"]
    aic, norms = np.full((2, count, 2), np.nan)
    parameters, verdicts = np.full((count, 2, _PARAMETERS), np.nan), [""] * count
    modes = np.arange(1, min(3 * branch.sizes["x"] // 4, 1024) + 1, dtype=np.int32)
    sizes, fitted = np.full((count, len(modes)), np.nan), np.full((count, 2, len(modes)), np.nan)
    for step in range(count):
        try:
            fit = fit_decay(branch.isel(step=step), field=field)
        except InputError:
            continue
        aic[step], norms[step], parameters[step] = fit.aic, fit.residual_norm, fit["parameters"]
        verdicts[step], shown = str(fit.verdict.values), fit["mode"].values <= len(modes)
        places = fit["mode"].values[shown] - 1
        sizes[step, places] = fit.coefficient.values[shown]
        fitted[step][:, places] = fit.fitted.values[:, shown]
    both = ("step", "model")
    return datasets.build(
        "branch_decay",
        {
            "parameters": ((*both, "parameter"), parameters, "nu1, nu2, n; and mu1, mu2, m"),
            "residual_norm": (both, norms, "2-norm of the misfit of the logarithms"),
            "aic": (both, aic, "Akaike information criterion"),
            "verdict": ("step", verdicts, "the model with the lower AIC"),
            "coefficient": (("step", "mode"), sizes, "size of the cosine coefficient"),
            "fitted": ((*both, "mode"), fitted, "fitted size of the cosine coefficient"),
        },
        {
            "model": ("model", ["exponential", "polynomial"], "decay model"),
            "mode": ("mode", modes, "mode number l"),
        },
        provenance(branch),
    )
