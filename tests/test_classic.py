import numpy as np
import pytest
from reference import whitham_symbol
from scipy.fft import dct, idct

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


def end(discretization, boundary=None, steps=10, **settings):
    navigator = Navigation(Solver(discretization, boundary or Const()), **settings)
    navigator.run(steps)
    return navigator[-1]["current"]


class Gardner(KDV):
    def flux(self, u):
        return 0.75 * u**2 + u**3


class CubicResidual(Discretization):
    def residual(self, u, wavespeed, const_B):
        return super().residual(u, wavespeed, const_B) + u**3


class CubicOperator(Discretization):
    def operator(self, u):
        return super().operator(u) + u**3


class WhithamMultiplier(Discretization):
    def fourier_multiplier(self):
        return whitham_symbol(np.pi / self.equation.length * np.arange(self.size))


class OwnDiscretization:
    """It shares nothing with stvlib, and works only on a grid of `size` nodes."""

    def __init__(self, model_equation, grid_size):
        self.equation, self.size = model_equation, grid_size

    def residual(self, u, wavespeed, const_B):
        k = np.arange(self.size) * np.pi / self.equation.length
        dispersion = idct(self.equation.compute_kernel(k) * dct(u))
        return dispersion + self.equation.flux(u) - wavespeed * u - const_B


class WithoutEquation:
    size = 32

    def residual(self, u, wavespeed, const_B):
        return OwnDiscretization(KDV(np.pi), self.size).residual(u, wavespeed, const_B)


def test_a_term_added_to_the_residual_counts_as_it_would_in_the_flux():
    solver = Solver(CubicResidual(KDV(np.pi), 64), Const())
    navigator = Navigation(solver)
    navigator.run(50)
    assert navigator[-1]["current"] == pytest.approx(
        end(Discretization(Gardner(np.pi), 64), steps=50), abs=1e-6
    )
    plain = end(Discretization(KDV(np.pi), 64), steps=50)
    assert plain[0] == pytest.approx(0.712203, abs=1e-6)
    speed, _ = solver.solve(navigator[-1]["solution"], plain, (1, 0))[2]
    assert speed == pytest.approx(0.779264, abs=1e-6)


@pytest.mark.parametrize("boundary", [Const(), Mean(0.2), Minimum(-0.1)])
@pytest.mark.parametrize(
    ("discretization", "equation"),
    [
        (CubicOperator(KDV(np.pi), 32), Gardner(np.pi)),
        (WhithamMultiplier(KDV(2), 32), Whitham(2)),
        (OwnDiscretization(KDV(5), 32), KDV(5)),
        (WithoutEquation(), KDV(np.pi)),
    ],
)
def test_any_discretization_is_obeyed(discretization, equation, boundary):
    speed, amplitude = end(discretization, boundary, steps=5, doublings=1)
    assert discretization.size == 32
    assert 0.03 < amplitude < 0.06
    same = navigate(equation, boundary, 5)
    assert same.solve(same[-1]["solution"], (speed, amplitude), (1, 0))[2][0] == pytest.approx(
        speed, abs=1e-11
    )


def test_a_residual_of_another_form_is_solved():
    """BBM, (1 - c) u + 3/4 u^2 + c u_xx/6 = B, is KdV with the symbol 1 - c k^2/6."""

    class BBM(Discretization):
        def residual(self, u, wavespeed, const_B):
            dispersion = wavespeed * (self.operator(u) - u)
            return (1 - wavespeed) * u + self.equation.flux(u) + dispersion - const_B

    navigator = Navigation(Solver(BBM(KDV(5), 32), Const()))
    navigator.run(10)
    speed = navigator[-1]["current"][0]
    frozen = stvlib.Equation("1 - b*k^2/6", "3/4*u^2", {"b": speed})
    same = stvlib.compute_wave(frozen, 10, speed=speed, n=32)
    assert navigator[-1]["solution"] == pytest.approx(same.profile.values, abs=1e-10)


def test_a_changed_length_is_obeyed():
    solver = Solver(Discretization(KDV(np.pi), 64), Const())
    Navigation(solver).run(3)
    solver.discretization.equation.length = 5
    navigator = Navigation(solver)
    navigator.run(10)
    assert navigator[-1]["current"][0] == pytest.approx(0.918629, abs=1e-6)


class Deep(Whitham):
    depth = 1

    def compute_kernel(self, k):
        return np.sqrt(np.tanh(self.depth * k) / k)


@pytest.mark.parametrize(
    "change",
    [
        lambda s: setattr(s.discretization.equation, "length", 3.5),
        lambda s: setattr(s.discretization.equation, "depth", 1.2),
        lambda s: setattr(s.discretization.equation, "flux", lambda u: u**2),
        lambda s: setattr(s.discretization, "equation", KDV(np.pi)),
        lambda s: setattr(s.discretization, "size", 48),
        lambda s: setattr(s, "discretization", CubicResidual(Deep(np.pi), 32)),
        lambda s: setattr(s.boundary, "level", 0.05),
        lambda s: setattr(s, "boundary", Minimum()),
    ],
)
def test_a_run_goes_on_with_whatever_has_changed(change):
    used, new = (Solver(Discretization(Deep(np.pi), 32), Mean()) for _ in range(2))
    navigator = Navigation(used)
    navigator.run(4)
    change(used)
    change(new)
    navigator.run(2)
    fresh = Navigation(new)
    fresh.run(6)
    assert navigator[-1]["current"][1] == pytest.approx(0.06, abs=0.01)
    wave, _, _ = new.solve(fresh[-1]["solution"], navigator[-1]["current"], (1, 0))
    assert navigator[-1]["solution"] == pytest.approx(wave, abs=1e-11)


def test_a_solver_and_a_navigation_can_be_overridden():
    class Leaves:  # the discretization on its last grid, as the appendix's does
        def __init__(self):
            self.discretization, self.boundary = Discretization(KDV(np.pi), 16), Const()

        def solve(self, guess_wave, *line):
            self.discretization.size = len(guess_wave)
            return Solver(Discretization(Gardner(np.pi), 16), Const()).solve(guess_wave, *line)

    class Cubic(Navigation):
        def run_solver(self, current_wave, pstar, direction):
            return Leaves().solve(current_wave, pstar, direction)

    expected = end(Discretization(Gardner(np.pi), 16), steps=4, doublings=1)
    plain = Solver(Discretization(KDV(np.pi), 16), Const())
    for navigator in (Navigation(Leaves(), doublings=1), Cubic(plain, doublings=1)):
        navigator.run(2)
        navigator.run(2)
        assert len(navigator[-1]["solution"]) == 32
        assert navigator[-1]["current"] == pytest.approx(expected, abs=1e-6)


def test_a_boundary_can_have_several_variables():
    class WithCrest:
        def enforce(self, wave, variables, parameters):
            return [wave.mean(), variables[1] - wave[0]]

        def variables_num(self):
            return 2

    navigator = Navigation(Solver(Discretization(KDV(np.pi), 32), WithCrest()))
    navigator.run(3)
    wave, variables, _ = navigator.solve(navigator[-1]["solution"], (0.83, 0.05), (1, 0))
    assert [wave.mean(), *variables] == pytest.approx([0, 0.75 * np.mean(wave**2), wave[0]])


def test_a_residual_of_the_wrong_shape_is_named():
    class Short(Discretization):
        def residual(self, u, wavespeed, const_B):
            return u[1:]

    with pytest.raises(stvlib.InputError, match="each of the 32 nodes"):
        end(Short(KDV(np.pi), 32))
