"""Scripts for the published SpecTraVVave package."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from reference import whitham_symbol

import stvlib
from stvlib.travwave.boundary import Boundary, Const, Mean
from stvlib.travwave.diagram import BifurcationDiagram
from stvlib.travwave.discretization import Discretization, get_nodes, resample
from stvlib.travwave.dynamic import DeFrutos_SanzSerna, Trapezoidal_rule
from stvlib.travwave.equations import Equation, benjamin, kawahara, kdv, whitham
from stvlib.travwave.navigation import Navigator
from stvlib.travwave.solver import Solver

SCRIPT = """
from stvlib.travwave.equations import *
from stvlib.travwave.boundary import *
from stvlib.travwave.diagram import *

diagram = BifurcationDiagram(kdv.KDV(30), Minimum())
diagram.initialize()
diagram.navigation.run(50)
"""


def navigate(equation, boundary, steps, size=32):
    diagram = BifurcationDiagram(equation, boundary, size)
    diagram.initialize()
    diagram.navigation.run(steps)
    return diagram.navigation


@pytest.fixture(scope="module")
def diagram():
    exec(SCRIPT, names := {})
    return names["diagram"]


def test_the_published_numbers(diagram):
    navigation = diagram.navigation
    assert len(navigation) == 51
    assert navigation[-1]["parameter"] == pytest.approx((1.14086554, 0.26903713), abs=1e-7, rel=0)
    wave, variables, point = navigation.refine_at(500)
    assert point == pytest.approx((1.13590364, 0.27175748), abs=1e-7, rel=0)
    assert point[navigation.amplitude_] == wave[0] - wave[-1]
    rise = point[navigation.velocity_] - 1
    soliton = 2 * rise / np.cosh(np.sqrt(1.5 * rise) * diagram.discretization.get_nodes()) ** 2
    assert wave == pytest.approx(soliton, abs=1e-10)
    assert variables == pytest.approx([0], abs=1e-10)


def test_entries_follow_the_stepping_rule(diagram):
    points, bases = (
        np.array([e[key] for e in diagram.navigation]) for key in ("parameter", "base")
    )
    speed = 1 - (np.pi / 30) ** 2 / 6
    assert [*points[0], *bases[0]] == pytest.approx([speed, 0, speed, 0.005])
    assert bases[1:] == pytest.approx(2 * points[1:] - points[:-1])
    along = ((points[1:] - bases[:-1]) * (bases - points)[:-1]).sum(axis=1)
    assert along == pytest.approx(0, abs=1e-15)
    assert len(diagram.navigation[0]["integration constant"]) == 1


def test_plots(diagram):
    assert diagram.plot_data().shape == (2, 51)
    plt.figure()
    diagram.plot_diagram()
    diagram.plot_solutions([1, -1])
    diagram.plot_solutions()
    lines = plt.gca().lines
    assert len(lines) == 4
    assert lines[0].get_xydata() == pytest.approx(diagram.plot_data().T)
    assert lines[3].get_xdata() == pytest.approx(get_nodes(32, 30))
    plt.close()


@pytest.mark.parametrize(
    ("equation", "symbol", "flux"),
    [
        (kdv.KDV, "1 - k^2/6", "3*u^2/4"),
        (kdv.KDV3, "1 - k^2/6", "u^3/2"),
        (kdv.KDV5, "1 - k^2/6", "u^5/2"),
        (whitham.Whitham, "sqrt(tanh(k)/k)", "3*u^2/4"),
        (whitham.Whitham3, "sqrt(tanh(k)/k)", "u^3/2"),
        (whitham.Whitham5, "sqrt(tanh(k)/k)", "u^5/2"),
        (whitham.Whithamsqrt, "sqrt(tanh(k)/k)", "2*(u + 1)^(3/2) - 3*u - 2"),
        (benjamin.Benjamin_Ono, "1 - |k|", "u^2/2"),
        (benjamin.modified_Benjamin_Ono, "1 - |k|", "u^3/3"),
        (kawahara.Kawahara, "1 + k^2/2 + k^4/90", "3*u^2/4"),
    ],
)
def test_each_equation_gives_the_wave_of_its_formulas(equation, symbol, flux):
    formulas, u = stvlib.Equation(symbol, flux), np.array([-0.3, 0.5])
    assert equation().flux_prime(u) == pytest.approx(formulas.flux_derivative(u))
    assert equation().degree() == formulas.degree
    last = navigate(equation(), Mean(), 20)[-1]
    profile = last["solution"]
    height = np.ptp(resample(profile, 2**14))
    same = stvlib.compute_wave(formulas, 2 * np.pi, height, "mean", 32)
    assert profile == pytest.approx(same.profile.values, abs=1e-8)
    assert last["parameter"][0] == pytest.approx(float(same.speed), abs=1e-8)


def test_the_scaled_whitham_equation_keeps_its_jump():
    last = navigate(whitham.Whitham_scaled(2 * np.pi), Const(), 10)[-1]
    symbol = np.append(np.sqrt(2), whitham_symbol(np.arange(1, 33) / 4))
    u = np.concatenate([last["solution"], last["solution"][::-1]])
    steady = np.fft.irfft(symbol * np.fft.rfft(u)) + 0.75 * u**2 - last["parameter"][0] * u
    assert steady == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("length", [30, 100])
def test_long_waves_stay_on_the_branch_that_bifurcates(length):
    speed, amplitude = navigate(kdv.KDV(length), Const(), 4, 128)[-1]["parameter"]
    same = stvlib.compute_wave(stvlib.equation("kdv"), 2 * length, speed=speed, n=128)
    assert amplitude == pytest.approx(float(same.profile[0] - same.profile[-1]), abs=1e-10)


def test_boundaries():
    class Crest(Boundary):
        def enforce(self, wave, variables, parameters):
            return np.hstack([wave[0] - self.level])

    assert navigate(kdv.KDV(), Mean(level=1.6), 3)[-1]["solution"].sum() == pytest.approx(1.6)
    assert navigate(kdv.KDV(), Crest(0.1), 3)[-1]["solution"][0] == pytest.approx(0.1)
    assert navigate(kdv.KDV(), Const(1e-3), 3)[-1]["integration constant"] == pytest.approx([1e-3])


def test_subclasses_are_obeyed():
    class Gardner(Equation):
        def compute_kernel(self, k):
            return 1 - k * k / 6

        def flux(self, u):
            return 0.75 * u * u + u**3

    class Cubic(Discretization):
        def residual(self, u, parameters, integrconst):
            return super().residual(u, parameters, integrconst) + u**3

    grid = Cubic(kdv.KDV(), 32)
    navigator, speed = Navigator(Solver(grid, Const()).solve), grid.bifurcation_velocity()
    navigator.initialize(grid.compute_initial_guess(0.01), (speed, 0), (speed, 0.005))
    navigator.run(10)
    expected = navigate(Gardner(), Const(), 10)[-1]
    assert navigator[-1]["solution"] == pytest.approx(expected["solution"], abs=1e-12)


def test_the_grid():
    grid = Discretization(whitham.Whitham(2 * np.pi), 8)
    assert get_nodes(4) == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])
    assert grid.frequencies() == pytest.approx(np.arange(8) / 2)
    assert grid.image() == pytest.approx(whitham_symbol(np.arange(8) / 2))
    guess = grid.compute_initial_guess(3)
    assert resample(guess, 20) == pytest.approx(3 * np.cos(get_nodes(20, np.pi)))
    assert grid.apply_operator(guess) == pytest.approx(grid.bifurcation_velocity() * guess)


def test_evolution_moves_the_wave_at_the_order_of_each_method():
    equation = whitham.Whitham()
    wave, _, (speed, _) = navigate(equation, Const(), 30).refine_at(64)
    trapezoid, frutos = (m(equation, wave, speed) for m in (Trapezoidal_rule, DeFrutos_SanzSerna))
    u = trapezoid.mirror()
    assert u[64:].tolist() == u[63::-1].tolist() == wave.tolist()
    errors = [np.abs(trapezoid.evolution(u, n, 0.25) - np.roll(u, 32)).max() for n in (50, 100)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)
    assert frutos.evolution(u, 100, 0.25) == pytest.approx(np.roll(u, 32), abs=1e-7)
    exact = stvlib.evolve(stvlib.equation("whitham"), u / 2, 2 * np.pi, 2 * np.pi / speed)
    assert frutos.evolution(u / 2) == pytest.approx(exact.u.values[-1], abs=1e-6)


def test_failures_are_named(diagram):
    with pytest.warns(stvlib.ResolutionWarning):
        wave, _, (speed, _) = diagram.navigation.refine_at(40)
    with pytest.raises(stvlib.InputError, match="initialize"):
        BifurcationDiagram(kdv.KDV(), Const()).navigation.run(1)
    rule = Trapezoidal_rule(kdv.KDV(30), 100 * wave, speed)
    with pytest.raises(stvlib.ConvergenceError, match="nb_steps"):
        rule.evolution(rule.mirror(), 2)
