import numpy as np
import pytest
from reference import whitham_symbol

import stvlib
from stvlib.classic import KDV, Const, Discretization, Equation, Mean, Minimum, Navigation, Solver


class Whitham(Equation):
    def compute_kernel(self, k):
        return np.sqrt(np.tanh(k) / k)

    def flux(self, u):
        return 3 / 4 * u * u


class FixedCrest:
    def enforce(self, wave, variables, parameters):
        return np.hstack([wave[0] - 0.1])

    def variables_num(self):
        return 1


def navigate(equation, boundary, steps, size=64, **settings):
    navigator = Navigation(Solver(Discretization(equation, grid_size=size), boundary), **settings)
    navigator.run(steps)
    return navigator


def test_the_appendix_workflow():
    last = navigate(KDV(L=np.pi), Const(), 50)[-1]
    profile, (speed, amplitude) = last["solution"], last["current"]
    assert len(profile) == 64
    assert amplitude == profile[0] - profile[-1]
    assert np.abs(Discretization(KDV(np.pi), 64).residual(profile, speed, 0)).max() < 1e-12
    same = stvlib.compute_wave(stvlib.equation("kdv"), 2 * np.pi, speed=speed, n=64)
    assert profile == pytest.approx(same.profile.values, abs=1e-10)
    assert Discretization(KDV(np.pi), 64).get_nodes() == pytest.approx(same.x.values)


def test_steps_are_the_papers():
    """Each point lies on the normal through the point one step on along the last chord."""
    points = np.array([entry["current"] for entry in navigate(KDV(np.pi), Const(), 12, step=0.03)])
    chords = np.diff(points, axis=0)
    along = (chords[1:] * chords[:-1]).sum(axis=1) / np.linalg.norm(chords[:-1], axis=1)
    assert along == pytest.approx(0.03, abs=1e-12)


@pytest.mark.parametrize(
    ("boundary", "measure", "level"),
    [
        (Mean(0.2), np.mean, 0.2),
        (Minimum(), lambda u: u[-1], 0),
        (FixedCrest(), lambda u: u[0], 0.1),
    ],
)
def test_a_users_equation_with_each_boundary(boundary, measure, level):
    last = navigate(Whitham(np.pi), boundary, 20)[-1]
    u = np.concatenate([last["solution"], last["solution"][::-1]])
    steady = np.fft.irfft(whitham_symbol(np.arange(65)) * np.fft.rfft(u)) + 0.75 * u**2
    assert steady - last["current"][0] * u == pytest.approx(last["integration constant"], abs=1e-12)
    assert measure(last["solution"]) == pytest.approx(level, abs=1e-12)


def test_doubling_passes_the_turning_point_and_runs_continue():
    navigator = navigate(Whitham(np.pi), Const(), 40, size=256, doublings=2)
    navigator.run(28)
    speeds = [entry["current"][0] for entry in navigator]
    assert [len(wave) for wave in navigator[-1]["solutions"]] == [256, 512, 1024]
    assert len(navigator) == 68
    assert speeds[-1] > min(speeds) == pytest.approx(0.766232, abs=2e-5)


def test_a_coarse_grid_and_a_missing_method_are_named():
    with pytest.warns(stvlib.ResolutionWarning):
        navigate(Whitham(np.pi), Const(), 50, size=16)
    with pytest.raises(stvlib.InputError, match="must define compute_kernel"):
        Discretization(Equation(1), 32)
