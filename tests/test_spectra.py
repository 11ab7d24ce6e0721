"""Growth rates away from the paper's waves, and whether their errors hold."""

import warnings

import numpy as np
import pytest
from numpy import pi
from reference import interpolate, whitham_symbol

import stvlib
from benchmarks import growth_rates
from benchmarks.hill import DenseHill, Model, weighted_growth_rate
from stvlib.numerics.newton import newton
from stvlib.waves.datasets.states import restore, wave_dataset
from stvlib.waves.discrete.conditions import at_speed
from stvlib.waves.discrete.layout import MODES

WHITHAM = stvlib.equation("whitham")
FIFTH_ORDER = stvlib.Equation("-k^2 + k^4/4", "u^2")


def rate(wave, *arguments, **keywords):
    found = stvlib.spectrum(wave, *arguments, **keywords)
    peak = found.isel(floquet=int(found.growth_rate.values.argmax()))
    return float(peak.growth_rate), float(peak.growth_rate_error)


def pulse(p, **keywords):
    return stvlib.solitary_wave(stvlib.Equation("-k^2", f"u*abs(u)^{p}"), 1.0, **keywords)


@pytest.mark.parametrize(
    ("p", "expected"), [(4.05, 0.02325724), (4.1, 0.04734152), (5, 0.63450764), (3.9, 0), (1, 0)]
)
def test_a_pulse_has_the_spectrum_of_the_whole_line(p, expected):
    growth, error = rate(pulse(p))
    assert growth == pytest.approx(expected, abs=6e-9)
    assert 0 < error < 1e-7


@pytest.mark.long
def test_the_generalised_kdv_threshold_from_the_spectrum_alone():
    stable, unstable = 3.3, 4.9
    while unstable - stable > 2e-4:
        middle = (stable + unstable) / 2
        verdict = stvlib.spectrum(pulse(middle)).verdict
        assert verdict != "undetermined"
        stable, unstable = (middle, unstable) if verdict == "stable" else (stable, middle)
    assert stable == pytest.approx(4, abs=2e-4)


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
@pytest.mark.parametrize("keywords", [{"wavelength": 12}, {"wavelength": 2000}, {"n": 96}])
def test_neither_the_box_nor_the_exponent_matters_to_a_pulse(keywords):
    found = stvlib.spectrum(pulse(4.1, **keywords), [0, 0.3])
    assert found.growth_rate.values == pytest.approx([0.04734152] * 2, abs=6e-9)


@pytest.mark.long
def test_a_pulse_with_algebraic_tails():
    """Its rate scales with the speed, and a long box sees it if it is fast."""
    equation = stvlib.Equation("-k^1.5", "u^5")
    (first, error), (second, _) = (rate(stvlib.solitary_wave(equation, c, 200)) for c in (1, 2))
    assert second == pytest.approx(2 ** (5 / 3) * first, abs=10 * error)
    model = Model("", "", lambda k: -(k**1.5), None, lambda u: 5 * u**4)
    box, _ = weighted_growth_rate(model, stvlib.solitary_wave(equation, 1, 40), 0, 330)
    assert first == pytest.approx(box, rel=2e-3)
    assert error < 1e-6


