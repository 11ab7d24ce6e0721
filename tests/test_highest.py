import mpmath
import numpy as np
import pytest

import stvlib
from stvlib.waves import clausen

WHITHAM = stvlib.equation("whitham")
# From the proof of Enciso, Galant, Gomez-Serrano and Vergara, in this scaling.
EXPECTED = {
    "speed": 0.7683083,
    "height": 0.7769607,
    "crest_exponent": 0.5,
    "crest_constant": 4 / 3 * np.sqrt(np.pi / 8),
    "decay_exponent": 1.5,
}


def test_whitham_on_a_million_nodes():
    wave = stvlib.highest_wave(WHITHAM, 2 * np.pi, n=2**20)
    for name, value in EXPECTED.items():
        assert wave[name] == pytest.approx(
            value, abs=5e-7 if name in ("speed", "height") else 0.01 * value
        )
    assert wave.speed == pytest.approx(0.7683083739, abs=1e-9)
    assert wave.speed_error < 1e-6


@pytest.mark.parametrize("n", [2**13, 20_000, 2**15, 2**16, 2**17])
def test_error_estimates_hold(n):
    wave = stvlib.highest_wave(WHITHAM, 2 * np.pi, n)
    assert wave.sizes["x"] == n
    for name, value in EXPECTED.items():
        assert abs(wave[name] - value) < wave[f"{name}_error"]


def test_the_singular_basis_beats_the_grid():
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
    assert wave.crest_exponent == pytest.approx(1, abs=0.01)
    assert "limit_speed" not in wave


def test_a_trough_can_be_the_singular_point():
    wave = stvlib.highest_wave(stvlib.Equation("sqrt(tanh(k)/k)", "-3/4*u^2"), 2 * np.pi, 2**16)
    assert wave.speed == pytest.approx(EXPECTED["speed"], abs=1e-6)
    assert wave.crest_exponent == pytest.approx(0.5, abs=0.005)


def test_kdv_has_no_highest_wave():
    with pytest.raises(stvlib.InputError, match="no highest wave"):
        stvlib.highest_wave(stvlib.equation("kdv"), 2 * np.pi)


def test_a_smooth_kernel_gives_a_corner():
    wave = stvlib.highest_wave(stvlib.Equation("sech(k)", "u^2"), 5, 2**14)
    assert wave.crest_exponent == pytest.approx(1, abs=0.02)
    assert "limit_speed" not in wave
