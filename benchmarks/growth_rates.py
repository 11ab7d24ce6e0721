"""Do the growth rates' errors hold? Seeded random waves, against `benchmarks.hill`."""

import collections
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

import stvlib
from benchmarks.hill import DenseHill, Model, weighted_growth_rate
from benchmarks.measure import verify

KINDS = ("small", "moderate", "steep", "long", "solitary")
WAVES = 400
_MOST_MODES = 330  # on each side, for the dense matrices


class Comparison(NamedTuple):
    """The largest rate of a wave, or that at one exponent. `doubt` is the reference's error."""

    floquet: float | None
    rate: float
    error: float
    truth: float
    doubt: float

    @property
    def covered(self) -> bool:
        return abs(np.nan_to_num(self.rate) - self.truth) <= self.error + self.doubt

    @property
    def wrongly_stable(self) -> bool:
        return self.rate == 0 and not self.covered


def _model(rng: np.random.Generator, bounded: bool | None, analytic: bool = False) -> Model:
    s, tau, b = (round(rng.uniform(*r), 2) for r in ((0.3, 2.5), (0.05, 1.0), (0.05, 0.5)))
    decaying = [
        ("sqrt(tanh(k)/k)", lambda k: np.sqrt(np.tanh(k) / k)),
        (f"(1 + k^2)^(-{s}/2)", lambda k: (1 + k * k) ** (-s / 2)),
        ("sech(k)", lambda k: 1 / np.cosh(k)),
    ]
    growing = [
        ("1 - k^2", lambda k: 1 - k * k),
        (f"-k^2 - {b}*k^4", lambda k: -k * k - b * k**4),
        (f"-k^2 + {b}*k^4", lambda k: -k * k + b * k**4),
        (f"sqrt((1 + {tau}*k^2)*tanh(k)/k)", lambda k: np.sqrt((1 + tau * k * k) * np.tanh(k) / k)),
        (f"1 - k^{s + 0.3:.2f}", lambda k: 1 - k ** round(s + 0.3, 2)),
        (f"1 - k + {b}*k^2", lambda k: 1 - k + b * k * k),
    ]
    if bounded is None:
        bounded = rng.random() < 0.4
    symbols = decaying if bounded else growing[:2] if analytic else growing
    p = int(rng.integers(3, 8))
    fluxes = [
        ("u^2/2", lambda u: u * u / 2, lambda u: u),
        ("u^2/2", lambda u: u * u / 2, lambda u: u),
        ("u^3", lambda u: u**3, lambda u: 3 * u * u),
        (f"u^2 + {b}*u^3", lambda u: u * u + b * u**3, lambda u: 2 * u + 3 * b * u * u),
        ("exp(u) - 1 - u", lambda u: np.expm1(u) - u, np.expm1),
    ]
    if analytic:
        fluxes += 5 * [(f"u^{p}", lambda u: u**p, lambda u: p * u ** (p - 1))]
    (symbol_text, symbol), (flux_text, *flux) = (c[rng.integers(len(c))] for c in (symbols, fluxes))
    return Model(symbol_text, flux_text, symbol, *flux)


def _bandwidth(wave: xr.Dataset, level: float) -> int:
    half = wave.profile.values
    sizes = np.abs(np.fft.rfft(np.concatenate([half, half[::-1]])))[1:]
    return int(np.flatnonzero(sizes > level * sizes.max()).max()) + 1


def _try_wave(kind: str, rng: np.random.Generator) -> tuple[Model, xr.Dataset]:
    model = _model(rng, True if kind == "steep" else None, analytic=kind == "solitary")
    equation = stvlib.Equation(model.symbol_text, model.flux_text)
    if kind == "solitary":
        gap = 10 ** rng.uniform(-2, -0.9 if equation.symbol(1e3) > 0 else 0.5)
        return model, stvlib.solitary_wave(equation, float(equation.symbol(0)) + gap)
    wavelength = 10 ** rng.uniform(*((1.4, 2.2) if kind == "long" else (0.3, 1.2)))
    if kind == "steep":
        height = float(stvlib.highest_wave(equation, wavelength, 256, "mean").height)
        height *= rng.uniform(0.7, 0.92)
    else:
        height = 10 ** rng.uniform(*((-5, -1.7) if kind == "small" else (-1.5, 0.2)))
    return model, stvlib.compute_wave(equation, wavelength, height, "mean")


