"""The modified Benjamin-Ono collision, beside rkstiff."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.fft import irfft, rfft

import stvlib
from benchmarks.measure import compared, timed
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
    yield compared("Modified Benjamin-Ono collision", seconds, "rkstiff ETD35", theirs, 3, note)
