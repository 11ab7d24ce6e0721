"""An equation in LaTeX, for notebooks."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy.printing.latex import greek_letters_set

from stvlib.equations import formula
from stvlib.errors import InputError

_K, _U = sympy.symbols("k u")


def typeset(symbol: Any, flux: Any, parameters: Mapping[str, float]) -> str:
    """The formulas as they were given, with their parameters by name."""
    letters = {name: sympy.Symbol(name) for name in parameters}
    spelled = {letter: _spelled(name) for name, letter in letters.items()}

    def show(given: Any, variable: sympy.Symbol, function: str) -> str:
        if callable(given):
            return function
        try:
            value = formula.parse(given, {variable.name: variable, **letters}, exact=False)
        except InputError:  # an exponent can be within its limit only for the parameter's value
            return function
        if variable == _K and value.xreplace({_K: -_K}) != value:
            value = value.xreplace({_K: sympy.Abs(_K)})
        words = any("mathrm" in spelled.get(letter, "") for letter in value.free_symbols)
        return sympy.latex(value, symbol_names=spelled, mul_symbol=r"\," if words else None)

    parts = [
        rf"u_t + \left({show(flux, _U, 'f(u)')}\right)_x + \mathcal{{L}} u_x = 0",
        rf"\widehat{{\mathcal{{L}} u}} = \left({show(symbol, _K, 'm(|k|)')}\right) \hat{{u}}",
        *(
            f"{_spelled(name)} = {sympy.latex(sympy.Float(value, 10)).removesuffix('.0')}"
            for name, value in parameters.items()
        ),
    ]
    return "$" + r",\quad ".join(parts) + "$"


def _spelled(name: str) -> str:
    if name in greek_letters_set or (len(name) == 1 and name.isalpha()):
        return sympy.latex(sympy.Symbol(name))
    return r"\mathrm{" + name.replace("_", r"\_") + "}"
