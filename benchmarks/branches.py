"""Whole branches, beside dense Newton and pycont-lite."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.fft import dct, idct
from scipy.optimize import newton_krylov

import stvlib
from benchmarks import dense
from benchmarks.measure import compared, timed, verify, whitham_residual, whitham_symbol
from benchmarks.released import in_turns
from stvlib.numerics import Array


def _ours(n: int, max_height: float | None = None) -> tuple[float, str]:
    def work() -> object:
        return stvlib.compute_branch(
            stvlib.equation("whitham"), 2 * np.pi, n=n, max_height=max_height
        )

    seconds, branch = timed(work, 51)
    residual = whitham_residual(branch.profile.values, branch.speed.values)
    verify(branch.stop_reason == ("max_height" if max_height else "terminal"), "it ended early")
    verify(
        branch.sizes["step"] >= 50 and residual < dense.TOLERANCE,
        "too few points or a large residual",
    )
    return seconds, f"{branch.sizes['step']} points, residual {residual:.0e}."


def whitham() -> Iterator[str]:
    for n, target in ((1024, 120), (2048, 400)):
        seconds, note = _ours(n)
        work = f"Whitham branch to the terminal point, N = {n}"
        yield compared(work, seconds, "dense Newton", dense.whitham_seconds(n), target, note)


def long_waves() -> Iterator[str]:
    equation = stvlib.equation("whitham")
    times, counts = [], []
    for wavelength in (100, 1000):
        seconds, branch = timed(partial(stvlib.compute_branch, equation, wavelength), 3)
        fold = branch.speed.values[branch.event.values == "turning_point"][0]
        verify(branch.stop_reason == "terminal", "it ended early")
        verify(abs(fold - 0.77095921595) < 1e-10, "the fold is misplaced")
        times.append(seconds)
        counts.append(f"{branch.sizes['step']} points on N = {branch.sizes['x']}")
    yield (
        f"Whitham branch of wavelength 1000: {times[1]:.3g} s, {counts[1]}; of wavelength 100: "
        f"{times[0]:.3g} s, {counts[0]}; {times[1] / times[0]:.3g} times as long (target 15)."
    )


def released() -> Iterator[str]:
    work = "compute_branch(whitham, 2*pi, n=1024)"
    report = "[result.sizes['step'], float(result.speed[-1])]"
    (ours, (points, speed)), (theirs, (their_points, their_speed)) = in_turns(
        "whitham = equation('whitham')", work, report, (200, 200)
    )
    verify(abs(speed - their_speed) < 1e-9, "the two ended in different places")
    note = f"{points} points against {their_points}."
    yield compared("Whitham branch at 2 pi, N = 1024", ours, "last release", theirs, 1, note)


def _pycont(n: int, step: float) -> tuple[Array, Array]:
    """Continuation in the height. Its searches for bifurcations and stability are off."""
    from pycont import arclengthContinuation

    symbol, scale = whitham_symbol(n), np.sqrt(n)

    def equations(z: Array, height: float) -> Array:
        u, c = scale * z[:n], z[n]
        return np.append(idct(symbol * dct(u)) + 0.75 * u * u - c * u, u[0] - u[-1] - height)

    guess = np.append(0.005 * np.cos(np.pi * (np.arange(n) + 0.5) / n) / scale, symbol[1])
    start = newton_krylov(lambda z: equations(z, 0.01), guess, f_tol=1e-11)
    settings = {
        "tolerance": 1e-10,
        "param_max": 0.7,
        "initial_directions": "increase_p",
        "bifurcation_detection": False,
        "analyze_stability": False,
    }
    result = arclengthContinuation(equations, start, 0.01, 1e-6, step, step, 2000, settings, "off")
    path = np.concatenate([branch.u_path for branch in result.branches])
    return scale * path[:, :n], path[:, n]


def pycont() -> Iterator[str]:
    seconds, note = _ours(1024, 0.7)
    theirs, (profiles, speeds) = timed(lambda: _pycont(1024, 0.015), 5)
    verify(np.ptp(profiles[-1]) > 0.699, "pycont-lite ended early")
    # Its last point is interpolated on to the limit, not solved for.
    residual = whitham_residual(profiles[:-1], speeds[:-1])
    verify(len(speeds) >= 50 and residual < 1.1e-10, "pycont-lite is not accurate enough")
    note += f" Theirs: {len(speeds)} points, residual {residual:.0e}."
    yield compared(
        "Whitham branch to height 0.7, N = 1024", seconds, "pycont-lite", theirs, 100, note
    )


def benjamin() -> Iterator[str]:
    equation = stvlib.equation("benjamin", tau=0.1)
    seconds, branch = timed(lambda: stvlib.compute_branch(equation, 4 * np.pi, "mean", 1024), 7)
    theirs, path = timed(lambda: dense.benjamin(1024, 0.04), 3)
    verify(branch.stop_reason == "joined" and branch.residual.max() < 1e-10, "ours failed")
    verify(abs(path[-1, 1024] - branch.speed[-1]) < 1e-3, "the two ended in different places")
    note = f"{branch.sizes['step']} points against {len(path)}."
    yield compared(
        "Benjamin L3 to the connection, N = 1024", seconds, "dense arclength", theirs, 20, note
    )


def hur_pandey() -> Iterator[str]:
    system, n, height = stvlib.equation("hur_pandey"), 1024, 2.0
    seconds, branch = timed(lambda: stvlib.compute_branch(system, 2 * np.pi, "mean", n, height), 7)
    theirs, path = timed(lambda: dense.hur_pandey(n, np.linspace(0, height, 61)[1:]))
    eta, u = branch.profiles.transpose("field", ...).values
    ours = np.abs(dense.hur_pandey_residual(eta, u, branch.speed.values[:, None])).max()
    others = np.abs(dense.hur_pandey_residual(path[:, :n], path[:, n:-3], path[:, [-3]])).max()
    verify(max(ours, others) < 3 * dense.TOLERANCE, f"a residual is large ({ours:.0e})")
    verify(branch.sizes["step"] >= len(path), "too few points")
    verify(abs(path[-1, -3] - branch.speed[-1]) < 1e-3, "the two ended in different places")
    note = f"{branch.sizes['step']} points against {len(path)}, residual {ours:.0e}."
    yield compared(
        "Hur-Pandey branch to height 2, N = 1024", seconds, "dense Newton", theirs, 50, note
    )
