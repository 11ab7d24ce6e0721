"""Symbols and fluxes given as formulas: exact derivatives, limits in high precision."""

import fractions
import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy

from stvlib.equations import formula
from stvlib.equations.parts import Flux, Function, Symbol, polynomial_flux
from stvlib.errors import InputError

Parameters = tuple[tuple[str, float], ...]

K = sympy.Symbol("k", nonnegative=True)
_U = sympy.Symbol("u", real=True)
_ARITHMETIC = {"Add": operator.add, "Mul": operator.mul, "Pow": operator.pow}
_DIGITS = 2500
_LARGEST_BITS = 2100
_TAYLOR_TERMS = 16
_RUNGS, _TO_ZERO, _TO_INFINITY = 20, -15, 30  # limits are read on the way to 1e-300 and to 1e600


def _compile(
    expression: sympy.Expr,
    library: Any,
    constant: Callable[[Any], Any],
    variables: Sequence[sympy.Symbol] = (),
) -> Any:
    """A function that walks `expression` with NumPy's or mpmath's functions.

    It takes the value of the one variable, or a sequence of those of the `variables`.
    """
    if expression.is_number:
        value = constant(expression)
        return lambda _: value
    if expression.is_Symbol:
        return operator.itemgetter(variables.index(expression)) if variables else lambda x: x
    parts = [_compile(argument, library, constant, variables) for argument in expression.args]
    name = type(expression).__name__
    if name in _ARITHMETIC:

        def apply(*values: Any) -> Any:
            return functools.reduce(_ARITHMETIC[name], values)
    else:
        alias = {"Abs": "fabs", "atan": "arctan" if library is np else "atan"}.get(name, name)
        if not hasattr(library, alias):
            raise InputError(f"{expression} is complex or not differentiable. Use a real formula.")
        apply = getattr(library, alias)
    if library is np:
        return lambda x: apply(*[part(x) for part in parts])

    def bounded(x: Any) -> Any:
        # mpmath never overflows: it would work on exp(exp(1/k)) for ever.
        *others, last = (part(x) for part in parts)
        if name not in ("Add", "Mul", "Abs", "log") and mpmath.mag(last) > _LARGEST_BITS:
            last = mpmath.inf * mpmath.sign(last)
        return apply(*others, last)

    return bounded


def _real(expression: sympy.Expr) -> float:
    value = complex(expression)
    if value.imag:
        raise InputError("The formula is complex. Only real formulas are allowed.")
    return value.real


