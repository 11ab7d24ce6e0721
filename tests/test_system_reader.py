"""From the text of a system to its densities and fluxes."""

import pickle
import random
import re

import numpy as np
import pytest
import sympy

import stvlib
from stvlib import InputError, System

K = {"K": "tanh(k)/k"}


def same(text, expected):
    names = {name: sympy.Symbol(name) for name in re.findall(r"\w+_x+|eta", text + expected)}
    first, second = (sympy.sympify(t.replace("^", "**"), names) for t in (text, expected))
    return sympy.simplify(first - second) == 0


@pytest.mark.parametrize(
    ("text", "density", "flux"),
    [
        ("u_t + u_x + (3/2)uu_x \u2212 u_xxt/6 = 0", "u - u_xx/6", "u + 3*u^2/4"),
        (r"u_t + \frac{3}{2} u u_x - \frac16 u_{xxt} = 0", "u - u_xx/6", "3*u^2/4"),
        (
            "u_t - u_xxt + 2κu_x + 3uu_x = 2u_x u_xx + uu_xxx",
            "u - u_xx",
            "4*u + 3*u^2/2 - u_x^2/2 - u*u_xx",
        ),
        ("m = u - u_xx; m_t + u*m_x + 3*m*u_x = 0", "u - u_xx", "2*u^2 - u_x^2 - u*u_xx"),
        ("(1 + u)*u_t = -u_xxx", "u + u^2/2", "u_xx"),
        ("u_t + sqrt(1 + u)*u_x = u_txx", "u - u_xx", "2*(1 + u)^(3/2)/3"),
        ("u_t + K(u*u_x) + K(u)*K(u_x)", "u", "K(u^2)/2 + K(u)^2/2"),
        ("u\u209c + (u²)\u2093\u2093\u2093 = 0", "u", "2*u*u_xx + 2*u_x^2"),
        ("∂_t u + u ∂_x u + ∂_x^3 u = 0", "u", "u^2/2 + u_xx"),
        ("∂ₜ(u - ∂ₓ²u) + ∂ₓ(u²)/2 = ∂x u ∂_xx u", "u - u_xx", "u^2/2 - u_x^2/2"),
        (r"\partial_t u + \partial_x \sin(u) = \partial_{x}^{2}\partial_t u", "u - u_xx", "sin(u)"),
        (r"\partial_t u + 3u\partial_x u + \partial^1_x K(u)", "u", "3*u^2/2 + K(u)"),
        ("∂u/∂t + u ∂u/∂x = ∂³u/∂x²∂t + ∂(u^3)/∂x", "u - u_xx", "u^2/2 - u^3"),
        (
            r"u_t + uu_x + \frac{\partial^3 u}{\partial x^3}",
            "u",
            "u^2/2 + u_xx",
        ),
        ("(u_t + u*u_x - u_xxt)_x = 0", "u - u_xx", "u^2/2"),
        ("u_t + u*u_x\n  - u_xxt = 0", "u - u_xx", "u^2/2"),
    ],
)
def test_density_and_flux(text, density, flux):
    system = System(text, K, {"kappa": 2})
    assert system.fields == ("u",)
    assert same(system.densities[0], density)
    assert same(system.fluxes[0], flux)


@pytest.mark.parametrize("seed", range(8))
def test_a_derivative_that_is_multiplied_out_is_found_again(seed):
    rng, (x, t) = random.Random(seed), sympy.symbols("x t")
    u, v = (sympy.Function(name)(x, t) for name in "uv")
    even = [u, v, u.diff(x, 2), v.diff(x, 2), u.diff(x) * v.diff(x), v.diff(x) ** 2]
    density, flux = (
        sum(rng.randint(1, 9) * sympy.prod(rng.choices(even, k=rng.randint(1, 3))) for _ in "abc")
        for _ in "DF"
    )

    def text(expression):
        subscripts = {
            d: sympy.Symbol(f"{d.expr.func}_{''.join(map(str, d.variables))}")
            for d in expression.atoms(sympy.Derivative)
        }
        return str(expression.xreplace(subscripts)).replace("(x, t)", "")

    printed = text(((u + density).diff(t) + flux.diff(x)).expand())
    system = System(["u_t + v_t + (u*v)_x = 0", printed])
    assert same(system.densities[1], text(u + density))
    assert same(system.fluxes[1], text(flux))


def test_fields_are_in_the_order_of_their_t_derivatives():
    assert System(["u_x + z_t + (z*u)_x = 0", "z_x + u_t = u_xxt"]).fields == ("z", "u")
    assert stvlib.equation("serre_green_naghdi").fields == ("eta", "u")
    printed = System("η_t + (Kv + K(η·Kv))_x = 0; v_t + (η + (Kv)²/2)_x = 0", K)
    assert printed.fields == ("η", "v")
    assert [f.replace("η", "eta") for f in printed.fluxes] == list(stvlib.equation("dinvay").fluxes)


def test_terms_under_one_multiplier_are_integrated_together():
    assert System("a_t + K(a*b_x) + K(a_x*b); b_t + a_x", K).fluxes[0] == "K(a*b)"


