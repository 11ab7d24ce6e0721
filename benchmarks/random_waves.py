"""Seeded random requests for a wave, whose answers are checked with NumPy alone.

`python -m benchmarks.random_waves [FIRST [LAST]]` prints a line for each problem.
"""

import collections
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import stvlib
from benchmarks.measure import verify
from stvlib.numerics import Array

PROBLEMS = 1000
SECONDS = 60


class Symbol(NamedTuple):
    formula: str
    value: Callable[[Any, float], Any]
    parameter: tuple[float, float] = (1, 1)  # the range of s
    limit: float | None = None
    singular: bool = False


class Flux(NamedTuple):
    formula: str
    value: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    degree: float


def _water(k: Array) -> Array:
    return np.tanh(k) / k


SYMBOLS = [
    Symbol("1 - s*k^2", lambda k, s: 1 - s * k**2, (0.1, 2)),
    Symbol("1 - |k|^s", lambda k, s: 1 - k**s, (0.5, 3)),
    Symbol("-|k|^s", lambda k, s: -(k**s), (0.5, 4)),
    Symbol("1 - |k|", lambda k, s: 1 - k),
    Symbol("1 + s*k^4", lambda k, s: 1 + s * k**4, (0.01, 1)),
    Symbol("1 + k^2/2 + s*k^4", lambda k, s: 1 + k**2 / 2 + s * k**4, (0.01, 1)),
    Symbol("1 - k^2/2 + s*k^4", lambda k, s: 1 - k**2 / 2 + s * k**4, (0.01, 1)),
    Symbol("1 - |k| + s*k^2", lambda k, s: 1 - k + s * k**2, (0.05, 1)),
    Symbol("1 + 1/s - k*coth(s*k)", lambda k, s: 1 + 1 / s - k / np.tanh(s * k), (0.2, 5)),
    Symbol(
        "sqrt((1 + s*k^2)*tanh(k)/k)", lambda k, s: np.sqrt((1 + s * k**2) * _water(k)), (0.02, 1)
    ),
    Symbol("sqrt(tanh(k)/k)", lambda k, s: np.sqrt(_water(k)), limit=0),
    Symbol("(tanh(k)/k)^s", lambda k, s: _water(k) ** s, (0.3, 1.5), limit=0),
    Symbol("(1 + k^2)^(-s/2)", lambda k, s: (1 + k**2) ** (-s / 2), (0.3, 3), limit=0),
    Symbol("1/k^2 - s*k^2", lambda k, s: k**-2 - s * k**2, (0.1, 2), singular=True),
    Symbol("|k|^(-s)", lambda k, s: k**-s, (0.4, 2.5), limit=0, singular=True),
]
FLUXES = [
    *[Flux("u^2", lambda u: u**2, lambda u: 2 * u, 2)] * 4,
    Flux("u^3", lambda u: u**3, lambda u: 3 * u**2, 3),
    Flux("u^4", lambda u: u**4, lambda u: 4 * u**3, 4),
    Flux("u^2 + u^3", lambda u: u**2 + u**3, lambda u: 2 * u + 3 * u**2, 2),
    Flux("u^2 - u^3", lambda u: u**2 - u**3, lambda u: 2 * u - 3 * u**2, 2),
    Flux("u*|u|^1.5", lambda u: u * abs(u) ** 1.5, lambda u: 2.5 * abs(u) ** 1.5, 2.5),
    Flux("u^2/(1 + u^2)", lambda u: u**2 / (1 + u**2), lambda u: 2 * u / (1 + u**2) ** 2, 2),
]


