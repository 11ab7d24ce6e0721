import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import interpolate, two_solitons

import stvlib
from stvlib.analysis.interaction import interact
from stvlib.dynamics.galerkin import Galerkin
from stvlib.dynamics.integrators import phi_functions

KDV = stvlib.Equation("-k^2", "3*u^2")
X = np.arange(512) * 140 / 512
CIRCLE = np.arange(64) * 2 * np.pi / 64


def collision_error(**settings):
    run = stvlib.evolve(KDV, two_solitons(X, 0), 140, [0, 24, 50], **settings)
    return max(np.abs(u - two_solitons(run.x, u.time)).max() for u in run.u)


@pytest.mark.parametrize("method", ["exponential", "frutos_sanz_serna"])
def test_two_soliton_collision(method):
    assert collision_error(method=method) < 1e-6


def test_the_tolerance_controls_the_error():
    assert 1e-7 < collision_error(tolerance=1e-3) < 1e-3
    assert collision_error(tolerance=1e-9) < 1e-9


@pytest.mark.parametrize(("method", "order"), [("exponential", 5), ("frutos_sanz_serna", 4)])
def test_order(method, order):
    errors = [
        collision_error(method=method, dt=dt, tolerance=1e-11, max_tail=1e-6) for dt in (0.1, 0.05)
    ]
    assert order - 0.3 < np.log2(errors[0] / errors[1]) < order + 0.3


