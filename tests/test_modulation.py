"""Modulation velocities, and the functions that change sign with a wave's stability."""

import warnings

import mpmath
import numpy as np
import pytest
from numpy import pi
from reference import at
from scipy.optimize import brentq, minimize_scalar

import stvlib
from stvlib.waves.branches.wave import wave_between
from stvlib.waves.datasets.states import restore
from stvlib.waves.thresholds import TESTS

WHITHAM = stvlib.equation("whitham")
KDV = stvlib.Equation("-k^2", "3*u^2")
# Whitham's equation, times 1 - d^2/dx^2, is not reduced to an Equation.
DISGUISED = stvlib.System(
    "u_t - u_xxt + (K(u) + 3/4*u^2)_x - (K(u) + 3/4*u^2)_xxx = 0", {"K": "sqrt(tanh(k)/k)"}
)


def velocities(found):
    return (found.velocity_real + 1j * found.velocity_imag).values


def criterion(name, equation, wavelength, height, boundary="const"):
    return TESTS[name](*restore(stvlib.compute_wave(equation, wavelength, height, boundary)))


def cnoidal(complement, spread):
    """The wave with the Riemann invariants 0, m spread and spread, and Whitham's velocities."""
    with mpmath.workdps(60):
        m = 1 - mpmath.mpf(complement)
        first, second = mpmath.ellipk(m), mpmath.ellipe(m)
        shares = (
            -m * first / (first - second),
            -m * (1 - m) * first / (second - (1 - m) * first),
            (1 - m) * first / second,
        )
        exact = [float(spread * (2 * (1 + m) + 4 * share)) for share in shares]
        wavelength, height = float(2 * first / mpmath.sqrt(spread)), float(2 * m * spread)
    return stvlib.compute_wave(KDV, wavelength, height, "minimum", level=complement * spread), exact


@pytest.mark.parametrize("complement", [1 - 1e-5, 0.99, 0.5, 0.1, 1e-3, 1e-5])
@pytest.mark.parametrize("spread", [0.03, 2.0])
def test_cnoidal_waves_have_whithams_velocities(complement, spread):
    wave, exact = cnoidal(complement, spread)
    found = stvlib.modulation(wave)
    assert found.hyperbolic.item() is True
    assert (np.abs(velocities(found) - exact) <= found.velocity_error + 1e-13).all()
    assert velocities(found) == pytest.approx(exact, abs=1e-8)
    assert found.velocity_error.max() < 1e-7


@pytest.mark.parametrize("complement", [1e-9, 1e-14, 1e-30, 1 - 1e-9])
def test_nearly_double_velocities_are_not_called_complex(complement):
    wave, exact = cnoidal(complement, 1.0)
    with pytest.warns(stvlib.ResolutionWarning, match="undetermined"):
        found = stvlib.modulation(wave)
    assert np.isnan(found.hyperbolic)
    assert velocities(found) == pytest.approx(exact, abs=1e-7)
    assert not found.velocity_imag.any()


@pytest.mark.parametrize("equation", [WHITHAM, DISGUISED])
def test_whitham_waves_on_both_sides_of_the_threshold(equation):
    low, high = (stvlib.modulation(stvlib.compute_wave(equation, 2 * pi, h)) for h in (0.3, 0.45))
    assert velocities(low) == pytest.approx([0.6070514, 0.6575653, 0.9464822], abs=6e-8)
    expected = [0.6111526 - 0.0352452j, 0.6111526 + 0.0352452j, 0.9103402]
    assert velocities(high) == pytest.approx(expected, abs=6e-8)
    assert (low.hyperbolic.item(), high.hyperbolic.item()) == (True, False)


def slopes(wave, count):
    found = stvlib.spectrum(wave, 1e-12).isel(floquet=0)
    values = (found.eigenvalue_real + 1j * found.eigenvalue_imag).values
    smallest = values[np.argsort(np.abs(values))[:count]]
    return float(wave.speed) + 1j * smallest * wave.attrs["wavelength"] / (2e-12 * pi)


def distance(first, second):
    gaps = np.abs(first[:, None] - second)
    return max(gaps.min(axis=0).max(), gaps.min(axis=1).max())


@pytest.mark.parametrize(
    ("name", "wavelength", "height", "count"),
    [
        ("benjamin_ono", 6, 2.0, 3),
        ("modified_benjamin_ono", 5, 1.0, 3),
        ("capillary_whitham", 3, 0.3, 3),
        ("whitham", 2 * pi, 0.74, 3),
        ("ostrovsky", 2 * pi, 2.0, 2),
        ("burgers_hilbert", 2 * pi, 0.5, 2),
    ],
)
def test_the_velocities_are_the_slopes_of_the_spectrum(name, wavelength, height, count):
    wave = stvlib.compute_wave(stvlib.equation(name), wavelength, height, "mean")
    found = velocities(stvlib.modulation(wave))
    assert len(found) == count
    assert distance(found, slopes(wave, count)) < 1e-8


