"""Euler's waves against published values, closed forms and expansions.

The speeds and crests are those of Clamond and Dutykh's SSGW, or of a dense calculation.
"""

import numpy as np
import pytest
from numpy import inf, pi

import stvlib
from stvlib import compute_branch, compute_wave, equation, evaluate, solitary_wave
from stvlib.datasets import wave_at

WATER = equation("euler")
DEEP = equation("euler", depth=inf)
CAPILLARY = equation("euler", depth=inf, gravity=0, tension=1)


@pytest.fixture(scope="module")
def deep():
    return compute_branch(DEEP, 2 * pi)


@pytest.fixture(scope="module")
def crapper():
    return compute_branch(CAPILLARY, 2 * pi)


@pytest.mark.parametrize(
    ("depth", "wavelength", "height", "speed", "crest"),
    [
        (1, 2 * pi, 0.4, 0.9125134701048, 0.254683003692),
        (1, 2 * pi, 0.6, 0.9573523397630, 0.431605850709),
        (1, 20, 0.5, 1.1069283438347, 0.421137872307),
        (inf, 2 * pi, 0.10 * 2 * pi, 1.0505584733550, 0.371744226687),
        (inf, 2 * pi, 0.13 * 2 * pi, 1.0854488407124, 0.523458692033),
        (inf, 2 * pi, 0.14 * 2 * pi, 1.09261490344, 0.58970377672),
    ],
)
def test_published_waves(depth, wavelength, height, speed, crest):
    wave = compute_wave(equation("euler", depth=depth), wavelength, height)
    assert float(wave.speed) == pytest.approx(speed, abs=1e-10)
    assert evaluate(wave, 0) == pytest.approx(crest, abs=1e-10)
    assert abs(float(wave["mean"])) < 1e-13
    assert wave.bernoulli_error < 1e-9


def test_the_wave_beside_which_the_systems_are_tabulated():
    wave = compute_wave(WATER, 2 * pi, 0.2, "mean")
    assert (float(wave.speed), evaluate(wave, 0)) == pytest.approx(
        (0.88275021, 0.11364588), abs=1e-8
    )


def test_the_extrema_of_energy_and_speed(deep):
    events = [event for event in deep.event.values if event]
    assert events == ["max_energy", "turning_point", "min_energy", "turning_point", "near_limit"]
    fullest, fastest = wave_at(deep, "max_energy"), wave_at(deep, "turning_point")
    assert float(fullest.height) / (2 * pi) == pytest.approx(0.13660355, abs=1e-8)
    assert float(fastest.height) / (2 * pi) == pytest.approx(0.1387532, abs=1e-7)
    assert float(fastest.speed) == pytest.approx(1.09295138405, abs=1e-10)
    assert fullest.energy == deep.energy.max()


def test_a_gravity_branch_ends_resolved_near_the_limit(deep):
    assert deep.stop_reason == "near_limit"
    assert deep.resolved.all()
    assert deep.bernoulli_error.max() < 1e-8
    assert 0.1410 < deep.height[-1] / (2 * pi) < deep.limiting_height / (2 * pi)
    assert float(deep.limiting_height) / (2 * pi) == pytest.approx(0.1410633, abs=4e-7)
    assert deep.limiting_height_error < 1e-6
    # The crest nears a corner of 120 degrees, and overshoots it by less than 0.4 on each side.
    slopes = evaluate(deep.isel(step=-1), np.geomspace(1e-4, 1, 200), 1)
    assert 30 < np.degrees(np.arctan(-slopes.min())) < 30.4


def test_height_over_wavelength_of_0_1410_is_reached_and_stays_on_a_finer_grid():
    wave = compute_wave(DEEP, 2 * pi, 0.1410 * 2 * pi)
    assert wave.resolved
    assert wave.sizes["x"] <= 8192
    finer = stvlib.refine(wave, 4 * wave.sizes["x"])
    assert float(finer.speed) == pytest.approx(float(wave.speed), abs=1e-11)
    assert finer.bernoulli_error < 1e-9


@pytest.mark.long
def test_a_height_above_the_limit_is_refused_with_the_limit():
    with pytest.raises(stvlib.ConvergenceError, match=r"14\.1063.*0\.141063.*none is higher"):
        compute_wave(equation("euler", depth=inf, gravity=9.81), 100, 15)
    with pytest.raises(stvlib.ConvergenceError, match="so near to it are not computed"):
        compute_wave(DEEP, 1, 0.14105)


def test_crappers_waves(crapper):
    height = crapper.height.values[:, None]
    a = height / (4 + np.hypot(4, height))  # from height = 8 a/(1 - a^2)
    assert crapper.speed.values**2 == pytest.approx(((1 - a**2) / (1 + a**2))[:, 0], abs=1e-11)
    u = crapper.x.values
    exact = u + 4j * a * np.exp(-1j * u) / (1 - a * np.exp(-1j * u))
    assert crapper.position.values == pytest.approx(exact.real, abs=1e-10)
    assert np.ptp(crapper.profile.values - exact.imag, axis=1).max() < 1e-10


