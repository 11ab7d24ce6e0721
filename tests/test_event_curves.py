"""Curves of events: against known values, closed forms and separate branches."""

import numpy as np
import pytest
from commands import ROOT
from numpy import pi
from reference import at, whitham_symbol
from scipy.optimize import brentq

import stvlib
from stvlib import EarlyStopWarning, InputError, compute_branch, continue_wave, files
from stvlib.paper import parameters

WHITHAM = stvlib.equation("whitham")
THRESHOLDS = ["modulational", "stability_change"]
unresolved = pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")


def row(curve, value):
    (step,) = np.flatnonzero(curve.parameter.values == value)
    return curve.isel(step=step)


def assert_same(wave, other):
    for name in ("height", "speed"):
        assert float(wave[name]) == pytest.approx(float(other[name]), abs=1e-8)


@pytest.fixture(scope="module")
def branch():
    return compute_branch(WHITHAM, 2 * pi, max_height=0.7, locate=THRESHOLDS)


@pytest.fixture(scope="module")
def fold(branch):
    start = at(branch, "turning_point")
    return continue_wave(start, "wavelength", 50, "event", [10], locate="stability_change")


def test_the_first_fold(fold):
    assert row(fold, 10).speed == pytest.approx(0.77083088021, abs=1e-11)
    assert row(fold, 10).height == pytest.approx(0.686979033, abs=1e-9)
    assert fold.speed[-1] == pytest.approx(0.77095921595, abs=1e-11)
    assert (np.count_nonzero(fold.event != "turning_point"), fold.hold) == (2, "turning_point")


def test_the_fold_meets_the_loss_of_stability(fold):
    for event in ("stability_change", "max_variance"):
        assert at(fold, event).wavelength == pytest.approx(7.005039, abs=1e-6)
        assert at(fold, event).height == pytest.approx(0.663451, abs=1e-6)


@pytest.mark.parametrize(("wavelength", "fold_first"), [(6.9, True), (7.1, False)])
def test_the_papers_order_holds_only_on_shorter_waves(wavelength, fold_first):
    """The spectrum shares no code with the events."""
    fold = at(compute_branch(WHITHAM, wavelength, max_height=0.68), "turning_point")
    assert stvlib.spectrum(fold).verdict == ("stable" if fold_first else "unstable")


def test_the_fold_sinks_to_where_stokes_correction_to_the_speed_vanishes(branch):
    with pytest.warns(EarlyStopWarning, match="zero_height"):
        curve = continue_wave(at(branch, "turning_point"), "wavelength", 2, "event", [2.6])
    assert row(curve, 2.6).height == pytest.approx(0.100, abs=1e-3)

    def correction(wavelength):
        mean, first, second = whitham_symbol(2 * pi / wavelength * np.arange(3))
        return 1 / (first - mean) + 0.5 / (first - second)

    assert curve.height[-1] == 0
    assert curve.parameter[-1] == pytest.approx(brentq(correction, 2, 3), abs=1e-8)


@pytest.mark.long
def test_the_fastest_and_the_highest_solitary_waves(fold):
    """A long wave with B = 0 is a solitary wave of speed 2 - c, on another level."""
    speed = 2 - float(fold.speed[-1])
    assert speed == pytest.approx(1.22904078, abs=1e-8)
    fastest = stvlib.solitary_wave(WHITHAM, height=fold.height[-1])
    assert fastest.speed == pytest.approx(speed, abs=1e-9)
    highest = stvlib.highest_wave(WHITHAM, 50, n=2**18)
    assert 2 - highest.limit_speed == pytest.approx(1.226965, abs=2e-6)
    assert highest.limit_height == pytest.approx(0.817977, abs=2e-6)


@pytest.mark.parametrize(
    ("height", "velocities"),
    [
        (0.3, [0.6070514, 0.6575653, 0.9464822]),
        (0.45, [0.6111526 - 0.0352452j, 0.6111526 + 0.0352452j, 0.9103402]),
    ],
)
def test_modulation_velocities_of_a_row(height, velocities):
    curve = continue_wave(stvlib.compute_wave(WHITHAM, 7, height), "wavelength", 2 * pi)
    found = stvlib.modulation(curve.isel(step=-1))
    assert (found.velocity_real + 1j * found.velocity_imag).values == pytest.approx(
        velocities, abs=1e-7
    )


def test_the_modulational_threshold(branch):
    assert at(branch, "modulational").height == pytest.approx(0.3902788, abs=1e-7)
    for height, wavenumber in ((0.1, 1.137487), (0.3, 1.064367)):
        start = stvlib.compute_wave(WHITHAM, 2 * pi, height)
        met = at(continue_wave(start, "wavelength", 5, locate="modulational"), "modulational")
        assert 2 * pi / met.wavelength == pytest.approx(wavenumber, abs=1e-6)


def test_the_threshold_sinks_to_hur_and_johnsons_wavenumber(branch):
    with pytest.warns(EarlyStopWarning, match="zero_height"):
        curve = continue_wave(at(branch, "modulational"), "wavelength", 5, "event")

    def index(k):
        group = np.imag((k + 1e-30j) * np.sqrt(np.tanh(k + 1e-30j) / (k + 1e-30j))) * 1e30
        return 2 * (whitham_symbol(k) - whitham_symbol(2 * k)) + group - 1

    assert 2 * pi / curve.parameter[-1] == pytest.approx(brentq(index, 1, 1.3), abs=1e-8)


