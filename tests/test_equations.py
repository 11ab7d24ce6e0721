import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import whitham_symbol
from scipy.integrate import quad

import stvlib
from stvlib.equations import formula
from stvlib.equations.equation import (
    is_continuous_at_zero,
    is_singular,
    short_wave_speed,
    symbol_on_modes,
)
from stvlib.equations.model import to_attributes
from stvlib.equations.stored import from_attributes


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*pi", 2 * math.pi),
        ("4π", 4 * math.pi),
        ("4 pi/19", 4 * math.pi / 19),
        ("1/90", 1 / 90),
        ("1e-10", 1e-10),
        ("010", 10),
        ("\u22120.5", -0.5),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("2\u00d73²", 18),
        ("||-1| - |3||", 2),
        ("1 - 2 - 3", -4),
        ("8/2/2", 2),
        ("sech(0) + coth(50)", 2),
    ],
)
def test_numbers_as_people_write_them(text, value):
    assert formula.number("x", text) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("symbol", "message"),
    [
        ("k.real", "unexpected"),
        ("k[0]", "unexpected"),
        ("lambda: k", "unknown name"),
        ("tahn(k)", "Did you mean 'tanh'"),
        ("1 - x^2", "unknown name 'x'"),
        ("0,5*k", "decimal comma"),
        ("(1 + k", "ends too early"),
        ("1/2k", "ambiguous"),
        ("k/0", "infinite"),
        ("sqrt(-1)*k", "complex"),
        ("k + " * 300 + "k", "limit is 1000"),
        ("(" * 100 + "k" + ")" * 100, "nested deeper"),
        ("-" * 500 + "k", "nested deeper"),
        ("k^1000", "exponent"),
        ("9^9^9^9", "exponent"),
        ("((((2*k)^60)^60)^60)^60", "exponent"),
        ("exp(1e300*log(2*k))", "exponent"),
        ("1e999999999*k", "outside the range"),
        ("exp(exp(exp(10)))*k", "exceeds 1e300"),
    ],
)
def test_bad_formulas_are_refused_with_the_cause(symbol, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.Equation(symbol, "u^2")


def test_a_formula_cannot_run_code(tmp_path):
    witness = tmp_path / "witness"
    with pytest.raises(stvlib.InputError):
        stvlib.Equation(f"__import__('pathlib').Path('{witness}').touch()", "u^2")
    assert not witness.exists()


@given(
    st.lists(
        st.sampled_from([*"ku+-*/^()|2", "0.5", "exp(", "tanh(", "sqrt(", "log("]), max_size=12
    )
)
def test_any_text_is_read_or_refused_cleanly(tokens):
    text = "".join(tokens)
    for symbol, flux in ((text, "u^2"), ("k^2", text)):
        try:
            equation = stvlib.Equation(symbol, flux)
        except stvlib.InputError:
            continue
        assert equation.flux(0.0) == 0


@pytest.mark.parametrize(
    ("symbol", "limit"),
    [
        ("sqrt(tanh(k)/k)", 1),
        ("(1 - exp(-k))/k", 1),
        ("(k*coth(k) - 1)/k^2", 1 / 3),
        ("k^2*log(k)", 0),
        ("(1 + k)^(1/k)", math.e),
        ("1 + |k|^0.2", 1),
        (lambda k: np.sqrt(np.tanh(k) / k), 1),
        (lambda k: k / np.tanh(2 * k), 0.5),
        (lambda k: 1 - np.abs(k), 1),
        (lambda k: k**2, 0),
    ],
)
def test_limit_at_zero(symbol, limit):
    assert stvlib.Equation(symbol, "u^2").symbol(0) == pytest.approx(limit, abs=1e-15)


def test_a_function_that_cancels_at_zero_is_refused_not_guessed():
    with pytest.raises(stvlib.InputError, match="give it as a formula"):
        stvlib.Equation(lambda k: (1 - np.exp(-k)) / k, "u^2").symbol(0)


def test_symbol_is_even():
    assert stvlib.Equation("1 - k", "u^2").symbol([-2, 2]).tolist() == [-1, -1]


@pytest.mark.parametrize(
    ("flux", "degree"),
    [
        ("3/4*u^2", 2),
        ("u^3 - u^5", 3),
        ("u*|u|", 2),
        ("|u|^1.5", 1.5),
        ("exp(u) - 1", 2),
        ("sin(u)", 3),
        (lambda u: u**4, 4),
        (lambda u: u * np.abs(u), 2),
        (lambda u: np.sin(u), 3),
    ],
)
def test_degree_derivative_and_primitive(flux, degree):
    equation = stvlib.Equation("k^2", flux)
    assert equation.degree == degree
    for u in (-0.7, 0.4):
        slope = (equation.flux(u + 1e-6) - equation.flux(u - 1e-6)) / 2e-6
        assert equation.flux_derivative(u) == pytest.approx(slope, abs=1e-8)
        assert equation.flux_primitive(u) == pytest.approx(quad(equation.flux, 0, u)[0], abs=1e-9)


@pytest.mark.parametrize("flux", ["2*u + u^2", lambda u: 2 * u + u**2])
def test_linear_part_moves_into_the_symbol(flux):
    equation = stvlib.Equation("-k^2", flux)
    assert equation.symbol([0, 1]) == pytest.approx([2, 1])
    assert equation.flux(3.0) == pytest.approx(9)


@pytest.mark.parametrize(
    ("flux", "message"),
    [
        ("1 + u^2", r"f\(0\) = 0"),
        ("cos(u)", r"f\(0\) = 0"),
        (np.cos, r"f\(0\) = 0"),
        ("2*u", "no nonlinear part"),
        ("log(exp(u))", "no nonlinear part"),
        (lambda u: 2 * u, "no nonlinear part"),
        ("u^1.5", "both sides"),
        ("|u|", "differentiable"),
        (lambda u: math.sin(u) ** 2, "NumPy"),
    ],
)
def test_bad_fluxes(flux, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.Equation("k^2", flux)


def test_parameters_reach_formulas_and_functions():
    for symbol in ("b*k^2", lambda k, b: b * k**2):
        assert stvlib.Equation(symbol, "u^2", {"b": "1/4"}).symbol(2) == 1
    with pytest.raises(stvlib.InputError, match="cannot name a parameter"):
        stvlib.Equation("k", "u^2", {"k": 1})


def test_catalogue_names_and_parameters():
    assert stvlib.equation("Modified Benjamin\u2013Ono").flux(3.0) == pytest.approx(9)
    assert stvlib.equation("whitham", depth=4, gravity=9).symbol(0) == 6
    with pytest.raises(stvlib.InputError, match="Did you mean 'whitham'"):
        stvlib.equation("witham")
    with pytest.raises(stvlib.InputError, match="Did you mean 'tau'"):
        stvlib.equation("benjamin", tao=1)


def test_an_equation_can_go_to_another_process():
    assert pickle.loads(pickle.dumps(stvlib.equation("benjamin", tau=2))).symbol(1) == 2


@pytest.mark.parametrize(
    ("symbol", "limit"),
    [
        ("sech(k)", 0),
        ("2 + exp(-k^2)", 2),
        ("sqrt(sinh(k)/(k*cosh(k)))", 0),
        ("sqrt(k^2 + k) - k", 0.5),
        ("(1 + k)^-0.05", 0),
        ("log(1 + k)", None),
        ("exp(exp(exp(k)))", None),
        (lambda k: 1 + 1 / np.cosh(k), 1),
        (lambda k: k**0.3, None),
    ],
)
def test_limit_at_infinity(symbol, limit):
    assert short_wave_speed(stvlib.Equation(symbol, "u^2")) == limit


def test_a_singular_symbol_has_values_on_the_modes_of_zero_mean():
    singular, regular = stvlib.Equation("1/k^2", "u^2/2"), stvlib.equation("kdv")
    assert is_singular(singular)
    assert not is_singular(regular)
    assert symbol_on_modes(singular, [0, -2, 4]).tolist() == [0, 1 / 4, 1 / 16]
    assert symbol_on_modes(regular, [0, 3]).tolist() == [1, -0.5]


@pytest.mark.parametrize(
    ("name", "parameters", "symbol_at_2", "flux_at_2", "singular", "at_infinity"),
    [
        ("ostrovsky", {"beta": 3, "gamma": 2}, -11.5, 2, True, None),
        ("ostrovsky", {"beta": 0}, 1 / 4, 2, True, 0),
        ("ostrovsky", {"gamma": 0}, -4, 2, False, None),
        ("burgers_hilbert", {}, 1 / 2, 2, True, 0),
        ("fornberg_whitham", {}, 1 / 5, 2, False, 0),
        ("gardner", {"a": 1, "b": 5}, -4, 44, False, None),
    ],
)
def test_catalogue_entries(name, parameters, symbol_at_2, flux_at_2, singular, at_infinity):
    equation = stvlib.equation(name, **parameters)
    assert [equation.symbol(2), equation.flux(2)] == pytest.approx([symbol_at_2, flux_at_2])
    assert (is_singular(equation), short_wave_speed(equation)) == (singular, at_infinity)


@pytest.mark.parametrize(
    ("text", "at_zero", "at_infinity"),
    [
        ("k**-0.1", None, 0),
        ("k**-0.001", None, 0),
        ("1 + k**-0.02", None, 1),
        ("1 + 1e-9/k", None, 1),
        ("tanh(k)/k**2", None, 0),
        ("log(k)", None, None),
        ("log(1 + 1/k)", None, 0),
        ("log(log(3 + 1/k))", None, math.log(math.log(3))),
        ("sqrt(log(2 + 1/k))", None, math.sqrt(math.log(2))),
        ("sin(1/k)", None, 0),
        ("1 + k**0.05", 1, None),
        ("1 - k**0.02 + k**0.03", 1, None),
        ("1/log(2 + 1/k)", 0, 1 / math.log(2)),
        ("2 + 1/(1 + log(1 + k))", 3, 2),
        ("log(log(3 + k))", math.log(math.log(3)), None),
        ("(1 + k**2)**-0.005", 1, 0),
        ("1/(1 + 1e-12*k**2)", 1, 0),
        ("sqrt(tanh(1e6*k)/k)", 1000, 0),
        ("cos(k)", 1, None),
    ],
)
@pytest.mark.parametrize("as_function", [False, True])
def test_slow_limits_and_weak_singularities(text, at_zero, at_infinity, as_function):
    symbol = eval(f"lambda k: {text}", dict(vars(np))) if as_function else text
    equation = stvlib.Equation(symbol, "u^2")
    assert is_singular(equation) == (at_zero is None) != is_continuous_at_zero(equation)
    assert at_zero is None or equation.symbol(0) == pytest.approx(at_zero, abs=1e-13)
    assert short_wave_speed(equation) == pytest.approx(at_infinity, abs=1e-13)


@pytest.mark.parametrize(
    "symbol",
    [
        lambda k: (1 - np.cos(k)) / k**2,
        lambda k: (1 - np.cos(k)) / k**2 + k,
        lambda k: (k / np.tanh(k) - 1) / k**2,
    ],
)
def test_cancellation_is_taken_neither_for_a_limit_nor_for_a_pole(symbol):
    equation = stvlib.Equation(symbol, "u^2")
    assert not is_singular(equation)
    with pytest.raises(stvlib.InputError, match="give it as a formula"):
        equation.symbol(0)


def whitham_with(value):
    return lambda k: np.where(k == 0, value, np.sqrt(np.tanh(k) / k))


def test_a_jump_at_zero_is_obeyed_and_named():
    with pytest.warns(
        UserWarning, match=r"jumps at k = 0: it returns 1\.5 there, but tends to 1\."
    ):
        equation = stvlib.Equation(whitham_with(1.5), "3/4*u^2")
    assert not is_continuous_at_zero(equation)
    wave = stvlib.compute_wave(equation, 2 * np.pi, 0.2, n=64)
    assert wave.speed == pytest.approx(0.879337, abs=1e-6)


@pytest.mark.parametrize(
    "symbol",
    [
        whitham_with(0),
        whitham_with(1.00001),
        lambda k: np.sqrt(np.tanh(k) / (k + 1e-16)),
        lambda k: np.where(k == 0, 0, (1 - np.exp(-k)) / k),
    ],
)
def test_guards_that_make_a_jump_are_named(symbol):
    with pytest.warns(UserWarning, match="jumps at k = 0"):
        stvlib.Equation(symbol, "u^2")


def first_is_zero(k):
    return np.concatenate([[1.0], np.sqrt(np.tanh(k[1:]) / k[1:])])


def first_is_nudged(k):
    k[0] = 1e-8
    return np.sqrt(np.tanh(k) / k)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "symbol",
    [
        first_is_zero,
        first_is_nudged,
        whitham_with(1),
        np.vectorize(lambda k: math.sqrt(math.tanh(k) / float(k))),  # raises at 0
    ],
)
def test_symbols_written_for_a_grid_are_right_anywhere(symbol):
    equation, k = stvlib.Equation(symbol, "u^2"), np.array([2.0, 0.0, 0.3, 7.0])
    assert equation.symbol([2.0]) == pytest.approx([0.69427], abs=1e-5)
    assert equation.symbol(k.reshape(2, 2)).ravel() == pytest.approx(whitham_symbol(k), rel=1e-15)
    assert short_wave_speed(equation) == 0


@pytest.mark.parametrize(
    ("symbol", "flux"),
    [
        (lambda k: k / k.max(), "u^2"),
        (lambda k: 1 - np.arange(len(k)) ** 2, "u^2"),
        ("k^2", lambda u: u**2 - np.mean(u**2)),
    ],
)
def test_a_function_of_the_whole_array_is_refused(symbol, flux):
    with pytest.raises(stvlib.InputError, match="depends on the rest of the array"):
        stvlib.Equation(symbol, flux)


@pytest.mark.filterwarnings("ignore:symbol. The function jumps")
def test_functions_that_differ_only_at_or_below_zero_are_not_confused():
    equations = [
        stvlib.Equation(whitham_with(value), flux)
        for value in (1, 1.5)
        for flux in (lambda u: u * u, lambda u: u * np.abs(u))
    ]
    assert [from_attributes(to_attributes(e)) for e in equations] == equations


def test_a_function_is_found_by_its_fingerprint_in_a_file_of_format_1():
    equation = stvlib.Equation(lambda k: 1.0 * (k > 1.5), "u^2")
    stored = to_attributes(equation) | {"symbol": "<callable 465cbee2d1936181>"}
    assert from_attributes(stored) is equation


@pytest.mark.parametrize(
    ("flux", "exact"),
    [
        ("exp(u) - 1", lambda u: mpmath.exp(u) - 1 - u),
        ("sin(u)", lambda u: mpmath.sin(u) - u),
        ("log(1 + 20*u)/3", lambda u: (mpmath.log(1 + 20 * u) - 20 * u) / 3),
        ("2*(u + 1)^(3/2) - 3*u - 2", lambda u: 2 * (u + 1) ** 1.5 - 3 * u - 2),
        ("1 - cos(u/1000)", lambda u: 1 - mpmath.cos(u / 1000)),
    ],
)
def test_a_flux_that_cancels_keeps_its_digits_near_zero(flux, exact):
    equation, u = stvlib.Equation("-k^2", flux), np.geomspace(1e-12, 0.04, 12) * ([1, -1] * 6)
    with mpmath.workdps(80):
        values = [float(exact(mpmath.mpf(x))) for x in u]
        slopes = [float(mpmath.diff(exact, mpmath.mpf(x))) for x in u]
    assert equation.flux(u) == pytest.approx(values, rel=1e-13, abs=0)
    assert equation.flux_derivative(u) == pytest.approx(slopes, rel=1e-13, abs=0)


def test_a_low_wave_of_a_flux_that_cancels():
    wave = stvlib.solitary_wave(stvlib.Equation("1 - k^2", "exp(u) - 1 - u"), height=1e-4)
    assert wave.speed - 1 == pytest.approx(1e-4 / 3 + 1e-8 / 12, rel=1e-8)
