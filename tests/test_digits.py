"""Text files do not depend on round-off."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import stvlib
from stvlib.paper import scorecard
from stvlib.paper.claim import Claim, Section
from stvlib.pipeline import digits, reports


@given(st.floats(-1e6, 1e6), st.floats(-9, 3))
def test_rounding_stays_within_the_error(value, exponent):
    assert abs(float(digits.rounded(value, 10**exponent)) - value) <= 0.502 * 10**exponent


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.525, 0.01, "0.53"),
        (-0.525, 0.01, "-0.53"),
        (0, 1e-3, "0.000"),
        (1, 2e-4, "1.0000"),
        (12345, 300, "1.23e+4"),
    ],
)
def test_ties_and_zeros_do_not_turn_on_round_off(value, error, text):
    for noise in (-1e-15, 0, 1e-15):
        assert digits.rounded(value + noise, error * (1 + noise)) == text


def test_round_off_does_not_reach_a_table():
    branch = stvlib.compute_branch(stvlib.equation("kdv"), 40, "minimum", 256, max_height=1)
    wave, random = branch.isel(step=-1), np.random.default_rng(0)

    def noisy(data):
        names = ["speed", "height", "l2_norm", "mean", "integration_constant", "tail", "residual"]
        return data.assign({k: data[k] + 1e-15 * random.normal() for k in names})

    assert reports.event_rows(noisy(branch)) == reports.event_rows(branch)
    assert reports.event_rows(branch)[0]["speed"] == "1.5"
    for name in ("integration_constant", "tail", "residual", "mean"):
        assert digits.known(noisy(wave), name) == digits.known(wave, name)


def test_a_small_rate_is_not_printed_as_zero_nor_an_unknown_one_as_a_number():
    rates = {"rate": [0, 1.2345e-9, 0.123456789, np.nan], "rate_error": [0, 2e-11, 1e-15, np.nan]}
    result = xr.Dataset({name: ("height", values) for name, values in rates.items()})
    assert digits.known(result, "rate") == ["0", "0.00000000123", "0.12345678900", "undetermined"]


def test_the_check_sees_the_digits_that_are_not_printed(tmp_path, monkeypatch):
    (tmp_path / "claims.csv").write_text("id,computed\na,1.10\n")
    (tmp_path / "expected.csv").write_text("id,value,tolerance\na,1.005,0.098\n")
    tables = tmp_path / "claims.csv", tmp_path / "expected.csv"
    scorecard.check(*tables)
    section = Section("", [], [Claim("a", "", 1.104)])
    monkeypatch.setattr(scorecard, "_sections", lambda results: [section])
    with pytest.raises(stvlib.StvlibError, match=r"a is 1\.104"):
        scorecard.check(*tables, ["data.nc"])


def test_a_models_own_error_that_is_unknown_is_called_undetermined():
    shown = digits.model_number(xr.Dataset(), "bernoulli_error")
    assert [shown(e) for e in (float("nan"), 2e-11, 3e-8)] == ["undetermined", "< 1e-09", "3e-08"]