@pytest.mark.long
@pytest.mark.parametrize("event", ["turning_point", "max_l2", "max_variance", *THRESHOLDS])
def test_each_curve_agrees_with_separate_branches(branch, event):
    curve = continue_wave(at(branch, event), "wavelength", 5.7, "event", [6], max_step=0.3)
    assert (curve.event == event).all()
    locate = {event} & set(THRESHOLDS)
    for wavelength in (6, 5.7):
        separate = compute_branch(WHITHAM, wavelength, max_height=0.69, locate=locate)
        assert_same(row(curve, wavelength), at(separate, event))


@unresolved
def test_terminal_waves_keep_their_grid(whitham):
    with pytest.warns(stvlib.ResolutionWarning, match="No grid resolves the terminal wave"):
        curve = continue_wave(at(whitham, "terminal"), "wavelength", 4, "event")
    assert not curve.resolved.any()
    assert_same(curve.isel(step=-1), at(compute_branch(WHITHAM, 4, n=1024), "terminal"))
    assert stvlib.refine(curve.isel(step=3), 2048).event == "terminal"


@pytest.mark.long
def test_a_fold_in_a_parameter_follows_the_scaling_with_depth(branch):
    """Depth d and wavelength L give the wave of depth 1 and wavelength L/d."""
    last = continue_wave(at(branch, "turning_point"), "depth", pi / 5, "event", max_step=0.3)
    assert last.speed[-1] / np.sqrt(pi / 5) == pytest.approx(0.77083088021, abs=1e-11)
    assert last.height[-1] / (pi / 5) == pytest.approx(0.686979033, abs=1e-9)


def test_max_steps_ends_a_curve():
    start = at(compute_branch(WHITHAM, 3, max_height=0.4), "turning_point")
    with pytest.warns(EarlyStopWarning, match=r"\(max_steps\)"):
        curve = continue_wave(start, "wavelength", 9, "event", max_steps=4)
    assert curve.sizes["step"] == 4


@pytest.mark.long
def test_a_threshold_is_left_where_round_off_would_move_it():
    start = at(compute_branch(WHITHAM, 22, max_height=0.65, locate="modulational"), "modulational")
    with pytest.warns(EarlyStopWarning, match=r"\(round_off\)"):
        curve = continue_wave(start, "wavelength", 50, "event")
    assert curve.parameter[-1] < 35


def test_branch_points_of_a_longer_period_and_of_a_symmetry(benjamin_l3):
    """The long branch ends on the short one, so both curves are one."""
    benjamin = stvlib.equation("benjamin", tau=0.1)
    short, other = (
        at(compute_branch(benjamin, L, "mean", 64, 7, branch_points=20), "branch_point")
        for L in (pi / 5, 0.64)
    )
    curve = continue_wave(short, "wavelength", 0.64, "event")
    assert (curve.period_multiple == 20).all()
    assert_same(curve.isel(step=-1), other)
    long = continue_wave(benjamin_l3.isel(step=-1), "wavelength", 20 * 0.64, "event")
    assert_same(long.isel(step=-1), other)


@pytest.mark.parametrize(
    ("name", "event", "wavelength", "height"),
    [
        pytest.param("hur_pandey", "modulational", 4.1, 0.8, marks=pytest.mark.long),
        pytest.param("hur_pandey", "turning_point", 2 * pi, 4.8, marks=pytest.mark.long),
        ("camassa_holm", "terminal", 2 * pi, None),
    ],
)
@unresolved
def test_a_systems_curves_agree_with_separate_branches(name, event, wavelength, height):
    n, locate = 128 if event == "terminal" else "auto", {event} & set(THRESHOLDS)
    start, end = (
        at(compute_branch(stvlib.equation(name), L, "mean", n, height, locate=locate), event)
        for L in (wavelength, 1.03 * wavelength)
    )
    curve = continue_wave(start, "wavelength", end.wavelength, "event", max_step=0.3)
    assert_same(curve.isel(step=-1), end)


def test_a_branch_point_that_breaks_an_odd_symmetry():
    cubic = stvlib.Equation("-k^2 + k^4/10", "u^3")
    start, end = (
        at(compute_branch(cubic, L, "mean", max_height=4, branch_points=1), "branch_point")
        for L in (5, 5.1)
    )
    assert_same(continue_wave(start, "wavelength", 5.1, "event").isel(step=-1), end)


@pytest.mark.long
def test_a_fold_ends_on_the_waves_of_half_its_period():
    """There the pitchfork is degenerate, and no step could pass."""
    capillary = stvlib.equation("capillary_whitham", tau=0.2375)
    start = at(compute_branch(capillary, 2 * pi, "mean", max_height=0.12), "turning_point")
    with pytest.warns(EarlyStopWarning, match="joined"):
        last = continue_wave(start, "tau", 0.4, "event", max_step=0.3).isel(step=-1)
    half = compute_branch(stvlib.equation(last), pi, "mean", max_height=0.2, branch_points=2)
    assert_same(last, at(half, "branch_point"))


def test_locate_is_checked_before_any_work():
    with pytest.raises(InputError, match="Did you mean 'modulational'"):
        compute_branch(WHITHAM, 5, locate=["modulation"])
    with pytest.raises(InputError, match="Euler"):
        compute_branch(stvlib.equation("euler"), 5, locate="modulational")


def test_the_scorecards_rows_have_their_recorded_values(whitham):
    found = parameters.two_parameters([whitham])
    (section,) = parameters.sections({"paper/two_parameters": found})
    recorded = {row["id"]: row for row in files.read_table(ROOT / "config/expected.csv")}
    for claim in section.claims:
        value, tolerance = (float(recorded[claim.id][key]) for key in ("value", "tolerance"))
        assert claim.computed == pytest.approx(value, abs=tolerance)
    assert found.longer_stability_height < found.longer_fold_height
