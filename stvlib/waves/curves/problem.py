"""The steady equations with a parameter among the unknowns, and a hold among the equations.

A state is a wave's, with the parameter put in after the speed. The hold's equation comes after
the closing condition. `Tracer` and the search for branch points take this for a steady problem.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import Condition, Jacobian
from stvlib.waves.curves.heading import Heading
from stvlib.waves.curves.holds import Frame, Hold
from stvlib.waves.curves.parameter import Parameter
from stvlib.waves.discrete.layout import Layout
from stvlib.waves.discrete.problem import Bloch, SteadyProblem

PARAMETER = HOLD = 1  # their places in a state and in a residual
_FRAME = 1e-9  # the relative residual of the two directions in which a wave can change
_MOST_EMPHASIS = 10  # over a mode's own weight in the metric; the height has about 3

Result = TypeVar("Result")


def joined(wave: Array, value: float) -> Array:
    return np.concatenate([wave[:PARAMETER], [value], wave[PARAMETER:]])


def own_part(vector: Array) -> Array:
    return np.concatenate([vector[:PARAMETER], vector[PARAMETER + 1 :]])


class _Layout(Layout):
    def __init__(self, own: Layout) -> None:
        self._own = own
        self.count, self.head = own.count, own.head + 1
        for name in ("constants", "means", "modes", "first", "waves"):
            part = getattr(own, name)
            setattr(self, name, slice(part.start + 1, part.stop and part.stop + 1, part.step))

    def tail(self, state: Array) -> float:
        return self._own.tail(state[1:])  # which reads only the modes


def _inside_the_model(method: Callable[..., Result]) -> Callable[..., Result]:
    """A step may lead to a value that the model refuses, and is then halved like any other."""

    @functools.wraps(method)
    def guarded(self: "CurveProblem", state: Array, *others: Any) -> Result:
        try:
            return method(self, state, *others)
        except InputError as error:
            name, value = self.parameter.name, state[PARAMETER]
            raise ConvergenceError(f"with {name} = {value:.7g}: {str(error).rstrip('.')}") from None

    return guarded


class CurveProblem:
    def __init__(
        self, parameter: Parameter, hold: Hold, heading: Heading, n: int, amplitude: float
    ) -> None:
        """Changes of the wave are measured against `amplitude` or less."""
        self.parameter, self.hold, self.heading, self.n = parameter, hold, heading, n
        self._amplitude, self._first = amplitude, parameter.problem(parameter.start, n)
        self.layout, self.size = _Layout(self._first.layout), self._first.size + 1
        self.work, self.symmetric = self._first.work, self._first.symmetric
        self._split: tuple[Array, SteadyProblem, Array] | None = None

    def on_grid(self, n: int) -> "CurveProblem":
        return CurveProblem(self.parameter, self.hold, self.heading, n, self._amplitude)

    def as_steady(self) -> SteadyProblem:
        return cast(SteadyProblem, self)

    @_inside_the_model
    def split(self, state: Array) -> tuple[SteadyProblem, Array]:
        """The wave and its problem. The last are kept, as the problem knows a state by identity."""
        if self._split is None or self._split[0] is not state:
            problem = self.parameter.problem(state.item(PARAMETER), self.layout.nodes(state))
            self._split = state, problem, own_part(state)
        return self._split[1:]

    def advance(self, state: Array) -> None:
        """Note the wave from which the next step starts."""
        problem, wave = self.split(state)
        self.hold.advance(problem, wave)
        self.heading.advance(self.hold.solved(problem), wave)

    # The equations

    @_inside_the_model
    def residual(self, state: Array) -> Array:
        problem, wave = self.split(state)
        residual = self.hold.solved(problem).residual(wave)
        return joined(residual, self.hold.value(problem, wave, self.heading))

    @_inside_the_model
    def weights(self, state: Array) -> Array:
        problem, wave = self.split(state)
        return joined(problem.weights(wave), self.hold.weight)

    @_inside_the_model
    def metric(self, state: Array) -> Metric:
        problem, wave = self.split(state)
        problem.amplitude_scale = min(problem.amplitude_scale, self._amplitude)
        own, unit = problem.metric(wave), self.parameter.unit(state[PARAMETER])
        emphasis, waves = own.emphasis, problem.layout.waves
        if self.hold.is_event:
            # Near its end, a branch may count the way there so much that this sees only bends.
            ratio = np.abs(emphasis[waves]).max() / own.scales[waves].max()
            emphasis = emphasis / max(1.0, ratio / _MOST_EMPHASIS)
        return Metric(joined(own.scales, 1 / unit), joined(emphasis, 0.0))

    @_inside_the_model
    def jacobian(self, state: Array, closing_row: Array, weights: Array) -> "CurveJacobian":
        problem, wave = self.split(state)
        solved, own_weights, value = self.hold.solved, own_part(weights), state.item(PARAMETER)
        branch, normal = self.heading.jacobian(solved(problem), wave, own_weights)
        (low, below), (high, above) = beside = self.parameter.beside(value, self.n)
        drive = solved(above).residual(wave) - solved(below).residual(wave)
        drive *= own_weights / (high - low)
        along = self.heading.tangent_by(branch, normal, _FRAME)
        frame = Frame(problem, wave, normal, along, -branch.solve(drive, _FRAME), beside)
        row, rate = self.hold.gradient(frame, self.parameter.unit(value))
        rows = np.array([closing_row, weights[HOLD] * joined(row, rate)])
        return CurveJacobian(branch, drive, frame, rows, self.hold.crosses)

    # What is watched, as for the wave's own problem

    @property
    def speed_scale(self) -> float:
        return (self._split[1] if self._split else self._first).speed_scale

    @property
    def amplitude_scale(self) -> float:
        return self._first.amplitude_scale

    def extrema(self, state: Array) -> cosine.Extrema:
        problem, wave = self.split(state)
        return problem.extrema(wave)

    def height_gradient(self, extrema: cosine.Extrema, size: int) -> Array:
        return joined(self._first.height_gradient(extrema, size - 1), 0.0)

    def modes_needed(self, state: Array, level: float) -> int:
        problem, wave = self.split(state)
        return problem.modes_needed(wave, level)

    def bloch(self, state: Array, modes: int) -> Bloch:
        problem, wave = self.split(state)
        return problem.bloch(wave, modes)

    def leading_block(self, state: Array, closing_row: Array, weights: Array, modes: int) -> Array:
        """That of the wave's own branch, which is singular at its branch points."""
        problem, wave = self.split(state)
        normal = self.heading.normal(problem, wave)
        return problem.leading_block(wave, normal, own_part(weights), modes)

    def nonlinearity(self, state: Array, extrema: cosine.Extrema) -> float:
        problem, wave = self.split(state)
        return problem.nonlinearity(wave, extrema)

    def obstacle(self, state: Array, extrema: cosine.Extrema) -> str:
        problem, wave = self.split(state)
        return problem.obstacle(wave, extrema)

    def end(self, name: str) -> Condition:
        return _End(self, name)


