"""Waves at and past folds, branches past resonances, and waves from a guess."""

import numpy as np
import pytest
import xarray as xr
from reference import at, cnoidal, interpolate, residual, whitham_symbol

import stvlib
from stvlib.waves.branches import branch_points
from stvlib.waves.branches.wave import pick

KDV, WHITHAM = stvlib.equation("kdv"), stvlib.equation("whitham")
BENJAMIN = stvlib.equation("benjamin", tau=0.42)


@pytest.fixture(scope="module")
def fold_in_height():
    """The first greatest height, from a quartic through close rows."""
    branch = stvlib.compute_branch(
        BENJAMIN, 21, "mean", max_step=0.005, max_steps=100_000, max_height=0.46
    )
    i = np.flatnonzero(np.diff(branch.height) < 0)[0]
    near = branch.isel(step=slice(i - 3, i + 4))
    curve = np.polynomial.Polynomial.fit(near.speed, near.height, 4)
    return float(curve(np.linspace(*curve.domain, 100_001)).max())


def test_a_height_just_under_a_fold():
    wave = stvlib.compute_wave(BENJAMIN, 21, 0.4484, "mean")
    assert np.ptp(interpolate(wave, np.linspace(0, 10.5, 4001))) == pytest.approx(0.4484, abs=1e-6)
    assert residual(wave, lambda k: 1 - k + 0.42 * k**2, lambda u: u**2 / 2) < 1e-12


@pytest.mark.parametrize("below", [1e-3, 1e-5, 1e-8])
def test_both_waves_beside_a_fold_in_height(fold_in_height, below):
    height = fold_in_height - below
    first, second = (
        stvlib.compute_wave(BENJAMIN, 21, height, "mean", occurrence=i) for i in (1, 2)
    )
    assert fold_in_height == pytest.approx(0.44848, abs=1e-5)
    assert 1e-3 * below**0.5 < abs(first.speed - second.speed) < below**0.5
    for step in (0.05, 0.3):
        branch = stvlib.compute_branch(BENJAMIN, 21, "mean", max_height=height, max_step=step)
        assert branch.speed[-1] == pytest.approx(float(first.speed), abs=1e-9)
    stored = stvlib.compute_branch(BENJAMIN, 21, "mean", max_step=0.2)
    assert pick(stored, "height", height).speed == pytest.approx(float(first.speed), abs=1e-9)


def test_a_height_just_over_a_fold_is_not_invented(fold_in_height):
    with pytest.raises(stvlib.ConvergenceError, match=r"No wave of .* heights up to 0\.44"):
        stvlib.compute_wave(BENJAMIN, 21, fold_in_height + 1e-7, "mean")


@pytest.mark.parametrize("speed", [0.76623192, 0.767])
def test_whithams_waves_of_one_speed(speed, whitham):
    lower, upper = (
        stvlib.compute_wave(WHITHAM, 2 * np.pi, speed=speed, occurrence=i) for i in (1, 2)
    )
    assert lower.height < at(whitham, "turning_point").height < upper.height
    assert upper.speed == pytest.approx(speed, abs=1e-14)
    assert residual(upper, whitham_symbol, lambda u: 0.75 * u**2) < 1e-12
    assert stvlib.refine(upper, 4096).height == pytest.approx(float(upper.height), abs=1e-9)


def test_a_later_wave_that_is_not_there():
    with pytest.raises(stvlib.ConvergenceError, match=r"Only 1 of 2 waves .* \(terminal\)"):
        stvlib.compute_wave(WHITHAM, 2 * np.pi, speed=0.8, occurrence=2)
    with pytest.raises(stvlib.ConvergenceError, match=r"Only 1 of 2 waves .* gave up"):
        stvlib.compute_wave(KDV, 5, 1.0, occurrence=2)


def test_a_narrow_resonance_is_passed_and_recorded():
    equation = stvlib.equation("capillary_whitham", tau=0.098)
    branch = stvlib.compute_branch(equation, 21.6, "mean", max_height=0.4)
    assert branch.attrs["narrow_gaps"].split()[0] == "0.0538"
    assert np.histogram(branch.height, np.arange(0, 0.4, 1e-3))[0].max() < 25
    assert branch.stop_reason == "joined"
    assert branch.height.max() > 0.38

    def symbol(k):
        return np.sqrt(1 + 0.098 * k**2) * whitham_symbol(k)

    assert residual(branch, symbol, lambda u: 0.75 * u**2) < 1e-11


def test_the_turn_at_a_narrow_resonance_can_be_taken_too(monkeypatch):
    monkeypatch.setattr(branch_points, "NARROW_GAP", 1e-11)
    equation = stvlib.equation("capillary_whitham", tau=0.098)
    branch = stvlib.compute_branch(equation, 21.6, "mean", max_height=0.1)
    assert branch.stop_reason in ("joined", "max_height")
    assert (abs(branch.height - 0.0538) < 1e-4).sum() < 60


def test_a_front_between_trough_and_crest_ends_the_branch():
    """f' is greatest at u = -1/3, where it is 0.04: no smooth wave through there is slower."""
    equation = stvlib.Equation("sqrt(tanh(k)/k)", "-0.12*(u^2 + u^3)")
    with pytest.warns(UserWarning, match="between trough and crest|under-resolved") as caught:
        branch = stvlib.compute_branch(equation, 17.1, n=1024)
    assert "nears the speed at u = -0.3" in str(caught[0].message)
    assert 0.04 < branch.speed.min() < 0.2


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
def test_a_bounded_slope_ends_a_branch_too():
    branch = stvlib.compute_branch(
        stvlib.Equation("-k^2", "u^2/(1 + u^2)"), 1, "minimum", 64, max_step=0.3
    )
    assert branch.stop_reason == "strongly_nonlinear"