def test_a_singular_multiplier_in_a_system():
    lines = ["u_t + K(u)_x + u_xxx + u*u_x = 0", "v_t - 3*v_x + u_x = 0"]
    system, scalar = (
        velocities(stvlib.modulation(stvlib.compute_wave(model, 2 * pi, 2, "mean")))
        for model in (stvlib.System(lines, {"K": "1/k^2"}), stvlib.equation("ostrovsky"))
    )
    assert system == pytest.approx([*scalar, -3], abs=1e-10)


def test_a_kink_beside_a_harmonic_is_avoided_and_one_on_it_is_reported():
    kinked = stvlib.Equation("-k^2 + abs(k - 2)/5", "3*u^2")
    wave = stvlib.compute_wave(kinked, 2 * pi / 1.06, 0.5)
    assert distance(velocities(stvlib.modulation(wave)), slopes(wave, 3)) < 1e-8
    with pytest.warns(stvlib.ResolutionWarning, match="undetermined|uncertain"):
        stvlib.modulation(stvlib.compute_wave(kinked, 2 * pi, 0.5))


def test_folds_in_speed_and_in_height_are_regular(whitham):
    fold = at(whitham, "turning_point")
    assert distance(velocities(stvlib.modulation(fold)), slopes(fold, 3)) < 1e-8
    equation = stvlib.equation("benjamin", tau=0.42)
    branch = stvlib.compute_branch(equation, 21, "mean", max_steps=150, max_height=0.6)
    top = int(np.flatnonzero(np.diff(branch.height) < 0)[0])
    beside = branch.isel(step=top - 1), branch.isel(step=top + 1)
    share = minimize_scalar(
        lambda s: -float(wave_between(*beside, s).height), bounds=(0, 1), options={"xatol": 1e-9}
    ).x
    values = []
    for wave in (wave_between(*beside, share + step) for step in (-1e-3, 0, 1e-3)):
        assert distance(velocities(stvlib.modulation(wave)), slopes(wave, 3)) < 1e-8
        values.append(TESTS["stability_change"](*restore(wave)).value)
        assert (values[-1] > 0) == (real_pairs(wave) % 2 == 1)
    assert values == pytest.approx([values[1]] * 3, rel=1e-2)


def real_pairs(wave):
    found = stvlib.spectrum(wave).isel(floquet=0)
    return int(((found.eigenvalue_real > 1e-6) & (abs(found.eigenvalue_imag) < 1e-8)).sum())


@pytest.mark.parametrize("height", [1e-3, 1e-5, 1e-7, 1e-9, 1e-12])
@pytest.mark.parametrize(("wavenumber", "stable"), [(1.0, True), (1.3, False)])
def test_a_low_wave_gets_the_right_verdict_or_none(height, wavenumber, stable):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = stvlib.modulation(stvlib.compute_wave(WHITHAM, 2 * pi / wavenumber, height))
    if caught:
        assert np.isnan(found.hyperbolic)
        assert height < 1e-6
    else:
        assert found.hyperbolic.item() is stable


def test_waves_without_modulation_equations(whitham):
    with pytest.raises(stvlib.InputError, match="solitary"):
        stvlib.modulation(stvlib.solitary_wave(KDV, 1.0))
    with pytest.warns(stvlib.ResolutionWarning) as caught:
        found = stvlib.modulation(whitham.isel(step=-1))
    assert "undetermined" in str(caught[-1].message)
    assert np.isnan([found.hyperbolic, *found.velocity_real]).all()


def test_the_result_is_saved(tmp_path):
    found = stvlib.modulation(stvlib.compute_wave(WHITHAM, 2 * pi, 0.45))
    stvlib.save(found, tmp_path / "found.nc")
    assert stvlib.load(tmp_path / "found.nc").equals(found)


@pytest.mark.parametrize("equation", [WHITHAM, DISGUISED])
@pytest.mark.parametrize(
    ("name", "height"), [("modulational", 0.3902788), ("stability_change", 0.6563298)]
)
def test_the_thresholds_of_whitham_waves(equation, name, height):
    below, above = (criterion(name, equation, 2 * pi, height + d) for d in (-1e-7, 1e-7))
    assert below.value < -100 * below.error < 0 < 100 * above.error < above.value


def test_small_hur_pandey_waves_turn_unstable_at_their_threshold():
    system = stvlib.equation("hur_pandey")
    found = brentq(
        lambda k: criterion("modulational", system, 2 * pi / k, 1e-3, "mean").value,
        1.2,
        2,
        xtol=1e-5,
    )
    assert found == pytest.approx(1.610, abs=5e-4)


@pytest.mark.parametrize(
    ("tau", "wavelength", "height"),
    [(0, 2 * pi, 0.7), (0, 2 * pi, 0.76), (0.2, 3, 0.01), (0.2, 5, 0.01), (0.2, 9, 0.01)],
)
def test_the_sign_counts_real_eigenvalues(tau, wavelength, height):
    equation = stvlib.equation("capillary_whitham", tau=tau) if tau else WHITHAM
    wave = stvlib.compute_wave(equation, wavelength, height)
    assert (TESTS["stability_change"](*restore(wave)).value > 0) == (real_pairs(wave) % 2 == 1)


def test_the_sign_on_a_nearly_solitary_wave_does_not_count():
    value, error = criterion("modulational", WHITHAM, 80, 0.5)
    assert abs(value) < error < 1e-7
