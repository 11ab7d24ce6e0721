"""A system's densities and fluxes as a program, which runs on any `Grid`.

The sources are the fields, then the stages. A stage is a pointwise function of inputs, and an
input is a multiplier and derivative of an earlier source. Densities and fluxes are linear in the
sources, so their linear terms act exactly on the modes and amplify no round-off.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from stvlib.equations.parts import Symbol
from stvlib.equations.symbolic import numeric_function
from stvlib.equations.system.conservation import Law
from stvlib.equations.system.jets import Jet, Jets, partial, terms, vanishes
from stvlib.errors import InputError

_CANCELS = 0.02  # a change this small beside a value is integrated from the derivative instead


class Input(NamedTuple):
    source: int
    multipliers: tuple[str, ...]
    order: int  # of the x-derivative
    odd: bool  # whether it is odd in x when the fields are even


class Pointwise:
    """A function of inputs, and its partial derivatives. Each takes their values, in order."""

    def __init__(
        self, expression: sympy.Expr, inputs: Mapping[sympy.Symbol, Input], *others: sympy.Symbol
    ) -> None:
        self.expression, self.inputs = expression, list(inputs.values())
        self.symbols = [*inputs, *others]
        self.value = numeric_function(expression, self.symbols)
        self.slopes = [partial(expression, symbol) for symbol in self.symbols]
        self.partials = [numeric_function(slope, self.symbols) for slope in self.slopes]


def _from_rest(function: Pointwise) -> Pointwise:
    """Less its value at rest, so that a low wave keeps its digits under exp(u) or sqrt(1 + u)."""
    whole = function.value
    with np.errstate(all="ignore"):
        at_rest = float(whole(np.zeros(len(function.inputs))))
    nodes, weights = np.polynomial.legendre.leggauss(4)

    def value(values: Sequence[Any]) -> Any:
        direct = whole(values) - at_rest
        if not np.abs(direct).max() < _CANCELS * abs(at_rest):
            return direct
        integral = sum(
            weight / 2 * slope([(1 + node) / 2 * v for v in values]) * change
            for node, weight in zip(nodes, weights, strict=True)
            for slope, change in zip(function.partials, values, strict=True)
        )
        agrees = np.abs(integral - direct).max() < 8 * np.spacing(abs(at_rest))
        return integral if agrees else direct

    if at_rest and np.isfinite(at_rest):
        function.value, function.expression = value, function.expression - at_rest
    return function


class Stage(NamedTuple):
    function: Pointwise
    odd: bool


class Term(NamedTuple):
    equation: int
    factor: float
    input: Input


class Program:
    """`density` and `flux` list their terms. `offsets[0 or 1]` are their values at rest."""

    def __init__(self, jets: Jets, laws: Sequence[Law], multipliers: Mapping[str, Symbol]) -> None:
        self.count, self.multipliers, self._jets = len(laws), multipliers, jets
        self.stages: list[Stage] = []
        self._sources: dict[tuple[sympy.Expr, bool], int] = {}
        self.density = [t for i, law in enumerate(laws) for t in self._terms(i, law.density)]
        self.flux = [t for i, law in enumerate(laws) for t in self._terms(i, law.flux)]
        if not self.stages:
            raise InputError("The equations have no nonlinear term. Add one, such as u*u_x.")
        with np.errstate(all="ignore"):
            at_rest = Constants(self, np.zeros(1))
            outputs = at_rest.outputs(at_rest.evaluate(np.zeros((self.count, 1))).sources)
        self.offsets = np.nan_to_num(np.array(outputs)[..., 0], posinf=0.0, neginf=0.0)

    def _input(self, jet: Jet) -> Input:
        inner = jet.source - self.count
        source = jet.source if inner < 0 else self._stage(self._jets.inner[inner])
        return Input(source, jet.multipliers, jet.x, self._jets.is_odd(jet))

    def pointwise(self, expression: sympy.Expr, *others: sympy.Symbol) -> Pointwise:
        inputs = {s: self._input(self._jets.of[s]) for s in self._jets.among(expression)}
        return Pointwise(expression, inputs, *others)

    def _stage(self, expression: sympy.Expr, outermost: bool = False) -> int:
        if (key := (expression, outermost)) not in self._sources:
            mirrored = self._jets.mirrored(expression)
            odd = mirrored != expression and not vanishes(mirrored - expression)
            function = self.pointwise(expression)
            self.stages.append(Stage(_from_rest(function) if outermost else function, odd))
            self._sources[key] = self.count + len(self.stages) - 1
        return self._sources[key]

    def _terms(self, equation: int, expression: sympy.Expr) -> list[Term]:
        linear, nonlinear = [], []
        for term in terms(expression):
            factor, core = term.as_independent(*self._jets.among(term), as_Add=False)
            if core in self._jets.of:
                linear.append(Term(equation, float(factor), self._input(self._jets.of[core])))
            elif term.free_symbols:
                nonlinear.append(term)
        if nonlinear:
            stage = Input(self._stage(sympy.Add(*nonlinear), outermost=True), (), 0, False)
            linear.append(Term(equation, 1.0, stage))
        return linear

    def each(self, change: Callable[[Any, bool], Any], partials: "Partials") -> "Partials":
        """The partials, each changed by a function of it and of whether it is odd in x."""
        return [
            [change(p, odd != given.odd) for p, given in zip(row, function.inputs, strict=True)]
            for row, (function, odd) in zip(partials, self.stages, strict=True)
        ]

    def multiplier(self, name: str, k: Any) -> Any:
        """At |k|. One that is singular at 0 is 0 on the mean, which must then vanish."""
        symbol, size = self.multipliers[name], np.abs(k)
        values = np.where(size == 0, symbol.at_zero or 0.0, symbol.value(size + (size == 0)))
        if not np.isfinite(values).all():
            raise InputError(
                f"multipliers: {name} is complex or infinite at k = "
                f"{size[~np.isfinite(values)].flat[0]:.6g}, and must be real and finite on the "
                "grid. Look for a negative root, a pole or an overflow."
            )
        return values


class Evaluation(NamedTuple):
    """The modes of every source, and the values of the stages' inputs."""

    sources: list[Any]
    values: dict[Input, Any]


