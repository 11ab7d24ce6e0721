"""Find a first pulse of the family that leads to the solitary wave wanted."""

import copy
import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from stvlib import limits
from stvlib.equations.equation import Equation
from stvlib.equations.system.system import System
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics.work import Work
from stvlib.waves.branches import guess
from stvlib.waves.discrete.models import problem_class, steady_problem
from stvlib.waves.solitary import linear_speeds, petviashvili, strong, weak
from stvlib.waves.solitary.linear_speeds import CLOSEST, Edge, LinearSpeeds, Scales
from stvlib.waves.solitary.pulse import (
    FEWEST_NODES,
    MAX_NODES,
    FamilyEndsError,
    Goal,
    Pulse,
    PulseProblem,
)

_EXTENTS = 32  # in the first domain
_WEAK = 0.02  # of the range of linear speeds: a gap at which a model is near its weak limit
_TOO_WEAK = "the dispersion is too weak for this power of u, by Pohozaev's identity"


def _edges(linear: LinearSpeeds, goal: Goal) -> list[Edge]:
    """The linear speeds that the family may leave, the likelier first."""
    if goal.name == "speed":
        return [linear.edge_beside(goal.value)]
    if not linear.edges:
        raise InputError(linear.advice())
    return sorted(linear.edges, key=lambda edge: edge.wavenumber)


def _has_no_edge(linear: LinearSpeeds, goal: Goal) -> bool:
    """Whether the goal is clear of the linear speeds on a side from which no low pulses leave."""
    if goal.name == "height":
        return not linear.edges and linear.limit is not None
    sides = set(np.sign(goal.value - linear.alpha))
    return len(sides) == 1 and not sides & {0, *(edge.side for edge in linear.edges)}


def _domain(scales: Scales, period: float | None) -> tuple[float, int]:
    """A length that is `period` times a power of two, and its nodes."""
    length = _EXTENTS * scales.extent
    if period:
        length = period * 2.0 ** math.ceil(math.log2(length / period))
    nodes = (2 if scales.carrier else 8) * length / scales.width
    return length, 2 ** math.ceil(math.log2(max(FEWEST_NODES, min(nodes, MAX_NODES))))


def _refuse_if_rounded(gap: float, edge: Edge, goal: Goal) -> None:
    if gap < CLOSEST * abs(edge.speed):
        raise InputError(
            f"Height {goal.value:g} is too low: round-off hides its speed's distance from "
            f"{edge.speed:.9g}. Subtract that from the symbol."
        )


class Search:
    """For any model: a low pulse from the weakly nonlinear limit, wherever there is one."""

    frame = 0.0

    def __init__(self, model: Any, goal: Goal, sign: float | None, family: int | None) -> None:
        self.model, self._sign, count = model, sign, len(model.fields)
        spectra = {
            f: linear_speeds.of_problem(self._problem(2 * np.pi, 32, f))
            for f in range(1, count + 1)
        }
        if family is None and goal.name == "speed":
            family = min(spectra, key=lambda f: np.abs(spectra[f].alpha - goal.value).min())
        self.family = self._problem(2 * np.pi, 32, 1 if family is None else family).family
        self.linear = spectra.pop(self.family % (count + 1))
        self._strong = isinstance(model, System) and _has_no_edge(self.linear, goal)
        if self._strong:
            side = 1.0 if goal.name == "height" or goal.value > self.linear.alpha.max() else -1.0
            self.edge = Edge(side, np.inf, side * float((side * self.linear.alpha).max()))
        else:
            self.edge = _edges(self.linear, goal)[0]
        passed = self.edge.speed, goal.value if goal.name == "speed" else self.edge.speed
        for other, linear in spectra.items():
            if linear.alpha.min() < max(passed) and linear.alpha.max() > min(passed):
                raise InputError(
                    f"The pulses of family {self.family} resonate with the linear waves of family "
                    f"{other}, which would carry them away. Take another speed or family."
                )

    def _problem(self, wavelength: float, n: int, family: int) -> Any:
        boundary = problem_class(self.model).pulse_boundary(self.model)
        return steady_problem(self.model, wavelength, boundary, n, family)

    def _strong_pulse(self, goal: Goal, period: float | None, work: Work) -> Pulse:
        speed = goal.value if goal.name == "speed" else self.edge.speed + 1
        width = strong.width(self._problem(2 * np.pi, 32, self.family), speed)
        problem = self._problem(*_domain(Scales(width, width, 0.0), period), self.family)
        problem.work, failures = work, []
        for sign in [self._sign] if self._sign else [1.0, -1.0]:
            try:
                start = strong.state(problem, speed, width, sign)
                found = guess.relaxed(problem, start, Goal("speed", speed), MAX_NODES)
                return Pulse(*found, self.edge.speed)
            except ConvergenceError as failure:
                failures.append(failure)
        raise failures[0]

    def first_pulse(self, goal: Goal, period: float | None, work: Work) -> Pulse:
        if self._strong:
            return self._strong_pulse(goal, period, work)
        linear, edge = self.linear, self.edge
        weakest = _WEAK * min(float(np.ptp(linear.alpha)), abs(edge.speed) or 1.0)
        wavenumber = edge.wavenumber or 1 / linear.scales(edge, weakest / 16).width
        periodic = self._problem(2 * np.pi / wavenumber, 32, self.family)
        limit = weak.weak_limit(periodic, edge, self._sign)
        wanted = limit.gap_at(goal.value) if goal.name == "height" else abs(goal.value - edge.speed)
        _refuse_if_rounded(wanted, edge, goal)
        failures = []
        for gap in min(wanted, weakest) / np.array([1, 10, 100]):
            scales = linear.scales(edge, gap)
            problem = self._problem(*_domain(scales, period), self.family)
            problem.work = work
            try:
                return weak.pulse(problem, edge, limit, gap, scales)
            except ConvergenceError as failure:
                failures.append(failure)
        raise failures[0]


