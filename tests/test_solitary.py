import numpy as np
import pytest
from reference import interpolate, residual, whitham_symbol

import stvlib

BENJAMIN = stvlib.equation("benjamin")


def test_cadiots_whitham_wave():
    wave = stvlib.solitary_wave(
        stvlib.Equation("sqrt(tanh(k)/k)", "u^2"), speed=1.1, wavelength=100
    )
    assert interpolate(wave, [0]) == pytest.approx(0.15939927701099, abs=1e-12)
    assert wave.l2_norm**2 == pytest.approx(0.06955294052843, abs=1e-12)
    assert (wave.wavelength, wave.integration_constant) == (100, 0)


@pytest.mark.parametrize("wavelength", [None, 20, 300])
@pytest.mark.parametrize(
    ("equation", "speed", "exact"),
    [
        (stvlib.equation("kdv"), 1.5, lambda x: np.cosh(np.sqrt(0.75) * x) ** -2),
        (stvlib.equation("benjamin_ono"), 3, lambda x: 8 / (1 + 4 * x**2)),
        (stvlib.Equation("k^2", "3*u^2"), -4, lambda x: -2 / np.cosh(x) ** 2),
        (stvlib.Equation("-k^2", "u*|u|^0.5"), 4, lambda x: 25 / np.cosh(x / 2) ** 4),
    ],
)
def test_closed_forms_lie_within_the_error_estimate(equation, speed, exact, wavelength):
    wave = stvlib.solitary_wave(equation, speed, wavelength)
    error = np.abs(wave.profile - exact(wave.x)).max()
    assert error <= wave.truncation_error <= 10 * error + 1e-11 * wave.height
    assert wavelength or error < 1e-6


@pytest.mark.parametrize(
    ("cubic", "polarity", "root"), [(2, "elevation", 1), (2, "depression", -1), (-1.98, None, 1)]
)
def test_gardner_waves_by_continuation_in_the_flux(cubic, polarity, root):
    wave = stvlib.solitary_wave(
        stvlib.Equation("-k^2", "3*u^2 + b*u^3", {"b": cubic}), 1, polarity=polarity
    )
    assert (
        np.abs(wave.profile - 1 / (1 + root * np.sqrt(1 + cubic / 2) * np.cosh(wave.x))).max()
        < 1e-11
    )


def test_modified_benjamin_ono_ground_state():
    wave = stvlib.solitary_wave(stvlib.equation("modified_benjamin_ono"), 2)
    assert wave.height == pytest.approx(3.274687, abs=1e-5)
    assert wave.l2_norm**2 == pytest.approx(7.40801, abs=1e-5)


@pytest.mark.parametrize("speed", [-1.6, -1.501])
def test_an_oscillating_benjamin_wave_is_carried_unchanged(speed):
    wave = stvlib.solitary_wave(BENJAMIN, speed, wavelength=200, n=2048)
    assert np.count_nonzero(np.diff(np.sign(wave.profile))) >= 8
    run = stvlib.evolve(BENJAMIN, wave, times=[12.5 / abs(speed)])
    moved = np.roll(run.u[0].values, 4096 // 16)
    assert moved[:300] == pytest.approx(interpolate(wave, run.x.values[:300]), abs=1e-5)


def test_a_whitham_wave_near_the_highest():
    wave = stvlib.solitary_wave(stvlib.equation("whitham"), 1.228)
    assert residual(wave, whitham_symbol, lambda u: 0.75 * u**2) < 1e-12
    assert 0.6 < wave.profile.max() < 2 * 1.228 / 3


@pytest.mark.parametrize(
    ("name", "speed"),
    [("kdv", 0.9), ("kdv", 1), ("whitham", 0.5), ("benjamin", 2), ("benjamin", -1.4999999)],
)
def test_a_resonant_speed_is_refused(name, speed):
    with pytest.raises(stvlib.InputError, match="resonates with linear waves"):
        stvlib.solitary_wave(stvlib.equation(name), speed)


def test_waves_that_do_not_exist():
    with pytest.raises(stvlib.InputError, match="polarity"):
        stvlib.solitary_wave(stvlib.equation("kdv"), 2, polarity="depression")
    with pytest.raises(stvlib.ConvergenceError, match="No solitary wave"):
        stvlib.solitary_wave(stvlib.Equation("-k^2", "3*u^2 - 2*u^3"), 1.1)
    with pytest.warns(stvlib.ResolutionWarning, match="cuts off"):
        stvlib.solitary_wave(stvlib.equation("kdv"), 1.5, wavelength=5)
