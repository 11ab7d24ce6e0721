"""Long wavelengths, on which a wave is far narrower than its domain."""

import numpy as np
import pytest
from reference import at, residual, whitham_symbol

import stvlib
from stvlib.waves.branches import grids
from stvlib.waves.branches.branch import coarse_problem
from stvlib.waves.branches.wave import pick, search

KDV, WHITHAM = stvlib.equation("kdv"), stvlib.equation("whitham")


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
def test_whithams_fold_on_wavelength_1000():
    short, long = (stvlib.compute_branch(WHITHAM, wavelength) for wavelength in (10, 1000))
    assert at(long, "turning_point").speed == pytest.approx(0.77095921595, abs=1e-11)
    assert long.stop_reason == "terminal"
    assert long.sizes["step"] < 1.5 * short.sizes["step"]
    assert (
        residual(long.isel(step=slice(0, None, 9)), whitham_symbol, lambda u: 0.75 * u**2) < 1e-11
    )


@pytest.mark.long
def test_kdv_on_wavelength_10000():
    short, long = (stvlib.compute_branch(KDV, length, max_height=0.5) for length in (10, 1e4))
    assert long.stop_reason == "max_height"
    assert (long.height[-1], long.speed[-1]) == pytest.approx((0.5, 0.75), abs=1e-12)
    assert long.sizes["step"] < 1.6 * short.sizes["step"]
    assert np.diff(long.height).max() < 0.01
    # The rows are few among the low waves, and those between them can still be had.
    assert pick(long, "height", 1e-3).speed == pytest.approx(1 - 5e-4, abs=1e-12)


def test_work_grows_like_the_wavelength():
    speeds, work = [], []
    for wavelength in (300, 1000, 3000):
        problem = coarse_problem(WHITHAM, wavelength, "minimum", 0, None)
        speeds.append(search(problem, None, 0.3, None).rows[-1].point.state[0])
        work.append(problem.work.done)
    assert stvlib.compute_wave(WHITHAM, 1000, 0.3, "minimum").speed == pytest.approx(
        speeds[0], abs=1e-13
    )
    assert speeds == pytest.approx([speeds[0]] * 3, abs=1e-13)
    assert work[2] < 15 * work[0]


@pytest.mark.parametrize("height", [1e-3, 1e-5, 1e-7])
def test_low_whitham_waves_are_kdvs_soliton(height):
    rate = np.sqrt(0.75 * height)
    wave = stvlib.compute_wave(WHITHAM, 100 / rate, height, "minimum")
    error = np.abs(wave.profile / height - np.cosh(rate * wave.x) ** -2).max()
    assert error < height + 1e-7


def test_an_algebraic_tail_on_a_long_domain():
    k, gamma = 2 * np.pi / 3000, 0.01
    equation = stvlib.equation("benjamin_ono")
    wave = stvlib.compute_wave(equation, 3000, 4 * k / np.sinh(gamma), "mean", level=2 * k)
    exact = 2 * k * np.sinh(gamma) / (np.cosh(gamma) - np.cos(k * wave.x))
    assert np.abs(wave.profile - exact).max() < 1e-10


@pytest.mark.parametrize("sign", [1, -1])
def test_a_start_where_round_off_hides_the_first_modes_dispersion(sign):
    """The constant only changes the frame, and without it there is no such round-off."""
    drowned, clear = (
        stvlib.compute_wave(stvlib.Equation(symbol, f"{sign}*u^2"), 1e4, 1e-4, "mean")
        for symbol in ("1 + k^4/90", "k^4/90")
    )
    assert drowned.speed - 1 == pytest.approx(float(clear.speed), abs=1e-14)
    assert drowned.l2_norm == pytest.approx(float(clear.l2_norm), rel=1e-9)


def test_a_symbol_that_is_constant_to_round_off_on_the_first_grid():
    near, far = (
        stvlib.compute_wave(stvlib.Equation("1 + k^6", "-u^2"), length, 1e-6)
        for length in (2e3, 4e4)
    )
    assert far.speed - 1 == pytest.approx(float(near.speed) - 1, rel=1e-7)


def test_a_wave_that_round_off_hides_is_refused():
    with pytest.raises(stvlib.InputError, match="Subtract the symbol's value"):
        stvlib.compute_wave(stvlib.Equation("1 + k^4/90", "u^2"), 1e5, 1e-14)
    with pytest.warns(stvlib.ResolutionWarning, match="round-off spoils its shape"):
        stvlib.compute_wave(KDV, 1e6, 1e-12, "mean")


def test_a_plateau_is_named_and_not_followed():
    """Gardner's solitary waves tend to height 1 and speed 1, and only widen from there."""
    gardner = stvlib.Equation("-k^2", "3*u^2 - 2*u^3")
    with pytest.warns(stvlib.EarlyStopWarning, match="plateau"):
        branch = stvlib.compute_branch(gardner, 1500, "minimum", max_height=2)
    assert (branch.height[-1], branch.speed[-1]) == pytest.approx((1, 1), abs=1e-9)
    assert branch.sizes["step"] < 300


def test_a_search_that_gives_up_does_not_deny_the_wave(monkeypatch):
    monkeypatch.setattr(grids, "SEARCH_WORK", 1e5)
    with pytest.raises(stvlib.ConvergenceError, match="may exist all the same"):
        stvlib.compute_wave(WHITHAM, 1000, 0.3)