def test_a_minimum_that_is_not_the_trough_warns():
    equation = stvlib.equation("capillary_whitham", tau=0.2)
    with pytest.warns(UserWarning, match=r"not the trough: .* -0\.218"):
        wave = stvlib.compute_wave(equation, 2 * np.pi, 0.3, "minimum")
    assert interpolate(wave, [np.pi]) == pytest.approx(0, abs=1e-14)
    with pytest.warns(UserWarning, match="not the trough: .* waves, from height"):
        stvlib.compute_branch(equation, 2 * np.pi, "minimum", max_height=0.3)


def bump(x):
    return 0.4 * np.exp(-((((x + 10) % 20 - 10) / 2) ** 2))


WHOLE, HALF = np.linspace(0, 20, 64, endpoint=False), (np.arange(24) + 0.5) * 10 / 24
UNEVEN = np.linspace(-2, 2, 31) ** 3
GUESSES = {
    "function": lambda: bump,
    "period": lambda: bump(WHOLE),
    "closed period": lambda: list(bump(np.linspace(0, 20, 41))),
    "centred period": lambda: bump(WHOLE - 10),
    "half period": lambda: bump(HALF),
    "noisy": lambda: bump(WHOLE) + np.random.default_rng(0).normal(0, 0.005, 64),
    "uneven": lambda: xr.DataArray(bump(UNEVEN), {"x": UNEVEN}),
    "corner": lambda: lambda x: np.maximum(0, 1 - x / 3),
    "low wave": lambda: stvlib.compute_wave(KDV, 20, 0.01, "minimum"),
    "longer wave": lambda: stvlib.compute_wave(KDV, 300, 0.5, "minimum"),
    "other equation": lambda: stvlib.compute_wave(WHITHAM, 15, 0.3, "mean"),
}


@pytest.mark.parametrize("name", GUESSES)
@pytest.mark.parametrize("by_speed", [False, True])
def test_every_kind_of_guess_gives_the_cnoidal_wave(name, by_speed):
    height, speed, profile = cnoidal(0.99995, 20)
    target = {"speed": speed} if by_speed else {"height": height}
    wave = stvlib.compute_wave(KDV, 20, boundary="minimum", guess=GUESSES[name](), **target)
    assert np.abs(wave.profile - profile(wave.x.values)).max() < 1e-10


def test_a_guess_reaches_waves_off_the_branch():
    height, _, profile = cnoidal(0.9, 5)
    wave = stvlib.compute_wave(
        KDV, 15, height, "minimum", 96, guess=lambda x: np.cos(0.4 * np.pi * x)
    )
    assert wave.sizes["x"] == 96
    assert np.abs(wave.profile - profile(wave.x.values)).max() < 1e-10


def test_a_guess_picks_the_side_of_a_fold(whitham):
    wave = stvlib.compute_wave(WHITHAM, 2 * np.pi, speed=0.767, guess=at(whitham, "max_l2"))
    second = stvlib.compute_wave(WHITHAM, 2 * np.pi, speed=0.767, occurrence=2)
    assert wave.height == pytest.approx(float(second.height), abs=1e-10)


def test_a_narrow_guess_on_a_long_domain():
    wave = stvlib.compute_wave(KDV, 5000, 1.0, "minimum", guess=lambda x: np.cosh(x) ** -2)
    assert wave.speed == pytest.approx(1.5, abs=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"guess": "sech"}, "guess must be"),
        ({"guess": np.ones((8, 8))}, "guess must be"),
        ({"guess": [1, np.nan, 0, 0]}, "not finite"),
        ({"guess": np.ones(16)}, "constant"),
        ({"guess": lambda x: 1.0}, "one value for each x"),
        ({"guess": np.cos, "occurrence": 2}, "Give one"),
        ({"occurrence": 0}, "whole number from 1"),
    ],
)
def test_bad_guesses(arguments, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.compute_wave(KDV, 2 * np.pi, 0.1, **arguments)


@pytest.mark.parametrize("target", [{"height": 0.9}, {"speed": 0.7}])
def test_a_guess_at_a_wave_that_does_not_exist(target):
    with pytest.raises(stvlib.ConvergenceError, match="guess did not lead"):
        stvlib.compute_wave(WHITHAM, 2 * np.pi, guess=lambda x: 0.2 * np.cos(x), **target)


def test_a_refined_solitary_wave_stays_one():
    wave = stvlib.solitary_wave(KDV, 1.5)
    fine = stvlib.refine(wave, 3 * wave.sizes["x"])
    assert fine.truncation_error.identical(wave.truncation_error)
    assert np.abs(fine.profile - np.cosh(np.sqrt(0.75) * fine.x) ** -2).max() < 1e-11
    with pytest.warns(stvlib.ResolutionWarning):
        coarse = stvlib.refine(wave, int(wave.wavelength))
    error = np.abs(coarse.profile - np.cosh(np.sqrt(0.75) * coarse.x) ** -2).max()
    assert 1e-8 < error < coarse.truncation_error
