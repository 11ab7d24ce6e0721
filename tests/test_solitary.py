import warnings

import numpy as np
import pytest
from reference import interpolate, residual, whitham_symbol

import stvlib
from stvlib.waves.branches import grids
from stvlib.waves.solitary import petviashvili

BENJAMIN, KDV, WHITHAM = map(stvlib.equation, ("benjamin", "kdv", "whitham"))
GARDNER = stvlib.Equation("-k^2", "3*u^2 - 2*u^3")


def distance(wave, exact):
    return float(np.abs(wave.profile - exact(wave.x)).max())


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


@pytest.mark.parametrize("gap", [1e-3, 1e-7, 1e-9])
def test_a_low_kdv_wave_needs_no_more_nodes(gap):
    wave = stvlib.solitary_wave(KDV, 1 + gap)
    gap = float(wave.speed) - 1
    error = distance(wave, lambda x: 2 * gap / np.cosh(np.sqrt(1.5 * gap) * x) ** 2)
    assert error <= wave.truncation_error < 1e-14
    assert wave.sizes["x"] <= 1024


@pytest.mark.parametrize("gap", [1e-5, 1e-6, 1e-9])
def test_a_low_whitham_wave_is_kdvs(gap):
    wave = stvlib.solitary_wave(WHITHAM, 1 + gap)
    assert wave.height == pytest.approx(2 * gap, rel=1e-5)
    assert (
        distance(wave, lambda x: 2 * gap / np.cosh(np.sqrt(1.5 * gap) * x) ** 2)
        < 3 * gap**2 + 1e-15
    )
    assert wave.sizes["x"] <= 1024


def test_weak_dispersion_gives_a_narrow_core_and_an_algebraic_tail():
    equation = stvlib.equation("fractional_kdv", alpha=0.4)
    with pytest.warns(stvlib.ResolutionWarning, match="tails are cut off"):
        wave = stvlib.solitary_wave(equation, 2)
    assert residual(wave, lambda k: 1 - k**0.4, lambda u: u**2 / 2) < 1e-9
    # Pohozaev's identity, which only holds on the whole line.
    squares, cubes = (float((wave.profile**p).sum()) for p in (2, 3))
    assert squares / cubes == pytest.approx((1 - 1 / 1.2) / 2, rel=3e-2)
    assert wave.truncation_error < 1e-2 * wave.height


def test_the_error_holds_for_slow_tails():
    equation = stvlib.equation("fractional_kdv", alpha=0.5)
    with pytest.warns(stvlib.ResolutionWarning, match="cuts off"):
        short = stvlib.solitary_wave(equation, 2, 16)
    long, x = stvlib.solitary_wave(equation, 2, 256), [0, 0.1, 1, 8]
    error = np.abs(stvlib.evaluate(long, x) - stvlib.evaluate(short, x)).max()
    assert error < short.truncation_error < 3 * error


@pytest.mark.parametrize("lack", [1e-3, 1e-6, 1e-10])
def test_the_flat_topped_gardner_wave(lack):
    wave = stvlib.solitary_wave(GARDNER, c := 1 - lack)
    error = distance(wave, lambda x: c / (1 + np.sqrt(1 - c) * np.cosh(np.sqrt(c) * x)))
    assert error <= wave.truncation_error < 1e-11 + 1e-15 / lack


def test_a_deep_wave_of_nearly_the_linear_speed():
    wave = stvlib.solitary_wave(
        stvlib.Equation("-k^2", "3*u^2 + 2*u^3"), c := 1e-3, polarity="depression"
    )
    root = np.sqrt(1 + c)
    error = distance(
        wave, lambda x: -c / (c / (1 + root) + 2 * root * np.sinh(c**0.5 * x / 2) ** 2)
    )
    assert error <= wave.truncation_error < 1e-10


@pytest.mark.parametrize(
    ("equation", "height", "speed"),
    [
        (KDV, 0.3, 1.15),
        (KDV, 1e-7, 1 + 5e-8),
        (GARDNER, 0.9999, 1 - 1e-8),
        (stvlib.Equation("k^2", "3*u^2"), 2, -4),
        (stvlib.Equation("1/(1 + k^2)", "u^2/2"), 1.2, None),
        (WHITHAM, 0.3, None),
        (stvlib.equation("capillary_whitham", tau=0.2), 0.1, None),
    ],
)
def test_a_wave_by_its_height(equation, height, speed):
    wave = stvlib.solitary_wave(equation, height=height)
    assert wave.height == pytest.approx(height, rel=1e-12)
    if speed:
        assert wave.speed == pytest.approx(speed, abs=1e-11 * height + 1e-15)
    else:
        by_speed = stvlib.solitary_wave(equation, float(wave.speed))
        assert by_speed.height == pytest.approx(height, abs=1e-10)
    assert stvlib.refine(wave, 2 * wave.sizes["x"]).height == pytest.approx(height, rel=1e-7)


def test_a_height_past_the_fastest_whitham_wave():
    wave = stvlib.solitary_wave(WHITHAM, height=0.75)
    assert residual(wave, whitham_symbol, lambda u: 0.75 * u**2) < 1e-12
    assert wave.height == pytest.approx(0.75, abs=1e-12)
    assert stvlib.solitary_wave(WHITHAM, float(wave.speed)).height < 0.69


@pytest.mark.parametrize("given", [{}, {"speed": 1.1, "height": 0.2}, {"height": -1}])
def test_one_positive_height_or_one_speed(given):
    with pytest.raises(stvlib.InputError, match="height"):
        stvlib.solitary_wave(KDV, **given)


