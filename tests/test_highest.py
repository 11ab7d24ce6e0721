import mpmath
import numpy as np
import pytest
from reference import residual
from scipy.special import gamma, k0

import stvlib
from stvlib.errors import ConvergenceError
from stvlib.paper.highest_solitary import highest_solitary
from stvlib.waves.branches import branch
from stvlib.waves.highest import clausen, graded
from stvlib.waves.highest import wave as highest
from stvlib.waves.highest.kernel import Kernel

WHITHAM = stvlib.equation("whitham")
# From the proof of Enciso, Galant, Gomez-Serrano and Vergara, in this scaling.
EXPECTED = {
    "speed": 0.7683083,
    "height": 0.7769607,
    "crest_exponent": 0.5,
    "crest_constant": 4 / 3 * np.sqrt(np.pi / 8),
    "decay_exponent": 1.5,
}


def bessel(s, flux="u^2/2"):
    return stvlib.Equation("(1 + k^2)^(-s/2)", flux, {"s": s})


def cusp_constant(s):
    """For the symbol k^-s at large k, and f'' = 1 at the crest."""
    return gamma(1 + s) / (np.cos(np.pi * s / 2) * gamma(1 + 2 * s))


def assert_covered(wave, **truths):
    for name, value in truths.items():
        assert abs(wave[name] - value) < wave[f"{name}_error"], name


def by_clausen_functions(wavelength, boundary="const"):
    coarse = branch.coarse_problem(WHITHAM, wavelength, boundary, 0.0, None)
    return clausen.highest_limit(*highest.terminal_wave(coarse, 1024)[:2], 14, 64, 1.7)


@pytest.mark.long
def test_whitham_on_a_million_nodes():
    wave = stvlib.highest_wave(WHITHAM, 2 * np.pi, n=2**20)
    for name, value in EXPECTED.items():
        assert wave[name] == pytest.approx(
            value, abs=5e-7 if name in ("speed", "height") else 0.01 * value
        )
    assert wave.speed == pytest.approx(0.7683083739, abs=1e-9)
    assert wave.speed_error < 1e-6


@pytest.mark.long
@pytest.mark.parametrize("n", [16, 300, 2**13, 20_000, 2**15, 2**16, 2**17])
def test_error_estimates_hold(n):
    """The bars are narrower than the published digits, so the other method supplies more."""
    wave, truth = stvlib.highest_wave(WHITHAM, 2 * np.pi, n), by_clausen_functions(2 * np.pi)
    assert wave.sizes["x"] == n
    assert truth[:2] == pytest.approx((EXPECTED["speed"], EXPECTED["height"]), abs=5e-8)
    assert_covered(wave, **EXPECTED | {"speed": truth.speed, "height": truth.height})
    assert_covered(wave, limit_speed=truth.speed, limit_height=truth.height)


def test_the_graded_mesh_beats_the_grid():
    wave = stvlib.highest_wave(WHITHAM, 2 * np.pi, 2**12)
    assert wave.limit_speed == pytest.approx(EXPECTED["speed"], abs=5e-8)
    assert wave.limit_height == pytest.approx(EXPECTED["height"], abs=5e-8)
    assert wave.limit_speed_error < 1e-10
    assert abs(wave.limit_crest_constant - EXPECTED["crest_constant"]) < 1e-7


def test_the_limit_has_galilean_invariance():
    """Adding m to a wave adds 3m/2 to its speed, and leaves its height."""
    first, second = (stvlib.highest_wave(WHITHAM, 5, 2**12, "mean", level=m) for m in (0, 0.2))
    assert second.limit_speed - first.limit_speed == pytest.approx(0.3, abs=2e-10)
    assert second.limit_height == pytest.approx(float(first.limit_height), abs=2e-10)


def test_clausen_functions_and_the_second_exponent():
    t = np.array([1e-3, 1, np.pi])
    for s in (1.5, 2, 2.11, 4.5):
        assert clausen.clausen(s, t) == pytest.approx(
            [float(mpmath.clcos(s, x) - mpmath.zeta(s)) for x in t], abs=1e-13
        )
    assert clausen.second_exponent(0.5) == pytest.approx(0.61120159320355, abs=1e-13)