class Request:
    """An equation, a wavelength, a boundary condition, and a height or a speed."""

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng([2017, seed])

        def spread(low: float, high: float) -> float:
            return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.4g}")

        self.symbol = SYMBOLS[rng.integers(len(SYMBOLS))]
        self.flux = FLUXES[rng.integers(len(FLUXES))]
        self.s, self.a = (
            spread(*self.symbol.parameter),
            spread(0.1, 10) * int(rng.choice([1, 1, -1])),
        )
        self.wavelength = spread(1e-2, 1e4)
        self.boundary = str(rng.choice(["const", "mean", "minimum"]))
        if self.symbol.singular:
            self.boundary = "mean"
        # The nonlinearity is to balance a share of the dispersion down to a random width.
        first = 2 * np.pi / self.wavelength
        speeds = self.alpha(np.linspace(first, spread(2 * first, max(8 * first, 3)), 50))
        strength = np.ptp(speeds) * spread(0.01, 2)
        self.target = {"height": (strength / abs(self.a)) ** (1 / (self.flux.degree - 1))}
        if rng.random() < 0.2:
            self.target = {"speed": float(speeds[0] + rng.choice([0.3, -0.3]) * strength)}
        formulas = self.symbol.formula, f"a*({self.flux.formula})"
        self.equation = stvlib.Equation(*formulas, {"s": self.s, "a": self.a})

    def __str__(self) -> str:
        ((name, value),) = self.target.items()
        return (
            f"{self.symbol.formula}, s = {self.s}; {self.a}*({self.flux.formula}); "
            f"wavelength {self.wavelength}; {self.boundary}; {name} {value:.12g}"
        )

    def alpha(self, k: Array) -> Array:
        return self.symbol.value(np.maximum(k, 1e-60), self.s)

    def gaps(self, wave: xr.Dataset) -> Array:
        """f'(u) + alpha(infinity) - c, from the trough to the crest, over its largest size."""
        u = _interpolant(wave, 8)
        slopes = self.a * self.flux.slope(np.linspace(u.min(), u.max(), 2001))
        gaps = slopes + self.symbol.limit - float(wave.speed)
        return np.abs(gaps) / np.abs(gaps).max()

    def fault(self, wave: xr.Dataset) -> str:
        """What is wrong with a wave. One that claims to be resolved must hold between its nodes."""
        u, speed = _interpolant(wave, 2 if wave.resolved else 1), float(wave.speed)
        height, modes = np.ptp(u), np.fft.rfft(u, norm="forward")
        detuning = self.alpha(2 * np.pi / self.wavelength * np.arange(len(modes))) - speed
        if self.symbol.singular:
            detuning[0] = -speed
        residual = detuning * modes + np.fft.rfft(self.a * self.flux.value(u), norm="forward")
        residual[0] -= float(wave.integration_constant)
        # Each mode's residual becomes the change of the wave that would remove it.
        stiffness = abs(detuning) + abs(self.a * self.flux.slope(u)).max() + 1e-7 * abs(speed)
        stiffness += abs(detuning[2] - detuning[1])
        error = np.abs(np.fft.irfft(residual / stiffness, norm="forward")).max()
        if error > 1e-6 * height + 1e-12 * abs(u).max():
            return f"its residual is {error / height:.1e} of its height"
        level = {
            "const": float(wave.integration_constant) / stiffness[0],
            "mean": u.mean(),
            "minimum": _interpolant(wave, 1, shift=True)[wave.sizes["x"]],
        }[self.boundary]
        return f"it misses its boundary by {level:.1e}" if abs(level) > 1e-9 * height else ""


def _interpolant(wave: xr.Dataset, factor: int, *, shift: bool = False) -> Array:
    """A whole period, at the nodes or, on more points or shifted, from x = 0."""
    half = wave.profile.values
    u, n = np.concatenate([half, half[::-1]]), len(half)
    if factor == 1 and not shift:
        return u
    modes = np.fft.rfft(u, norm="forward") * np.exp(-0.5j * np.pi * np.arange(n + 1) / n)
    return np.fft.irfft(modes.real, 2 * n * factor, norm="forward")


