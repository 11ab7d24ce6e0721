"""What `evolve` accepts as u0 and as times."""

import numpy as np
import pytest
import xarray as xr
from reference import two_solitons

import stvlib

KDV, WHITHAM = stvlib.Equation("-k^2", "3*u^2"), stvlib.equation("whitham")
X, CIRCLE = np.arange(512) * 140 / 512, np.arange(128) * np.pi / 64


def placed(x, u):
    return xr.DataArray(u, {"x": x})


@pytest.mark.parametrize("points", [16, 127])
def test_time_zero_is_what_was_given(points):
    u0 = 1 / (3 - np.cos(np.arange(points) * 2 * np.pi / points))
    run = stvlib.evolve(stvlib.Equation("-0.01*k^2", "u^2/2"), u0, 2 * np.pi, 9, tolerance=1e-3)
    assert (run.u.values[0, :: run.sizes["x"] // points] == u0).all()


def test_a_seed_under_the_tolerance_is_reported_and_the_advice_keeps_it():
    plain = 0.1 * np.cos(CIRCLE)
    u0 = plain + 1e-8 * np.cos(40 * CIRCLE)
    with pytest.warns(stvlib.ResolutionWarning, match="1e-07 at mode 40.*tolerance=1e-09"):
        run = stvlib.evolve(WHITHAM, u0, 2 * np.pi, 1)
    assert (run.u.values[0] == u0).all()
    seeded, unseeded = (
        stvlib.evolve(WHITHAM, u, 2 * np.pi, 1, tolerance=1e-9) for u in (u0, plain)
    )
    assert (seeded.u - unseeded.u)[-1].std() == pytest.approx(1e-8 / np.sqrt(2), rel=0.02)


def test_a_floor_of_noise_is_reported_but_no_tail_or_rounding():
    smooth = 0.1 / (1.5 - np.cos(CIRCLE))
    noise = 1e-9 * np.random.default_rng(0).normal(size=1024)
    with pytest.warns(stvlib.ResolutionWarning, match="left out after t = 0"):
        stvlib.evolve(KDV, np.cos(np.arange(1024) * np.pi / 512) + noise, 2 * np.pi, 0.01)
    harmonics = 0.1 / (30 - np.cos(5 * CIRCLE) ** 2) + 0.1 * np.cos(5 * CIRCLE)
    kink = np.abs(np.sin(np.arange(8192) * np.pi / 8192)) ** 3
    for u0 in (smooth, smooth.astype("float32"), harmonics, kink, 1e3 + smooth):
        assert stvlib.evolve(KDV, u0, 2 * np.pi, 1e-4, tolerance=1e-4).stop_reason == "finished"


@pytest.mark.parametrize("order", [1, -1])
def test_uneven_samples_are_interpolated(order):
    x = (CIRCLE + 0.5 * np.sin(CIRCLE) - 1)[::order]
    run = stvlib.evolve(WHITHAM, placed(x, 0.1 * np.cos(x)), 2 * np.pi, 1)
    even = stvlib.evolve(WHITHAM, 0.1 * np.cos(run.x.values), 2 * np.pi, 1)
    assert run.x[0] == -1
    assert run.u.values == pytest.approx(even.u.values, abs=1e-7)


def test_too_few_uneven_samples_warn():
    x = (CIRCLE + 0.5 * np.sin(CIRCLE))[::8]
    with pytest.warns(stvlib.ResolutionWarning, match="uneven"):
        stvlib.evolve(KDV, placed(x, 0.1 * np.cos(2 * x)), 2 * np.pi, [0], tolerance=1e-4)


def test_even_samples_keep_their_x_and_may_repeat_the_first():
    x = np.linspace(-np.pi, np.pi, 65)
    closed = stvlib.evolve(WHITHAM, placed(x, 0.1 * np.sin(x)), 2 * np.pi, 1)
    opened = stvlib.evolve(WHITHAM, placed(x, 0.1 * np.sin(x))[:-1], times=1)
    assert closed.x.values == pytest.approx(x[:-1])
    assert closed.u.values == pytest.approx(opened.u.values, abs=1e-12)


@pytest.mark.parametrize(
    ("u0", "message"),
    [
        (placed(CIRCLE / 2, np.cos(CIRCLE)), "not one wavelength"),
        (placed(CIRCLE * 2, np.cos(CIRCLE)), "not one wavelength"),
        (placed(CIRCLE.round(), np.cos(CIRCLE)), "two samples"),
        (placed(np.linspace(0, 2 * np.pi, 128), CIRCLE), "one wavelength apart"),
        (xr.DataArray(np.cos(CIRCLE), {"s": CIRCLE**2}), "coordinate s of u0 is uneven"),
    ],
)
def test_samples_that_do_not_fit_the_period(u0, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.evolve(KDV, u0, 2 * np.pi, 1)


def test_a_run_goes_on_from_a_stored_snapshot(tmp_path):
    stvlib.save(stvlib.evolve(KDV, two_solitons(X, 0), 140, 20), tmp_path / "run.nc")
    first = stvlib.load(tmp_path / "run.nc")
    second = stvlib.evolve(KDV, first.isel(time=-1), times=5)
    third = stvlib.evolve(KDV, second.isel(time=[-1]), times=5)
    assert (second.u[0] == first.u[-1]).all()
    assert (second.start_time, third.start_time) == (20, 25)
    assert third.u[-1].values == pytest.approx(two_solitons(X, 30), abs=1e-6)
    with pytest.raises(stvlib.InputError, match=r"isel\(time=-1\)"):
        stvlib.evolve(KDV, first, times=5)
    with pytest.raises(stvlib.InputError, match="has wavelength 140"):
        stvlib.evolve(KDV, first.isel(time=-1), 70, 5)


@pytest.mark.parametrize("times", [-10, [0, -4, -10], [-10, -4], [-10, 0, 3], [-2, 3]])
@pytest.mark.parametrize("settings", [{}, {"dt": 0.05}])
def test_negative_times(times, settings):
    run = stvlib.evolve(KDV, two_solitons(X, 24), 140, times, **settings)
    assert run.time.values.tolist() == (times if isinstance(times, list) else [0, times])
    for u in run.u:
        assert u.values == pytest.approx(two_solitons(X, 24 + float(u.time)), abs=1e-6)


def test_a_singular_symbol_takes_zero_mean():
    """The reduced Ostrovsky equation, whose small waves have the speed 1/k^2."""
    equation = stvlib.Equation("1/k^2", "u^2/2")
    small = stvlib.evolve(equation, 1e-9 * np.cos(2 * CIRCLE), 2 * np.pi, 3)
    assert 1e9 * small.u[-1].values == pytest.approx(np.cos(2 * (CIRCLE - 0.75)), abs=1e-6)
    run = stvlib.evolve(equation, 0.1 * np.cos(CIRCLE), 2 * np.pi, [0, 5, 10])
    assert np.abs(run.mass).max() < 1e-15
    assert run.energy.values == pytest.approx(0.005 * np.pi, rel=1e-6)
    with pytest.raises(stvlib.InputError, match=r"zero mean, not 0\.01\. Subtract"):
        stvlib.evolve(equation, 0.01 + 0.1 * np.cos(CIRCLE), 2 * np.pi, 1)