@pytest.mark.parametrize(
    ("equation", "given", "reason"),
    [
        (WHITHAM, {"speed": 1.2291}, "speed 1.22904.*highest wave"),
        (WHITHAM, {"height": 0.9}, "height 0.81.*highest wave"),
        (GARDNER, {"speed": 1.1}, "only tend to about speed 1"),
        (stvlib.Equation("0.25/k^2 + k^2", "u^2/(1 + u^2)"), {"speed": 0.5}, "fold to and fro"),
        (GARDNER, {"speed": 1}, "where the waves end"),
        (stvlib.equation("fractional_kdv", alpha=0.33), {"speed": 2}, "Pohozaev"),
        (
            stvlib.Equation("-k^2", "3*u^2 + 2*u^3"),
            {"height": 1, "polarity": "depression"},
            "linear speeds at about height 2",
        ),
    ],
)
def test_there_may_be_none_comes_with_its_reason(equation, given, reason):
    with pytest.raises(stvlib.ConvergenceError, match=f"{reason}.*There may be none"):
        stvlib.solitary_wave(equation, **given)


def test_a_wave_beyond_the_grid_is_not_said_to_be_missing(monkeypatch):
    monkeypatch.setattr(petviashvili, "MAX_NODES", 2**12)
    with pytest.raises(stvlib.ConvergenceError, match=r"too narrow.*may exist all the same"):
        stvlib.solitary_wave(stvlib.equation("fractional_kdv", alpha=0.34), 2)


def test_a_low_packet_has_the_envelope_of_the_cubic_schroedinger_equation():
    """The symbol is 2 + 4 (k - 1)^2 + ... near its least value."""
    wave = stvlib.solitary_wave(stvlib.Equation("1/k^2 + k^2", "u^2/2"), 2 - 1e-3)
    second = 1 / (4 * (4.25 - 2))  # the second harmonic, over the square of the first
    assert wave.height == pytest.approx(2 * np.sqrt(4e-3 / second), rel=0.02)
    assert wave.truncation_error < 1e-11


def test_a_long_packet_by_its_height():
    wave = stvlib.solitary_wave(stvlib.Equation("1/k^2 + k^2", "u^2/2"), height=0.08)
    assert 2 - wave.speed == pytest.approx(0.04**2 / 36, rel=0.01)


def test_a_costly_search_is_given_up(monkeypatch):
    monkeypatch.setattr(grids, "SEARCH_WORK", 1e5)
    with pytest.raises(stvlib.ConvergenceError, match=r"too costly.*may exist all the same"):
        stvlib.solitary_wave(WHITHAM, height=0.8)


def test_ostrovskys_solitary_wave_has_no_mass():
    """Two derivatives of the steady equation leave an ODE, which holds no B and no period."""
    wave = stvlib.solitary_wave(stvlib.Equation("1/k^2 + k^2", "u^2/2"), 1)
    u = np.concatenate([wave.profile, wave.profile[::-1]])
    k = 2 * np.pi / wave.wavelength * np.arange(wave.sizes["x"] + 1)
    misfit = (1 - k**2 + k**4) * np.fft.rfft(u) + k**2 * np.fft.rfft(u**2 / 2)
    assert np.abs(np.fft.irfft(np.where(k < 20, misfit, 0))).max() < 1e-9
    assert wave.height > 1
    assert abs(wave.profile[-1]) + abs(wave["mean"]) < wave.truncation_error < 1e-10


@pytest.mark.parametrize(
    ("symbol", "given"),
    [("1/k^2 - k^2", {"speed": 1}), ("1/|k|", {"speed": -1}), ("1/k^2", {"height": 1})],
)
def test_singular_symbols_without_solitary_waves(symbol, given):
    with pytest.raises(stvlib.InputError, match="This equation has no smooth solitary wave"):
        stvlib.solitary_wave(stvlib.Equation(symbol, "u^2/2"), **given)


@pytest.mark.parametrize("seed", range(24))
def test_the_error_holds_on_short_domains_and_coarse_grids(seed):
    rng = np.random.default_rng(seed)
    gap, widths, n = 10 ** rng.uniform(-6, 1), 10 ** rng.uniform(1, 2), 2 ** rng.uniform(5, 10)
    equation, width, exact = [
        (KDV, (6 * gap) ** -0.5, lambda y: 2 * gap / np.cosh(y / 2) ** 2),
        (stvlib.equation("benjamin_ono"), 1 / gap, lambda y: 4 * gap / (1 + y**2)),
        (stvlib.equation("generalized_kdv"), gap**-0.5, lambda y: np.sqrt(6 * gap) / np.cosh(y)),
    ][seed % 3]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stvlib.ResolutionWarning)
        wave = stvlib.solitary_wave(equation, 1 + gap, widths * width, int(n))
    x = np.linspace(0, wave.wavelength / 2, 2001)
    error = np.abs(interpolate(wave, x) - exact(x / width)).max()
    assert error <= wave.truncation_error < 5 * error + 1e-8 * wave.height


@pytest.mark.parametrize("wavelength", [9, 14.3, 25, 61])
def test_the_error_holds_for_oscillating_tails(wavelength):
    whole = stvlib.solitary_wave(BENJAMIN, -1.55, wavelength=400)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stvlib.ResolutionWarning)
        wave = stvlib.solitary_wave(BENJAMIN, -1.55, wavelength)
    x = wave.x.values[::3]
    error = np.abs(wave.profile.values[::3] - stvlib.evaluate(whole, x)).max()
    assert error <= wave.truncation_error < 3 * error