Partials = list[list[Any]]  # by stage, the values of its partial derivatives


class Grid:
    """A program on the modes of wavenumbers `k`. Fields are arrays by (..., field, mode).

    A subclass says how modes become values and back. Here the modes are those of exp(ikx).
    """

    def __init__(self, program: Program, k: Any) -> None:
        self.program, self.k = program, k
        self._factors: dict[Input, Any] = {}

    def to_values(self, modes: Any, odd: bool) -> Any:
        raise NotImplementedError

    def to_modes(self, values: Any, odd: bool) -> Any:
        raise NotImplementedError

    def _derivative(self, given: Input) -> Any:
        return (
            (1j * self.k) ** given.order
            if given.order % 2
            else (-(self.k**2)) ** (given.order // 2)
        )

    def factor(self, given: Input) -> Any:
        """What multiplies the modes of its source."""
        if given not in self._factors:
            factor = self._derivative(given) if given.order else 1.0
            for name in given.multipliers:
                factor = factor * self.program.multiplier(name, self.k)
            self._factors[given] = factor
        return self._factors[given]

    def modes_of(self, given: Input, sources: Sequence[Any]) -> Any:
        plain = not given.order and not given.multipliers
        return sources[given.source] if plain else self.factor(given) * sources[given.source]

    def _run(self, fields: Any, stage_values: Callable[[int, list[Any]], Any]) -> Evaluation:
        sources = [fields[..., i, :] for i in range(self.program.count)]
        values: dict[Input, Any] = {}
        for index, (function, odd) in enumerate(self.program.stages):
            for given in function.inputs:
                if given not in values:
                    values[given] = self.to_values(self.modes_of(given, sources), given.odd)
            found = stage_values(index, [values[given] for given in function.inputs])
            sources.append(self.to_modes(found, odd))
        return Evaluation(sources, values)

    def evaluate(self, fields: Any) -> Evaluation:
        stages = self.program.stages
        return self._run(fields, lambda index, values: stages[index].function.value(values))

    def partials(self, evaluation: Evaluation) -> Partials:
        return [
            [slope([evaluation.values[i] for i in f.inputs]) for slope in f.partials]
            for f, _ in self.program.stages
        ]

    def changes(self, partials: Partials, change: Any) -> list[Any]:
        """The first-order change of every source with this `change` of the fields."""

        def combined(index: int, values: list[Any]) -> Any:
            first, *others = (p * v for p, v in zip(partials[index], values, strict=True))
            return sum(others, first)

        return self._run(change, combined).sources

    def combined(self, listed: Sequence[Term], sources: Sequence[Any]) -> Any:
        """These terms' sum by (..., equation, mode)."""
        *leading, modes = sources[-1].shape
        total = np.zeros((*leading, self.program.count, modes), sources[-1].dtype)
        for equation, factor, given in listed:
            term = self.modes_of(given, sources)
            total[..., equation, :] += term if factor == 1 else factor * term
        return total

    def outputs(self, sources: Sequence[Any]) -> tuple[Any, Any]:
        """The densities and the fluxes, or their changes. Mode 0 includes the `offsets`."""
        return self.combined(self.program.density, sources), self.combined(
            self.program.flux, sources
        )


class Symmetric(Grid):
    """Real modes a of even functions, sum a exp(ikx), and of odd ones, sum i a exp(ikx)."""

    def _derivative(self, given: Input) -> Any:
        quarter_turns = given.order + (given.odd + given.order) % 2
        return (-1) ** (quarter_turns // 2) * self.k**given.order


class Constants(Symmetric):
    """Constant coefficients, under which each mode keeps to itself."""

    def to_values(self, modes: Any, odd: bool) -> Any:
        return modes

    def to_modes(self, values: Any, odd: bool) -> Any:
        return values

    def matrices(self, partials: Partials, places: int = 0) -> tuple[Any, Any]:
        """D' and F' by (mode, equation, field). The partials are numbers, or arrays of `places`."""
        count = self.program.count
        units = np.repeat(np.eye(count)[..., None], places or len(self.k), axis=2)
        density, flux = self.outputs(self.changes(partials, units))
        return density.T, flux.T


def partials_at(program: Program, means: Any) -> Partials:
    """On the constant state with these values of the fields."""
    grid = Constants(program, np.zeros(1))
    with np.errstate(all="ignore"):
        return grid.partials(grid.evaluate(np.asarray(means, dtype=float)[:, None]))


def linear_matrices(program: Program, means: Any, k: Any) -> tuple[Any, Any]:
    """D' and F' by (k, equation, field). Linear waves have the speeds c with det(F' - cD') = 0."""
    with np.errstate(all="ignore"):
        return Constants(program, np.asarray(k, dtype=float)).matrices(partials_at(program, means))
