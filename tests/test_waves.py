"""Single waves, against closed forms, expansions and differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import at, cnoidal, interpolate, residual, whitham_symbol

import stvlib
from stvlib.waves.datasets.states import restore
from stvlib.waves.discrete.scalar import jacobian, stokes
from stvlib.waves.discrete.scalar.problem import ScalarProblem

KDV, WHITHAM = stvlib.equation("kdv"), stvlib.equation("whitham")


@given(st.floats(0.01, 0.9999), st.floats(0.5, 40))
def test_cnoidal_waves(m, wavelength):
    height, speed, profile = cnoidal(m, wavelength)
    wave = stvlib.compute_wave(KDV, wavelength, height, "minimum")
    assert np.abs(wave.profile - profile(wave.x.values)).max() < 1e-10 * height
    assert wave.speed == pytest.approx(speed, rel=1e-10, abs=1e-10)


def test_sech_squared():
    wave = stvlib.compute_wave(KDV, 60, speed=1.5, boundary="minimum", n=512)
    assert np.abs(wave.profile - np.cosh(np.sqrt(0.75) * wave.x) ** -2).max() < 1e-13


@pytest.mark.parametrize("gamma", [2.0, 0.5, 0.05])
def test_periodic_benjamin_ono(gamma):
    k = 0.5
    equation, height = stvlib.equation("benjamin_ono"), 4 * k / np.sinh(gamma)
    wave = stvlib.compute_wave(equation, 2 * np.pi / k, height, "mean", level=2 * k)
    exact = 2 * k * np.sinh(gamma) / (np.cosh(gamma) - np.cos(k * wave.x))
    assert np.abs(wave.profile - exact).max() < 1e-10
    assert wave.speed == pytest.approx(1 + k / np.tanh(gamma), abs=1e-10)


def test_whitham_reference_speed():
    assert stvlib.compute_wave(WHITHAM, 2 * np.pi, 0.3).speed == pytest.approx(
        0.824218772888, abs=1e-12
    )


@pytest.mark.parametrize("p", [2, 3, 4, 5])
def test_stokes_start_has_a_residual_of_order_2p_minus_1(p):
    problem = ScalarProblem(stvlib.Equation("1 - k^2", f"u^{p}"), 2 * np.pi, stvlib.Const(), 64)
    sizes = [np.abs(problem.residual(stokes.stokes_state(problem, e))).max() for e in (0.2, 0.1)]
    assert np.log2(sizes[0] / sizes[1]) == pytest.approx(2 * p - 1, abs=0.2)


def test_stokes_start_finds_wiltons_ripples():
    problem = ScalarProblem(stvlib.Equation("k^4 - 5*k^2", "u^2"), 2 * np.pi, stvlib.Mean(), 32)
    speed, _, _, first, second, *_ = stokes.stokes_state(problem, 1e-5)
    assert second / first == pytest.approx(2**-0.5, rel=1e-4)
    assert speed + 4 == pytest.approx(1e-5 * 2**-0.5, rel=1e-4)


@pytest.mark.parametrize("n", [32, 512])
@pytest.mark.parametrize("name", ["whitham", "benjamin", "modified_benjamin_ono"])
@pytest.mark.parametrize(
    "boundary", ["const", "minimum", lambda u, c, b: (u**3).mean() + c * b + u[0]]
)
def test_jacobian_action_matches_differences_and_its_solver(name, n, boundary):
    problem, state = restore(stvlib.compute_wave(stvlib.equation(name), 5, 0.1, boundary, n))
    direction, row = np.random.default_rng(1).normal(size=(2, n + 2)) * 0.7 ** np.arange(n + 2)
    weights = problem.weights(state)
    linear = problem.jacobian(state, row, weights)
    plus, minus = (problem.residual(state + h * direction) for h in (1e-6, -1e-6))
    image = linear.apply(direction)
    assert image[1:] == pytest.approx((weights * (plus - minus) / 2e-6)[1:], abs=1e-6)
    assert linear.solve(image, 1e-12) == pytest.approx(direction, abs=1e-8)


@pytest.mark.parametrize("name", ["whitham", "kawahara"])
def test_large_grids_form_no_large_matrix(name, monkeypatch):
    sizes, factorise = [], jacobian.LU
    monkeypatch.setattr(
        jacobian, "LU", lambda matrix: sizes.append(len(matrix)) or factorise(matrix)
    )
    # A user's condition keeps the whole branch on the grid that is asked for.
    wave = stvlib.compute_wave(stvlib.equation(name), 2 * np.pi, 0.3, lambda u, c, b: b, n=2048)
    assert max(sizes) < 200
    assert wave.residual < 1e-12


@pytest.mark.parametrize("level", [0, -0.02])
def test_boundary_conditions_and_levels(level):
    waves = {
        b: stvlib.compute_wave(WHITHAM, 5, 0.3, b, 100, level=level)
        for b in ("const", "MEAN", "minimum")
    }
    assert waves["const"].integration_constant == pytest.approx(level, abs=1e-14)
    assert waves["MEAN"].profile.mean() == pytest.approx(level, abs=1e-14)
    assert interpolate(waves["minimum"], [2.5]) == pytest.approx(level, abs=1e-13)
    for wave in waves.values():
        assert residual(wave, whitham_symbol, lambda u: 0.75 * u**2) < 1e-13
        assert np.ptp(interpolate(wave, [0, 2.5])) == pytest.approx(0.3, abs=1e-13)
    assert stvlib.compute_wave(WHITHAM, 5, 0.3, stvlib.Mean(level), 100).equals(waves["MEAN"])


def test_a_users_boundary_condition():
    wave = stvlib.compute_wave(KDV, 5, 0.5, lambda profile, speed, constant: speed - 2)
    assert wave.speed == pytest.approx(2, abs=1e-13)
    assert stvlib.refine(wave, 200).speed == pytest.approx(2, abs=1e-13)


def test_a_speed_just_above_the_fold_is_found_on_the_lower_side():
    wave = stvlib.compute_wave(WHITHAM, 2 * np.pi, speed=0.76623192)
    assert 0.649 < wave.height < 0.649808


@pytest.mark.parametrize("goal", [{"height": 0.9}, {"speed": 0.7}, {"speed": 0.9}])
def test_a_wave_that_does_not_exist_raises(goal):
    with pytest.raises(stvlib.ConvergenceError, match=r"No wave of .* \(terminal\)"):
        stvlib.compute_wave(WHITHAM, 2 * np.pi, n=256, **goal)


def test_tiny_waves_and_a_start_on_the_limit():
    linear = float(np.sqrt(np.tanh(1)))
    assert stvlib.compute_wave(WHITHAM, 2 * np.pi, 1e-12).speed == pytest.approx(linear, abs=1e-14)
    assert 0 < stvlib.compute_wave(WHITHAM, 2 * np.pi, speed=linear - 1e-10).height < 1e-4
    with pytest.raises(stvlib.InputError, match="zero height"):
        stvlib.compute_wave(WHITHAM, 2 * np.pi, speed=linear)


def test_refining_an_under_resolved_wave():
    with pytest.warns(stvlib.ResolutionWarning, match="under-resolved"):
        coarse = stvlib.compute_wave(KDV, 60, 1.0, "minimum", n=48)
    fine = stvlib.refine(coarse, n=700)
    assert not coarse.resolved
    assert abs(coarse.speed - 1.5) > 1e-6
    assert fine.resolved
    assert fine.speed == pytest.approx(1.5, abs=1e-13)
    assert stvlib.refine(coarse).speed == pytest.approx(1.5, abs=1e-13)


def test_refining_keeps_events(whitham, benjamin_l3):
    with pytest.warns(stvlib.ResolutionWarning, match="terminal"):
        terminal = stvlib.refine(at(whitham, "terminal"), n=2048)
    assert terminal.speed == pytest.approx(0.7682669186, abs=1e-9)
    junction = stvlib.refine(benjamin_l3.isel(step=-1), n=1024)
    assert junction.event == "branch_point"
    assert junction.speed == pytest.approx(0.9449637369, abs=1e-9)


def test_a_changed_wave_is_refused(whitham):
    wave = whitham.isel(step=20).copy(deep=True)
    wave.profile.values *= 1.01
    with pytest.raises(stvlib.InputError, match="does not solve"):
        stvlib.refine(wave, 2048)
    with pytest.raises(stvlib.InputError, match="isel"):
        stvlib.refine(whitham, 2048)
