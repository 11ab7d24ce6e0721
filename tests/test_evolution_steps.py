"""The default method is stable, and its cost follows the job."""

import warnings

import numpy as np
import pytest
from scipy.fft import irfft, rfft

import stvlib
from stvlib.dynamics.evolve import modes_of
from stvlib.numerics import fourier

KDV = stvlib.Equation("-k^2", "3*u^2")


def integrating_factor(symbol, flux, u0, period, end, steps):
    """Classical RK4 behind an integrating factor, on three times the points of u0."""
    size, h = len(u0), end / steps
    k = 2 * np.pi / period * np.arange(1, 3 * size // 2 + 1)
    half = np.append(1, np.exp(-0.5j * h * k * symbol(k)))
    factor = np.append(0, -1j * h * k * (k < 2 / 3 * k[-1]))
    v = np.pad(3 * rfft(u0), (0, size))
    v[size // 2] /= 2
    for _ in range(steps):
        a = factor * rfft(flux(irfft(v)))
        b = factor * rfft(flux(irfft(half * (v + a / 2))))
        c = factor * rfft(flux(irfft(half * v + b / 2)))
        d = factor * rfft(flux(irfft(half * (half * v + c))))
        v = half * (half * (v + a / 6) + (b + c) / 3) + d / 6
    return irfft(v)[::3]


def error(run, exact):
    return (run.u.values[-1, :: run.sizes["x"] // len(exact)] - exact).std() / exact.std()


def soliton(x, t):
    return 0.5 / np.cosh(((x - t) % 80 - 40) / 2) ** 2


def test_every_shorter_step_keeps_a_steady_wave():
    kdv = stvlib.equation("kdv")
    wave = stvlib.compute_wave(kdv, 10, 0.5)
    for dt, most in [(0.4, 1e-9), (0.1, 5e-12), (0.04, 5e-12), (0.02, 5e-12), (0.01, 5e-12)]:
        run = stvlib.evolve(kdv, wave, times=10 / float(wave.speed), dt=dt)
        assert np.abs(run.u[-1] - run.u[0]).max() < most


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("dt", [0.25, 0.11, 0.05])
def test_a_given_step_stays_stable_for_long(sign, dt):
    x, equation = np.arange(256) * 80 / 256, stvlib.Equation(f"{-sign}*k^2", "3*u^2")
    run = stvlib.evolve(equation, sign * soliton(x, 0), 80, 300, dt=dt)
    assert error(run, sign * soliton(x, sign * 300)) < 1e-6


def test_errors_fall_with_the_step_on_rough_data():
    x = np.arange(256) * 50 / 256
    u0, kdv = np.interp(x, [10, 11, 20, 21], [0, 0.1, 0.1, 0]), stvlib.equation("kdv")
    exact = integrating_factor(lambda k: 1 - k**2 / 6, lambda u: 0.75 * u**2, u0, 50, 4, 3000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stvlib.ResolutionWarning)
        errors = [
            error(stvlib.evolve(kdv, u0, 50, 4, dt=dt, tolerance=1e-4), exact)
            for dt in (0.2, 0.08, 0.03, 0.01)
        ]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-4


def test_a_trapezoid_takes_about_the_steps_of_plain_runge_kutta():
    x = np.arange(4096) * 400 / 4096
    u0 = np.interp(x, [85, 86, 98, 99], [0, -0.05, -0.05, 0])
    run = stvlib.evolve(stvlib.equation("kdv"), u0, 400, 50, tolerance=1e-3)
    exact = integrating_factor(lambda k: 1 - k**2 / 6, lambda u: 0.75 * u**2, u0, 400, 50, 1200)
    assert run.steps < 1200
    assert error(run, exact) < 1e-3


EQUATIONS = [
    ("-k^2", "3*u^2", lambda k: -(k**2), lambda u: 3 * u**2),
    ("sqrt(tanh(k)/k)", "u^2/4", lambda k: np.sqrt(np.tanh(k) / k), lambda u: u**2 / 4),
    ("-|k|", "-u^2", lambda k: -k, lambda u: -(u**2)),
    ("k^2/6", "u^3", lambda k: k**2 / 6, lambda u: u**3),
    ("1/k^2 - k^2", "u^2/2", lambda k: 1 / k**2 - k**2, lambda u: u**2 / 2),
]


@pytest.mark.parametrize("seed", range(15))
def test_the_tolerance_holds_on_packets_kinks_and_noise(seed):
    *formulas, symbol, flux = EQUATIONS[seed % 5]
    random, x = np.random.default_rng(seed), np.arange(128) * 40 / 128
    bump = np.exp(-(((x - 20) / random.uniform(1, 2.5)) ** 2))
    noise = irfft(rfft(random.normal(size=128))[:40], 128)
    shape = [
        bump * np.cos(2 * x),
        np.interp(x, [12, 16, 20, 23], [0, 1, 0.7, 0]),
        bump + noise / 50,
    ]
    u0 = 10 ** random.uniform(-2, -0.7) * (shape[seed % 3] - shape[seed % 3].mean())
    end = random.uniform(3, 12)
    run = stvlib.evolve(stvlib.Equation(*formulas), u0, 40, end, tolerance=1e-3)
    assert error(run, integrating_factor(symbol, flux, u0, 40, end, 500)) < 2e-3


@pytest.mark.long
def test_ten_times_the_duration_takes_about_ten_times_the_steps():
    x = np.arange(256) * 80 / 256
    short, long = (stvlib.evolve(KDV, soliton(x, 0), 80, t, tolerance=1e-3) for t in (1e3, 1e4))
    assert long.steps < 15 * short.steps
    assert error(short, soliton(x, 1e3)) < 1e-3
    assert error(long, soliton(x, 1e4)) < 5e-3


@pytest.mark.parametrize("level", [100, -1e4])
def test_a_high_level_costs_no_steps(level):
    equation, x, end = stvlib.Equation("-0.022^2*k^2", "u^2/2"), np.arange(256) / 128, 3.6 / np.pi
    plain = stvlib.evolve(equation, np.cos(np.pi * x), 2, end)
    raised = stvlib.evolve(equation, level + np.cos(np.pi * (x + level * end)), 2, end)
    assert raised.steps == pytest.approx(plain.steps, rel=0.15)
    assert raised.u[-1].values - level == pytest.approx(plain.u[-1].values, abs=1e-5)


@pytest.mark.parametrize(("formula", "flux"), [("u^3", lambda u: u**3), ("sin(u)", np.sin)])
def test_any_flux_on_a_level(formula, flux):
    u0 = 2 + 0.2 * np.cos(np.arange(32) * np.pi / 16)
    run = stvlib.evolve(stvlib.Equation("-k^2", formula), u0, 2 * np.pi, 0.5)
    assert error(run, integrating_factor(lambda k: -(k**2), flux, u0, 2 * np.pi, 0.5, 500)) < 1e-6


def test_the_strip_of_a_soliton_is_pi_and_of_a_pole_its_depth():
    x = np.arange(512) * 80 / 512
    run = stvlib.evolve(KDV, soliton(x, 0), 80, [0, 5])
    assert run.strip_width.values == pytest.approx(np.pi, rel=0.02)
    for repeats in (1, 3):
        u0 = 1 / (np.cosh(0.3) - np.cos(repeats * np.pi * x / 40))
        width = stvlib.evolve(KDV, u0, 2 * np.pi, [0]).strip_width
        assert width.item() == pytest.approx(0.3 / repeats, rel=1e-3)
    assert stvlib.evolve(KDV, np.cos(np.pi * x / 40), 80, [0]).strip_width.isnull().all()


@pytest.mark.parametrize("direction", [1, -1])
def test_a_breaking_wave_is_given_its_time_and_rate(direction):
    """From sin x, Burgers's strip closes at t = 1, like (1 - t)^(3/2)."""
    burgers, x = stvlib.Equation("1e-12*exp(-k)", "u^2/2"), np.arange(64) * np.pi / 32
    times = direction * np.array([0.5, 2])
    with pytest.warns(stvlib.EarlyStopWarning, match=r"narrows like \|T - t\|\^1\.[456]"):
        run = stvlib.evolve(burgers, np.sin(x), 2 * np.pi, times, max_points=1024)
    assert run.strip_width[0] == pytest.approx(np.arccosh(2) - np.sqrt(0.75), rel=0.02)
    assert run.collapse_time == pytest.approx(direction, abs=0.01)
    assert abs(run.collapse_time - direction) < run.collapse_time_error < 0.05
    assert run.collapse_rate == pytest.approx(1.5, abs=0.1)


@pytest.fixture(scope="module")
def collapsing():
    equation = stvlib.equation("modified_benjamin_ono")
    wave = stvlib.compute_wave(equation, 60, speed=2, boundary="minimum")
    return equation, 1.05 * fourier.to_samples(modes_of(wave), 2 * wave.sizes["x"]), 60


def crest(run):
    u = run.u.values[-1]
    return fourier.peak_near(fourier.from_samples(u), 2 * np.pi * u.argmax() / len(u))[1]


@pytest.mark.long
def test_a_collapse_stops_within_its_budget(collapsing):
    with pytest.warns(stvlib.EarlyStopWarning, match="collapsing.*raise max_work.*T = "):
        run = stvlib.evolve(*collapsing, 20, tolerance=1e-3)
    assert run.stop_reason == "blow_up"
    assert 3e8 < run.work < 5e8
    # The inverse of the rms wavenumber, which is smooth, reaches 0 near t = 6.6.
    assert abs(run.collapse_time - 6.6) < run.collapse_time_error < 2
    assert abs(run.collapse_rate - 1) < run.collapse_rate_error < 1
    with pytest.warns(stvlib.EarlyStopWarning, match="aise max_work"):
        sooner = stvlib.evolve(*collapsing, 20, tolerance=1e-3, max_work=1e7)
    assert sooner.work == pytest.approx(1e7, rel=0.05)
    assert sooner.time[-1] < run.time[-1] < 6.6


def test_a_collapse_leaves_a_small_grid_while_the_tolerance_holds(collapsing):
    with pytest.warns(stvlib.EarlyStopWarning, match="no longer resolves"):
        run = stvlib.evolve(*collapsing, 20, tolerance=1e-3, max_points=1024)
    finer = stvlib.evolve(*collapsing, float(run.time[-1]), tolerance=1e-4)
    assert crest(run) > 4.5
    assert crest(run) == pytest.approx(crest(finer), rel=2e-3)


def test_a_steepening_that_dispersion_arrests_is_no_collapse():
    x = np.arange(64) * np.pi / 32
    run = stvlib.evolve(
        stvlib.Equation("-1e-4*k^2", "u^2/2"), np.sin(x), 2 * np.pi, 1.5, tolerance=1e-3
    )
    assert run.stop_reason == "finished"
    assert "collapse_time" not in run.attrs


@pytest.mark.parametrize(
    ("height", "settings", "message"),
    [
        (0.5, {}, r"length 1\.\d+e\+13 needs at least \de\+13 steps.*max_work"),
        (0.5, {"dt": 1.0}, "Lengthen dt"),
        (1e-7, {}, r"length 1\.\d+e\+13 the waves turn.*rounding"),
    ],
)
def test_a_hopeless_length_is_refused(height, settings, message):
    kdv = stvlib.equation("kdv")
    wave = stvlib.compute_wave(kdv, 10, height)
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.evolve(kdv, wave, times=1e12 * 10 / float(wave.speed), **settings)


def test_a_run_that_proves_hopeless_stops_early():
    x = np.arange(64) * np.pi / 32
    with pytest.warns(stvlib.EarlyStopWarning, match="more work than the 1e.12 allowed"):
        run = stvlib.evolve(KDV, np.cos(x) / 5, 2 * np.pi, 3e7, tolerance=1e-8)
    assert run.stop_reason == "out_of_work"
    assert run.work < 1e8
