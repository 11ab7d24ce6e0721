"""Calculus on differential expressions, whose variables are derivatives of the fields."""

import math
import random
from typing import NamedTuple

import sympy
from sympy.integrals.manualintegrate import manualintegrate

from stvlib import limits
from stvlib.equations.formula import FUNCTIONS
from stvlib.equations.system.printed import Dt, Dx, Multiplied, check_size
from stvlib.errors import InputError

_HARDEST_INTEGRAND = 8  # operations, or a power; SymPy may not return from a longer one
_ELEMENTARY = {*FUNCTIONS, "sign"}


class Jet(NamedTuple):
    """Derivatives of multipliers of a source: a field, or past the fields a nonlinear term.

    The order of jets ranks them for integration by parts.
    """

    t: int
    x: int
    source: int
    multipliers: tuple[str, ...] = ()


def _terms_at_most(expression: sympy.Expr) -> float:
    """A bound on the terms of the expansion, or of any that it needs on the way."""
    counts = [_terms_at_most(argument) for argument in expression.args]
    if max(counts, default=1) > limits.MAX_TERMS:
        return math.inf
    if expression.is_Add:
        return sum(counts)
    if expression.is_Mul:
        return math.prod(counts)
    if expression.is_Pow and expression.exp.is_number:
        power = int(abs(expression.exp))
        return math.comb(power + int(counts[0]) - 1, power)
    return 1


def is_expandable(expression: sympy.Expr) -> bool:
    return _terms_at_most(expression) <= limits.MAX_TERMS


def terms(expression: sympy.Expr) -> list[sympy.Expr]:
    if not is_expandable(expression):
        raise InputError(
            f"Multiplied out, it exceeds the limit of {limits.MAX_TERMS} terms. Lower its powers."
        )
    return [term for term in sympy.Add.make_args(expression.expand(power_exp=False)) if term != 0]


def vanishes(expression: sympy.Expr) -> bool:
    """At a few irregular points, which sees identities that no expansion shows."""
    generator, parts = random.Random(0), sympy.Add.make_args(expression)
    symbols = sorted(expression.free_symbols, key=str)
    for signs in ([1], [-1], [1, -1], [-1, 1]):
        point = {
            symbol: sympy.Float(signs[i % len(signs)] * generator.uniform(0.1, 0.9), 50)
            for i, symbol in enumerate(symbols)
        }
        values = [part.xreplace(point).evalf(50) for part in parts]
        if not abs(complex(sum(values))) <= 1e-25 * sum(abs(complex(v)) for v in values):
            return False
    return True