def _numeric(expression: sympy.Expr) -> Function:
    function = _compile(expression, np, lambda c: np.float64(_real(c)))

    def evaluate(x: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(x) + np.zeros_like(x)

    return evaluate


def numeric_function(expression: sympy.Expr, variables: Sequence[sympy.Symbol]) -> Function:
    """A function of the sequence of the variables' values."""
    if expression.is_Add and expression.is_polynomial():
        expression = _nested(expression.expand())
    return _compile(expression, np, lambda c: np.float64(_real(c)), variables)


def _nested(polynomial: sympy.Expr) -> sympy.Expr:
    """Horner's scheme, about the variable that most terms share."""
    parts = sympy.Add.make_args(polynomial)
    if len(parts) == 1:
        return polynomial
    symbols = sorted(polynomial.free_symbols, key=str)
    if not symbols:
        return polynomial
    shared = max(symbols, key=lambda symbol: sum(part.has(symbol) for part in parts))
    inside = sympy.Add(*(part / shared for part in parts if part.has(shared)))
    return shared * _nested(inside) + _nested(sympy.Add(*(p for p in parts if not p.has(shared))))


def _precise(expression: sympy.Expr, *points: str, digits: int = _DIGITS) -> list[Any] | None:
    """Real values at `points`, with enough digits to survive cancellation; else None."""
    with mpmath.workdps(digits):
        function = _compile(expression, mpmath, lambda c: mpmath.mpf(c.evalf(digits)))
        try:
            values = [function(mpmath.mpf(point)) for point in points]
        except (ArithmeticError, ValueError):
            return None
    return values if all(isinstance(v, mpmath.mpf) and mpmath.isfinite(v) for v in values) else None


def _limit(expression: sympy.Expr, decades: int, sign: str = "") -> float | None:
    """The limit along the points 10^(j decades), if there is a finite one."""
    points = [f"{sign}1e{j * decades}" for j in range(1, _RUNGS + 1)]
    ends = _precise(expression, points[_RUNGS // 2 - 1], points[-1])
    if ends is None:
        return None
    near, nearer = ends
    if abs(nearer) < 1e-14 * abs(near):
        return 0.0
    if abs(nearer - near) <= 1e-30 * abs(nearer):
        return float(nearer)
    if abs(nearer) > 1e14 * abs(near):
        return None
    # Few digits do for the whole ladder if nothing cancels, as its last rung shows.
    values = _precise(expression, *points, digits=120)
    if values is None or abs(values[-1] - nearer) > 1e-100 * abs(nearer):
        values = _precise(expression, *points)
    return None if values is None else _slow_limit(values)


def _levin(values: list[Any]) -> Any:
    return mpmath.levin(method="levin", variant="u").update_psum(values)[0]


def _shanks(values: list[Any]) -> Any:
    return mpmath.shanks(values[-9:])[-1][-1]


def _slow_limit(values: list[Any]) -> float | None:
    """Levin's transformation removes powers of a logarithm, and Shanks's several tiny powers."""
    for extrapolate in (_levin, _shanks):
        with mpmath.workdps(100):
            try:
                limit, with_fewer = extrapolate(values), extrapolate(values[:-1])
            except (ArithmeticError, ValueError, IndexError):  # two equal values
                continue
            # They also sum a divergent sequence, which moves away from its "limit".
            gaps, error = [abs(value - limit) for value in values[-4:]], abs(limit - with_fewer)
            if gaps == sorted(gaps, reverse=True) and error <= 1e-8 * gaps[-1] + 1e-20 * abs(limit):
                return 0.0 if abs(limit) <= 10 * error + 1e-40 * gaps[0] else float(limit)
    return None


def _parse(text: str, variable: sympy.Symbol, parameters: Parameters) -> sympy.Expr:
    values = {name: sympy.Rational(repr(value)) for name, value in parameters}
    return formula.parse(text, {variable.name: variable, **values})


def exact(value: float) -> sympy.Rational:
    """The fraction that a float stands for, so that 3 times 1/3 cancels 1."""
    simple = fractions.Fraction(value).limit_denominator(10**6)
    return sympy.Rational(str(simple) if float(simple) == value else repr(float(value)))


def symbol_formula(text: str, parameters: Parameters) -> sympy.Expr:
    return _parse(text, K, parameters)


def growth(text: str, parameters: Parameters) -> dict[float, sympy.Expr]:
    """{p: C} for a symbol that is C k^p for large k; empty if it falls faster than any power."""
    near, far = _precise(_parse(text, K, parameters), "1e200", "1e400", digits=900) or (1, 1e300)
    if not near or not far or abs(power := float(mpmath.log10(abs(far / near))) / 200) > 1e3:
        return {}
    power = round(power, 6)
    return {power: exact(float(near / mpmath.power(10, 200 * mpmath.mpf(str(power)))))}


@functools.lru_cache(maxsize=256)
@formula.refusing_the_undecidable()
def read_symbol(text: str, parameters: Parameters) -> Symbol:
    alpha = _parse(text, K, parameters)
    at_zero = _limit(alpha, _TO_ZERO)
    return Symbol(_numeric(alpha), at_zero, _limit(alpha, _TO_INFINITY), singular=at_zero is None)


@functools.lru_cache(maxsize=256)
@formula.refusing_the_undecidable()
def read_flux(text: str, parameters: Parameters) -> Flux:
    f = _parse(text, _U, parameters)
    if (coefficients := _polynomial_coefficients(f)) is not None:
        return polynomial_flux(coefficients)
    at_zero = _limit(f, _TO_ZERO)
    if at_zero != 0:
        raise Flux.not_zero_at_zero(at_zero)
    slopes = {_limit(f / _U, _TO_ZERO, sign) for sign in "+-"}
    linear = slopes.pop()
    if slopes or linear is None:
        raise InputError(
            "The flux must be real and differentiable on both sides of u = 0. "
            "Write a fractional power as u*|u|^p or |u|^p."
        )
    # Differencing f(2u) - 2 f(u) removes the linear part exactly, whatever its rounding.
    doubled = f.xreplace({_U: 2 * _U}) - 2 * f
    near, nearer = _precise(doubled, "1e-30", "1e-31") or (0, 0)
    if not nearer or abs(nearer) < mpmath.mpf(10) ** (100 - _DIGITS):
        raise Flux.no_nonlinear_part()
    degree = round(float(mpmath.log10(abs(near / nearer))), 9)
    if not 1 < degree <= 100:
        raise InputError(
            "Near u = 0 the flux must be a linear term plus a power above 1, up to 100."
        )
    leading = float(nearer / mpmath.mpf("1e-31") ** degree) / (2**degree - 2)
    nonlinear = f - sympy.Float(linear, 17) * _U
    value, slope = _numeric(nonlinear), _numeric(sympy.diff(nonlinear, _U))
    if degree.is_integer() and _cancels(doubled, value) and (series := _taylor(f, int(degree))):
        taylor, radius = series
        value, slope = _inside(radius, taylor.value, value), _inside(radius, taylor.slope, slope)
    return Flux(_zero_at_zero(value), _zero_at_zero(slope), linear, degree, leading)


def _cancels(doubled: sympy.Expr, value: Function) -> bool:
    """Whether round-off spoils f(2u) - 2 f(u), and so the nonlinear part, at small u."""
    u = np.array([1.234e-3, 1.234e-9])
    exact = np.array(_precise(doubled, *map(str, u)) or np.nan, dtype=float)
    with np.errstate(all="ignore"):
        return not np.allclose(value(2 * u) - 2 * value(u), exact, rtol=1e-14, atol=0)


def _taylor(f: sympy.Expr, degree: int) -> tuple[Flux, float] | None:
    """The nonlinear part's Taylor polynomial, and a radius within which it is exact to round-off.

    Formulas such as exp(u) - 1 - u cancel near 0, where small waves need every digit.
    """
    count = degree + _TAYLOR_TERMS
    steps = [(j // 2 + 1) * (-1) ** j for j in range(count)]
    if degree > _TAYLOR_TERMS or not (values := _precise(f, *(f"{j}e-20" for j in steps))):
        return None
    with mpmath.workdps(30 * count):
        powers = mpmath.matrix([[j ** (p + 1) for p in range(count)] for j in steps])
        scaled = mpmath.lu_solve(powers, values)
        linear, *exact = (scaled[p] * 10 ** (20 * (p + 1)) for p in range(count))
        terms = exact[degree - 2 :]
        if not terms[0] or any(abs(term) > 1e300 for term in terms):
            return None
        # The last terms must be negligible. One of two neighbours may vanish by symmetry.
        reach = [
            abs(1e-17 * terms[0] / term) ** (1 / mpmath.mpf(p))
            for p, term in list(enumerate(terms))[-4:]
            if term
        ]
        radius = float(min([*reach, 1]))
        taylor = polynomial_flux([0.0] * degree + [float(term) for term in terms])
        for _ in range(8):
            ends = _precise(f, repr(radius), repr(-radius)) or [mpmath.nan] * 2
            if all(
                abs(end - linear * mpmath.mpf(repr(u)) - taylor.value(u))
                < 2e-15 * abs(taylor.value(u))
                for u, end in zip((radius, -radius), ends, strict=True)
            ):
                return taylor, radius
            radius /= 4
    return None


def _inside(radius: float, near: Function, far: Function) -> Function:
    def evaluate(u: Any) -> Any:
        small = np.abs(u) < radius
        if small.all():
            return near(u)
        return np.where(small, near(np.where(small, u, 0.0)), far(u))

    return evaluate


def _zero_at_zero(function: Function) -> Function:
    """Formulas such as u^2*log|u| are 0/0 or 0*inf at the one point where the value is known."""
    return lambda u: np.where(u == 0, 0.0, function(u))


def _polynomial_coefficients(f: sympy.Expr) -> list[float] | None:
    if not f.is_polynomial(_U) or _degree_bound(f) > 100:
        return None
    return [_real(c) for c in reversed(sympy.Poly(f, _U).all_coeffs())]


def _degree_bound(f: sympy.Expr) -> int:
    """The degree of a polynomial before cancellation, found without expanding it."""
    if f.is_number or f.is_Symbol:
        return int(f.is_Symbol)
    if f.is_Pow:
        return _degree_bound(f.base) * int(f.exp)
    degrees = [_degree_bound(argument) for argument in f.args]
    return sum(degrees) if f.is_Mul else max(degrees)
