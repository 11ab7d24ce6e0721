"""Waves of zero mean, for symbols that are infinite at k = 0."""

import numpy as np
import pytest
from reference import residual

import stvlib
from stvlib.waves.datasets.states import restore


def off_the_mean(symbol):
    return lambda k: np.concatenate([[0.0], symbol(k[1:])])


@pytest.mark.parametrize(
    ("formula", "symbol", "height", "speed", "error"),
    [
        ("1/k^2", lambda k: k**-2, 0.5, 1.01039125533, 1e-11),
        ("1/k^2 - k^2", lambda k: k**-2 - k**2, 2, 0.03316395726484, 1e-13),
        ("1/|k|", lambda k: 1 / k, 0.5, 1.01549232899122, 1e-13),
    ],
)
def test_reference_speeds(formula, symbol, height, speed, error, tmp_path):
    for given in (formula, symbol):
        wave = stvlib.compute_wave(stvlib.Equation(given, "u^2/2"), 2 * np.pi, height, "mean")
        stvlib.save(wave, tmp_path / "wave.nc")
        fine = stvlib.refine(stvlib.load(tmp_path / "wave.nc"), 1000)
        assert [float(wave.speed), float(fine.speed)] == pytest.approx([speed] * 2, abs=error)
        assert abs(fine.profile.mean()) < 1e-15
        assert residual(wave, off_the_mean(symbol), lambda u: u**2 / 2) < 1e-11
        assert restore(fine, needs_boundary=False)[0].boundary == stvlib.Mean()


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
@pytest.mark.parametrize("wavelength", [0.01, 2 * np.pi, 1e4])
def test_the_reduced_ostrovsky_branch_ends_at_the_parabola(wavelength):
    branch = stvlib.compute_branch(stvlib.Equation("1/k^2", "u^2/2"), wavelength, "mean")
    assert branch.stop_reason == "terminal"
    assert branch.speed[-1] == pytest.approx(wavelength**2 / 36, rel=1e-5)


def test_switching_with_a_singular_symbol():
    """Waves of wavenumbers 1 and 1/2 travel at nearly the same speed."""
    equation = stvlib.Equation("1/k^2 + 4.1*k^2", "u^2/2")
    branch = stvlib.compute_branch(equation, 2 * np.pi, "mean", max_height=2, branch_points=2)
    step = list(branch.event.values).index("branch_point")
    doubled = stvlib.switch_branch(branch, step, max_height=2)
    assert doubled.wavelength == pytest.approx(4 * np.pi)
    assert residual(doubled, off_the_mean(lambda k: k**-2 + 4.1 * k**2), lambda u: u**2 / 2) < 1e-9


@pytest.mark.parametrize("boundary", ["const", "minimum", stvlib.Mean(0.1), lambda u, c, b: b])
def test_other_boundaries_are_refused_with_the_fix(boundary):
    with pytest.raises(stvlib.InputError, match="boundary to 'mean', with level 0"):
        stvlib.compute_wave(stvlib.Equation("|k|^(-1/2)", "u^2"), 5, 0.1, boundary)
