"""Integrators for v' = i frequencies v + nonlinear(v), with a constant step h.

A scheme makes the map of one step. An integrator's step also returns an estimate of its error.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from stvlib.dynamics.truncation import Map
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes

Scheme = Callable[[Array, Map, float, float], Map]
Integrator = Callable[[Modes], tuple[Modes, float]]

FAST = 2.0  # radians in a step, past which Krogstad's stages no longer follow a free wave


def phi_functions(z: Modes, count: int) -> list[Modes]:
    """phi_j(z) = sum_m z^m/(m + j)! for j = 0, ..., count."""
    small = np.abs(z) < 1
    phis, inverse = [np.exp(z)], 1 / np.where(small, 1, z)
    for j in range(count):
        phis.append((phis[-1] - 1 / math.factorial(j)) * inverse)
    # Those differences cancel near 0, where the series is summed instead.
    near = z[small]
    series = np.zeros_like(near)
    for j in range(count + 16, 0, -1):
        series = series * near + 1 / math.factorial(j)
        if j <= count:
            phis[j][small] = series
    return phis


def krogstad(frequencies: Array, nonlinear: Map, h: float) -> Map:
    """Krogstad's exponential Runge-Kutta step, of order 4.

    It is exact on a steady state, however fast the linear frequencies. It leaves free waves
    that turn by several radians in a step to the linear part alone.
    """
    half, half1, half2 = phi_functions(0.5j * h * frequencies, 2)
    whole, phi1, phi2, phi3 = phi_functions(1j * h * frequencies, 3)
    a21, a32, a41, a43 = h / 2 * half1, h * half2, h * phi1, 2 * h * phi2
    middle, last = h * (2 * phi2 - 4 * phi3), h * (4 * phi3 - phi2)

    def step(v: Modes) -> Modes:
        n1 = nonlinear(v)
        stage, euler = half * v + a21 * n1, whole * v + a41 * n1
        d2 = nonlinear(stage) - n1
        d3 = nonlinear(stage + a32 * d2) - n1
        d4 = nonlinear(euler + a43 * d3) - n1
        return euler + middle * (d2 + d3) + last * d4

    return step


def damped_krogstad(frequencies: Array, nonlinear: Map, h: float, rate: float) -> Map:
    """Krogstad's step, with damping added to the linear part and taken from the nonlinear one.

    The equation is the same (Buvoli and Minion's repartitioning), and so are the steady states.
    Only free waves too fast for the step are damped, whose resonances with it would grow at
    about a hundredth of the nonlinear `rate`.
    """
    damping = 0.1 * rate * (np.abs(frequencies) * h > FAST)
    return krogstad(frequencies + 1j * damping, lambda v: nonlinear(v) + damping * v, h)


def lawson(frequencies: Array, nonlinear: Map, h: float, rate: float) -> Map:
    """The classical Runge-Kutta step behind an integrating factor.

    It follows free waves of any frequency, but not the short harmonics that a steep wave binds.
    """
    half = np.exp(0.5j * h * frequencies)

    def step(v: Modes) -> Modes:
        middle, n1 = half * v, half * nonlinear(v)
        n2 = nonlinear(middle + h / 2 * n1)
        n3 = nonlinear(middle + h / 2 * n2)
        n4 = nonlinear(half * (middle + h * n3))
        n2 += n3
        return half * (middle + h / 6 * n1 + h / 3 * n2) + h / 6 * n4

    return step


def _doubled(whole: Map, half: Map) -> Integrator:
    """Two half steps of a method of order 4, with Richardson's estimate of their error."""

    def step(v: Modes) -> tuple[Modes, float]:
        fine = half(half(v))
        return fine, fourier.rms(whole(v) - fine) / 15

    return step


class ExponentialAdams:
    """The exponential Adams predictor and corrector of order 5, started by Runge-Kutta steps.

    It evaluates the flux twice a step, and keeps its order where exponential Runge-Kutta
    methods lose theirs. Higher orders are unstable on dispersive equations. The correction
    estimates the error, the quadrature's included, which embedded Runge-Kutta pairs miss.
    It amplifies free waves that turn by about a radian in a step: see `roughness`.
    """

    def __init__(self, frequencies: Array, nonlinear: Map, h: float) -> None:
        self._nonlinear = nonlinear
        self._start = _doubled(*(krogstad(frequencies, nonlinear, size) for size in (h, h / 2)))
        self._propagator, p1, p2, p3, p4, p5 = phi_functions(1j * h * frequencies, 5)
        # Weights of the backward differences of the nonlinear term.
        self._weights = [h * p1, h * p2, h * (p3 + p2 / 2), h * (p4 + p3 + p2 / 3)]
        self._corrector = h * (p5 + 1.5 * p4 + 11 / 12 * p3 + p2 / 4)
        self._differences: list[Modes] = []
        self._correction: Modes | None = None

    @property
    def started(self) -> bool:
        """Whether it has taken a step of its own."""
        return self._correction is not None

    def roughness(self) -> float:
        """About the angle by which what made the last step's error turns in a step.

        Each difference of a smooth history is smaller than the one before by this factor.
        """
        if self._correction is None:
            return 0.0
        before = fourier.rms(self._corrector * self._differences[-1])
        return fourier.rms(self._correction) / before if before else 0.0

    def __call__(self, v: Modes) -> tuple[Modes, float]:
        differences = [self._nonlinear(v)]
        for older in self._differences[:3]:
            differences.append(differences[-1] - older)
        self._differences = differences
        if len(differences) < 4:
            return self._start(v)
        v = self._propagator * v
        for weight, difference in zip(self._weights, differences, strict=True):
            v += weight * difference
        correction = self._nonlinear(v)
        for difference in differences:
            correction -= difference
        correction *= self._corrector
        v += correction
        self._correction = correction
        # The correction is the predictor's error. The factor for the corrector's is empirical.
        return v, fourier.rms(correction) / 40


def _midpoint_stages(frequencies: Array, nonlinear: Map, h: float) -> Map:
    outer = 1 / (2 - 2 ** (1 / 3))
    halves = [h * share / 2 for share in (outer, 1 - 2 * outer, outer)]
    resolvents = [1 / (1 - 1j * half * frequencies) for half in halves]

    def step(v: Modes) -> Modes:
        for half, resolvent in zip(halves, resolvents, strict=True):
            midpoint, size = v, np.abs(v).max()
            for _ in range(100):
                previous, midpoint = midpoint, resolvent * (v + half * nonlinear(midpoint))
                change = np.abs(midpoint - previous).max()
                if not 2e-15 * size < change < 1e3 * size:
                    break
            if not change <= 1e-13 * size:
                return np.full_like(v, np.nan)
            v = 2 * midpoint - v
        return v

    return step


def frutos_sanz_serna(frequencies: Array, nonlinear: Map, h: float, adaptive: bool) -> Integrator:
    """De Frutos and Sanz-Serna's method of order 4: three implicit midpoint stages.

    It conserves momentum. A stage whose iteration diverges gives NaN, so the step is refused.
    """
    step = _midpoint_stages(frequencies, nonlinear, h)
    doubled = _doubled(step, _midpoint_stages(frequencies, nonlinear, h / 2))
    if adaptive:
        return doubled
    calls, error = itertools.count(), 0.0

    def fixed(v: Modes) -> tuple[Modes, float]:
        """The paper's plain step. Its error, 16 times the halves', is sampled now and then."""
        nonlocal error
        if next(calls) % 16 == 0:
            error = 16 * doubled(v)[1]
        return step(v), error

    return fixed
