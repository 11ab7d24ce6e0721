"""Solitary and highest waves of systems."""

import numpy as np
import pytest

import stvlib


def sech2(x):
    return np.cosh(np.minimum(np.abs(x), 300)) ** -2.0


@pytest.mark.parametrize("c", [1 + 1e-6, 1.3, 4.0, -1.0])
def test_bbm(c):
    wave = stvlib.solitary_wave(stvlib.equation("bbm"), c)
    exact = 2 * (c - 1) * sech2(np.sqrt(6 * (1 - 1 / c)) * wave.x / 2)
    assert np.abs(wave.profile - exact).max() <= wave.truncation_error < 1e-8 * wave.height


@pytest.mark.parametrize("c", [1.1, -2.0])
def test_serre_green_naghdi(c):
    wave = stvlib.solitary_wave(stvlib.equation("serre_green_naghdi"), c)
    eta = (c * c - 1) * sech2(np.sqrt(3 * (c * c - 1)) * wave.x.values / (2 * c))
    assert wave.profiles.values == pytest.approx(np.array([eta, c * eta / (1 + eta)]), abs=1e-11)


@pytest.mark.parametrize(("kappa", "height"), [(0.5, 1.0), (0.05, 1.5)])
def test_camassa_holm(kappa, height):
    wave = stvlib.solitary_wave(stvlib.equation("camassa_holm", kappa=kappa), height=height)
    assert wave.speed == pytest.approx(height + 2 * kappa, abs=1e-10)


def test_bona_smith():
    system = stvlib.equation("abcd", a=0, b="8/33", c="-5/33", d="8/33")
    wave = stvlib.solitary_wave(system, height=1)
    eta = sech2(0.642261628933256 * wave.x.values)
    assert wave.speed == pytest.approx(5 / (2 * np.sqrt(3)), abs=1e-11)
    assert wave.profiles.values == pytest.approx(np.outer([1, np.sqrt(3) / 2], eta), abs=1e-11)


def rough(x):
    return 6 * sech2(x) - 10 * sech2(x) ** 2, 7 * sech2(x)


X = np.linspace(0, 50, 400, endpoint=False)


@pytest.mark.parametrize(
    "guess",
    [
        rough,
        lambda x: dict(zip(["eta", "u"], rough(x), strict=True)),
        {"eta": lambda x: rough(x)[0], "u": lambda x: rough(x)[1]},
        np.array(rough(np.minimum(X, 50 - X))),
        lambda x: 7.2 * sech2(0.95 * x) - 11 * sech2(0.95 * x) ** 2,
    ],
    ids=["pair", "function of a mapping", "mapping", "samples", "first field"],
)
def test_chens_wave_from_a_guess(guess):
    wave = stvlib.compute_wave(stvlib.equation("abcd"), 50, speed=2.5, guess=guess)
    s = sech2(3 * wave.x.values / np.sqrt(10))
    exact = np.array([15 / 4 * (2 * s - 3 * s**2), 15 / 2 * s])
    assert wave.profiles.values == pytest.approx(exact, abs=1e-10)


def test_bad_guesses():
    for guess, message in ({"h": X}, "'h' is no field"), ({"u": X}, "lacks the first field"):
        with pytest.raises(stvlib.InputError, match=message):
            stvlib.compute_wave(stvlib.equation("abcd"), 50, 1, guess=guess)


def test_a_wave_is_a_guess_for_another_system():
    near = stvlib.compute_wave(stvlib.equation("hur_pandey"), 2 * np.pi, 0.25, "mean")
    wave = stvlib.compute_wave(stvlib.equation("dinvay"), 2 * np.pi, 0.2, "mean", guess=near)
    assert wave.speed == pytest.approx(0.8767039052902, abs=1e-12)


def test_a_pulse_without_linear_dispersion():
    """The equal-width equation."""
    wave = stvlib.solitary_wave(stvlib.System("u_t + u*u_x = u_xxt"), height=2)
    assert wave.speed == pytest.approx(2 / 3, abs=1e-12)
    assert wave.profile.values == pytest.approx(2 * sech2(wave.x.values / 2), abs=1e-11)


def test_a_cubic_flux_has_both_polarities():
    wave = stvlib.solitary_wave(
        stvlib.System("u_t + u_x + u^2*u_x = u_xxt"), 2, polarity="depression"
    )
    exact = -np.sqrt(6 * sech2(wave.x.values / np.sqrt(2)))
    assert wave.profile.values == pytest.approx(exact, abs=1e-11)


def test_wave_packets_agree_with_the_scalar_ones():
    symbol = "sqrt((1 + k^2/5)*tanh(k)/k)"
    system = stvlib.System("u_t + 3/2*u*u_x + K(u)_x; w_t - 5*w_x + u*u_x", {"K": symbol})
    ours, theirs = (
        stvlib.solitary_wave(model, 0.92, polarity="depression")
        for model in (system, stvlib.Equation(symbol, "3/4*u^2"))
    )
    x = np.linspace(0, 10, 50)
    assert stvlib.evaluate(ours, x) == pytest.approx(stvlib.evaluate(theirs, x), abs=1e-10)