@pytest.mark.parametrize(
    "text",
    [
        "(u_t + u*u_x + b*u_xxx)_x = g*u",
        "u_xt + u_x^2 + u*u_xx + b*u_xxxx - g*u = 0",
        "∂_x(∂_t u + u ∂_x u + b ∂_x^3 u) = g u",
    ],
)
def test_ostrovskys_equation_as_it_is_printed(text):
    model = System(text, parameters={"b": 1, "g": 1})
    wave = stvlib.compute_wave(model, 2 * np.pi, 2, "mean")
    assert wave.speed == pytest.approx(0.03316395726484, abs=1e-12)
    assert stvlib.equation(wave).fluxes == model.fluxes
    with pytest.raises(InputError, match="zero mean"):
        stvlib.compute_wave(model, 2 * np.pi, 2)


def test_a_differentiated_equation_that_is_not_of_the_scalar_form():
    model = System("(u_t + u*u_x - u_xxt)_x = u")
    wave = stvlib.compute_wave(model, 5, 0.3, "mean")
    u = [stvlib.evaluate(wave, np.linspace(0, 5, 23), order) for order in range(5)]
    residual = float(wave.speed) * (u[4] - u[2]) + u[1] ** 2 + u[0] * u[2] - u[0]
    assert np.abs(residual).max() < 1e-10


def test_a_parameter_of_a_third_cancels_exactly():
    assert System("u_t + 3*a*u*v_x + v*u_x; v_t + u_x", None, {"a": 1 / 3}).fluxes[0] == "u*v"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u_t + u*u_x = u_xx", "u_xx is dissipative"),
        ("u_t + u*u_x + u_xxx + 0.1*u = 0", "u/10 is dissipative"),
        ("u_t + u*u_x + K(u) = 0", r"K\(u\) is dissipative"),
        ("u_t + u*u_xxx + u*u_x*u_xx = 0", r"term u\*u_x\*u_xx is no derivative"),
        ("a_t + a*b_x = 0; b_t + a_x = 0", r"a\*b_x is no derivative"),
        ("u_t + (u*u_xt)_x = 0", "no derivative"),
        ("u_t + v_x + u*u_x = 0", "'v'.*equation is missing"),
        ("u_t + v_t + u*u_x = 0", "missing.*for v"),
        ("u_t + u*u_x = 0; u_t + u_xxx = 0", "2 equations for the fields u"),
        ("u_t + a*u*u_x = 0", "Unknown name 'a'"),
        ("u_t + nu*u_xxx + u*u_x = 0", "Unknown name 'nu'"),
        ("u_t + L(u)_x + u*u_x = 0", "Unknown name 'L'.*multipliers"),
        ("u_t + u*u_y = 0", "Unknown name 'u_y'"),
        ("u_tt = u_xx + (u^2)_xx", ": u_tt is of second order in time"),
        ("u_t + ∂_x u^2 + u_xxx", "unclear what a derivative acts on"),
        ("u_t + ∂_x u u + u_xxx", "unclear what a derivative acts on"),
        ("(1 - ∂_x^2) u_t + u*u_x", "unclear what a derivative acts on"),
        ("u_t + u*u_x + ∂_x(u", "unclear what a derivative acts on"),
        ("u_t + u*u_x + ∂³u/∂x²", "unclear what a derivative acts on"),
        ("u_t + u*u_x + ∂_x^99 u", "limit of 12"),
        ("(u_t + u*u_x)_x = u_x^2/2", r"u_x\^2/2 is no derivative"),
        ("(u_t + u*u_x)_x = u + u^2", r"u\^2 is no derivative"),
        ("u_t + u^2_x = 0", r"\(u\^2\)_x"),
        ("u_t + K*u_x = 0", "K is a multiplier"),
        ("u_t + Ku u_x = 0", "K is a multiplier"),
        ("u_t + x*u_x = 0", "Coefficients are constant"),
        ("u_t + u_xxx = 0", "no nonlinear term"),
        ("u_x + u*u_x = 0", "t-derivative"),
        ("u_t = u_x = 0", "two equals signs"),
        ("h = 1 + h; h_t + u_t = 0", "defined by itself"),
        ("u_t + exp(u^2)*u_x = 0", "No primitive"),
        ("u_t + __import__('os').getcwd() = 0", "Unknown name|Cannot read"),
        ("u_t + ((u + u_xx + u_xxxx + 1)^60)_x = 0", "limit of 500 terms"),
        ("u_t + u*u_x + u_" + 41 * "x", "limit of 12"),
        ("u_t + " + 40 * "(" + "u" + 40 * ")" + "_x", "limit of 30"),
        ("u_t" + 400 * " + u_x", "limit is 1000"),
        ("; ".join(f"{a}_t + ({a}^2)_x" for a in "abcde"), "limit is 4"),
        (["u_t + u*u_x", 3], "list of strings"),
        ("", "Give 1 to"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        System(text, K, {"n": 1})


@pytest.mark.parametrize(
    ("multipliers", "message"),
    [
        ({"K": np.tanh}, "formula in k"),
        ({"sin": "k"}, "cannot name a multiplier"),
        ({"K": "tanh(q)"}, "multipliers: K: .*unknown name 'q'"),
        ("tanh(k)/k", "must map names"),
    ],
)
def test_bad_multipliers(multipliers, message):
    with pytest.raises(InputError, match=message):
        System("u_t + K(u)_x + u*u_x = 0", multipliers)


def test_a_system_survives_pickling_and_its_repr():
    system = stvlib.equation("abcd", a=-0.1)
    copy = pickle.loads(pickle.dumps(system))
    assert (copy.fluxes, copy.parameters) == (system.fluxes, system.parameters)
    assert repr(system).startswith("System(['eta_t + ((1 + eta)*u)_x")
