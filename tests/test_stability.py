import numpy as np
import pytest
from reference import at, interpolate, whitham_symbol
from scipy.optimize import brentq

import stvlib
from stvlib.analysis import persistence, stability

WHITHAM = stvlib.equation("whitham")


def eigenvalues(spectrum):
    return (spectrum.eigenvalue_real + 1j * spectrum.eigenvalue_imag).values


def test_small_waves_have_the_linear_spectrum():
    wave = stvlib.compute_wave(WHITHAM, 4, 1e-7)
    spectrum = stvlib.spectrum(wave, 0.3, modes=12)
    k = np.pi / 2 * (np.arange(-12, 13) + 0.3)
    assert eigenvalues(spectrum)[0] == pytest.approx(
        1j * np.sort(k * (float(wave.speed) - whitham_symbol(abs(k)))), abs=1e-10
    )
    assert spectrum.growth_rate.dims == ("floquet",)


def test_side_bands_match_a_nodal_matrix_on_four_periods():
    wave = stvlib.compute_wave(WHITHAM, np.pi, 0.2)
    x, k = np.arange(385) * 4 * np.pi / 385, np.fft.fftfreq(385, 2 / 385)[:, None]
    steady = np.fft.ifft(whitham_symbol(abs(k)) * np.fft.fft(np.eye(385), axis=0), axis=0)
    steady += np.diag(1.5 * interpolate(wave, x) - float(wave.speed))
    expected = np.linalg.eigvals(
        np.fft.ifft(-1j * k * np.fft.fft(steady, axis=0), axis=0).real
    ).real.max()
    growth = stvlib.spectrum(wave, [0.25, -0.25, 1.25]).growth_rate.values
    assert expected > 1e-3
    assert growth == pytest.approx(expected, abs=1e-8)


def test_growth_rate_at_the_largest_l2_norm(whitham):
    spectrum = stvlib.spectrum(at(whitham, "max_l2"))
    assert spectrum.growth_rate[0] == pytest.approx(0.170073, abs=1e-5)
    assert spectrum.converged[0, spectrum.eigenvalue_real.argmax("mode")[0]]
    assert not spectrum.converged[0, -1]


def test_the_zero_eigenvalue_is_no_instability(whitham):
    assert stvlib.spectrum(at(whitham, "turning_point")).growth_rate[0] == 0


@pytest.mark.long
def test_a_second_eigenvalue_leaves_the_origin_at_the_least_variance(whitham):
    found = stability.branch_stability(whitham.isel(step=slice(-9, None)), [0.75, 0.76])
    assert found.steep_growth_rate[0] == pytest.approx(1.48237, abs=1e-5)
    assert found.steep_second_growth_rate[0] == 0 < found.steep_second_growth_rate[1]
    heights = float(found.second_onset_height) + np.array([-2e-5, 0, 2e-5])
    low, middle, high = (stvlib.compute_wave(WHITHAM, 2 * np.pi, h).profile.var() for h in heights)
    assert middle < min(low, high)


def test_side_bands_keep_their_errors_and_the_fastest_eigenfunction(whitham):
    found = stability.sideband_stability(whitham, [0.2, 0.5])
    assert found.max_growth_rate.values == pytest.approx([0, 0.00847753], abs=1e-8)
    assert (found.max_growth_rate_error > 0).all()
    assert found.max_growth_rate_error.max() < 1e-8
    assert np.hypot(found.eigenfunction_real, found.eigenfunction_imag).max() == pytest.approx(1)


def test_too_few_modes_are_flagged(whitham):
    with pytest.warns(stvlib.ResolutionWarning, match="too few"):
        stvlib.spectrum(at(whitham, "max_l2"), modes=40)


def test_stability_is_lost_at_the_largest_variance(whitham):
    found = stability.branch_stability(whitham)
    assert found.inversion_height.values == pytest.approx([0.6563298], abs=1e-6)
    assert (found.growth_rate[whitham.height < 0.656] == 0).all()
    assert np.isnan(found.growth_rate[-1])
    # d' = -V, by the trapezoidal rule
    lower = found.isel(step=slice(40))
    assert lower.d[-1] - lower.d[0] == pytest.approx(
        -np.trapezoid(lower.momentum, lower.speed), rel=1e-3
    )
    assert (lower.d_convexity == 1).all()


@pytest.mark.long
def test_evolution_measures_the_eigenvalue(whitham):
    growth = persistence.perturbation_growth(whitham, [0.5, "max_l2"], periods=7, seed=3)
    assert growth.measured[1] == pytest.approx(0.170073, rel=0.05)
    assert growth.distance[0].max() < 3 * growth.distance[0, 0]


def test_modulational_threshold():
    assert stability.modulational_threshold(WHITHAM, 0.8, 1.6, 0.004) == pytest.approx(
        1.14604, abs=1e-3
    )


@pytest.mark.parametrize("height", [0.01, 0.5, 5])
def test_cnoidal_waves_are_stable_at_every_exponent(height):
    wave = stvlib.compute_wave(stvlib.equation("kdv"), 2 * np.pi, height)
    for floquet in ("auto", np.linspace(-0.5, 0.5, 41), [1e-9, 1e-7, 1e-5]):
        assert stvlib.spectrum(wave, floquet).growth_rate.max() == 0


def test_a_narrow_band_is_found_where_linear_frequencies_collide():
    equation = stvlib.Equation("-k^2 + k^4/4", "u^2")
    wave = stvlib.compute_wave(equation, 2 * np.pi, 0.01, "mean")

    def frequency(k):
        return k * (equation.symbol(k) - equation.symbol(1))

    collision = brentq(lambda mu: frequency(mu + 1) - frequency(mu - 2), 0.01, 0.49)
    spectrum = stvlib.spectrum(wave, "auto")
    unstable = spectrum.floquet.values[spectrum.growth_rate > 0]
    band = unstable[np.abs(unstable - collision) < 1e-3]
    assert len(band) > 5
    assert np.ptp(band) < 1e-5
    assert (
        stvlib.spectrum(wave, np.linspace(collision - 0.01, collision + 0.01, 20)).growth_rate.max()
        == 0
    )


def test_an_inversion_that_cannot_be_located_warns(whitham):
    with pytest.warns(stvlib.ResolutionWarning, match="too faintly to be located"):
        assert stability._inversion(whitham.isel(step=20), whitham.isel(step=21)) is None