def test_pulses_that_do_not_exist():
    with pytest.raises(stvlib.InputError, match="resonates"):
        stvlib.solitary_wave(stvlib.equation("hur_pandey"), 0.5)
    with pytest.raises(stvlib.InputError, match="polarity"):
        stvlib.solitary_wave(stvlib.equation("hur_pandey"), 1.1, polarity="depression")
    with pytest.raises(stvlib.InputError, match="linear waves of family 1"):
        stvlib.solitary_wave(
            stvlib.System(
                "a_t + a_x + a*a_x - a_xxt; b_t + K(b)_x + a*a_x", {"K": "1.1/(1 + k^2)"}
            ),
            1.05,
            family=2,
        )
    with pytest.raises(stvlib.ConvergenceError, match="end in a highest wave"):
        stvlib.solitary_wave(stvlib.equation("whitham_boussinesq"), 1.5)


def test_the_highest_whitham_boussinesq_wave():
    wave = stvlib.highest_wave(stvlib.equation("whitham_boussinesq"), 2 * np.pi, 1024)
    c = float(wave.speed)
    assert stvlib.evaluate(wave, 0, field="u") == pytest.approx((1 - 3**-0.5) * c, abs=1e-4)
    assert (wave.crest_exponent, wave.crest_log_power) == (1, 1)
    # Near the crest, sqrt(3) c (u(0) - u)^2/2 balances K, and eta = c u - u^2/2.
    assert abs(wave.crest_constant - 1 / (3 * np.pi)) < wave.crest_constant_error < 0.03
    finer = stvlib.highest_wave(stvlib.equation("whitham_boussinesq"), 2 * np.pi, 2**15)
    assert abs(wave.limit_speed - finer.speed) < wave.limit_speed_error < 1e-4
    assert abs(wave.speed - finer.speed) < wave.speed_error < 1e-4


def test_the_highest_camassa_holm_wave_is_the_periodic_peakon():
    wave = stvlib.highest_wave(stvlib.equation("camassa_holm"), 2 * np.pi, 2**14, "mean")
    crest = np.pi / 2 / np.tanh(np.pi)  # of u + kappa, which has the mean 1/2
    exact = {"speed": crest - 0.5, "height": crest * (1 - 1 / np.cosh(np.pi))}
    for name, value in exact.items():
        assert abs(wave[f"limit_{name}"] - value) < wave[f"limit_{name}_error"] < 3e-4
        assert abs(wave[name] - value) < wave[f"{name}_error"] < 1e-3
    assert (wave.crest_exponent, wave.crest_log_power) == (1, 0)
    assert abs(wave.crest_constant - np.pi / 2) < wave.crest_constant_error < 0.2


@pytest.mark.long
@pytest.mark.parametrize("symbol", ["sqrt(tanh(k)/k)", "(1 + k^2)^-0.45", "(1 + k^2)^-0.7"])
def test_the_errors_of_a_highest_wave_cover_the_graded_mesh(symbol):
    system = stvlib.System("u_t + u*u_x + K(u)_x; w_t - 5*w_x + u*u_x", {"K": symbol})
    ours = stvlib.highest_wave(system, 2 * np.pi, 2**14)
    exact = stvlib.highest_wave(stvlib.Equation(symbol, "u^2/2"), 2 * np.pi, 1024)
    for name in ("limit_speed", "limit_height", "crest_exponent", "crest_constant"):
        assert abs(ours[name] - exact[name]) < ours[f"{name}_error"]


def test_a_peakon_far_above_the_end_of_the_default_branch():
    wave = stvlib.highest_wave(stvlib.equation("degasperis_procesi"), 2 * np.pi, 256, "minimum")
    kappa = stvlib.equation("degasperis_procesi").parameters["kappa"]
    assert abs(wave.limit_speed - kappa * (np.cosh(np.pi) - 1)) < wave.limit_speed_error < 1e-6


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [
        ("dinvay", stvlib.InputError, "no highest wave"),
        ("hur_pandey", stvlib.ConvergenceError, "No highest wave was found"),
        ("bbm", stvlib.InputError, "no highest wave"),
    ],
)
def test_systems_without_a_highest_wave(name, error, message):
    with pytest.raises(error, match=message):
        stvlib.highest_wave(stvlib.equation(name), 2 * np.pi, 256)


@pytest.mark.parametrize(
    ("text", "symbol", "flux", "speed"),
    [
        ("M(u)_t + M(u_xx + u*abs(u)^3.9)_x", "-k^2", "u*abs(u)^3.9", 1),
        ("u_t - u_xxt + (u_xx + u*|u|^5)_x = (u_xx + u*|u|^5)_xxx", "-k^2", "u*|u|^5", 1),
        ("u_t + (u_xx + u^3)_x; v_t - 2*v_x + u_x", "-k^2", "u^3", 1),
        ("M(u)_t + M(u^2 + u_xx + u_xxxx)_x", "k^4 - k^2", "u^2", -1),
    ],
)
def test_an_equation_in_disguise_has_the_same_pulse(text, symbol, flux, speed):
    models = stvlib.System(text, {"M": "1 + k^2"}), stvlib.Equation(symbol, flux)
    ours, theirs = (stvlib.evaluate(stvlib.solitary_wave(m, speed), [0, 1, 3]) for m in models)
    assert ours == pytest.approx(theirs, abs=1e-10)