def test_a_pair_of_pulses_with_an_embedded_eigenvalue_is_not_called_stable():
    """Bound states alternate between a real eigenvalue and one of negative energy in the
    continuous spectrum (Chugunova and Pelinovsky)."""
    single = stvlib.solitary_wave(stvlib.Equation("-k^2 + k^4", "u^2"), -1.0, 200, 1024)
    problem, state = restore(single)
    verdicts = set()
    for distance in (8.2, 11.8):
        guess = state.copy()
        guess[MODES] *= 2 * np.cos(problem.wavenumber * np.arange(1024) * distance / 2)
        pair = newton(problem, at_speed(problem, -1.0), guess, max_iterations=40)[0]
        wave = wave_dataset(problem, pair).assign(truncation_error=0.0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", stvlib.ResolutionWarning)
            verdicts.add(stvlib.spectrum(wave).verdict.item())
    assert verdicts == {"unstable", "undetermined"}


def test_a_critical_pulse_is_not_called_unstable():
    growth, error = rate(pulse(4))
    assert growth == 0 < error < 1e-6


@pytest.mark.parametrize("modes", ["auto", 17, 128, 300])
def test_more_modes_are_no_worse(modes):
    growth, error = rate(stvlib.compute_wave(FIFTH_ORDER, 2 * pi, 0.01), 0.3675302518, modes)
    assert growth == pytest.approx(3.872497e-5, abs=1e-11)
    assert 0 < error < 1e-13


@pytest.mark.parametrize("height", [1e-3, 1e-4])
def test_the_modulational_band_of_a_low_wave(height):
    """As for the Schroedinger equation, it scales with the height and peaks at 1/sqrt(2)."""
    found = stvlib.spectrum(stvlib.compute_wave(WHITHAM, 2 * pi / 1.15, height), "auto")
    band, scale = found.squeeze("band"), height / 1e-3
    assert found.verdict == "unstable"
    assert band.band_growth_rate == pytest.approx(1.10e-9 * scale**2, rel=0.01)
    assert band.band_peak == pytest.approx(6.65e-5 * scale, rel=0.02)
    assert band.band_lower == 0
    assert band.band_upper == pytest.approx(np.sqrt(2) * float(band.band_peak), rel=0.02)


def test_a_band_that_barely_stands_above_round_off():
    growth, error = rate(stvlib.compute_wave(WHITHAM, 2 * pi / 1.15, 1e-5), "auto")
    assert abs(growth - 1.10e-13) < error + 5e-16 < 0.05 * growth


def test_the_smallest_exponents_give_the_modulation_velocities():
    wave = stvlib.compute_wave(WHITHAM, 2 * pi, 0.45)
    exponents = np.array([1e-13, 1e-9, -1e-6])
    slopes = stvlib.spectrum(wave, exponents).growth_rate.values / np.abs(exponents)
    assert slopes == pytest.approx([0.0352452] * 3, abs=1e-7)


@pytest.mark.parametrize(("height", "verdict"), [(0.390278, "stable"), (0.390280, "unstable")])
def test_the_onset_of_modulational_instability(height, verdict):
    assert stvlib.spectrum(stvlib.compute_wave(WHITHAM, 2 * pi, height), "auto").verdict == verdict


@pytest.mark.parametrize(
    ("height", "expected", "digit"),
    [
        (0.7, 0.370309783, 1e-9),
        (0.72, 0.591891339, 1e-9),
        (0.74, 1.0314007, 1e-7),
        (0.75, 1.48237, 1e-5),
    ],
)
def test_steep_whitham_waves(height, expected, digit):
    growth, error = rate(stvlib.compute_wave(WHITHAM, 2 * pi, height))
    assert growth == pytest.approx(expected, abs=digit)
    assert 0 < error < 1e-8


@pytest.mark.parametrize(("height", "expected"), [(0.6, 0.03619640), (0.66, 0.158039)])
def test_all_exponents_of_steep_whitham_waves(height, expected):
    found = stvlib.spectrum(stvlib.compute_wave(WHITHAM, 2 * pi, height), "auto")
    assert found.growth_rate.max() == pytest.approx(expected, rel=3e-6)
    assert found.band_growth_rate.max() == found.growth_rate.max()
    assert found.sizes["mode"] < 120


@pytest.mark.parametrize(("wavelength", "height"), [(30, 0.5), (400, 0.5), (1000, 1e-4)])
def test_long_kdv_waves_are_stable(wavelength, height):
    wave = stvlib.compute_wave(stvlib.equation("kdv"), wavelength, height, "minimum")
    found = stvlib.spectrum(wave, "auto")
    assert found.verdict == "stable"
    assert found.sizes["band"] == 0
    assert 0 < found.growth_rate_error.min() <= found.growth_rate_error.max() < 1e-6


def test_band_edges_are_where_dense_rates_start():
    wave = stvlib.compute_wave(FIFTH_ORDER, 2 * pi, 0.01)
    found = stvlib.spectrum(wave, "auto")
    model = Model("", "", lambda k: k**4 / 4 - k * k, lambda u: u * u, lambda u: 2 * u)
    hill = DenseHill(model, wave, 14)
    assert found.sizes["band"] == 2
    for i in range(2):
        band = found.isel(band=i)
        lower, upper, peak = (float(band[f"band_{name}"]) for name in ("lower", "upper", "peak"))
        nudge = 1e-4 * (upper - lower)
        around = lower - nudge, lower + nudge, upper - nudge, upper + nudge
        assert [hill.growth_rate(mu, 1.0) > 1e-12 for mu in around] == [False, True, True, False]
        assert band.band_growth_rate == pytest.approx(hill.growth_rate(peak, 1.0), abs=1e-14)
        assert hill.growth_rate(peak + 30 * nudge, 1.0) < band.band_growth_rate
        assert hill.growth_rate(peak - 30 * nudge, 1.0) < band.band_growth_rate


@pytest.mark.parametrize(
    ("name", "symbol", "height"),
    [("ostrovsky", lambda k: 1 / k**2 - k**2, 2), ("burgers_hilbert", lambda k: 1 / k, 0.8)],
)
def test_symbols_that_are_singular_at_zero(name, symbol, height):
    wave = stvlib.compute_wave(stvlib.equation(name), 2 * pi, height, "mean")
    hill = DenseHill(Model("", "", symbol, lambda u: u * u / 2, lambda u: u), wave, 110)
    found = stvlib.spectrum(wave, [0, 0.01, 0.115, 0.5])
    expected = [hill.growth_rate(mu, 1.0) for mu in found.floquet.values]
    assert found.growth_rate.values == pytest.approx(expected, abs=1e-9)
    assert stvlib.spectrum(wave, "auto").growth_rate.max(skipna=False) >= max(expected) - 1e-9


def test_reduced_ostrovsky_waves_are_stable_though_one_mode_crosses_all_others():
    wave = stvlib.compute_wave(stvlib.Equation("1/k^2", "u^2/2"), 2 * pi, 0.5, "mean")
    assert stvlib.spectrum(wave, "auto").verdict == "stable"


@pytest.mark.parametrize(("height", "floquet"), [(0.5, 0.2), (0.5, 1e-3), (0.7, 0), (0.765, 0)])
def test_the_fastest_eigenfunction_solves_the_linearised_equation(height, floquet):
    wave = stvlib.compute_wave(WHITHAM, 2 * pi, height)
    found = stvlib.spectrum(wave, floquet, eigenfunctions="fastest").isel(floquet=0)
    value = complex(
        found.eigenvalue_real.max(), found.eigenvalue_imag[found.eigenvalue_real.values.argmax()]
    )
    x, points = found.x.values, found.sizes["x"]
    v = (found.eigenfunction_real + 1j * found.eigenfunction_imag).values * np.exp(
        -1j * floquet * x
    )
    half, ell = wave.profile.values, np.arange(wave.sizes["x"] + 1)
    modes = np.fft.rfft(np.append(half, half[::-1])) * np.exp(-0.5j * pi * ell / len(half))
    profile = np.fft.irfft(modes * (-1.0) ** ell, points) * points / (2 * len(half))
    k, spectral = np.fft.fftfreq(points, 1 / points) + floquet, np.fft.fft(v)
    steady = whitham_symbol(abs(k)) * spectral + np.fft.fft((1.5 * profile - float(wave.speed)) * v)
    moving = k != 0
    integrated = value * spectral[moving] / (1j * k[moving])
    assert np.linalg.norm(integrated + steady[moving]) < 1e-3 * np.linalg.norm(integrated)
    # The pencil is symmetric, so this quotient on the full grid is exact to second order.
    quotient = spectral[moving] @ steady[moving] / (spectral[moving] @ integrated)
    assert quotient == pytest.approx(-1, abs=1e-8)


def test_every_eigenfunction_of_a_low_wave_is_its_linear_mode():
    wave = stvlib.compute_wave(WHITHAM, 2 * pi, 1e-8)
    found = stvlib.spectrum(wave, 0.3, 8, eigenfunctions=True).isel(floquet=0)
    v = (found.eigenfunction_real + 1j * found.eigenfunction_imag).values
    k = np.angle(v[:, 1] / v[:, 0]) / float(found.x[1] - found.x[0])
    frequencies = k * (float(wave.speed) - whitham_symbol(abs(k)))
    assert found.eigenvalue_imag.values == pytest.approx(frequencies, abs=1e-5)


def test_a_pulses_eigenfunction_has_a_long_tail_behind_it():
    found = stvlib.spectrum(pulse(4.1), eigenfunctions="fastest").isel(floquet=0)
    near, far, ahead = np.interp([-20, -26, 20], found.x, found.eigenfunction_real)
    roots = np.roots([1, 0, -1, float(found.growth_rate)])
    assert np.log(near / far) / 6 == pytest.approx(np.abs(roots).min(), rel=1e-3)
    assert abs(ahead) < 1e-5 * abs(far)


def test_too_few_modes_leave_a_rate_undetermined():
    wave = stvlib.compute_wave(WHITHAM, 2 * pi, 0.7)
    for floquet in (0, "auto"):
        with pytest.warns(stvlib.ResolutionWarning, match="undetermined.*Raise modes"):
            found = stvlib.spectrum(wave, floquet, modes=8)
        assert found.verdict != "stable"
        assert not (found.growth_rate == 0).any()
        assert (found.growth_rate.fillna(0) + found.growth_rate_error).max() > 0.37


def test_a_terminal_wave_has_no_growth_rate(whitham):
    with pytest.warns(stvlib.ResolutionWarning) as caught:
        found = stvlib.spectrum(whitham.isel(step=-1), "auto")
    assert "undetermined" in str(caught[-1].message)
    assert found.verdict == "undetermined"
    assert np.isnan(found.growth_rate.max())


def test_a_coarse_wave_is_resolved_first():
    with pytest.warns(stvlib.ResolutionWarning, match="under-resolved"):
        assert rate(stvlib.compute_wave(WHITHAM, 2 * pi, 0.72, n=256))[0] == pytest.approx(
            0.591891339, abs=1e-9
        )


def test_a_sharp_trough_and_several_crests(benjamin_l3):
    upside_down = stvlib.Equation("sqrt(tanh(k)/k)", "-3/4*u^2")
    assert rate(stvlib.compute_wave(upside_down, 2 * pi, 0.72))[0] == pytest.approx(
        0.591891339, abs=1e-9
    )
    wave = benjamin_l3.isel(step=benjamin_l3.sizes["step"] // 2)
    x = 4 * pi * np.arange(301) / 301
    k = np.fft.fftfreq(301, 2 / 301)[:, None] + 0.1
    steady = np.fft.ifft((1 - abs(k) + 0.1 * k * k) * np.fft.fft(np.eye(301), axis=0), axis=0)
    steady += np.diag(interpolate(wave, x) - float(wave.speed))
    dense = np.linalg.eigvals(np.fft.ifft(-1j * k * np.fft.fft(steady, axis=0), axis=0)).real.max()
    assert dense > 0.01
    assert rate(wave, 0.2)[0] == pytest.approx(dense, abs=1e-8)


def test_the_end_of_a_branch_at_zero_height_is_stable():
    short = stvlib.compute_wave(WHITHAM, 2 * pi, 1e-3)
    flat = short.assign(profile=0 * short.profile, height=0.0)
    assert stvlib.spectrum(flat, [0, 1e-3, 0.3]).verdict == "stable"


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 8, 10, 11, 14, 17, 20, 21, 26, 27, 29])
def test_errors_cover_a_separate_calculation(seed):
    _, rows = growth_rates.compare(seed)
    assert [row for row in rows if not row.covered or np.isnan(row.rate)] == []