def test_a_peaked_wave_in_closed_form():
    """With the kernel exp(-|x|)/2 the highest wave has a corner, and is a catenary."""
    wave = stvlib.highest_wave(stvlib.Equation("1/(1 + k^2)", "u^2/2"), 2 * np.pi, 2**14)
    c, x = float(wave.speed), wave.x.values[100:]
    rise = (np.cosh((np.pi - x) / 2) - np.cosh(np.pi / 2)) / (np.cosh(np.pi / 2) - 1)
    assert wave.profile.values[100:] == pytest.approx(c + float(wave.height) * rise, abs=1e-5)
    assert_covered(wave, crest_exponent=1)
    slope = wave.limit_height * np.sinh(np.pi / 2) / (2 * np.cosh(np.pi / 2) - 2)
    assert_covered(wave, crest_constant=float(slope))


def test_a_trough_can_be_the_singular_point():
    wave = stvlib.highest_wave(stvlib.Equation("sqrt(tanh(k)/k)", "-3/4*u^2"), 2 * np.pi, 2**16)
    assert wave.speed == pytest.approx(EXPECTED["speed"], abs=1e-6)
    assert wave.crest_exponent == pytest.approx(0.5, abs=0.005)


def test_kdv_has_no_highest_wave():
    with pytest.raises(stvlib.InputError, match="no highest wave"):
        stvlib.highest_wave(stvlib.equation("kdv"), 2 * np.pi)


def test_a_smooth_kernel_gives_a_corner():
    wave = stvlib.highest_wave(stvlib.Equation("sech(k)", "u^2"), 5, 2**14)
    assert wave.crest_exponent == pytest.approx(1, abs=1e-9)
    assert wave.limit_speed == pytest.approx(float(wave.speed), abs=1e-7)


@pytest.mark.parametrize(
    ("s", "wavelength", "n"),
    [(0.9, 2 * np.pi, 2**16), (0.2, 2 * np.pi, 2**16), (0.1, 3, 2**13), (0.6, 40, 2**12)],
)
def test_the_law_of_a_cusp(s, wavelength, n):
    wave = stvlib.highest_wave(bessel(s), wavelength, n)
    assert_covered(wave, crest_exponent=s, crest_constant=cusp_constant(s), decay_exponent=1 + s)
    assert wave.crest_exponent_error < 1e-5
    assert wave.crest_constant_error < 1e-3 * wave.crest_constant
    assert wave.crest_log_power == 0
    assert residual(wave, lambda k: (1 + k**2) ** (-s / 2), lambda u: u**2 / 2) < 1e-11
    assert (np.diff(wave.profile) < 1e-12).all()
    assert wave.profile[0] < wave.speed < 1
    assert abs(wave.speed - wave.limit_speed) < np.ptp(wave.speed_by_level.values[-4:])


@pytest.mark.parametrize("s", [0.99, 1, 1.01, 1.3, 3])
def test_the_crest_on_either_side_of_order_one(s):
    wave = stvlib.highest_wave(bessel(s), 5, 256)
    assert_covered(wave, crest_exponent=min(s, 1), decay_exponent=1 + min(s, 1))
    assert wave.crest_exponent_error < 0.02
    assert wave.crest_log_power == (s == 1)
    if s <= 1:
        assert_covered(wave, crest_constant=cusp_constant(s) if s < 1 else 1 / np.pi)
    assert wave.crest_constant_error < 0.05 * wave.crest_constant


@pytest.mark.parametrize("seed", range(4))
def test_seeded_cusps_with_other_fluxes_and_frames(seed):
    s, cubic, frame, level = np.random.default_rng(seed).uniform([0.15, 0, -2, 0], [0.95, 1, 2, 1])
    equation = stvlib.Equation(f"{frame} + (1 + k^2)^(-{s}/2)", f"u^2/2 + {cubic}*u^3/6")
    wave = stvlib.highest_wave(equation, 2.0**seed, 2**12, "mean", level=level)
    curvature = np.sqrt(1 + 2 * cubic * (float(wave.limit_speed) - frame))
    assert_covered(wave, crest_exponent=s, crest_constant=cusp_constant(s) / curvature)
    assert abs(wave.speed - wave.limit_speed) < np.ptp(wave.speed_by_level.values[-4:])