def partial(expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """Without the deltas that a zero cancels, as in the second derivative of u|u|."""
    slope, mark = expression.diff(symbol), sympy.Dummy()
    for delta in slope.atoms(sympy.DiracDelta):
        weight = slope.xreplace({delta: mark}).diff(mark)
        if weight.subs(delta.args[0], 0) == 0:
            slope = slope.xreplace({delta: sympy.S.Zero})
    return slope


class Jets:
    """The jets of one system. `inner` holds the nonlinear terms under its multipliers."""

    def __init__(self, fields: tuple[str, ...], at_zero: dict[str, sympy.Expr]) -> None:
        self.fields, self._at_zero = fields, at_zero
        self.inner: list[sympy.Expr] = []
        self.of: dict[sympy.Symbol, Jet] = {}

    def symbol(self, jet: Jet) -> sympy.Symbol:
        if jet.x + jet.t > limits.MAX_ORDER:
            raise InputError(f"A derivative's order exceeds the limit of {limits.MAX_ORDER}.")
        inner = jet.source - len(self.fields)
        name = self.fields[jet.source] if inner < 0 else str(self.inner[inner]).replace("**", "^")
        for multiplier in jet.multipliers:
            name = f"{multiplier}({name})"
        symbol = sympy.Symbol(f"{name}_{'x' * jet.x}{'t' * jet.t}".removesuffix("_"), real=True)
        self.of[symbol] = jet
        return symbol

    def among(self, expression: sympy.Expr) -> list[sympy.Symbol]:
        """Its jets, by rank."""
        return sorted(expression.free_symbols & self.of.keys(), key=self.of.__getitem__)

    def in_time(self, expression: sympy.Expr) -> bool:
        """Whether it holds a t-derivative, even under a multiplier."""
        jets, count = [self.of[symbol] for symbol in self.among(expression)], len(self.fields)
        inner = (self.inner[jet.source - count] for jet in jets if jet.source >= count)
        return any(jet.t for jet in jets) or any(map(self.in_time, inner))

    def is_odd(self, jet: Jet) -> bool:
        """Whether x -> -x changes its sign when the fields are even."""
        inner = jet.source - len(self.fields)
        own = inner >= 0 and not vanishes(self.mirrored(self.inner[inner]) - self.inner[inner])
        if own and not vanishes(self.mirrored(self.inner[inner]) + self.inner[inner]):
            raise InputError(f"{self.symbol(jet)} is neither even nor odd under x -> -x.")
        return own != bool((jet.x + jet.t) % 2)

    def mirrored(self, expression: sympy.Expr) -> sympy.Expr:
        """Under x -> -x, t -> -t."""
        odd = [symbol for symbol in self.among(expression) if self.is_odd(self.of[symbol])]
        return expression.xreplace({symbol: -symbol for symbol in odd})

    def _shifted(self, symbol: sympy.Symbol, variable: str, by: int) -> sympy.Symbol:
        jet = self.of[symbol]
        return self.symbol(jet._replace(**{variable: getattr(jet, variable) + by}))

    def derivative(self, expression: sympy.Expr, variable: str) -> sympy.Expr:
        parts = [
            partial(expression, s) * self._shifted(s, variable, 1) for s in self.among(expression)
        ]
        check_size(total := sympy.Add(*parts))
        return total

    def carried_out(self, printed: sympy.Expr) -> sympy.Expr:
        """A printed expression as a function of jets."""
        if isinstance(printed, Dx | Dt):
            return self.derivative(self.carried_out(printed.args[0]), "xt"[isinstance(printed, Dt)])
        if isinstance(printed, Multiplied):
            return self.multiplied(printed.args[0].name, self.carried_out(printed.args[1]))
        if printed.is_Symbol:
            return self.symbol(Jet(0, 0, self.fields.index(printed.name)))
        return printed.func(*map(self.carried_out, printed.args)) if printed.args else printed

    def multiplied(self, name: str, argument: sympy.Expr) -> sympy.Expr:
        """Derivatives are drawn out of the multiplier, so that equal terms look equal."""
        density, flux, rest = self.split(argument)
        total = sympy.Add(
            *(
                self.derivative(self.multiplied(name, part), variable)
                for part, variable in ((density, "t"), (flux, "x"))
                if part != 0
            )
        )
        for term in terms(rest):
            factor, core = term.as_independent(*self.among(term), as_Add=False)
            if not self.among(term):
                total += term * self._at_zero[name]
                continue
            if core not in self.of and core not in self.inner:
                self.inner.append(core)
            jet = self.of.get(core) or Jet(0, 0, len(self.fields) + self.inner.index(core))
            names = tuple(sorted([*jet.multipliers, name]))
            total += factor * self.symbol(jet._replace(multipliers=names))
        return total

    def split(self, expression: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """D, F and R with expression = D_t + F_x + R, where no term of R can be integrated."""
        parts = terms(expression)
        density, timed = self._by_parts([term for term in parts if self.in_time(term)], "t")
        flux, rest = self._by_parts([term for term in parts if not self.in_time(term)], "x")
        return density, flux, timed + rest

    def _by_parts(self, parts: list[sympy.Expr], variable: str) -> tuple[sympy.Expr, sympy.Expr]:
        """Integrate the term with the highest jet, subtract the result's derivative, repeat."""
        primitive: list[sympy.Expr] = []
        rest: list[sympy.Expr] = []
        left = sympy.Add(*parts)
        for _ in range(limits.MAX_TERMS):
            if not (symbols := self.among(left)):
                return sympy.Add(*primitive), sympy.Add(*rest, left)
            left, highest = left.as_independent(symbols[-1], as_Add=True)
            for term in sympy.Add.make_args(highest):
                if (found := self._integral(term, symbols[-1], variable)) is None:
                    rest.append(term)
                    continue
                primitive.append(found)
                change = self.derivative(found, variable)
                change = change.xreplace({symbols[-1]: sympy.S.Zero})
                left -= sympy.Add(*terms(change))
        raise InputError(f"Integrating it takes more than the limit of {limits.MAX_TERMS} steps.")

    def _integral(self, term: sympy.Expr, top: sympy.Symbol, variable: str) -> sympy.Expr | None:
        """The expression whose derivative has `term` as its highest part, if there is one."""
        if not getattr(self.of[top], variable) or self.of[top].t > 1:
            return None
        lower, factor = self._shifted(top, variable, -1), term / top
        if any(self.of[s] > self.of[lower] for s in self.among(factor)) or self.in_time(factor):
            return None
        constant, function = factor.as_independent(lower, as_Add=False)
        primitive = _primitive(function, lower)
        return None if primitive is None or self.in_time(lower) else constant * primitive


def _primitive(function: sympy.Expr, u: sympy.Symbol) -> sympy.Expr | None:
    # For u^p |u|^q sign(u)^r, u f'/f is the constant p + q.
    exponents = [f.as_base_exp() for f in sympy.Mul.make_args(function) if f.has(u)]
    if all(b in (u, abs(u), sympy.sign(u)) and e.is_number for b, e in exponents):
        degree = sum(e for b, e in exponents if b != sympy.sign(u))
        if degree != -1:
            return function * u / (degree + 1)
    powers = [abs(p.exp) for p in function.atoms(sympy.Pow) if p.exp.is_number]
    if max([sympy.count_ops(function), *powers]) <= _HARDEST_INTEGRAND:
        primitive = manualintegrate(function, u)
        known = all(
            type(f).__name__.lower() in _ELEMENTARY for f in primitive.atoms(sympy.Function)
        )
        if known and not primitive.has(sympy.Integral, sympy.I):
            return primitive
    raise InputError(
        f"No primitive of {function} in {u} was found. Write its term as a derivative, (...)_x."
    )
