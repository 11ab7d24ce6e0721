"""Ends at which Newton's method is singular: the flat state, and a wave of a shorter period.

Some modes vanish there together. The end is extrapolated from waves on which they are small.
"""

from typing import Any

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array
from stvlib.numerics.newton import newton
from stvlib.numerics.segment import Point, Segment
from stvlib.waves.curves.crossings import Symmetric
from stvlib.waves.curves.problem import PARAMETER, CurveProblem, joined
from stvlib.waves.discrete.conditions import Height, Linear

_SHARES = np.arange(6, 0, -1) / 7  # of those modes' last size, for the waves that are solved
_AGREED = 1e-7  # the largest change of the end when the furthest wave is left out
_SYMMETRIC = 1e-10  # the size of those modes on a wave that repeats already


def _extrapolated(curve: CurveProblem, last: Point, vanishing: Any) -> Array | None:
    """The state at which the part of `last` under the mask `vanishing` is 0, if there is one."""
    row = last.state * vanishing / np.sum(last.state[vanishing] ** 2)
    shares, states, metric = [1.0], [last.state], curve.metric(last.state)
    for share in _SHARES:
        guess = last.state + (share - 1) * last.tangent / (row @ last.tangent)
        if len(states) > 1:
            guess = BarycentricInterpolator(shares, states)(share)
        states.append(newton(curve, Linear(row, share), guess, polish=True)[0])
        shares.append(share)
    end, other = (BarycentricInterpolator(shares[i:], states[i:])(0.0) for i in (0, 1))
    if max(metric.length(end - other), metric.length(end * vanishing) / 10) > _AGREED:
        return None
    return np.where(vanishing, 0.0, end)


def _off_multiples(curve: CurveProblem, copies: int) -> Any:
    """The modes that a wave lacks if it repeats so many times."""
    mask = np.zeros(curve.size, dtype=bool)
    curve.layout.rows(mask)[:] = np.arange(curve.n) % copies > 0
    return mask


def flat_end(curve: CurveProblem, last: Point) -> Point | None:
    """The flat state that the curve reaches from the low wave `last`, if it does so smoothly."""
    try:
        if (end := _extrapolated(curve, last, _off_multiples(curve, curve.n))) is None:
            return None
        flat = joined(curve.split(end)[0].flat_state(), end[PARAMETER])
    except (ConvergenceError, InputError):
        return None
    # The branch's own is exact, but the curve may be on another level, or a higher mode.
    same = curve.metric(last.state).length(flat - end) < 100 * _AGREED
    return Point(flat if same else end, last.tangent)


def nearing_repeat(curve: CurveProblem, segment: Segment, within: float) -> tuple[int, float]:
    """How often the wave is about to repeat, and how far it is from that; or (0, 1)."""
    layout, end = curve.layout, segment.end.state
    sizes = np.abs(end[layout.waves])
    dominant = int(sizes.argmax()) + 1
    for copies in (m for m in range(dominant, 1, -1) if dominant % m == 0):
        breaking = np.arange(curve.n) % copies > 0
        left, change = (vector[layout.first][breaking] for vector in (end, segment.chord))
        size = float(np.linalg.norm(left) / sizes.max())
        if _SYMMETRIC < size < within and left @ change < -0.1 * (left @ left):
            return copies, size
    return 0, 1.0


def repeating_end(curve: CurveProblem, last: Point, copies: int) -> Point | None:
    """The wave that repeats so many times, if the curve reaches it from `last`.

    No step passes it: its crests tie, so the height has a corner, and every extremum's test is 0.
    """
    breaking = _off_multiples(curve, copies)
    try:
        if (end := _extrapolated(curve, last, breaking)) is None:
            return None
        problem, wave = curve.split(end)
        height = Height(problem, problem.extrema(wave).height)
        wave, _ = newton(Symmetric(problem, np.delete(~breaking, PARAMETER)), height, wave)
    except ConvergenceError:
        return None
    return Point(joined(wave, end[PARAMETER]), last.tangent)