def test_the_reduced_ostrovsky_wave_is_a_parabola():
    wave = stvlib.highest_wave(stvlib.Equation("1/k^2", "u^2/2"), 2 * np.pi, 2**12, "mean")
    speed, height = np.pi**2 / 9, np.pi**2 / 6
    assert_covered(wave, speed=speed, height=height, limit_speed=speed, limit_height=height)
    assert_covered(wave, crest_exponent=1, crest_constant=np.pi / 3)
    assert wave.limit_speed_error < 1e-9


def test_the_burgers_hilbert_crest_is_logarithmic():
    wave = stvlib.highest_wave(stvlib.Equation("1/|k|", "u^2/2"), 2 * np.pi, 2**14, "mean")
    assert abs(wave.limit_speed - 1.110412) < 1e-5 + wave.limit_speed_error < 1.001e-5
    assert abs(wave.speed - wave.limit_speed) < 2e-7
    assert wave.crest_log_power == 1
    assert_covered(wave, crest_exponent=1, crest_constant=1 / np.pi)


def test_an_odd_flux_is_singular_at_crest_and_trough():
    wave = stvlib.highest_wave(stvlib.Equation("sqrt(tanh(k)/k)", "u^3"), 2 * np.pi, 2**15)
    top = np.sqrt(float(wave.limit_speed) / 3)
    assert_covered(wave, limit_height=2 * top, crest_constant=cusp_constant(0.5) / (6 * top))
    assert abs(wave.speed - wave.limit_speed) < 1e-5


def test_a_singular_trough_held_at_its_level():
    wave = stvlib.highest_wave(
        stvlib.Equation("-sqrt(tanh(k)/k)", "u^2"), 3, 512, "minimum", level=0.2
    )
    assert_covered(wave, limit_speed=0.4, speed=0.4)
    assert wave.speed_error < 1e-9


def test_a_condition_on_the_nodes_has_a_law_but_no_limit():
    wave = stvlib.highest_wave(bessel(0.9), 2 * np.pi, 1024, lambda profile, speed, b: b)
    assert_covered(wave, crest_exponent=0.9, crest_constant=cusp_constant(0.9))
    assert_covered(wave, speed=float(stvlib.highest_wave(bessel(0.9), 2 * np.pi, 128).limit_speed))
    assert "limit_speed" not in wave


def test_a_fit_on_the_grid_alone_claims_no_error(monkeypatch):
    def fail(*arguments):
        raise ConvergenceError("it failed")

    monkeypatch.setattr(graded, "solve", fail)
    with pytest.warns(stvlib.ResolutionWarning, match="unknown error"):
        wave = stvlib.highest_wave(WHITHAM, 2 * np.pi, 2**12)
    assert np.isnan(wave.crest_exponent_error)
    assert_covered(wave, speed=EXPECTED["speed"], height=EXPECTED["height"])


def test_the_kernel_of_a_bessel_potential():
    """1/sqrt(1 + k^2) is the transform of K0/pi."""
    kernel = Kernel(lambda modes: (1 + modes**2) ** -0.5, 12)
    z = np.array([1e-100, 1e-20, 1e-3, 0.5, 3])
    exact = k0(np.abs(z[:, None] + 2 * np.pi * np.arange(-8, 9))).sum(axis=1) / np.pi
    assert np.diff(kernel(z)) == pytest.approx(np.diff(exact), rel=1e-11)


def test_two_methods_agree_on_the_highest_solitary_wave(whitham):
    found = highest_solitary([whitham])
    assert found.speed == pytest.approx(1.226965, abs=2e-6)
    assert found.height == pytest.approx(float(found.speed) / 1.5, abs=1e-11)
    assert found.speed == pytest.approx(float(found.clausen_speed), abs=1e-10)
    assert found.height == pytest.approx(float(found.clausen_height), abs=1e-10)
    assert max(found.speed_error, found.height_error) < 1e-10
