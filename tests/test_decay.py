import numpy as np
import pytest
import xarray as xr
from decay_verdicts import random_waves, verdicts
from hypothesis import given
from hypothesis import strategies as st
from reference import at

import stvlib

MODES = np.arange(1.0, 256)


def wave_with(amplitudes):
    x = np.pi * (np.arange(256) + 0.5) / 256
    profile = np.cos(np.outer(x, MODES)) @ amplitudes
    return xr.Dataset({"profile": ("x", profile), "speed": 1.0, "height": 1.0}, {"x": x})


@given(st.floats(0.1, 10), st.floats(0.1, 0.8), st.floats(0.5, 1.3))
def test_exponential_parameters_are_recovered(nu1, nu2, n):
    fit = stvlib.fit_decay(wave_with(nu1 * np.exp(-nu2 * MODES**n)))
    assert fit.verdict == "exponential"
    assert fit["parameters"].sel(model="exponential").values == pytest.approx(
        [nu1, nu2, n], rel=1e-3
    )


@given(st.floats(0.1, 10), st.floats(-0.5, 20), st.floats(1, 4))
def test_polynomial_parameters_are_recovered(mu1, mu2, m):
    fit = stvlib.fit_decay(wave_with(mu1 / (mu2 + MODES**m)))
    assert fit.verdict == "polynomial"
    assert fit["parameters"].sel(model="polynomial").values == pytest.approx(
        [mu1, mu2, m], rel=1e-4, abs=1e-5
    )


def test_round_off_aliasing_and_symmetry_are_kept_out():
    fit = stvlib.fit_decay(wave_with(np.exp(-MODES) * (MODES % 2)))
    assert fit["mode"].values.tolist() == list(range(1, 29, 2))
    assert stvlib.fit_decay(wave_with(MODES**-2))["mode"].max() == 64


@pytest.mark.parametrize("window", [None, (1, 25), (2, 26), (1, 64), (1, 256)])
def test_the_papers_verdicts(whitham, window):
    found = [
        stvlib.fit_decay(at(whitham, e), window).verdict
        for e in ("turning_point", "max_l2", "terminal")
    ]
    assert found == ["exponential", "exponential", "polynomial"]


def test_on_a_linear_scale_the_window_decides(whitham):
    found = [
        stvlib.fit_decay(at(whitham, "max_l2"), w, "linear").verdict for w in ((2, 26), (1, 25))
    ]
    assert found == ["exponential", "polynomial"]


def test_too_few_modes(whitham):
    with pytest.raises(stvlib.InputError, match="above round-off"):
        stvlib.fit_decay(whitham.isel(step=0))


@pytest.mark.parametrize("n", ["auto", 16, 32, 1024])
def test_a_flat_topped_wave_is_exponential_on_any_grid(n):
    wave = stvlib.compute_wave(stvlib.Equation("-k^2", "3*u^2 - 2*u^3"), 2 * np.pi, 0.9, n=n)
    assert stvlib.fit_decay(wave).verdict == "exponential"


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
def test_random_analytic_waves_are_exponential_on_any_grid():
    found = [verdicts(wave, (3 / 8, 1 / 2, 1, 4)) for wave in random_waves(12, seed=1)]
    assert min(map(len, found)) >= 2
    assert [set(each) for each in found] == [{"exponential"}] * 12


@pytest.mark.parametrize(
    ("flux", "wavelength", "height", "sizes"),
    [("u*|u|", 2 * np.pi, 0.2, (64, 1024)), ("u^2 + |u|^3/1000", 15, 0.4, (16, 32, 512))],
)
def test_a_flux_that_is_not_smooth_gives_polynomial_on_any_grid(flux, wavelength, height, sizes):
    equation = stvlib.Equation("-k^2", flux)
    for n in sizes:
        wave = stvlib.compute_wave(equation, wavelength, height, "mean", n)
        assert stvlib.fit_decay(wave).verdict == "polynomial"


def test_oscillating_coefficients_are_judged_by_their_envelope():
    draws = np.random.default_rng(2).uniform([0.3, 0], [2.8, 3], (12, 2))
    beats = [np.cos(angle * MODES + phase) for angle, phase in draws]
    for model, decay in (("exponential", np.exp(-MODES)), ("polynomial", MODES**-6)):
        assert {stvlib.fit_decay(wave_with(b * decay)).verdict.item() for b in beats} == {model}