@pytest.mark.parametrize("points", [63, 64])
@pytest.mark.parametrize("flux", ["u^2", "u^4", "sin(u)", lambda u: u**3])
def test_invariants_for_any_flux_and_grid(flux, points):
    equation, x = stvlib.Equation("1 - |k|", flux), np.arange(points) * 2 * np.pi / points
    u0 = 0.2 + 0.3 * np.cos(x) + 0.1 * np.sin(2 * x)
    run = stvlib.evolve(equation, u0, 2 * np.pi, [0, 1, 3], tolerance=1e-8)
    assert run.u[0, :: run.sizes["x"] // points].values == pytest.approx(u0, abs=1e-9)
    assert run.mass.values == pytest.approx(0.4 * np.pi, abs=1e-13)
    assert run.momentum.values == pytest.approx(np.pi * np.mean(u0**2), abs=1e-8)
    assert np.ptp(run.energy.values) < 1e-8
    assert np.abs(run.u[-1] - run.u[0]).max() > 0.1


def test_a_wave_travels_at_its_speed(whitham):
    wave = whitham.isel(step=30)
    run = stvlib.evolve(stvlib.equation("whitham"), wave, times=[7.0])
    assert run.u[0].values == pytest.approx(
        interpolate(wave, run.x.values - 7 * float(wave.speed)), abs=1e-6
    )


def test_small_data_follow_the_dispersion_relation():
    u0 = 1e-9 * np.cos(5 * CIRCLE)
    run = stvlib.evolve(stvlib.equation("benjamin"), u0, 2 * np.pi, 10)
    assert 1e9 * run.u[-1].values == pytest.approx(np.cos(5 * (CIRCLE + 1.5 * 10)), abs=1e-6)


def test_the_nyquist_mode_moves_as_a_cosine():
    with pytest.warns(stvlib.ResolutionWarning, match="interpolant"):
        run = stvlib.evolve(KDV, 1e-9 * np.cos(4 * CIRCLE[::8]), 2 * np.pi, 0.3)
    assert 1e9 * run.u[-1].values == pytest.approx(np.cos(4 * (run.x.values + 16 * 0.3)), abs=1e-6)


@given(st.integers(0, 2**32 - 1), st.integers(2, 5), st.integers(4, 30))
def test_products_are_free_of_aliasing(seed, p, modes):
    system = Galerkin(stvlib.Equation("k", f"u^{p}"), 2 * np.pi, modes)
    v = np.random.default_rng(seed).normal(size=(system.modes, 2)) @ [1, 1j]
    v[0] = v[0].real
    power = both = np.concatenate([v[:0:-1].conj(), v])
    for _ in range(p - 1):
        power = np.convolve(power, both)
    assert system.nonlinear(v) == pytest.approx(-1j * system.k * power[len(power) // 2 :][: len(v)])


def test_phi_functions_do_not_cancel_near_zero():
    z = 1j * np.array([1e-12, 1e-5, 0.3, 0.999, 1.001, 40])
    for j, values in enumerate(phi_functions(z, 5)):
        exact = [complex(mpmath.hyp1f1(1, j + 1, point)) / math.factorial(j) for point in z]
        assert values == pytest.approx(exact, rel=1e-12)


def test_the_grid_grows_with_the_solution():
    equation = stvlib.Equation("-0.002*k^2", "u^2/2")
    coarse, fine = (
        stvlib.evolve(equation, np.cos(np.arange(n) * 2 * np.pi / n), 2 * np.pi, 2)
        for n in (16, 1024)
    )
    assert coarse.sizes["x"] > 128
    assert coarse.u[-1].values == pytest.approx(
        fine.u[-1, :: 1024 // coarse.sizes["x"]].values, abs=1e-5
    )


def test_a_breaking_wave_stops_before_the_shock_and_keeps_its_past():
    burgers = stvlib.Equation("1e-12*exp(-k)", "u^2/2")
    with pytest.warns(stvlib.EarlyStopWarning, match="no longer resolves"):
        run = stvlib.evolve(burgers, np.sin(CIRCLE), 2 * np.pi, [0, 0.5, 2], max_points=4096)
    assert run.stop_reason == "lost_resolution"
    assert run.time.values[:2].tolist() == [0, 0.5]
    assert 0.9 < run.time[-1] < 1
    assert np.abs(run.u - np.sin(run.x - run.u * run.time)).max() < 1e-4


@pytest.mark.parametrize("settings", [{}, {"dt": 0.1}, {"dt": 0.1, "method": "frutos_sanz_serna"}])
def test_blow_up_stops_without_nan(settings):
    x = np.arange(512) * 2 * np.pi / 512
    with pytest.warns(stvlib.EarlyStopWarning):
        run = stvlib.evolve(
            stvlib.equation("generalized_kdv", p=5),
            3.5 * np.exp(-16 * (x - np.pi) ** 2),
            2 * np.pi,
            5,
            **settings,
        )
    assert run.stop_reason in ("blow_up", "step_too_long")
    assert all(np.isfinite(variable).all() for variable in run.variables.values())


def test_constants_and_time_zero():
    assert (stvlib.evolve(KDV, np.full(16, 2), 1, 5).u == 2).all()
    assert stvlib.evolve(KDV, np.cos(CIRCLE), 1, [0]).sizes["time"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [1, 0]}, "increasing"),
        ({"times": None}, "times must"),
        ({"u0": [1, np.nan, 0, 0]}, "finite real"),
        ({"u0": 1j * CIRCLE}, "finite real"),
        ({"wavelength": None}, "wavelength"),
        ({"method": "exponentail"}, "Did you mean"),
        ({"tolerance": 0}, "tolerance"),
        ({"times": np.arange(3e6)}, "stored values"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.evolve(KDV, **{"u0": np.cos(CIRCLE), "wavelength": 1, "times": 1, **arguments})


def test_a_kdv_collision_is_elastic_and_shifts_the_crests():
    waves = [stvlib.compute_wave(KDV, 140, speed=k * k, boundary="minimum") for k in (1, 0.7)]
    run = interact(waves, [-35, 0], np.linspace(0, 140, 15))
    shift = 2 * np.log(1.7 / 0.3)
    assert run.inelasticity < 1e-5
    assert run.crest_height[-1].values == pytest.approx([0.245, 0.5], abs=1e-5)
    assert run.crest_position[-1].values == pytest.approx(
        [0.49 * 140 - shift / 0.7, 105 + shift], abs=1e-3
    )


@pytest.mark.long
def test_modified_benjamin_ono_collision():
    equation = stvlib.equation("modified_benjamin_ono")
    waves = [stvlib.compute_wave(equation, 400, speed=c, boundary="minimum") for c in (1.5, 1.2)]
    run = interact(waves, [-40, 0], np.array([0, 50, 100, 150, 175.0]), tolerance=1e-4)
    expected = np.array([[1.3899, 1.8022], [1.0649, 2.4266], [0.9714, 3.0569]])
    assert run.crest_height[2:].values == pytest.approx(expected, abs=1e-3)
    assert run.crest_position[-1].values == pytest.approx([180.10, 240.02], abs=0.01)
    assert np.ptp(run.momentum.values) < 1e-6 * run.momentum[0]


def test_refinement_doubles_the_working_grid():
    once, twice = (stvlib.evolve(KDV, two_solitons(X, 0), 140, 30, refinement=r) for r in (1, 2))
    assert 1.7 < twice.working_points / once.working_points < 2.3
    assert twice.u.values == pytest.approx(once.u.values, abs=1e-6)
