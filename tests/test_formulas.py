"""Formulas pasted from elsewhere, and equations typeset."""

import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

import stvlib
from stvlib.equations import formula
from stvlib.equations.catalogue import CATALOGUE

K = sympy.Symbol("k")
k, tau, h = 0.7, 0.25, 3.0
WHITHAM = np.sqrt(np.tanh(k) / k)


def value(text):
    names = {"k": K, "tau": sympy.Rational(1, 4), "h": sympy.Integer(3), "h0": sympy.Integer(5)}
    return float(formula.parse(text, names).subs(K, k))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("np.sqrt(np.tanh(k)/k)", WHITHAM),
        ("lambda k: numpy.power(1 + np.square(k), -0.5)", (1 + k**2) ** -0.5),
        ("math.pow(k**2, 3) + np.pi*np.e**-k + 2.**k", k**6 + np.pi * np.exp(-k) + 2**k),
        ("np.arctan(np.absolute(-k)) - np.expm1(k)", np.arctan(k) - np.expm1(k)),
        ("@(k) sqrt(tanh(k)./k);", WHITHAM),
        ("1./k.^2 - 2.^k.*k.^-1", 1 / k**2 - 2**k / k),
        ("Sqrt[Tanh[k]/k]", WHITHAM),
        (r"Sqrt[((1 + \[Tau] k^2) Tanh[h k])/k]", np.sqrt((1 + tau * k**2) * np.tanh(h * k) / k)),
        ("1.5*^-3 Pi k Coth[k] + E^-k", 1.5e-3 * np.pi * k / np.tanh(k) + np.exp(-k)),
        ("k|k - 1| + 2(1 + k)", k * 0.3 + 3.4),
        (r"\sqrt{\frac{\tanh k}{k}}", WHITHAM),
        ("\\sqrt{\frac{\tanh k}{k}}", WHITHAM),  # as Python reads it without the r
        (r"$\left(1 + \tau k^2\right)\dfrac{\tanh kh}{k}$", (1 + tau * k**2) * np.tanh(k * h) / k),
        (r"1 - \frac16 k^{2} + \frac{1}{2}k\lvert k\rvert", 1 - k**2 / 6 + k**2 / 2),
        (r"\operatorname{sech}^2 2k + \sqrt[3]{k}", np.cosh(2 * k) ** -2 + k ** (1 / 3)),
        (r"\mathrm{e}^{-h_0 k} \cdot \ln|k|", np.exp(-5 * k) * np.log(k)),
        (r"\sin k \cos k^2 + \tanh(k)/k", np.sin(k) * np.cos(k**2) + WHITHAM**2),
    ],
)
def test_pasted_formulas(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


def test_pasted_formulas_make_equations():
    equation = stvlib.Equation(r"\sqrt{\frac{\tanh k}{k}}", "u.^2")
    assert [*equation.symbol([0, k]), equation.flux(3)] == pytest.approx([1, WHITHAM, 9])
    assert stvlib.Equation("e*k + power + np.e", "u^2", {"e": 2, "power": 1}).symbol(1) == 3 + np.e


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("np.tahn(k)", "Did you mean 'tanh'"),
        ("np.load(k)", "unknown name"),
        ("np.sqrt.__doc__", "needs brackets"),
        ("omega = sqrt(k)", "unknown name"),
        ("e^2*k", "unknown name 'e'"),
        ("k.^2.^3", "MATLAB"),
        ("Tanh[k]/k h", "ambiguous"),
        ("Sqrt[k)", "unexpected"),
        ("Log[2, k]", "unexpected ','"),
        ("k 2", "unexpected"),
        (r"\frac{k}", "plain form"),
        (r"\tanh^{-1} k", "inverse"),
        (r"\tanh k/2", "ambiguous"),
        (r"\tanh k(1 + k)", "unclear"),
        (r"\tau k^12", "needs braces"),
        (r"0{,}5 k", "decimal comma"),
        (r"\input{k}", "unknown name 'input'"),
        ("np.power(k, 1000)", "exponent"),
        ("Power[9, Power[9, 9]]", "exponent"),
        ("np.square(" * 20 + "2*k" + ")" * 20, "exponent"),
        ("E^(1e300 Log[2 k])", "exponent"),
        ("np.expm1(1e300*np.log(2*k))", "exponent"),
        (r"\sqrt[0.0001]{2k}", "exponent"),
        ("{" * 400 + "k" + "}" * 400, "nested deeper"),
        (r"\tanh" * 190 + " k", "nested deeper"),
        ("Abs[" * 100 + "k" + "]" * 100, "nested deeper"),
        (r"k \, " * 300, "limit is 1000"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_ambiguous_or_too_large_is_refused(text, message):
    with pytest.raises(stvlib.InputError, match=message):
        value(text)


PIECES = [*"k2.e^_-/|(){}[],\\", "12", r"\frac", r"\sqrt", r"\tanh", "np.", "Power", "Sqrt", ".^"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=8), st.sampled_from(["", " "]))
def test_any_mixture_of_dialects_is_read_or_refused_cleanly(pieces, space):
    try:
        expression = formula.parse(space.join(pieces), {"k": K})
    except stvlib.InputError:
        return
    assert expression.free_symbols <= {K}


EXPRESSIONS = st.recursive(
    st.sampled_from([K, K / 3, K**2, sympy.Rational(5, 2) + K, sympy.pi]),
    lambda inner: (
        st.builds(lambda f, a: f(a), st.sampled_from([sympy.tanh, sympy.sqrt, sympy.atan]), inner)
        | st.builds(lambda a, b: a + b, inner, inner)
        | st.builds(lambda a, b: a * sympy.exp(-b), inner, inner)
        | st.builds(lambda a, b: a / b**2, inner, inner)
    ),
    max_leaves=5,
)


@given(EXPRESSIONS)
def test_what_sympy_prints_in_each_dialect_is_read_back(expression):
    printers = sympy.pycode, sympy.octave_code, sympy.mathematica_code, sympy.latex
    values = [value(printer(expression)) for printer in printers]
    assert values == pytest.approx([float(expression.subs(K, k))] * 4, rel=1e-12)


def test_an_equation_is_typeset():
    assert stvlib.equation("benjamin")._repr_latex_() == (
        r"$u_t + \left(\frac{u^{2}}{2}\right)_x + \mathcal{L} u_x = 0,\quad "
        r"\widehat{\mathcal{L} u} = \left(k^{2} \tau - \left|{k}\right| + 1\right) \hat{u},\quad "
        r"\tau = 0.1$"
    )
    odd = stvlib.Equation("1 - 0.022*k^3/a_b_c", lambda u: u**2, {"a_b_c": 2})._repr_latex_()
    for part in (r"0.022\,\left|{k}\right|^{3}", "f(u)", r"\mathrm{a\_b\_c} = 2$"):
        assert part in odd


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_catalogue_is_typeset_in_valid_tex(name):
    text = stvlib.equation(name)._repr_latex_()
    assert "f(u)" not in text
    assert "m(|k|)" not in text
    # Matplotlib's TeX has no environments, so a system is judged row by row.
    for row in re.sub(r"\$|&|\\(begin|end){aligned}", "", text).split(r"\\"):
        assert MathTextParser("path").parse(f"${row}$").width > 0
