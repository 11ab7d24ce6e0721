"""Timing, and the checks that keep both sides of a ratio equally accurate."""

import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.fft import dct, idct

from stvlib.numerics import Array

T = TypeVar("T")


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The least time in seconds, which other load on the machine spoils least, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def verify(condition: object, what: str) -> None:
    if not condition:
        raise SystemExit(f"The benchmark is void: {what}.")


def whitham_symbol(n: int) -> Array:
    k = np.arange(1.0, n)
    return np.concatenate([[1.0], np.sqrt(np.tanh(k) / k)])


def whitham_residual(profiles: Array, speeds: Array) -> float:
    """The largest nodal residual, computed without stvlib."""
    linear = idct(whitham_symbol(profiles.shape[1]) * dct(profiles))
    return float(np.abs(linear + 0.75 * profiles**2 - speeds[:, None] * profiles).max())


def compared(work: str, ours: float, peer: str, theirs: float, target: float, note: str) -> str:
    return (
        f"{work}: {ours:.3g} s; {peer}: {theirs:.3g} s; {theirs / ours:.3g} times faster "
        f"(target {target:g}). {note}"
    )
