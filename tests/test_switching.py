import numpy as np
import pytest
from reference import interpolate, residual

import stvlib
from stvlib.waves.branches.branch import coarse_problem, trace_from_flat
from stvlib.waves.branches.diagram import connected_branches
from stvlib.waves.branches.switching import junctions
from stvlib.waves.branches.tracer import Plan

BENJAMIN = stvlib.equation("benjamin", tau=0.1)


def steps(branch):
    return np.flatnonzero(branch.event == "branch_point")


@pytest.fixture(scope="module")
def l1():
    return stvlib.compute_branch(BENJAMIN, np.pi / 5, "mean", max_height=7, branch_points=20)


@pytest.mark.parametrize("direction", [1, -1])
def test_from_l1_down_l3(l1, direction, tmp_path):
    stvlib.save(l1, tmp_path / "l1.nc")
    (step,) = steps(l1)
    assert l1.speed[step] == pytest.approx(0.9449637369, abs=1e-9)
    l3 = stvlib.switch_branch(stvlib.load(tmp_path / "l1.nc"), step, direction)
    assert (l3.wavelength, l3.stop_reason) == (pytest.approx(4 * np.pi), "zero_height")
    assert (l3.speed[-1], l3.height[-1]) == (pytest.approx(0.525, abs=1e-9), 0)
    assert stvlib.spectrum(stvlib.refine(l3.isel(step=-1), 64), 0.1).growth_rate[0] == 0
    assert l3.speed.max() == pytest.approx(1.13, abs=0.005)
    assert residual(l3, lambda k: 1 - k + k**2 / 10, lambda u: u**2 / 2) < 1e-9


def test_from_l3_on_to_l1_both_ways(benjamin_l3):
    up, down = (stvlib.switch_branch(benjamin_l3, -1, d, max_height=7) for d in (1, -1))
    assert up.wavelength == pytest.approx(np.pi / 5)
    assert up.speed[-1] == pytest.approx(
        float(stvlib.compute_wave(BENJAMIN, np.pi / 5, 7, "mean").speed)
    )
    assert (down.speed[-1], down.stop_reason) == (pytest.approx(1), "zero_height")


def test_many_branch_points_in_one_step_are_all_found():
    def found(step):
        branch = stvlib.compute_branch(
            BENJAMIN, np.pi / 5, "mean", max_height=16, branch_points=[3, 5, 7], max_step=step
        )
        return branch.isel(step=steps(branch)), steps(branch)

    (fine, _), (coarse, rows) = found(0.01), found(2.0)
    assert (np.diff(rows) == 1).any()
    assert fine.sizes["step"] == 6
    assert coarse.speed.values == pytest.approx(fine.speed.values, abs=1e-8)
    assert coarse.period_multiple.values.tolist() == fine.period_multiple.values.tolist()


@pytest.mark.parametrize("search", [(), 1])
def test_a_symmetry_breaking_point_of_the_same_period(search):
    """With a cubic flux, a cos x gains speed 3a^2/4 and a small cos 2x on it gains 3a^2/2."""
    equation = stvlib.Equation("k^4 - 5.001*k^2", "u^3")
    branch = stvlib.compute_branch(equation, 2 * np.pi, "mean", 64, 0.5, branch_points=search)
    (step,) = steps(branch)
    assert branch.height[step] == pytest.approx(2 * np.sqrt(0.003 / 0.75), rel=1e-3)
    other = stvlib.switch_branch(branch, step, max_height=0.5)
    middle = other.isel(step=other.sizes["step"] // 2)
    assert abs(interpolate(middle, [0, np.pi]).sum()) > 0.01
    assert residual(other, equation.symbol, lambda u: u**3) < 1e-7


def test_two_same_period_points_in_one_step():
    equation = stvlib.Equation("(k^2 - 1)*((k^2 - 4)*(k^2 - 36)/100 - 0.001/(1 + k^2))", "u^3")
    found = [
        stvlib.compute_branch(equation, 2 * np.pi, "mean", 64, 0.3, branch_points=1, max_step=step)
        for step in (0.01, 3.0)
    ]
    fine, coarse = (branch.height.values[steps(branch)] for branch in found)
    assert len(fine) == 2
    assert coarse == pytest.approx(fine, abs=1e-7)


def test_period_doubling():
    equation = stvlib.equation("kawahara", a=-1 / 6)
    branch = stvlib.compute_branch(equation, 2, "mean", max_height=1, branch_points=2)
    doubled = stvlib.switch_branch(branch, steps(branch)[0], max_height=1)
    wave = doubled.isel(step=5)
    assert doubled.wavelength == 4
    assert abs(np.diff(interpolate(wave, [0, 2]))) > 1e-3
    assert residual(wave, equation.symbol, lambda u: 0.75 * u**2) < 1e-8


def test_cnoidal_waves_have_no_branch_point():
    branch = stvlib.compute_branch(
        stvlib.equation("kdv"), 2 * np.pi, "mean", max_height=20, branch_points=[1, 2, 3]
    )
    assert not len(steps(branch))


def test_a_search_that_lapses_says_so():
    with pytest.warns(stvlib.ResolutionWarning) as warnings:
        stvlib.compute_branch(stvlib.equation("whitham"), 2 * np.pi, n=64, branch_points=2)
    assert any("not searched" in str(warning.message) for warning in warnings)


def test_the_diagram_has_each_branch_once(l1):
    root, *others = connected_branches(l1, depth=3)
    assert root.equals(l1)
    assert sorted(other.stop_reason for other in others) == ["max_height", "zero_height"]


def test_only_a_branch_point_can_be_switched_at(l1):
    with pytest.raises(stvlib.InputError, match=rf"at steps \[{steps(l1)[0]}\]"):
        stvlib.switch_branch(l1, 3)


def test_a_branch_stops_at_a_known_branch_point():
    equation = stvlib.Equation("k^4 - 5.001*k^2", "u^3")
    known = stvlib.compute_branch(equation, 2 * np.pi, "mean", 64, 0.5)
    problem = coarse_problem(equation, 2 * np.pi, "mean", 0, 64)
    tracer = trace_from_flat(problem, Plan(64, max_height=0.9, junctions=junctions([known])), 64)
    assert tracer.stop_reason == "joined"
    assert tracer.rows[-1].extrema.height == pytest.approx(float(known.height[steps(known)[0]]))
