"""Waves followed in a parameter at a fixed height or speed, and their rows as waves."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy import pi
from reference import at, cnoidal, interpolate, residual, whitham_symbol
from scipy.optimize import brentq

import stvlib
from stvlib import EarlyStopWarning, InputError, compute_wave, continue_wave

WHITHAM, KDV = stvlib.equation("whitham"), stvlib.equation("kdv")


def row(curve, value):
    (step,) = np.flatnonzero(curve.parameter.values == value)
    return curve.isel(step=step)


def capillary_symbol(k, tau):
    return whitham_symbol(k) * np.sqrt(1 + tau * k**2)


@pytest.fixture(scope="module")
def wave():
    return compute_wave(WHITHAM, 2 * pi, 0.3)


@pytest.fixture(scope="module")
def in_wavelength(wave):
    return continue_wave(wave, "wavelength", to=12, hold="height", at=[8, 10])


@pytest.fixture(scope="module")
def in_tension():
    start = compute_wave(stvlib.equation("capillary_whitham"), 2 * pi, 0.2)
    return continue_wave(start, "tau", 0.8, at=0.6, max_step=0.3)


def test_a_wave_of_fixed_height_reaches_the_wavelength(in_wavelength):
    curve = in_wavelength
    assert curve.stop_reason == "reached"
    assert curve.parameter.values[[0, -1]].tolist() == [2 * pi, 12]
    assert (np.diff(curve.parameter) > 0).all()
    assert curve.speed[-1] == pytest.approx(0.8603838591173, abs=1e-12)
    assert curve.height.values == pytest.approx(0.3, abs=1e-12)
    assert curve.resolved.all()
    for step in range(curve.sizes["step"]):
        assert residual(curve.isel(step=step), whitham_symbol, lambda u: 0.75 * u**2) < 1e-12


def test_the_grid_follows_a_cnoidal_wave_to_a_soliton():
    curve = continue_wave(compute_wave(KDV, 6, 0.5, "minimum"), "wavelength", 300, at=[9, 14])
    for wavelength in (9, 14):
        m = brentq(lambda m, L=wavelength: cnoidal(m, L)[0] - 0.5, 0.1, 1 - 1e-14, xtol=1e-16)
        _, speed, profile = cnoidal(m, wavelength)
        wave = row(curve, wavelength)
        assert wave.speed == pytest.approx(speed, abs=1e-11)
        assert wave.profile.values == pytest.approx(profile(wave.x.values), abs=1e-10)
    assert curve.speed[-1] == pytest.approx(1.25, abs=1e-11)
    assert curve.sizes["x"] >= 512
    assert curve["tail"].max() < 1e-10


@given(st.floats(0.05, 1.5), st.floats(-0.5, 0.5), st.sampled_from(["mean", "minimum"]))
def test_a_level_only_changes_the_frame_of_kdv(height, level, boundary):
    start = compute_wave(KDV, 5, height, boundary)
    curve = continue_wave(start, "level", level, max_step=0.5)
    assert curve.parameter[-1] == level
    assert curve.speed.values == pytest.approx(float(start.speed) + 1.5 * curve.level.values)


def test_gravity_scales_the_speed(wave):
    curve = continue_wave(wave, "gravity", 1.5, max_step=0.3)
    assert curve.speed.values == pytest.approx(float(wave.speed) * curve.parameter.values**0.5)


def test_a_curve_of_fixed_speed_passes_a_fold_and_meets_a_value_twice():
    start = compute_wave(WHITHAM, 2 * pi, 0.62)
    with pytest.warns(EarlyStopWarning, match=r"did not reach wavelength 9.*\(max_height\)"):
        curve = continue_wave(start, "wavelength", 9, "speed", [6.35], max_height=0.7)
    assert curve.speed.values == pytest.approx(float(start.speed), abs=1e-13)
    heights = curve.height.values[curve.parameter.values == 6.35]
    separate = [compute_wave(WHITHAM, 6.35, speed=start.speed, occurrence=i) for i in (1, 2)]
    assert heights == pytest.approx([float(w.height) for w in separate], abs=1e-9)
    fold = at(curve, "turning_point")
    assert fold.parameter == curve.parameter.max()
    branch = stvlib.compute_branch(WHITHAM, float(fold.wavelength), max_height=0.7)
    assert fold.height == pytest.approx(float(at(branch, "turning_point").height), abs=1e-8)


def test_a_curve_of_fixed_speed_ends_on_the_linear_wave(wave):
    with pytest.warns(EarlyStopWarning, match="zero_height"):
        curve = continue_wave(wave, "wavelength", 4, "speed")
    assert curve.height[-1] == 0
    assert whitham_symbol(2 * pi / curve.parameter.values[-1]) == pytest.approx(
        float(wave.speed), abs=1e-9
    )


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
def test_events_on_the_way_are_those_of_branches(wave):
    with pytest.warns(EarlyStopWarning, match=r"\(terminal\)"):
        curve = continue_wave(wave, "wavelength", 0.3, n=512)
    for event in ("turning_point", "max_variance", "max_l2", "terminal"):
        branch = stvlib.compute_branch(WHITHAM, at(curve, event).wavelength, n=512)
        assert at(branch, event).height == pytest.approx(0.3, abs=1e-8)


def test_a_curve_folds_and_joins_the_waves_of_a_quarter_of_its_period():
    kawahara = stvlib.equation("kawahara", a=-0.5, b=0.05)
    with pytest.warns(EarlyStopWarning, match="joined"):
        curve = continue_wave(compute_wave(kawahara, 7, 0.66), "wavelength", 17)
    assert at(curve, "fold").parameter == curve.parameter.max()
    last = curve.isel(step=-1)
    shorter = stvlib.compute_branch(kawahara, last.wavelength / 4, max_height=1, branch_points=4)
    assert at(shorter, "branch_point").height == pytest.approx(0.66, abs=1e-8)


@pytest.mark.long
def test_a_curve_that_leads_away_or_closes_is_left():
    """On this branch the speed has a maximum, which p lowers."""
    gardner = stvlib.Equation("-k^2 - p^2", "3*u^2 - 2*u^3", {"p": 0})
    start = compute_wave(gardner, 7, 0.4, "mean")
    with pytest.warns(EarlyStopWarning, match="turned_back"):
        assert continue_wave(start, "wavelength", 6.9, "speed").sizes["step"] < 100
    with pytest.warns(EarlyStopWarning, match="closed"):
        loop = continue_wave(start, "p", 0.2, "speed", max_step=0.3)
    fastest = at(stvlib.compute_branch(gardner, 7, "mean", max_height=0.7), "turning_point")
    reach = float(fastest.speed - start.speed) ** 0.5
    folds = loop.parameter.values[loop.event == "turning_point"]
    assert folds == pytest.approx([reach, -reach], abs=1e-10)


def test_a_systems_curve_ends_on_its_linear_wave():
    start = compute_wave(stvlib.equation("hur_pandey"), 2 * pi, 0.2, "mean")
    with pytest.warns(EarlyStopWarning, match="zero_height"):
        wavelength = continue_wave(start, "wavelength", 7, "speed").parameter.values[-1]
    assert whitham_symbol(2 * pi / wavelength) == pytest.approx(float(start.speed), abs=1e-9)


def test_branch_points_to_longer_waves_are_located_on_the_way():
    benjamin = stvlib.equation("benjamin")
    start = compute_wave(benjamin, pi / 5, 5, "mean")
    found = at(continue_wave(start, "wavelength", 0.65, branch_points=20), "branch_point")
    branch = stvlib.compute_branch(benjamin, found.wavelength, "mean", 64, 7, branch_points=20)
    assert found.period_multiple == 20
    assert at(branch, "branch_point").height == pytest.approx(5, abs=1e-8)


def test_a_curve_ends_exactly_where_the_model_does():
    """Below tau = 0 the symbol is complex."""
    start = compute_wave(stvlib.equation("capillary_whitham", tau=0.004), 2 * pi, 0.05)
    curve = continue_wave(start, "tau", 0, max_step=0.5)
    assert curve.parameter[-1] == 0
    assert curve.speed[-1] == pytest.approx(float(compute_wave(WHITHAM, 2 * pi, 0.05).speed))


def test_a_system_in_its_wavelength_and_in_each_level():
    system = stvlib.equation("hur_pandey")
    start = compute_wave(system, 2 * pi, 0.2, "mean")
    last = continue_wave(start, "wavelength", 10).isel(step=-1)
    separate = compute_wave(system, 10, 0.2, "mean", last.sizes["x"])
    assert last.profiles.values == pytest.approx(separate.profiles.values, abs=1e-11)
    moving = continue_wave(start, "level.u", 0.1, max_step=0.5)  # a current only adds to the speed
    assert moving.speed.values == pytest.approx(
        0.8832306795512 + moving.parameter.values, abs=1e-11
    )
    assert json.loads(stvlib.refine(moving.isel(step=-1)).level) == {"eta": 0, "u": 0.1}
    both = continue_wave(start, "level", 0.1, max_step=0.5)
    assert both.means.values[-1] == pytest.approx([0.1, 0.1])


def test_eulers_waves_are_followed_too():
    start = compute_wave(stvlib.equation("euler"), 10, 0.5, "mean")
    curve = continue_wave(start, "wavelength", 20)
    assert curve.speed[-1] == pytest.approx(1.1069283438347, abs=1e-10)
    assert stvlib.evaluate(curve.isel(step=-1), 0.0) == pytest.approx(0.421137872307, abs=1e-10)


def test_python_functions_and_conditions(in_tension, tmp_path):
    equation = stvlib.Equation(capillary_symbol, lambda u: 0.75 * u**2, {"tau": 0.5})
    start = compute_wave(equation, 2 * pi, 0.2, lambda profile, speed, constant: constant)
    stvlib.save(continue_wave(start, "tau", 0.8, at=[0.6]), tmp_path / "curve.nc")
    wave = row(stvlib.load(tmp_path / "curve.nc"), 0.6)
    for passed in (None, equation):
        refined = stvlib.refine(wave, 128, equation=passed)
        assert refined.speed == pytest.approx(float(row(in_tension, 0.6).speed), abs=1e-12)
        assert stvlib.equation(refined).parameters == {"tau": 0.6}


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("name", ["in_wavelength", "in_tension"])
def test_a_row_is_a_wave_everywhere(name, stored, request, tmp_path):
    curve = request.getfixturevalue(name)
    if stored:
        stvlib.save(curve, tmp_path / "curve.nc")
        xr.testing.assert_identical(loaded := stvlib.load(tmp_path / "curve.nc"), curve)
        curve = loaded
    wavelength, equation = 8, WHITHAM
    if name == "in_tension":
        wavelength, equation = 2 * pi, stvlib.equation("capillary_whitham", tau=0.6)
    wave = row(curve, 8 if name == "in_wavelength" else 0.6)
    if stored:
        stvlib.save(wave, tmp_path / "wave.nc")
        wave = stvlib.load(tmp_path / "wave.nc")
    own, x = compute_wave(equation, wavelength, wave.height), np.linspace(-9, 9, 7)
    assert wave.wavelength == wavelength
    assert stvlib.equation(wave).parameters == equation.parameters
    assert stvlib.evaluate(wave, x) == pytest.approx(interpolate(own, x), abs=1e-11)
    refined = stvlib.refine(wave, 256)
    assert (refined.attrs["wavelength"], refined.parameters) == (wavelength, own.parameters)
    assert stvlib.spectrum(wave, 0.3).growth_rate == stvlib.spectrum(own, 0.3).growth_rate
    velocities = (stvlib.modulation(each).velocity_real.values for each in (wave, own))
    assert next(velocities) == pytest.approx(next(velocities), abs=1e-8)
    run = stvlib.evolve(equation, wave, times=[0, wavelength / float(wave.speed)])
    assert run.u.values[-1] == pytest.approx(run.u.values[0], abs=1e-6)
    assert stvlib.plot_wave(wave).lines[0].get_xdata().max() == pytest.approx(wavelength / 2, 0.02)
    guessed = compute_wave(equation, wavelength, wave.height, guess=wave)
    assert guessed.speed == pytest.approx(float(own.speed))
    onward = continue_wave(wave, "level", 1e-3, max_step=1).isel(step=-1)
    separate = compute_wave(equation, wavelength, wave.height, level=1e-3)
    assert onward.speed == pytest.approx(float(separate.speed), abs=1e-11)


def test_a_whole_curve_has_no_one_wavelength_or_equation(in_wavelength, in_tension):
    assert "wavelength" not in in_wavelength.attrs
    assert json.loads(in_tension.parameters) == {"tau": None}
    with pytest.raises(InputError, match="its own tau"):
        stvlib.equation(in_tension)
    with pytest.raises(InputError, match="its own wavelength"):
        stvlib.analyse(in_wavelength, "stability")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("wavelenght", 8), "Did you mean 'wavelength'"),
        (("tau", 0.1), "Choose from: depth, gravity, level, wavelength"),
        (("wavelength", -1), "to must be positive"),
        (("wavelength", "8"), "to must be a finite real number"),
        (("gravity", -1), "With gravity = -1"),
        (("wavelength", 8, "mass"), "Unknown hold"),
        (("wavelength", 8, "event"), "marks none"),
        (("wavelength", 8, "height", [9]), "not between"),
        (("wavelength", 8, "height", ["a"]), "at must be"),
    ],
)
def test_bad_input_is_named(wave, arguments, message):
    with pytest.raises(InputError, match=message):
        continue_wave(wave, *arguments)


def test_what_cannot_be_continued_says_so(in_wavelength):
    with pytest.raises(InputError, match="one wave"):
        continue_wave(in_wavelength, "wavelength", 8)
    with pytest.raises(InputError, match="solitary wave is not continued"):
        continue_wave(stvlib.solitary_wave(WHITHAM, 1.1), "depth", 1.1)
    with pytest.raises(InputError, match="has no level"):
        continue_wave(compute_wave(KDV, 5, 0.1, lambda p, c, b: b), "level", 1)
    deep = compute_wave(stvlib.equation("euler", depth=np.inf), 5, 0.1)
    with pytest.raises(InputError, match="depth is infinite"):
        continue_wave(deep, "depth", 1)


def test_a_whole_curve_is_evaluated_wave_by_wave(in_wavelength):
    x, last = np.linspace(0, 20, 5), compute_wave(WHITHAM, 12, 0.3)
    assert stvlib.evaluate(in_wavelength, x)[-1] == pytest.approx(interpolate(last, x), abs=1e-11)
    series = stvlib.coefficients(in_wavelength)
    assert series.wavenumber.values[:, 1] == pytest.approx(2 * pi / in_wavelength.parameter.values)
    assert series.values[-1, :9] == pytest.approx(stvlib.coefficients(last).values[:9], abs=1e-12)


def test_a_curve_is_drawn_and_listed_like_a_branch(in_wavelength, in_tension):
    axes = stvlib.plot_branch(in_wavelength, x="parameter", y="speed")
    assert (axes.get_xlabel(), axes.lines[0].get_xdata()[-1]) == ("Wavelength", 12)
    assert stvlib.analyse(in_wavelength, "events").parameter.tolist() == [12]
    solitary = stvlib.analyse(row(in_tension, 0.6), "solitary", speed=0.9)
    assert stvlib.equation(solitary).parameters == {"tau": 0.6}
