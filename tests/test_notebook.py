"""What a study can do, from Python; and a wave as a function."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ellipj, ellipk

import stvlib
from stvlib.pipeline import jobs
from stvlib.studies import keys
from stvlib.studies.study import read_study

KDV = stvlib.equation("kdv")
SETTINGS = {
    "stability": {"heights": [0.123]},
    "sidebands": {"heights": np.array([0.05])},
    "decay": {},
    "evolution": {"waves": (0.1, "last"), "periods": 0.1},
    "growth": {"periods": "1/5"},
    "interaction": {"heights": (0.1, 0.2), "positions": (-1, 1), "time": 0.5, "snapshots": 3},
    "highest_wave": {"n": 1024},
    "solitary": {"speed": 1.1},
    "continuation": {"wave": 0.1, "over": "wavelength", "to": 7, "at": (6.5,)},
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def cnoidal():
    """KdV's wave 4/3 m b^2 cn^2(b x | m), with the closed forms of it and of its slope."""
    m, b = 0.9, 0.8
    height = 4 / 3 * m * b**2
    wave = stvlib.compute_wave(KDV, 2 * ellipk(m) / b, height, "minimum", n=1024)

    def exact(x):
        sn, cn, dn, _ = ellipj(b * x, m)
        return height * cn**2, -2 * b * height * sn * cn * dn

    return wave, exact


@given(st.lists(st.floats(-50, 50), max_size=5))
def test_evaluate_anywhere(cnoidal, x):
    wave, exact = cnoidal
    for order, values in enumerate(exact(np.array(x))):
        assert stvlib.evaluate(wave, x, order) == pytest.approx(values, abs=1e-11)


def test_high_derivatives_satisfy_the_equation_on_a_fine_grid(cnoidal):
    wave, x = cnoidal[0], np.linspace(-9, 9, 12).reshape(3, 4)
    u, slope, third = (stvlib.evaluate(wave, x, order) for order in (0, 1, 3))
    assert third.shape == (3, 4)
    assert third / 6 == pytest.approx((float(wave.speed) - 1 - 1.5 * u) * slope, abs=1e-10)


def test_coefficients_sum_to_the_wave(cnoidal):
    wave, exact = cnoidal
    a = stvlib.coefficients(wave)
    assert a.dims == ("mode",)
    assert a.sel(mode=0) == pytest.approx(float(wave["mean"]))
    assert (a * np.cos(a.wavenumber * 0.7)).sum() == pytest.approx(exact(0.7)[0], abs=1e-12)


def test_a_branch_gives_a_row_for_each_step(whitham):
    assert stvlib.coefficients(whitham).dims == ("step", "mode")
    crest, trough = stvlib.evaluate(whitham, [0, np.pi]).T
    assert crest - trough == pytest.approx(whitham.height.values, abs=1e-4)
    last = whitham.isel(step=-1)
    assert stvlib.evaluate(last, last.x) == pytest.approx(last.profile.values, abs=1e-13)


def test_evaluate_refuses_what_it_would_get_wrong(cnoidal):
    wave = cnoidal[0]
    for arguments, message in [
        ((wave.isel(x=slice(100)), 0), "whole grid"),
        ((wave, 1j), "real number"),
        ((wave, np.inf), "finite"),
        ((wave, 0, -1), "derivative"),
        ((wave, 0, 0, "eta"), "one field"),
    ]:
        with pytest.raises(stvlib.InputError, match=message):
            stvlib.evaluate(*arguments)


@pytest.fixture(scope="module")
def low():
    whitham = stvlib.equation("whitham")
    return stvlib.compute_branch(whitham, 2 * np.pi, n=64, max_height=0.2, max_step=0.5)


