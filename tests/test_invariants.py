"""The invariants that are found from a system's equations, beside those written by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stvlib
from stvlib import System, equation

X, K = np.arange(128) * np.pi / 64, np.arange(65.0)
START = [0.2 + 0.1 * np.cos(X) + 0.03 * np.sin(2 * X), 0.05 + 0.08 * np.sin(X + 1)]


def times(symbol, u):
    return np.fft.irfft(symbol * np.fft.rfft(u))


def dx(u):
    return times(1j * K, u)


def water(u):
    return times(np.tanh(K + 1e-20) / (K + 1e-20), u)


def serre(eta, u):
    h = 1 + eta
    v = u - dx(h**3 * dx(u)) / (3 * h)
    return [eta, v], eta * v, (eta**2 + h * u**2 + h**3 * dx(u) ** 2 / 3) / 2


def abcd(a, b, c):
    return lambda eta, u: (
        [eta, u],
        eta * u + b * dx(eta) * dx(u),
        (eta**2 + (1 + eta) * u**2 - a * dx(u) ** 2 - c * dx(eta) ** 2) / 2,
    )


def degasperis_procesi(u):
    smoothed = times(4 / (4 + K**2), u)
    return [u], (u - dx(dx(u))) * smoothed / 2, 2 * u**3 / 3 + u * smoothed / 2


# The densities of the masses, the momentum and the energy.
CASES = {
    "bbm": (equation("bbm"), lambda u: ([u], (u**2 + dx(u) ** 2 / 6) / 2, u**2 / 2 + u**3 / 4)),
    "camassa_holm": (
        equation("camassa_holm"),
        lambda u: ([u], (u**2 + dx(u) ** 2) / 2, (u**3 + u * dx(u) ** 2 + u**2) / 2),
    ),
    "degasperis_procesi": (equation("degasperis_procesi"), degasperis_procesi),
    "bbm_bbm": (equation("abcd"), abcd(0, 1 / 6, 0)),
    "abcd": (equation("abcd", a=-0.1, b=0.3, c=-0.2, d=0.3), abcd(-0.1, 0.3, -0.2)),
    "b_near_d": (equation("abcd", b=0.2, d=0.200001), lambda *u: (u, None, None)),
    "classical": (equation("abcd", b=0, d=1 / 3), lambda *u: (u, None, None)),
    "whitham_boussinesq": (
        equation("whitham_boussinesq"),
        lambda eta, u: ([eta, u], eta * u, (eta**2 + u * water(u) + eta * u**2) / 2),
    ),
    "hur_pandey": (
        equation("hur_pandey"),
        lambda eta, u: ([eta, u], eta * u, (eta * water(eta) + (1 + eta) * u**2) / 2),
    ),
    "dinvay": (
        equation("dinvay"),
        lambda eta, v: ([eta, v], eta * v, (eta**2 + v * water(v) + eta * water(v) ** 2) / 2),
    ),
    "serre_green_naghdi": (equation("serre_green_naghdi"), serre),
    "serre_for_its_momentum": (
        System(
            [
                "h = 1 + eta",
                "m = h*u - (h^3*u_x)_x/3",
                "eta_t + (h*u)_x = 0",
                "m_t + (u*m + h^2/2 - 2/3*h^3*u_x^2)_x = 0",
            ]
        ),
        lambda eta, u: ([eta, (1 + eta) * u], None, serre(eta, u)[2]),
    ),
    "korteweg": (
        System(["h_t + q_x = 0", "q_t + (q^2/h + h^2/2 - (h*h_xx - h_x^2/2)/10)_x = 0"]),
        lambda h, q: ([h, q], None, (h**2 + q**2 / h + dx(h) ** 2 / 10) / 2),
    ),
    "scaled": (
        System("0 = 3*u_t - u_xxt + sin(u)_x"),
        lambda u: ([u], (u**2 + dx(u) ** 2 / 3) / 2, (1 - np.cos(u)) / 3),
    ),
    "b_family": (
        System("u_t - u_xxt + u_x + 5*u*u_x = 4*u_x*u_xx + u*u_xxx + (u^3)_x"),
        lambda u: ([u], None, None),
    ),
    "two_inertias": (
        System(["a_t - a_xxt + (a*b)_x = 0", "b_t - 2*b_xxt + b_x + 3*a*a_x = 0"]),
        lambda a, b: (
            [a, b],
            (a**2 + dx(a) ** 2 + (b**2 + 2 * dx(b) ** 2) / 3) / 2,
            a**2 * b / 2 + b**2 / 6,
        ),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_invariants_are_those_written_by_hand(name):
    system, by_hand = CASES[name]
    u0 = dict(zip(system.fields, START, strict=False))
    run = stvlib.evolve(system, u0, 2 * np.pi, [0, 0.7, 1.5], tolerance=1e-9)
    assert np.abs(run.u[-1] - run.u[0]).max() > 0.01
    masses, *others = by_hand(*u0.values())
    found = run.masses.values if len(u0) > 1 else run.mass.values[:, None]
    assert np.abs(found - 2 * np.pi * np.mean(masses, axis=1)).max() < 1e-10
    assert (run.mass.values == found[:, 0]).all()
    for variable, density in zip(("momentum", "energy"), others, strict=True):
        if density is None:
            assert variable not in run
        else:
            assert run[variable].values == pytest.approx(2 * np.pi * density.mean(), abs=1e-10)


@settings(max_examples=6)
@given(st.integers(0, 2**32 - 1), st.booleans())
def test_whatever_is_reported_is_conserved(seed, hamiltonian):
    p, q, r, s = np.random.default_rng(seed).uniform(0.3, 2, 4).round(3)
    system = System(
        [
            f"a_t - {p}*a_xxt + ({q}*b + 2*a*b + {r}*b^2)_x = 0",
            f"b_t - {s}*b_xxt + ({q}*a + a^2 + {2 * r + (not hamiltonian)}*a*b)_x = 0",
        ]
    )
    run = stvlib.evolve(system, {"a": START[0], "b": START[1]}, 2 * np.pi, 1, tolerance=1e-9)
    assert ("energy" in run) == ("momentum" in run) == hamiltonian
    for variable in {"masses", "momentum", "energy"} & set(run):
        assert np.ptp(run[variable].values, axis=0).max() < 1e-9


def test_no_invariant_is_given_where_its_multiplier_has_a_pole():
    """The momentum of Rosenau and Hyman's equation holds 1/(1 - k^2)."""
    system = System("u_t + (u^2)_x + (u^2)_xxx = 0")
    assert "momentum" not in stvlib.evolve(system, 1 + START[1], 2 * np.pi, 0.1)
    run = stvlib.evolve(system, 1 + START[1], 5, 0.1, tolerance=1e-8)
    assert run.energy.values == pytest.approx(5 * np.mean((1 + START[1]) ** 3) / 3, abs=1e-8)
