"""Euler's waves, beside raschii's stream function and Petviashvili's iteration."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
from scipy.fft import irfft, rfft

import stvlib
from benchmarks.measure import compared, timed, verify

MODERATE_SPEED, STEEP_SPEED = 0.9125134701048, 1.09261490344  # from Clamond and Dutykh's SSGW
_WINDOW, _MOST_ITERATIONS = 500, 20_000  # the speed swings about its limit within such a window


def _in_turns(ours, theirs, rounds: int, repeats: int) -> tuple[float, float]:
    """The least time of each. Taking turns gives both the same load on the machine."""
    times = [(timed(ours, repeats)[0], timed(theirs)[0]) for _ in range(rounds)]
    return min(own for own, _ in times), min(other for _, other in times)


def raschii() -> Iterator[str]:
    """Its default relaxation stops 1.7e-9 short, however many modes it has."""
    from raschii import FentonWave

    ours = partial(stvlib.compute_wave, stvlib.equation("euler"), 2 * np.pi, 0.4)
    error = abs(float(ours().speed) - MODERATE_SPEED)
    verify(error < 1e-12, "the speed is wrong")
    for name, settings, accuracy in (("defaults", {}, 2e-9), ("relax=1", {"relax": 1}, 1e-12)):
        wave = partial(FentonWave, 0.4, 1, 2 * np.pi, g=1, **settings)
        modes = next(n for n in range(5, 40) if abs(wave(N=n).c - MODERATE_SPEED) < accuracy)
        seconds, theirs = _in_turns(ours, partial(wave, N=modes), 15, 5)
        note = f"For {accuracy:g} in speed it needs {modes} modes; ours is off by {error:.0e}."
        work = "Euler wave of depth 1, wavelength 2π and height 0.4"
        yield compared(work, seconds, f"raschii with {name}", theirs, 10, note)


def petviashvili_speeds(height: float, points: int) -> Iterator[float]:
    """The speed after each iteration, in deep water with g = k = 1.

    With y measured from the trough, Babenko's equation is a |D| y - y = y |D| y + |D| y^2/2 plus a
    constant. Crest and trough give a, and the height scales each iterate.
    """
    k, middle = np.arange(points // 2 + 1.0), points // 2
    y = height * np.cos(np.pi * np.arange(points) / points) ** 2
    modes = rfft(y)
    while True:
        excess = irfft(k * modes)
        forcing = rfft(y * excess) + k * rfft(y * y) / 2
        drop = 4 * forcing[1::2].real.sum() / points
        a = (height + drop) / (excess[0] - excess[middle])
        yield math.sqrt(a - 2 * np.mean(y + y * excess))
        modes = forcing / (a * k - 1)
        y = irfft(modes)
        scale = height / (y[0] - y[middle])
        y, modes = scale * (y - y[middle]), scale * modes


def _iterations(height: float, points: int, accuracy: float) -> int | None:
    """After which the speed stays that near, if it does on this grid."""
    iteration, misses = petviashvili_speeds(height, points), []
    while len(misses) < _MOST_ITERATIONS and (not misses or np.ptp(misses[-_WINDOW:]) > accuracy):
        misses += [speed - STEEP_SPEED for speed in islice(iteration, _WINDOW)]
    outside = int(np.flatnonzero(np.abs(misses) >= accuracy).max())
    return outside + 2 if outside + 1 < len(misses) else None


def petviashvili() -> Iterator[str]:
    height, accuracy = 0.14 * 2 * np.pi, 1e-10
    ours = partial(stvlib.compute_wave, stvlib.equation("euler", depth=np.inf), 2 * np.pi, height)
    verify(abs(float(ours().speed) - STEEP_SPEED) < accuracy, "the speed is wrong")
    grids = ((2**p, _iterations(height, 2**p, accuracy)) for p in range(13, 18))
    points, count = next((points, count) for points, count in grids if count)

    def theirs() -> list[float]:
        return list(islice(petviashvili_speeds(height, points), count))

    seconds, other = _in_turns(ours, theirs, 2, 5)
    note = f"For {accuracy:g} in speed it needs {points} points and {count} iterations."
    work = "Deep-water Euler wave of height/wavelength 0.14"
    yield compared(work, seconds, "Petviashvili's iteration", other, 30, note)