def test_a_capillary_branch_ends_where_the_wave_touches_itself(crapper):
    assert crapper.stop_reason == crapper.event.values[-1] == "self_contact"
    assert float(crapper.height[-1]) / (2 * pi) == pytest.approx(0.7297642258, abs=1e-10)
    with pytest.raises(stvlib.ConvergenceError, match=r"4\.585244.*touches itself"):
        compute_wave(CAPILLARY, 2 * pi, 5)


@pytest.mark.parametrize(("depth", "tension"), [(inf, 0.4), (inf, 0.5), (3, 0.7)])
def test_gravity_capillary_waves_touch_themselves_and_no_earlier(depth, tension):
    """With 0.4 and 0.5 the trough that closes is not at half a wavelength."""
    branch = compute_branch(equation("euler", depth=depth, tension=tension), 2 * pi)
    assert branch.stop_reason == "self_contact"
    assert "branch_point" not in branch.event
    assert branch.bernoulli_error.max() < 1e-8

    def narrowest(step):
        wave = stvlib.refine(branch.isel(step=step), 512)
        z = wave.position.values + 1j * wave.profile.values
        z = np.concatenate([-z[::-1].conj(), z, 2 * pi - z[::-1].conj()])
        arc = np.cumsum(np.abs(np.diff(z, prepend=z[0])))
        apart = np.abs(arc[:, None] - arc) > 0.1
        return np.abs(z[:, None] - z)[apart].min(), np.diff(arc).max()

    gap, spacing = narrowest(-1)
    assert gap < min(spacing, narrowest(-4)[0] / 2)


def test_a_capillary_branch_on_shallow_water_ends_near_the_bed():
    branch = compute_branch(equation("euler", depth=2, gravity=0, tension=1), 4 * pi)
    assert branch.stop_reason == "near_bed"
    assert evaluate(branch.isel(step=-1), 2 * pi) == pytest.approx(-1.98, abs=1e-10)


def stokes_speed(epsilon, depth):
    """To fifth order in epsilon = k height/2, for k = g = 1 (Fenton 1985)."""
    s = 1 / np.cosh(2 * depth)
    fourth = np.polyval([146, -71, -400, -116, 32, 4], s) / (32 * (1 - s) ** 5)
    series = 1 + epsilon**2 * (2 + 7 * s**2) / (4 * (1 - s) ** 2) + epsilon**4 * fourth
    return np.sqrt(np.tanh(depth)) * series


@pytest.mark.parametrize("depth", [1, 2, inf])
def test_the_fifth_order_speed_is_off_at_sixth_order(depth):
    water = equation("euler", depth=depth)
    errors = [
        float(compute_wave(water, 2 * pi, 2 * epsilon).speed) - stokes_speed(epsilon, depth)
        for epsilon in (0.04, 0.02)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(6, abs=0.1)


def test_the_fifth_order_profile_is_off_at_sixth_order():
    by_order = [
        [1, 0, 0, 0, 0],
        [0, 1 / 2, 0, 0, 0],
        [-3 / 8, 0, 3 / 8, 0, 0],
        [0, 1 / 3, 0, 1 / 3, 0],
        [-422 / 384, 0, 297 / 384, 0, 125 / 384],
    ]
    errors = []
    for epsilon in (0.04, 0.02):
        found = stvlib.coefficients(compute_wave(DEEP, 2 * pi, 2 * epsilon)).values.copy()
        found[1:6] -= epsilon ** np.arange(1, 6) @ by_order
        errors.append(np.abs(found).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(6, abs=0.1)


def test_the_solitary_wave_of_speed_1_1():
    wave = solitary_wave(WATER, 1.1)
    assert evaluate(wave, 0) == pytest.approx(0.2127635973949, abs=1e-11)
    assert wave.truncation_error < 1e-11


def test_a_steep_solitary_wave_meets_starrs_identity():
    """3 V = (c^2 - g d) M, where V is the potential energy and M the excess of mass."""
    gravity, depth = 9.81, 5
    wave = solitary_wave(equation("euler", depth=depth, gravity=gravity), height=0.75 * depth)
    potential, mass = gravity * wave.l2_norm**2 / 2, wave["mean"] * wave.wavelength
    assert float(3 * potential / mass) == pytest.approx(
        float(wave.speed) ** 2 - gravity * depth, rel=1e-10
    )
    assert float(wave.impulse) == pytest.approx(float(wave.speed * mass), rel=1e-10)
    assert wave.truncation_error < 1e-10


@pytest.mark.parametrize(("tension", "speed"), [(0.5, 0.9), (0.2, 0.92)])
def test_solitary_waves_of_depression(tension, speed):
    wave = solitary_wave(equation("euler", tension=tension), speed, polarity="depression")
    assert evaluate(wave, 0) < -0.04
    assert abs(evaluate(wave, wave.wavelength / 3)) < 1e-8
    assert wave.bernoulli_error < 1e-11


def test_a_very_long_wave_is_a_solitary_wave_on_a_lower_level():
    wave = compute_wave(WATER, 1000, 0.3)
    depth = 1 + evaluate(wave, 500)
    alone = solitary_wave(equation("euler", depth=depth), height=0.3)
    x = np.linspace(0, 20, 41)
    assert evaluate(wave, x) - (depth - 1) == pytest.approx(evaluate(alone, x), abs=1e-9)
