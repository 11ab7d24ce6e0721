"""The speeds of linear waves, which a solitary wave must avoid and which set its scales."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from stvlib.equations.equation import Equation, is_continuous_at_zero, is_singular, short_wave_speed
from stvlib.equations.parts import Function
from stvlib.errors import InputError
from stvlib.numerics import Array
from stvlib.waves.discrete.problem import SteadyProblem

_WAVENUMBERS = np.geomspace(1e-9, 1e9, 3601)
_LONGER = np.geomspace(1e-60, 1e-9, 1020, endpoint=False)
CLOSEST = 1e-12  # a relative gap between speeds at which round-off leaves four digits


def while_finite(speeds: Function, k: Array) -> Array:
    """The speeds on as many of the rising `k` as they can be evaluated on, and at least to 10.

    Formulas with sinh or exp overflow long before the last wavenumbers matter.
    """
    good, bad, count = int(np.searchsorted(k, 10)), len(k) + 1, len(k)
    while bad > good + 1:
        try:
            speeds(k[:count])
            good = count
        except InputError:
            bad = count
        count = (good + bad) // 2
    return speeds(k[:good])


@dataclass(frozen=True)
class Edge:
    """An end of the range of linear speeds. Pulses are faster if `side` is 1, else slower."""

    side: float
    wavenumber: float
    speed: float


class Scales(NamedTuple):
    """The widths of a pulse's core and of its tails, and the wavenumber of their oscillation."""

    width: float
    extent: float
    carrier: float


class LinearSpeeds:
    """Of one family. They are `singular` if they have no limit as k -> 0."""

    def __init__(self, speeds: Function, singular: bool, limit: float | None) -> None:
        self.at, self.singular, self.limit = speeds, singular, limit
        k = _WAVENUMBERS if singular else np.append(0.0, _WAVENUMBERS)
        self.alpha = while_finite(speeds, k)
        self.k = k[: len(self.alpha)]
        self.edges = [edge for side in (1.0, -1.0) if (edge := self._edge(side))]

    def _edge(self, side: float) -> Edge | None:
        """None if the speeds on this side are unbounded, or extreme only as k -> infinity."""
        values = side * self.alpha
        at = int(np.argmax(values >= values.max() - 2e-15 * abs(values.max())))
        if at == len(values) - 1 or (at == 0 and self.singular):
            return None
        if self.limit is not None and values[at] - side * self.limit <= 1e-14 * abs(self.limit):
            return None
        if at == 0:
            return Edge(side, 0.0, float(self.alpha[0]))
        best = minimize_scalar(
            lambda k: -side * float(self.at(k)),
            bounds=(self.k[at - 1], self.k[at + 1]),
            options={"xatol": 1e-10 * self.k[at]},
        )
        return Edge(side, float(best.x), side * max(-float(best.fun), float(values[at])))

    def advice(self) -> str:
        ranges = [f"{'above' if e.side > 0 else 'below'} {e.speed:.9g}" for e in self.edges]
        if ranges:
            return f"Take a speed {' or '.join(ranges)}."
        return (
            "This equation has no smooth solitary wave: its linear speeds have no greatest or "
            "least value. Its periodic waves are found by compute_branch."
        )

    def edge_beside(self, speed: float) -> Edge:
        """The edge that `speed` lies beyond."""
        for edge in self.edges:
            if edge.side * (speed - edge.speed) > CLOSEST * abs(speed):
                return edge
        gaps, limit = speed - self.alpha, self.limit
        if limit is not None and limit != speed and (gaps / (speed - limit) > 1 - 1e-14).all():
            # Differentiate the steady equation and multiply by phi': all terms have one sign.
            raise InputError(
                f"No smooth solitary wave has speed {speed:.9g}, as the linear speeds come "
                f"nearest to it only as k -> infinity. {self.advice()}"
            )
        crossings = np.flatnonzero(np.sign(gaps) != np.sign(gaps[0]))
        k = self.k[crossings[0] if len(crossings) else np.abs(gaps).argmin()]
        raise InputError(
            f"Speed {speed:.9g} resonates with linear waves near k = {k:.3g}, which would carry "
            f"a pulse away. {self.advice()}"
        )

    def scales(self, edge: Edge, gap: float) -> Scales:
        """1/(c - alpha) shapes the wave: its peak's reach sets the core, its width the tails."""
        beyond = edge.side * (edge.speed - self.alpha)
        inside = self.k[beyond <= min(abs(gap), beyond.max() / 2)]
        if not inside.any() and not edge.wavenumber:
            beyond = edge.side * (edge.speed - self.at(_LONGER))
            inside = _LONGER[beyond <= abs(gap)]
        reach = inside.max(initial=edge.wavenumber or _LONGER[0])
        if reach > 1.03 * edge.wavenumber:
            return Scales(1 / reach, 1 / (reach - edge.wavenumber), edge.wavenumber)
        # The peak is narrower than the samples' spacing, and so a parabola.
        step = 0.03 * edge.wavenumber
        fall = edge.side * (edge.speed - float(self.at(edge.wavenumber + step)))
        return Scales(1 / reach, float(np.sqrt(fall / abs(gap))) / step, edge.wavenumber)

    def too_weak(self, speed: float, degree: float) -> bool:
        """Whether Pohozaev's identity rules out a pulse, if the flux is this one power.

        It says that k g'/g, with g = c - alpha, has a weighted mean of (p - 1)/(p + 1).
        """
        orders = np.diff(np.log(np.abs(speed - self.alpha[1:]))) / np.diff(np.log(self.k[1:]))
        return bool(orders.max() < (degree - 1) / (degree + 1))


def of_equation(equation: Equation) -> LinearSpeeds:
    if not is_singular(equation) and not is_continuous_at_zero(equation):
        raise InputError(
            "The symbol's value at k = 0 is not its limit there, and a wave on the whole "
            "line has no mean for it to act on. Let the function return its limit."
        )
    return LinearSpeeds(equation.symbol, is_singular(equation), short_wave_speed(equation))


def of_problem(problem: SteadyProblem) -> LinearSpeeds:
    longest, long = problem.linear_speeds(_LONGER[0] ** np.array([1, 0.5]))
    at_zero = 0.0 if abs(longest) < 1e-3 * abs(long) else longest

    def speeds(k: ArrayLike) -> Array:
        values = problem.linear_speeds(np.maximum(np.ravel(k), _LONGER[0])).reshape(np.shape(k))
        return np.where(np.equal(k, 0), at_zero, values)

    return LinearSpeeds(speeds, abs(longest) > 2 * abs(long) + 1, problem.short_wave_speed)
