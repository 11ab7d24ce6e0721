import json
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import at, interpolate, residual, whitham_symbol

import stvlib
from stvlib.equations.catalogue import CATALOGUE
from stvlib.equations.equation import is_singular, symbol_on_modes
from stvlib.numerics.segment import Point
from stvlib.waves.branches.tracer import Plan, Tracer
from stvlib.waves.datasets.states import restore

KDV, WHITHAM = stvlib.equation("kdv"), stvlib.equation("whitham")
coarse = pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")


@pytest.mark.parametrize(
    ("event", "height", "speed"),
    [
        ("turning_point", 0.6498080, 0.76623191176),
        ("max_variance", 0.6563298, 0.7662539798),
        ("max_l2", 0.6716400, 0.7664625900),
        ("terminal", 0.7767828, 0.7684224023),
    ],
)
def test_whitham_events(whitham, event, height, speed):
    assert at(whitham, event).height == pytest.approx(height, abs=1e-7)
    assert at(whitham, event).speed == pytest.approx(speed, abs=1e-9)


def test_whitham_branch_is_whole_and_in_order(whitham):
    assert residual(whitham, whitham_symbol, lambda u: 0.75 * u**2) < 1e-11
    assert whitham.residual.max() < 1e-11
    assert whitham.sizes["step"] >= 50
    assert (np.diff(whitham.height) > 0).all()
    assert [e for e in whitham.event.values if e] == [
        "turning_point",
        "max_variance",
        "max_l2",
        "terminal",
    ]
    last = whitham.isel(step=-1)
    assert interpolate(last, [0]) == pytest.approx(2 * float(last.speed) / 3, abs=1e-11)
    assert whitham.stop_reason == "terminal"
    assert whitham.resolved[0]
    assert not last.resolved
    assert at(whitham, "max_l2").l2_norm == pytest.approx(0.52214045, abs=1e-8)


def test_the_dataset_describes_itself(whitham):
    assert all("long_name" in variable.attrs for variable in whitham.variables.values())
    assert json.loads(whitham.attrs["parameters"]) == {"depth": 1, "gravity": 1}
    assert {"symbol", "flux", "wavelength", "boundary", "format_version", "scipy_version"} < set(
        whitham.attrs
    )


def test_whithams_speed_turns_again_on_a_resolved_wave():
    with pytest.warns(stvlib.ResolutionWarning):
        branch = stvlib.compute_branch(WHITHAM, 2 * np.pi, n=2**14)
    second = branch.isel(step=np.flatnonzero(branch.event == "turning_point")[1])
    beside = [
        stvlib.compute_wave(WHITHAM, 2 * np.pi, float(second.height) + d) for d in (-2e-3, 2e-3)
    ]
    assert second.resolved
    assert all(0 < second.speed - wave.speed < 1e-5 for wave in beside)


@coarse
@pytest.mark.parametrize("name", [name for name in CATALOGUE if "symbol" in CATALOGUE[name].form])
def test_every_catalogue_entry_gives_a_branch(name):
    equation = stvlib.equation(name)
    branch = stvlib.compute_branch(
        equation, 2 * np.pi, "mean" if is_singular(equation) else "const"
    )
    assert branch.stop_reason in ("terminal", "strongly_nonlinear")
    assert branch.speed[0] == pytest.approx(equation.symbol(1), abs=1e-5)
    assert branch.sizes["step"] > 20
    assert (
        residual(branch.isel(step=[0, 10, 20]), partial(symbol_on_modes, equation), equation.flux)
        < 1e-7
    )


@pytest.mark.long
@coarse
@given(st.integers(-9, 9), st.integers(-9, 9), st.integers(-6, 6), st.sampled_from([1, -1]))
def test_a_branch_does_not_depend_on_units(speed, amplitude, length, sign):
    c, a, ell = 10.0**speed, 10.0**amplitude, 10.0**length
    equation = stvlib.Equation(
        "c*sqrt(tanh(l*k)/(l*k))", "3/4*c/a*u^2", {"c": c, "a": sign * a, "l": ell}
    )
    turning = at(stvlib.compute_branch(equation, 2 * np.pi * ell, n=512), "turning_point")
    assert turning.speed / c == pytest.approx(0.76623191176, abs=1e-9)
    assert turning.height / a == pytest.approx(0.6498080, abs=1e-6)


def test_a_long_wavelength_keeps_one_crest_and_hits_its_height():
    branch = stvlib.compute_branch(KDV, 2000, "minimum", max_height=0.5)
    assert branch.stop_reason == "max_height"
    assert branch.height[-1] == pytest.approx(0.5, abs=1e-14)
    assert branch.speed[-1] == pytest.approx(1.25, abs=1e-12)
    assert (np.diff(branch.profile.values, axis=1) < 1e-12).all()


@coarse
def test_functions_give_the_same_branch_as_formulas():
    equation = stvlib.Equation(lambda k: np.sqrt(np.tanh(k) / k), lambda u: 0.75 * u * u)
    branch = stvlib.compute_branch(equation, 2 * np.pi, n=512)
    assert branch.speed[-1] == pytest.approx(0.7689963606, abs=1e-9)


@coarse
def test_a_linear_flux_shifts_the_terminal_speed():
    equation = stvlib.Equation("sqrt(tanh(k)/k)", "2*u + 3/4*u^2")
    assert stvlib.compute_branch(equation, 2 * np.pi, n=512).speed[-1] == pytest.approx(
        2.7689963606, abs=1e-9
    )