@pytest.mark.parametrize(
    "name", [key for key, entry in keys.ANALYSES.items() if not entry.of_study and not entry.rules]
)
def test_analyse_gives_what_a_study_stores_and_plot_draws_it(low, name, tmp_path):
    written = {
        key: [str(v) for v in value] if np.ndim(value) else str(value)
        for key, value in SETTINGS[name].items()
    }
    study = read_study("a", {"equation": "whitham", "wavelength": "2*pi", name: written})
    case, options = study.cases[0], study.analyses[name]
    stvlib.save(low, tmp_path / "branch.nc")
    inputs = [tmp_path / "branch.nc"] if "resolution" in options else []
    jobs.analyse(name, inputs, case.equation, case.branch, options, tmp_path / "job.nc")
    result = stvlib.analyse(stvlib.load(tmp_path / "branch.nc"), name, **SETTINGS[name])
    assert result.equals(stvlib.load(tmp_path / "job.nc"))
    assert stvlib.equation(result).symbol(2) == pytest.approx(np.sqrt(np.tanh(2) / 2))
    figure = stvlib.plot(result)
    assert figure is plt.gcf()
    assert figure.axes[0].has_data()


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("stabilty", {}, "Did you mean 'stability'"),
        ("growth", {"period": 1}, "Did you mean 'periods'"),
        ("growth", {"periods": -1}, "growth.periods: It must be positive"),
        ("interaction", {"heights": (1, 2), "time": 1}, "'positions' is missing"),
        ("interaction", {"positions": (1, 2), "time": 1}, "speeds"),
        ("decay", {"resolution": 128}, "has n = 64"),
        ("connected", {}, "not searched"),
    ],
)
def test_analyse_checks_its_settings(low, name, settings, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.analyse(low, name, **settings)


def test_the_events_table(whitham):
    table = stvlib.analyse(whitham, "events").set_index("event")
    assert list(table.index) == ["turning_point", "max_variance", "max_l2", "terminal"]
    assert table.speed["turning_point"] == pytest.approx(0.76623191176, abs=1e-10)
    assert list(table.stop_reason) == ["", "", "", "terminal"]


def test_connected_branches_and_their_figure():
    benjamin = stvlib.equation("benjamin", tau=0.1)
    short = stvlib.compute_branch(benjamin, np.pi / 5, "mean", max_height=7, branch_points=[20])
    found = stvlib.analyse(short, "connected")
    assert found[0].equals(short)
    assert len(found) > 1
    assert [b.wavelength for b in found[1:]] == pytest.approx([4 * np.pi] * (len(found) - 1))
    assert stvlib.plot(found).legends[0].get_texts()[1].get_text().startswith("Branch 1")


def test_plot_picks_the_figure_by_what_it_is_given(low, whitham):
    assert len(stvlib.plot(low, "profiles").axes) == 1
    assert stvlib.plot([low, whitham]).axes[2].get_ylabel() == "Spectral tail"
    with pytest.raises(stvlib.InputError, match="diagram, profiles"):
        stvlib.plot(low, "growth")
    with pytest.raises(stvlib.InputError, match="plot_wave"):
        stvlib.plot(low.isel(step=3))


def test_a_results_equation_comes_back(benjamin_l3):
    assert stvlib.equation(benjamin_l3).symbol(2) == pytest.approx(-0.6)
    assert stvlib.equation(benjamin_l3.isel(step=0), tau=1).symbol(2) == 3
    with pytest.raises(stvlib.InputError, match="Did you mean 'tau'"):
        stvlib.equation(benjamin_l3, tao=1)
    with pytest.raises(stvlib.InputError, match="does not record an equation"):
        stvlib.equation(benjamin_l3.profile)


def test_plot_draws_a_spectrum_with_its_eigenfunction():
    wave = stvlib.compute_wave(stvlib.equation("whitham"), np.pi, 0.1)
    plain, full = (stvlib.spectrum(wave, [0.01, 0.05], eigenfunctions=e) for e in (False, True))
    assert len(stvlib.plot(full).axes) == len(stvlib.plot(plain).axes) + 1
