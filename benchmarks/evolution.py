"""Evolution: a collision beside rkstiff, rough data beside plain RK4, and a long run."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.fft import irfft, rfft

import stvlib
from benchmarks.measure import compared, timed, verify
from stvlib.analysis.interaction import superpose
from stvlib.dynamics.evolve import modes_of
from stvlib.numerics import Array, fourier

POINTS, PERIOD, END, ACCURACY = 8192, 400, 150, 1e-4


def _front_height(u: Array) -> float:
    return fourier.peak_near(fourier.from_samples(u), 2 * np.pi * u.argmax() / len(u))[1]


def _rkstiff(u0: Array, tolerance: float) -> Array:
    from rkstiff.etd35 import ETD35
    from rkstiff.solveras import SolverConfig

    k = 2 * np.pi / PERIOD * np.arange(POINTS // 2 + 1)
    derivative = np.append(-1j * k[:-1], 0)

    def nonlinear(v: Array) -> Array:
        u = irfft(v)
        return derivative * rfft(u * u * u / 3)

    solver = ETD35(derivative * (1 - k), nonlinear, config=SolverConfig(epsilon=tolerance))
    return irfft(solver.evolve(rfft(u0), 0, END, store_data=False))


def _loosest(run: Callable[[float], Array], start: float, exact: float) -> tuple[float, str]:
    """The time at the loosest tolerance, in steps of sqrt(2), that is accurate enough."""
    for tolerance in start / np.sqrt(2) ** np.arange(20):
        seconds, u = timed(lambda tolerance=tolerance: run(tolerance))
        if (error := abs(_front_height(u) - exact)) <= ACCURACY:
            if tolerance == start:
                raise SystemExit("The benchmark is void: start from a looser tolerance.")
            return seconds, f"tolerance {tolerance:.1e}, error {error:.0e}"
    raise SystemExit("The benchmark is void: no tolerance is accurate enough.")


def interaction() -> Iterator[str]:
    equation = stvlib.equation("modified_benjamin_ono")
    waves = [stvlib.compute_wave(equation, PERIOD, speed=c, boundary="minimum") for c in (1.5, 1.2)]
    angles = [2 * np.pi * -40 / PERIOD, 0.0]
    u0 = fourier.to_samples(superpose([modes_of(w) for w in waves], angles, POINTS // 2), POINTS)

    def ours(tolerance: float) -> Array:
        return stvlib.evolve(equation, u0, PERIOD, END, tolerance=tolerance).u.values[-1]

    exact = _front_height(ours(1e-6))
    seconds, our_note = _loosest(ours, 1e-3, exact)
    theirs, their_note = _loosest(lambda tolerance: _rkstiff(u0, tolerance), 4e-6, exact)
    note = f"Ours: {our_note}. Theirs: {their_note}."
    yield compared("Modified Benjamin-Ono collision", seconds, "rkstiff ETD35", theirs, 9, note)


def _integrating_factor(u0: Array, period: float, end: float, steps: int) -> Array:
    """The textbook method for u_t + u_x + 3 u u_x/2 + u_xxx/6 = 0, on the grid of u0."""
    k, h = 2 * np.pi / period * np.arange(len(u0) // 2 + 1), end / steps
    half, factor = np.exp(-0.5j * h * k * (1 - k**2 / 6)), np.append(-0.75j * h * k[:-1], 0)
    whole, v = half**2, rfft(u0)
    for _ in range(steps):
        a = factor * rfft(irfft(v) ** 2)
        b = factor * rfft(irfft(half * (v + a / 2)) ** 2)
        c = factor * rfft(irfft(half * v + b / 2) ** 2)
        d = factor * rfft(irfft(whole * v + half * c) ** 2)
        v = whole * v + (whole * a + 2 * half * (b + c) + d) / 6
    return irfft(v)


def trapezoid() -> Iterator[str]:
    x = np.arange(4096) * 400 / 4096
    u0, kdv = np.interp(x, [85, 86, 98, 99], [0, -0.05, -0.05, 0]), stvlib.equation("kdv")
    finer = fourier.to_samples(fourier.from_samples(u0), 2 * len(u0))
    exact = _integrating_factor(finer, 400, 50, 10_000)[::2]

    def error(u: Array) -> float:
        return float((u[:: len(u) // len(u0)] - exact).std() / u0.std())

    ours, run = timed(lambda: stvlib.evolve(kdv, u0, 400, 50, tolerance=1e-3), 5)
    reached = error(run.u.values[-1])
    verify(reached < 1e-3, "the trapezoid misses its tolerance")
    counts = (round(100 * 1.1**j) for j in range(45))
    steps = next((n for n in counts if error(_integrating_factor(u0, 400, 50, n)) <= reached), 0)
    verify(steps > 100, "RK4 has no step count of equal error")
    theirs, _ = timed(lambda: _integrating_factor(u0, 400, 50, steps), 5)
    yield (
        f"KdV from a trapezoid: {ours:.3g} s in {run.steps} steps; integrating-factor RK4: "
        f"{theirs:.3g} s in {steps}; {ours / theirs:.3g} times its time (target at most 3). "
        f"Both have a relative rms error of {reached:.0e}."
    )


def soliton() -> Iterator[str]:
    equation, x = stvlib.Equation("-k^2", "3*u^2"), np.arange(256) * 80 / 256

    def exact(t: float) -> Array:
        return 0.5 / np.cosh(((x - t) % 80 - 40) / 2) ** 2

    short, long = (stvlib.evolve(equation, exact(0), 80, t, tolerance=1e-3) for t in (1e3, 1e4))
    error = np.abs(long.u.values[-1] - exact(1e4)).max() / 0.5
    verify(error < 5e-3, "the soliton is out of place")
    yield (
        f"A soliton to t = 1e4: {long.steps} steps; to 1e3: {short.steps}; "
        f"{long.steps / short.steps:.3g} times as many (target at most 15), and "
        f"{long.work / short.work:.3g} times the work. Its relative error is {error:.0e}."
    )