class _End:
    """One of the `ends` of the wave's own problem, which may have it at some values only."""

    def __init__(self, curve: CurveProblem, name: str) -> None:
        self._curve, self._name = curve, name

    def _test(self, problem: SteadyProblem, wave: Array) -> float:
        end = problem.ends().get(self._name)
        return end.value(wave) if end else -1.0

    def value(self, state: Array) -> float:
        return self._test(*self._curve.split(state))

    def gradient(self, state: Array) -> Array:
        problem, wave = self._curve.split(state)
        if self._name not in (ends := problem.ends()):
            raise ConvergenceError("the model changes its kind")
        (low, below), (high, above) = self._curve.parameter.beside(state[PARAMETER], problem.n)
        rate = (self._test(above, wave) - self._test(below, wave)) / (high - low)
        return joined(ends[self._name].gradient(wave), rate)


class CurveJacobian:
    """One solve with the branch's Jacobian, then two equations for the moves of a `Frame`."""

    def __init__(
        self, branch: Jacobian, drive: Array, frame: Frame, rows: Array, has_sign: bool
    ) -> None:
        self._branch, self._drive, self._rows, self._has_sign = branch, drive, rows, has_sign
        self._moves = np.array([joined(frame.along, 0.0), joined(frame.across, 1.0)])
        self._small = (rows @ self._moves.T).tolist()

    def apply(self, direction: Array) -> Array:
        result = self._branch.apply(own_part(direction)) + direction[PARAMETER] * self._drive
        return np.concatenate([self._rows @ direction, result[1:]])

    def solve(self, rhs: Array, reduction: float) -> Array:
        own = np.concatenate([[0.0], rhs[HOLD + 1 :]])
        # The two rows may hold nearly all of `rhs`, and are met exactly.
        solution = joined(self._branch.solve(own, reduction) if own.any() else own, 0.0)
        (a, b), (c, d) = self._small
        first, second = (rhs[: HOLD + 1] - self._rows @ solution).tolist()
        if not (determinant := a * d - b * c):
            raise ConvergenceError("the Jacobian is singular")
        # By Cramer's rule, a parameter that the closing row fixes does not move even by round-off.
        shares = np.array([d * first - b * second, a * second - c * first]) / determinant
        return solution + shares @ self._moves

    def tangent(self) -> Array:
        """Whatever the closing row, and of either sense."""
        _, (c, d) = self._small
        return np.array([-d, c]) @ self._moves

    def determinant(self) -> tuple[float, float] | None:
        """That of the wave's own branch, whose sign changes at its branch points."""
        return self._branch.determinant() if self._has_sign else None
