"""Ends at which Newton's method is singular: the flat state, and a wave of a shorter period."""

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array
from stvlib.numerics.newton import newton
from stvlib.numerics.segment import Point, Segment
from stvlib.waves.curves.problem import PARAMETER, CurveProblem, joined
from stvlib.waves.discrete.conditions import Height

LOW = 0.1  # of the amplitude scale: the height from which the end is looked for
_SHARES = np.arange(6, 0, -1) / 7  # of that height, for the waves that are solved
_AGREED = 1e-7  # the largest change of the end when the highest wave is left out
_NEARLY_REPEATS = 1e-5  # the modes that break a symmetry, relative; the end's error is its square


def _at(heights: list[float], states: list[Array], height: float) -> Array:
    return BarycentricInterpolator(heights, states)(height)


def flat_end(curve: CurveProblem, last: Point) -> Point | None:
    """The flat state that the curve reaches from the low wave `last`, if it does so smoothly."""
    extrema = curve.extrema(last.state)
    heights, states = [extrema.height], [last.state]
    per_height = last.tangent / (curve.height_gradient(extrema, len(last.state)) @ last.tangent)
    try:
        for height in extrema.height * _SHARES:
            guess = last.state + (height - extrema.height) * per_height
            if len(states) > 1:
                guess = _at(heights, states, height)
            states.append(newton(curve, Height(curve.as_steady(), height), guess, polish=True)[0])
            heights.append(height)
        end, metric = _at(heights, states, 0.0), curve.metric(last.state)
        if metric.length(end - _at(heights[1:], states[1:], 0.0)) > _AGREED:
            return None
        flat = joined(curve.split(end)[0].flat_state(), end[PARAMETER])
    except (ConvergenceError, InputError):
        return None
    if metric.length(flat - end) > 100 * _AGREED:  # on another level, or from a higher mode
        flat = end.copy()
        curve.layout.rows(flat)[:, 1:] = 0.0
    return Point(flat, last.tangent)


def repeating_end(curve: CurveProblem, segment: Segment) -> Point | None:
    """The wave of a shorter period that this step has all but reached, if there is one.

    Its crests tie, so the height has a corner there, and a curve of fixed height no tangent.
    """
    layout, end = curve.layout, segment.end.state
    sizes = np.abs(end[layout.waves])
    dominant, harmonic = int(sizes.argmax()) + 1, np.arange(curve.n)
    for copies in (m for m in range(dominant, 1, -1) if dominant % m == 0):
        breaking = harmonic % copies > 0
        left, change = (layout.rows(v)[0, breaking] for v in (end, segment.chord))
        size = np.linalg.norm(left) / sizes.max()
        if _NEARLY_REPEATS**2 < size < _NEARLY_REPEATS and left @ change < -0.1 * (left @ left):
            state = end - (left @ change) / (change @ change) * segment.chord
            layout.rows(state)[:, breaking] = 0.0
            return Point(state, segment.end.tangent)
    return None