def test_a_fourth_order_symbol_on_a_large_grid():
    equation = stvlib.equation("kawahara")
    small, large = (
        stvlib.compute_branch(equation, 2 * np.pi, n=n, max_height=1) for n in (64, 8192)
    )
    assert large.residual.max() < 1e-10
    assert large.speed[-1] == pytest.approx(float(small.speed[-1]), abs=1e-13)


def test_benjamin_l3_ends_on_l1(benjamin_l3):
    end = benjamin_l3.isel(step=-1)
    assert (benjamin_l3.stop_reason, end.event) == ("joined", "branch_point")
    assert end.speed == pytest.approx(0.9449637369, abs=1e-9)
    assert end.height == pytest.approx(5.9403533774, abs=1e-8)
    x = np.linspace(0, 1, 7)
    assert interpolate(end, x) == pytest.approx(interpolate(end, x + np.pi / 5), abs=1e-10)
    assert residual(benjamin_l3, lambda k: 1 - k + k**2 / 10, lambda u: u**2 / 2) < 1e-10


def test_a_start_that_resonates_with_the_mean():
    branch = stvlib.compute_branch(stvlib.equation("benjamin"), np.pi / 5, max_height=1)
    assert branch["mean"][0] / branch.height[0] == pytest.approx(8**-0.5, rel=1e-3)
    assert residual(branch, lambda k: 1 - k + k**2 / 10, lambda u: u**2 / 2) < 1e-10


@pytest.mark.parametrize("detuning", [1e-2, -1e-2, 1e-4, -1e-4])
def test_long_steps_do_not_jump_at_a_near_resonance(detuning):
    equation = stvlib.Equation("k^4 - a*k^2", "u^2", {"a": 17 + detuning})
    ends = [
        stvlib.compute_branch(equation, 2 * np.pi, "mean", 64, 8, max_step=step).isel(step=-1)
        for step in (0.005, 0.5)
    ]
    assert ends[0].profile.values == pytest.approx(ends[1].profile.values, abs=1e-8)


def test_a_closed_loop_ends_where_it_began():
    """A stand-in problem whose curve is the circle speed^2 + mean^2 = 1."""
    wave = stvlib.compute_wave(KDV, 3, 0.2, "mean", 32)
    problem, state = restore(wave)

    class Loop(type(problem)):
        def residual(self, z):
            return np.array([0, z[0] ** 2 + z[2] ** 2 - 1, z[1], *(z[3:] - state[3:])])

        def weights(self, z):
            return np.ones_like(z)

        def jacobian(self, z, row, weights):
            matrix = np.eye(len(z))
            matrix[0], matrix[1, :3], matrix[2, 1:3] = row, [2 * z[0], 0, 2 * z[2]], [1, 0]

            class Jacobian:
                apply = matrix.dot
                solve = staticmethod(lambda rhs, reduction: np.linalg.solve(matrix, rhs))
                determinant = staticmethod(lambda: None)

            return Jacobian

    start = np.concatenate([[0.6, 0, 0.8], state[3:]])
    tangent = np.concatenate([[0.8, 0, -0.6], 0 * state[3:]])
    loop = Loop(KDV, 3, stvlib.Mean(), 32)
    tracer = Tracer(loop, Point(start, tangent), Plan(32, extrema=["turning_point"])).run(0.01)
    assert tracer.stop_reason == "closed"
    assert tracer.rows[-1].point.state == pytest.approx(start)
    assert [row.point.state[0] for row in tracer.rows if row.event] == pytest.approx([1, -1])


def test_a_stalled_branch_keeps_its_points_and_says_so():
    equation = stvlib.Equation("-k^2", lambda u: np.where(np.abs(u) < 0.5, u * u, np.nan))
    with pytest.warns(stvlib.EarlyStopWarning, match="stalled at height .* not finite"):
        branch = stvlib.compute_branch(equation, 2 * np.pi, "mean", 64, 3)
    assert branch.stop_reason == "stalled"
    assert np.abs(branch.profile).max() == pytest.approx(0.5, abs=1e-3)
    assert residual(branch, lambda k: -(k**2), np.square) < 1e-10


def test_max_steps_warns():
    with pytest.warns(stvlib.EarlyStopWarning, match="max_steps"):
        assert stvlib.compute_branch(KDV, 5, max_steps=7).sizes["step"] == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"wavelength": 0}, "wavelength must be positive"),
        ({"wavelength": np.nan}, "finite"),
        ({"n": 3}, "whole number from 8"),
        ({"n": 10**12}, "whole number from 8"),
        ({"n": 2**20, "max_steps": 10_000}, "stored values"),
        ({"boundary": "minimun"}, "Did you mean 'minimum'"),
        ({"boundary": lambda u, c, b: u}, "must return one"),
        ({"max_height": -1}, "max_height must be positive"),
        ({"equation": "kdv"}, "Expected an Equation"),
        ({"equation": stvlib.Equation("2", "u^2")}, "constant"),
        ({"equation": stvlib.Equation("sqrt(100 - k)", "u^2"), "n": 256}, "complex or infinite"),
        ({"equation": stvlib.Equation("1/k", "u^2")}, "k -> 0"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.compute_branch(**{"equation": KDV, "wavelength": 2 * np.pi, **arguments})
