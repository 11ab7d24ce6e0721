"""An equation in LaTeX, for notebooks."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy.printing.latex import greek_letters_set

from stvlib.equations import formula
from stvlib.errors import InputError


def typeset(symbol: Any, flux: Any, parameters: Mapping[str, float]) -> str:
    """The formulas as they were given, with their parameters by name."""
    f, m = show(flux, "u", parameters, "f(u)"), show(symbol, "k", parameters, "m(|k|)")
    parts = [
        rf"u_t + \left({f}\right)_x + \mathcal{{L}} u_x = 0",
        rf"\widehat{{\mathcal{{L}} u}} = \left({m}\right) \hat{{u}}",
        *assignments(parameters),
    ]
    return "$" + r",\quad ".join(parts) + "$"


def show(given: Any, variable: str, parameters: Mapping[str, float], function: str) -> str:
    """A formula in `variable`; or `function`, for one that cannot be shown."""
    if callable(given):
        return function
    letters, x = {name: sympy.Symbol(name) for name in parameters}, sympy.Symbol(variable)
    names = {letter: spelled(name) for name, letter in letters.items()}
    try:
        value = formula.parse(given, {variable: x, **letters}, exact=False)
    except InputError:  # an exponent can be within its limit only for the parameter's value
        return function
    if variable == "k" and value.xreplace({x: -x}) != value:
        value = value.xreplace({x: sympy.Abs(x)})
    words = any("mathrm" in names.get(letter, "") for letter in value.free_symbols)
    return sympy.latex(value, symbol_names=names, mul_symbol=r"\," if words else None)


def assignments(parameters: Mapping[str, float]) -> list[str]:
    return [
        f"{spelled(name)} = {sympy.latex(sympy.Float(value, 10)).removesuffix('.0')}"
        for name, value in parameters.items()
    ]


def spelled(name: str) -> str:
    if name in greek_letters_set or (len(name) == 1 and name.isalpha()):
        return sympy.latex(sympy.Symbol(name))
    return r"\mathrm{" + name.replace("_", r"\_") + "}"
