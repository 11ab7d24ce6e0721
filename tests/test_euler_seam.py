"""What every model has, on Euler's waves: series, guesses, files, figures and refusals."""

import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy import inf, pi

import stvlib
from stvlib import InputError, coefficients, compute_branch, compute_wave, equation, evaluate
from stvlib.waves.branches.branch import coarse_problem
from stvlib.waves.branches.leap import leap

WATER = equation("euler")
DEEP = equation("euler", depth=inf)
CAPILLARY = equation("euler", depth=inf, gravity=0, tension=1)


@pytest.fixture(scope="module")
def steep():
    return compute_wave(DEEP, 2 * pi, 0.14 * 2 * pi)


@pytest.fixture(scope="module")
def overhanging():
    return compute_wave(CAPILLARY, 2 * pi, 4.4)


@pytest.mark.parametrize("a", [0.1, 0.41])
def test_evaluate_is_in_physical_x(a):
    """Crapper's wave has a vertical tangent at a = 0.414."""
    wave = compute_wave(CAPILLARY, 2 * pi, 8 * a / (1 - a**2))
    u = np.linspace(-9, 9, 301)
    w = a * np.exp(-1j * u)
    z, z_u, z_uu = u + 4j * w / (1 - w), 1 + 4 * w / (1 - w) ** 2, -4j * w * (1 + w) / (1 - w) ** 3
    assert np.ptp(evaluate(wave, z.real) - z.imag) < 1e-9
    assert evaluate(wave, z.real, 1) == pytest.approx(z_u.imag / z_u.real, rel=1e-7, abs=1e-9)
    bend = (z_uu * z_u.conj()).imag / z_u.real**3
    assert evaluate(wave, z.real, 2) == pytest.approx(bend, rel=1e-6, abs=1e-8)


def test_the_coefficients_sum_to_the_wave_and_its_derivatives(steep):
    series = coefficients(steep)
    assert abs(series[0]) < 1e-13
    assert evaluate(steep, steep.position) == pytest.approx(steep.profile.values, abs=1e-13)
    x, k = np.array([[0.0, 0.01], [-1.0, 9.0]]), series.wavenumber.values
    for order, tolerance in enumerate([1e-11, 1e-8, 1e-5, 1e-2]):
        summed = (series.values * (1j * k) ** order * np.exp(1j * k * x[..., None])).real.sum(-1)
        assert evaluate(steep, x, order) == pytest.approx(summed, abs=tolerance)


def test_a_branch_is_evaluated_row_by_row():
    branch = compute_branch(WATER, 2 * pi, max_height=0.55, max_step=0.2)
    x, last = np.linspace(0, 3, 4), branch.isel(step=-1)
    assert evaluate(branch, x, 1)[-1] == pytest.approx(evaluate(last, x, 1))
    assert coefficients(branch)[-1, :50].values == pytest.approx(coefficients(last)[:50].values)
    assert "conformal" in branch.x.long_name


def test_an_overhanging_wave_is_drawn_as_it_is_and_is_no_function_of_x(overhanging):
    x, y = stvlib.plot_wave(overhanging, Figure().subplots()).lines[0].get_data()
    assert (np.diff(x) < 0).any()
    assert np.ptp(y) == pytest.approx(4.4, abs=0.05)
    with pytest.raises(InputError, match="overhangs"):
        evaluate(overhanging, 0.0)
    with pytest.raises(InputError, match="overhangs"):
        coefficients(overhanging)


def test_a_guess_may_be_a_shape_or_any_models_wave(steep, overhanging):
    rough = compute_wave(WATER, 2 * pi, 0.6, guess=np.cos)
    assert float(rough.speed) == pytest.approx(0.9573523397630, abs=1e-10)
    long = compute_wave(WATER, 20, 0.5, guess=compute_wave(equation("kdv"), 20, 0.5, "mean"))
    assert float(long.speed) == pytest.approx(1.1069283438347, abs=1e-10)
    doubled = compute_wave(DEEP, 4 * pi, 0.14 * 4 * pi, guess=steep)
    assert float(doubled.speed) == pytest.approx(np.sqrt(2) * 1.09261490344, abs=1e-10)
    a = 4.5 / (4 + np.hypot(4, 4.5))
    higher = compute_wave(CAPILLARY, 2 * pi, 4.5, guess=overhanging)
    assert float(higher.speed) ** 2 == pytest.approx((1 - a**2) / (1 + a**2), abs=1e-10)


def test_infinite_depth_survives_a_file(steep, tmp_path):
    stvlib.save(steep, tmp_path / "wave.nc")
    loaded = stvlib.load(tmp_path / "wave.nc")
    assert json.loads(loaded.parameters, parse_constant=pytest.fail)["depth"] == inf
    assert (
        equation(loaded).parameters == DEEP.parameters == equation("euler", depth="inf").parameters
    )
    assert pickle.loads(pickle.dumps(DEEP)).parameters == DEEP.parameters
    assert float(stvlib.refine(loaded, 2048).speed) == pytest.approx(float(steep.speed), abs=1e-12)


