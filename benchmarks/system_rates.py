"""Seeded waves of systems: are their verdicts, bands and errors those of dense matrices?"""

import collections
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import stvlib
from benchmarks import growth_rates
from benchmarks.measure import verify
from benchmarks.system_hill import LAWS, THREE_FIELDS, DenseSystem, Laws, abcd, agreed_growth

NAMES = (
    "abcd",
    "bbm",
    "camassa_holm",
    "serre_green_naghdi",
    "dinvay",
    "three_fields",
    "hur_pandey",
    "degasperis_procesi",
)
_DENSE_ERROR = 2e-10  # of a rate, beside a collision
_WAVES = 40


class Comparison(NamedTuple):
    """`faults` lists where the other side's rate lies outside ours and its error."""

    title: str
    verdict: str
    their_rate: float
    compared: int
    faults: list[str]


def drawn(seed: int) -> tuple[str, Laws, xr.Dataset]:
    rng, name = np.random.default_rng(seed), NAMES[seed % len(NAMES)]
    wavelength, height = np.exp(rng.uniform(np.log([2.5, 0.005]), np.log([14, 0.25])))
    height *= min(1, wavelength / 7) * (0.5 if name in NAMES[2::5] else 1)
    parameters: dict[str, Any] = {}
    if name == "abcd":
        values = rng.uniform([-0.1, 0.1, -0.1, 0.1], [0, 0.35, 0, 0.35]) * [seed % 16 > 0, 1, 1, 1]
        parameters = dict(zip("abcd", values.round(3).tolist(), strict=True))
    if name == "three_fields":
        system = stvlib.System(THREE_FIELDS, {"K": "tanh(k)/k"})
    else:
        system = stvlib.equation(name, **parameters)
    title = f"{name} {parameters or ''} wavelength {wavelength:.4g}, height {height:.4g}"
    laws = abcd(**parameters) if parameters else LAWS[name]
    return title, laws, stvlib.compute_wave(system, wavelength, height, "mean")


def compare(seed: int, modes: int = 28) -> Comparison:
    title, laws, wave = drawn(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stvlib.ResolutionWarning)
        found = stvlib.spectrum(wave, "auto")
    dense, larger = (DenseSystem(laws, wave, m) for m in (modes, 4 * modes // 3))
    faults, floor = [], float(found.growth_rate_error.max())
    rates = {mu: agreed_growth(dense, larger, mu) for mu in dense.candidates()}
    for mu, rate in rates.items():
        holding = (found.band_lower <= mu) & (mu <= found.band_upper)
        if rate > max([0.0, *found.band_growth_rate.values[holding]]) + floor + _DENSE_ERROR:
            faults.append(f"{rate:.3e} at {mu:.9f} is missed; the floor is {floor:.1e}")
    # A bubble of ours may lie far above the modes that the search could afford.
    ample = [DenseSystem(laws, wave, max(2 * modes, found.modes) + more) for more in (0, 12)]
    peaks = zip(
        *(found[f"band_{v}"].values for v in ("peak", "growth_rate", "growth_rate_error")),
        strict=True,
    )
    for mu, ours, error in peaks:
        rates[mu] = agreed_growth(*ample, mu)
        # Beside the Jordan block, dense matrices lose digits.
        if abs(rates[mu] - ours) > error + _DENSE_ERROR * max(1, 1e-3 / max(mu, 1e-6)):
            faults.append(f"{ours:.9e} at {mu:.9f} should be {rates[mu]:.9e}")
    most = max(rates.values(), default=0.0)
    return Comparison(title, found.verdict.item(), most, len(rates), faults)


def compare_with_equation(seed: int) -> Comparison:
    """A wave of `growth_rates`, with its equation multiplied by an operator."""
    kind, model, wave = growth_rates.random_wave(seed)
    system = stvlib.System(
        f"M(u)_t + M(L(u) + {model.flux_text})_x = 0", {"L": model.symbol_text, "M": "1 + k^2"}
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stvlib.ResolutionWarning)
        ours, theirs = (stvlib.spectrum(wave, "auto", equation=e) for e in (system, None))
    rates = [float(found.growth_rate.fillna(0).max()) for found in (ours, theirs)]
    error = sum(float(found.growth_rate_error.max()) for found in (ours, theirs))
    faults = [f"{rates[0]:.9e} should be {rates[1]:.9e}"] * (abs(rates[0] - rates[1]) > error)
    title = f"{kind}, {model.symbol_text}, {model.flux_text}"
    return Comparison(title, ours.verdict.item(), rates[1], 1, faults)


def study() -> Iterator[str]:
    for name, comparison in ("dense matrices", compare), ("Equations", compare_with_equation):
        counts: collections.Counter[str] = collections.Counter()
        for seed in range(_WAVES):
            found = comparison(seed)
            counts.update({found.verdict: 1, "rates": found.compared, "faults": len(found.faults)})
            yield from (f"Seed {seed}, {found.title}: {fault}" for fault in found.faults)
        yield f"{_WAVES} waves of systems against {name}: {dict(counts)}."
        verify(not counts["faults"], "a rate is missed, or its error is too small")