def random_wave(seed: int) -> tuple[str, Model, xr.Dataset]:
    """The first wave that this seed draws which exists, and which dense matrices can hold."""
    kind, rng = KINDS[seed % len(KINDS)], np.random.default_rng(seed)
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", stvlib.ResolutionWarning)
                model, wave = _try_wave(kind, rng)
        except (stvlib.StvlibError, stvlib.ResolutionWarning):
            continue
        if _bandwidth(wave, 1e-10) < _MOST_MODES:
            return kind, model, wave


def _periodic(model: Model, wave: xr.Dataset, seed: int) -> list[Comparison]:
    found = stvlib.spectrum(wave, "auto")
    m = _bandwidth(wave, 1e-10) + 16
    fine, coarse = DenseHill(model, wave, m + 5 + 2 * (m // 10)), DenseHill(model, wave, m)
    scale = float(np.sort(np.abs(coarse.frequencies(0.3)))[3])
    rng, exponents = np.random.default_rng(seed), found.floquet.values
    rates, errors = found.growth_rate.values, found.growth_rate_error.values

    def truth(floquet: float) -> tuple[float, float]:
        first, second = (hill.growth_rate(floquet, scale) for hill in (fine, coarse))
        return first, abs(first - second)

    # Near 0, even extended precision loses the dense matrix's rates.
    least = 1e-5 * min(1.0, 10 * float(wave.height))
    usable = np.flatnonzero((exponents == 0) | (exponents > least))
    picked = {0, usable[np.nan_to_num(rates[usable]).argmax()], rng.choice(usable)}
    rows = [Comparison(exponents[i], rates[i], errors[i], *truth(exponents[i])) for i in picked]
    # The reference looks for the largest rate by itself.
    trials = [*rng.uniform(0, 0.5, 12 if m < 100 else 4), *np.geomspace(10 * least, 0.03, 6)]
    trials += coarse.collisions(np.linspace(1e-3, 0.5, 60).tolist()) if m < 50 else []
    ranked = sorted(trials, key=lambda mu: -coarse.frequencies(mu).imag.max())[:2]
    ranked += [float(wave.height) * share for share in (1e-2, 1e-1) if wave.height < 0.02]
    most = max([*(truth(mu) for mu in ranked), *(row[3:] for row in rows)])
    rate = np.nan if found.verdict == "undetermined" else np.nanmax(rates)
    error = (np.nan_to_num(rates) + errors).max() - np.nan_to_num(rate)
    return [*rows, Comparison(None, rate, error, *most)]


def _solitary(model: Model, wave: xr.Dataset) -> list[Comparison]:
    found = stvlib.spectrum(wave).isel(floquet=0)
    sizes, x = np.abs(wave.profile.values), wave.x.values
    near, far = (np.flatnonzero(sizes > level * sizes.max()).max() for level in (1e-3, 1e-6))
    decay = np.log(sizes[near] / sizes[far]) / (x[far] - x[near])
    m = _bandwidth(wave, 1e-9) + 16
    (first, split), (second, _) = (
        weighted_growth_rate(model, wave, share * decay, count)
        for share, count in ((0.45, m + m // 5), (0.35, m))
    )
    rate, error = float(found.growth_rate), float(found.growth_rate_error)
    return [Comparison(None, rate, error, first, abs(first - second) + split)]


def compare(seed: int) -> tuple[str, list[Comparison]]:
    kind, model, wave = random_wave(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stvlib.ResolutionWarning)
        return kind, _solitary(model, wave) if kind == "solitary" else _periodic(model, wave, seed)


def study() -> Iterator[str]:
    rows: list[Comparison] = []
    verdicts: collections.Counter[str] = collections.Counter()
    for seed in range(WAVES):
        kind, found = compare(seed)
        rows += found
        rate = np.max([row.rate for row in found])
        verdicts["unstable" if rate > 0 else "stable" if rate == 0 else "undetermined"] += 1
        yield from (f"Seed {seed}, {kind}: {row}" for row in found if not row.covered)
    covered = sum(row.covered for row in rows)
    sharp = sum(row.doubt <= row.error for row in rows)
    yield (
        f"{WAVES} waves ({dict(verdicts)}): {covered} of {len(rows)} errors cover the reference, "
        f"which is the more exact in {sharp}; {sum(row.wrongly_stable for row in rows)} are "
        "wrongly stable."
    )
    verify(not any(row.wrongly_stable for row in rows), "an unstable wave was called stable")
    verify(covered >= 0.99 * len(rows), "too many errors are too small")
