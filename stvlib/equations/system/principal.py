"""The highest-order part of F' - cD', whose determinant vanishes where a wave turns singular."""

import collections
import itertools
from collections.abc import Mapping

import sympy
from sympy.combinatorics import Permutation

from stvlib.equations.symbolic import exact
from stvlib.equations.system.jets import is_expandable, vanishes
from stvlib.equations.system.program import Input, Program, Term

SPEED = sympy.Dummy("c", real=True)

# A function of large k, as the coefficient of each power.
Series = dict[float, sympy.Expr]


def _product(first: Series, second: Series) -> Series:
    pairs = itertools.product(first.items(), second.items())
    return _sum([{round(p + q, 6): a * b} for (p, a), (q, b) in pairs])


def _sum(parts: list[Series]) -> Series:
    total: Series = collections.defaultdict(lambda: sympy.S.Zero)
    for part in parts:
        for power, coefficient in part.items():
            total[power] += coefficient
    return dict(total)


def degenerating_factors(program: Program, laws: Mapping[str, Series]) -> list[sympy.Expr]:
    """The factors of the determinant's leading coefficient that can vanish, each once.

    The coefficients are frozen at a point. `laws` has each multiplier's term for large k.
    """
    count = program.count
    # By source, its change with each field.
    changes: list[list[Series]] = [
        [{0.0: sympy.S.One} if i == j else {} for j in range(count)] for i in range(count)
    ]

    def change(given: Input, factor: sympy.Expr, field: int) -> Series:
        series = {float(given.order): factor * sympy.I**given.order}
        for name in given.multipliers:
            series = _product(series, laws[name])
        return _product(series, changes[given.source][field])

    for function, _ in program.stages:
        pairs = list(zip(function.inputs, function.slopes, strict=True))
        changes.append([_sum([change(*pair, j) for pair in pairs]) for j in range(count)])

    def entry(listed: list[Term], factor: sympy.Expr, i: int, j: int) -> list[Series]:
        own = [term for term in listed if term.equation == i]
        return [change(t.input, factor * exact(t.factor), j) for t in own]

    matrix = {
        (i, j): _sum(entry(program.flux, 1, i, j) + entry(program.density, -SPEED, i, j))
        for i, j in itertools.product(range(count), repeat=2)
    }
    products = []
    for columns in itertools.permutations(range(count)):
        product = {0.0: sympy.Integer(Permutation(columns).signature())}
        for place in enumerate(columns):
            product = _product(product, matrix[place])
        products.append(product)
    determinant = _sum(products)
    leading = (determinant[power] for power in sorted(determinant, reverse=True))
    top = next((coefficient for coefficient in leading if not vanishes(coefficient)), sympy.S.One)
    return [f for f in _factors(top) if f.free_symbols and not f.has(sympy.I)]


def _factors(expression: sympy.Expr) -> list[sympy.Expr]:
    above = sympy.numer(sympy.together(expression))
    factored = sympy.factor(above) if is_expandable(above) else above
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(factored)]
    return [base for base, exponent in powers if exponent.is_number]
