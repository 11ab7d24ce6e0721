import numpy as np
import pytest
import xarray as xr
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
    verdicts = [
        stvlib.fit_decay(at(whitham, e), window).verdict
        for e in ("turning_point", "max_l2", "terminal")
    ]
    assert verdicts == ["exponential", "exponential", "polynomial"]


def test_on_a_linear_scale_the_window_decides(whitham):
    verdicts = [
        stvlib.fit_decay(at(whitham, "max_l2"), w, "linear").verdict for w in ((2, 26), (1, 25))
    ]
    assert verdicts == ["exponential", "polynomial"]


def test_too_few_modes(whitham):
    with pytest.raises(stvlib.InputError, match="above round-off"):
        stvlib.fit_decay(whitham.isel(step=0))