def test_the_default_boundary_is_the_mean_level():
    assert compute_wave(WATER, 2 * pi, 0.1).boundary == "mean"


def test_a_grid_that_is_too_coarse_ends_the_branch():
    with (
        pytest.warns(stvlib.ResolutionWarning),
        pytest.warns(stvlib.EarlyStopWarning, match="Raise n"),
    ):
        branch = compute_branch(WATER, 2 * pi, n=64)
    assert branch.stop_reason == "stalled"
    assert (np.diff(branch.height) > 0).all()


def test_wiltons_ripples_have_a_second_harmonic_half_as_large():
    wave = compute_wave(equation("euler", depth=inf, tension=0.5), 2 * pi, 1e-3)
    first, second = coefficients(wave).values[1:3]
    assert abs(second / first) == pytest.approx(0.5, abs=2e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda wave: equation("euler", depth=0), "depth must be positive"),
        (lambda wave: equation("euler", depth=-inf), "finite"),
        (lambda wave: equation("euler", gravity=inf), "finite"),
        (lambda wave: equation("euler", tension=-1), "tension must be positive or 0"),
        (lambda wave: equation("euler", gravity=0), "restoring force"),
        (lambda wave: equation("euler", tau=1), "no parameter 'tau'"),
        (lambda wave: compute_wave(WATER, 6, 0.1, "const", level=1), "'mean'"),
        (lambda wave: compute_wave(WATER, 6, 0.1, lambda u, c, b: b), "'mean'"),
        (lambda wave: compute_wave(WATER, 6, 0.1, "mean", level=-1), "above the bed"),
        (lambda wave: compute_branch(WATER, 6, branch_points=[2]), "same wavelength"),
        (lambda wave: stvlib.solitary_wave(DEEP, 1.3), "no smooth solitary wave"),
        (lambda wave: stvlib.highest_wave(WATER, 6), "limiting height"),
        (stvlib.spectrum, "Euler's"),
        (lambda wave: stvlib.evolve(DEEP, wave, times=[0, 1]), "Euler's"),
    ],
)
def test_what_does_not_apply_is_a_clear_error(call, message, steep):
    with pytest.raises(InputError, match=message):
        call(steep)


@pytest.mark.parametrize("seed", range(6))
def test_a_leap_lands_on_the_branch(seed):
    random = np.random.default_rng(seed)
    wavelength = 10 ** random.uniform(0, 1.6)
    height = random.uniform(0.2, 1) * 0.72 * np.tanh(0.18 * wavelength)  # under the limit
    problem, state = leap(coarse_problem(WATER, wavelength, "mean", 0, None), height, None)
    followed = compute_branch(WATER, wavelength, max_height=height, max_step=0.15)
    assert state[0] == pytest.approx(float(followed.speed[-1]), abs=1e-11)
    assert problem.layout.tail(state) <= 1e-11


def test_a_wave_is_continued_in_the_wavelength_the_depth_and_the_tension():
    wave = compute_wave(WATER, 2 * pi, 0.5)
    longer = stvlib.continue_wave(wave, "wavelength", to=20).isel(step=-1)
    assert float(longer.speed) == pytest.approx(1.1069283438347, abs=1e-10)
    assert evaluate(longer, 0) == pytest.approx(0.421137872307, abs=1e-10)
    deeper = stvlib.continue_wave(compute_wave(WATER, 2 * pi, 0.57), "depth", to=30)
    exact = compute_wave(DEEP, 2 * pi, 0.57)
    assert float(deeper.speed[-1]) == pytest.approx(float(exact.speed), abs=1e-10)
    assert float(deeper.energy[-1]) == pytest.approx(float(exact.energy), abs=1e-10)
    ripple = compute_wave(equation("euler", depth=inf, tension=2), 2 * pi, 1)
    weightless = stvlib.continue_wave(ripple, "gravity", to=0)
    a = 1 / (4 + np.hypot(4, 1))
    assert float(weightless.speed[-1]) ** 2 == pytest.approx(2 * (1 - a**2) / (1 + a**2), abs=1e-10)


@pytest.mark.long
def test_the_end_of_the_branch_is_followed_in_few_steps():
    first, last = (stvlib.compute_branch(WATER, length).isel(step=-1) for length in (2 * pi, 8))
    curve = stvlib.continue_wave(first, "wavelength", to=8, hold="event", max_steps=20)
    assert float(curve.height[-1]) == pytest.approx(float(last.height), abs=1e-8)