def _check_wave(request: Request, wave: xr.Dataset, said: str) -> tuple[str, str]:
    u = _interpolant(wave, max(4, 2**16 // wave.sizes["x"]))
    found = {"height": np.ptp(u), "speed": float(wave.speed)}
    ((name, value),) = request.target.items()
    fault = request.fault(wave)
    if not np.isclose(found[name], value, rtol=1e-4 if name == "height" else 1e-12, atol=0):
        fault = f"its {name} is {found[name]}"
    if not wave.resolved and "under-resolved" not in said:
        fault = "it is under-resolved, without a warning"
    if request.boundary == "minimum" and u.min() < -1e-3 * np.ptp(u) and not said:
        fault = "it falls below its minimum, without a warning"
    return "wave" if wave.resolved else "wave, with a warning that it is under-resolved", fault


def _check_reason(request: Request, message: str) -> tuple[str, str]:
    """Follow the branch again in shorter steps, and test its last wave for what was claimed."""
    if "(max_work)" in message or "(max_steps)" in message or "resonates" in message:
        return (
            "gave up, and said that the wave may exist",
            "" if "may exist" in message else message,
        )
    if "round-off in the speed" in message:
        speeds = request.alpha(2 * np.pi / request.wavelength * np.arange(1, 4))
        return "round-off", "" if np.ptp(speeds) < 1e-10 * abs(speeds[0]) else message
    claims = {
        "(terminal)": lambda wave: request.gaps(wave)[[0, -1]].min() < 1e-3,
        "between trough and crest": lambda wave: request.gaps(wave)[1:-1].min() < 0.05,
        "(joined)": lambda wave: (
            abs(np.fft.rfft(_interpolant(wave, 1))[1]) < 1e-6 * wave.height * wave.n
        ),
        "(zero_height)": lambda wave: wave.height < 1e-9 * branch.height.max(),
        "plateau": _has_plateau,
        "does not resolve": lambda wave: not wave.resolved,
        "no longer nears": lambda wave: (
            abs(wave.speed - goal) > 0.99 * abs(branch.speed[-2] - goal)
        ),
    }
    if (claim := next((key for key in claims if key in message), None)) is None:
        return "other", message
    ((name, goal),) = request.target.items()
    height = request.target.get("height")
    if height is None and claim in ("(joined)", "(zero_height)"):  # past the default end, maybe
        height = 2 * float(message.rstrip(".").split()[-1])
    arguments = request.equation, request.wavelength, request.boundary
    branch = stvlib.compute_branch(*arguments, max_height=height, max_step=0.08)
    last, misses = branch.isel(step=-1), branch[name].values - goal
    if branch.stop_reason == "max_height" or misses.min() < 0 < misses.max():
        return claim, f"shorter steps reach it: {message}"
    if not claims[claim](last):
        return claim, f"shorter steps end otherwise ({branch.stop_reason}): {message}"
    return claim, request.fault(last) if last.height else ""


def _has_plateau(wave: xr.Dataset) -> bool:
    """Both its top and its bottom are wider than the front between them."""
    share = (wave.profile.values - wave.profile.values.min()) / np.ptp(wave.profile.values)
    return min((share < 0.01).sum(), (share > 0.99).sum()) > (abs(share - 0.5) < 0.25).sum()


def outcome(request: Request) -> tuple[str, str, float]:
    """The kind of answer, what is wrong with it, and the seconds of CPU that it took."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.process_time()
        try:
            wave = stvlib.compute_wave(
                request.equation, request.wavelength, boundary=request.boundary, **request.target
            )
        except stvlib.StvlibError as error:
            seconds = time.process_time() - start
            return *_check_reason(request, str(error)), seconds
        seconds = time.process_time() - start
        return *_check_wave(request, wave, " ".join(str(w.message) for w in caught)), seconds


def study() -> Iterator[str]:
    kinds, faults, seconds = zip(*(outcome(Request(seed)) for seed in range(PROBLEMS)), strict=True)
    verify(not any(faults), f"problems {np.flatnonzero(faults)} have wrong answers")
    counts = "; ".join(
        f"{count} {kind}" for kind, count in collections.Counter(kinds).most_common()
    )
    yield (
        f"{PROBLEMS} random problems: {counts}. Median {np.median(seconds):.2g} s of CPU, "
        f"longest {max(seconds):.3g} s (target {SECONDS})."
    )


if __name__ == "__main__":
    bounds = [int(word) for word in sys.argv[1:3]] or [0, PROBLEMS - 1]
    for seed in range(bounds[0], bounds[-1] + 1):
        request = Request(seed)
        kind, fault, seconds = outcome(request)
        print(
            seed, f"{seconds:.2f}", kind, request, fault and f"FAULT: {fault}", sep="\t", flush=True
        )
