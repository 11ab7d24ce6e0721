"""Large grids: the cost beside the transforms', and its growth with N."""

import collections
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
import scipy.fft

import stvlib
from benchmarks.measure import timed, verify
from stvlib.numerics import cosine
from stvlib.numerics.newton import newton
from stvlib.waves.datasets.states import restore
from stvlib.waves.discrete.conditions import Height
from stvlib.waves.discrete.scalar import jacobian
from stvlib.waves.discrete.system import jacobian as system_jacobian

_PEAK = """
import math, resource, stvlib
stvlib.highest_wave(stvlib.equation("whitham"), 2 * math.pi, n=2**20)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def highest() -> Iterator[str]:
    def work() -> Any:
        return stvlib.highest_wave(stvlib.equation("whitham"), 2 * np.pi, n=2**20)

    # Started first: on Linux a child inherits the peak of its parent.
    peak = int(subprocess.check_output([sys.executable, "-c", _PEAK]))
    sizes: collections.Counter[int] = collections.Counter()
    transform = cosine.transform

    def counted(values: Any, *arguments: Any, **keywords: Any) -> Any:
        sizes[values.size] += 1
        return transform(values, *arguments, **keywords)

    with mock.patch.object(cosine, "transform", counted):
        work()
    seconds, wave = timed(work, 3)
    verify(wave.residual < 1e-10, "the residual is large")
    bare = 0.0
    for size, count in sizes.items():
        values = np.ones(size)
        bare += count * timed(lambda values=values: scipy.fft.dct(values), 9)[0]
    yield (
        f"Highest wave, N = 2^20: {seconds:.3g} s; its {sizes.total()} DCTs alone: {bare:.3g} s; "
        f"{seconds / bare:.2f} times their time (target 2.5). "
        f"Peak memory {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MiB."
    )


def _peak_bytes(work: Any) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _one_size(equation: Any, wavelength: float, height: float, n: int) -> str:
    """`compute_wave` mostly pads a coarse wave, so Newton is also run on the full grid."""

    def compute() -> Any:
        return stvlib.compute_wave(equation, wavelength, height, "mean", n)

    whole, wave = timed(compute, 3)
    problem, state = restore(wave)
    guess = state.copy()
    guess[problem.layout.modes] *= 1.001

    def solve() -> Any:
        return newton(problem, Height(problem, height), guess)[0]

    seconds, found = timed(solve, 3)
    verify(np.abs(found - state).max() < 1e-10, "Newton found another wave")
    counts = []
    gmres = jacobian.gmres

    def counted(apply: Any, *arguments: Any) -> Any:
        spy = mock.Mock(side_effect=apply)
        solution = gmres(spy, *arguments)
        counts.append(spy.call_count)
        return solution

    with (
        mock.patch.object(jacobian, "gmres", counted),
        mock.patch.object(system_jacobian, "gmres", counted),
    ):
        solve()
    work = n * np.log2(n)
    return (
        f"N = 2^{n.bit_length() - 1}: compute_wave {whole:.3g} s; Newton {seconds:.3g} s = "
        f"{1e9 * seconds / work:.0f} ns N log2 N, {_peak_bytes(solve) / n:.0f} bytes N, "
        f"{sum(counts)} Krylov iterations in {len(counts)} steps"
    )


def one_wave() -> Iterator[str]:
    for name, wavelength, height in (
        ("whitham", 2 * np.pi, 0.6),
        ("kdv", 60, 1.0),
        ("benjamin", 4 * np.pi, 4.0),
    ):
        for n in (2**13, 2**16, 2**19):
            yield f"One {name} wave, {_one_size(stvlib.equation(name), wavelength, height, n)}."


def one_system_wave() -> Iterator[str]:
    for name, wavelength, height in (
        ("hur_pandey", 2 * np.pi, 2.0),
        ("serre_green_naghdi", 100, 1.0),
    ):
        for n in (2**10, 2**14, 2**18):
            yield f"One {name} wave, {_one_size(stvlib.equation(name), wavelength, height, n)}."