class ScalarSearch:
    """For an `Equation`: Petviashvili's iteration, at the speed wanted if it can be.

    It works in the `frame` of the nearest linear speed, where a low wave's terms are as small
    as its gap from that.
    """

    def __init__(self, equation: Any, goal: Goal, sign: float | None, family: int | None) -> None:
        limits.whole("family", 1 if family is None else family, -1, 1)
        self.equation, self.linear = equation, linear_speeds.of_equation(equation)
        edges = _edges(self.linear, goal)
        try:
            self.edge = edges[0]
            self.power = petviashvili.supporting_term(equation, self.edge.side, sign)
        except InputError:
            self.edge = edges[-1]
            self.power = petviashvili.supporting_term(equation, self.edge.side, sign)
        self.frame = self.edge.speed

    def _in_frame(self) -> Equation:
        moving, flux = copy.copy(self.equation), self.equation._flux
        moving._flux = dataclasses.replace(flux, linear=flux.linear - self.frame)
        return moving

    def _gaps_to_try(self, goal: Goal) -> Iterator[float]:
        """Distances from the linear speeds: the goal's, then some where the iteration is safer.

        It fails near a highest wave, or where the flux is not like the one power that it uses.
        """
        linear, edge, power, gap = self.linear, self.edge, self.power, abs(goal.value)
        depth = abs(edge.speed - float(linear.at(2 * edge.wavenumber)))
        if goal.name == "height":
            gap = power.gap_at(goal.value)
            if edge.wavenumber and power.degree == 2:  # the square acts through the harmonics
                gap = min(gap, gap**2 / depth)
            if linear.limit is not None:
                gap = min(gap, abs(edge.speed - linear.limit) / 8)
            _refuse_if_rounded(gap, edge, goal)
        yield gap
        if edge.wavenumber:
            yield max(4 * gap, depth / 8)
        if power.degree > self.equation.degree:
            yield from (10 * gap, 1e3 * gap, 1e6 * gap)
        yield from (gap / 2, gap / 10, gap / 1e2, gap / 1e4, gap / 1e8)

    def first_pulse(self, goal: Goal, period: float | None, work: Work) -> Pulse:
        linear, edge, power, equation = self.linear, self.edge, self.power, self._in_frame()
        failures: list[ConvergenceError] = []
        pure = power.is_whole(equation, power.polarity * np.geomspace(1e-6, 1e6, 13))
        for gap in self._gaps_to_try(goal):
            if pure and linear.too_weak(edge.speed + edge.side * gap, power.degree):
                failures.append(FamilyEndsError(_TOO_WEAK))
                if goal.name == "speed":
                    break
                continue
            scales = linear.scales(edge, gap)
            problem = PulseProblem(equation, *_domain(scales, period), gap, work)
            try:
                pulse = petviashvili.pulse(problem, edge.side * gap, power, scales)
                if pulse.smoothness >= 0.1:
                    return pulse
                raise ConvergenceError("Petviashvili's iteration ended past the highest wave")
            except ConvergenceError as failure:
                failures.append(failure)
        raise failures[0]
