"""The analyses `evolution`, `growth` and `interaction` on systems."""

import numpy as np
import pytest
from commands import ROOT

import stvlib
from stvlib import System, equation
from stvlib.analysis.interaction import interact
from stvlib.dynamics.system.symmetry import reflection
from stvlib.studies.config import load_config

SERRE, BBM_BBM = equation("serre_green_naghdi"), equation("abcd")
SWAPPED = System(["u_t + eta_x + u*u_x - u_xxt/6 = 0", "eta_t + (u + eta*u)_x - eta_xxt/6 = 0"])
HEAD_ON = {"positions": [-12, 12], "time": 22, "head_on": True, "snapshots": 12}


def labels(result):
    return [ax.get_ylabel() for ax in stvlib.plot(result).axes]


@pytest.fixture(scope="module")
def long_waves():
    return stvlib.compute_branch(BBM_BBM, 70, "minimum", 128, max_height=0.3)


def test_evolution_stores_and_draws_each_field(tmp_path):
    branch = stvlib.compute_branch(equation("dinvay"), 2 * np.pi, "mean", 32, max_height=0.3)
    stvlib.save(stvlib.analyse(branch, "evolution", waves=[0.1, "last"]), tmp_path / "a.nc")
    result = stvlib.load(tmp_path / "a.nc")
    assert result.distance.max() < 1e-6
    last, wave = result.isel(wave=1), branch.isel(step=-1)
    x = result.x.values - float(wave.speed) * last.time.values[:, None]
    exact = stvlib.evaluate(wave, x, field="v")
    assert last.profiles.sel(field="v").values == pytest.approx(exact, abs=1e-6)
    assert last.u.values[-1] == pytest.approx(last.final.values, abs=1e-7)
    assert labels(result)[:4] == ["$η$", "$v$"] * 2


def test_evolution_of_an_unresolved_wave_still_says_ill_posed():
    with pytest.warns(stvlib.ResolutionWarning):
        branch = stvlib.compute_branch(
            equation("whitham_boussinesq"), 2 * np.pi, "mean", 16, max_height=0.3
        )
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed"):
        result = stvlib.analyse(branch, "evolution", periods=0.1)
    assert result.ill_posed.all()
    assert "ill-posed" in stvlib.plot(result).axes[0].get_title()


def test_a_perturbation_grows_as_the_spectrum_says():
    """The good Boussinesq equation's slow solitary waves are unstable."""
    system = System(["eta_t + u_x = 0", "u_t + (eta - eta_xx - eta^2)_x = 0"])
    branch = stvlib.compute_branch(system, 20, "minimum", 64, max_height=1.35)
    growth = stvlib.analyse(branch, "growth")
    assert growth.eigenvalue.item() > 0.2
    assert growth.measured.item() == pytest.approx(growth.eigenvalue.item(), rel=5e-3)


@pytest.mark.filterwarnings("ignore::stvlib.EarlyStopWarning")
def test_no_growth_rate_is_measured_where_the_problem_is_ill_posed():
    system = equation("whitham_boussinesq")
    branch = stvlib.compute_branch(system, 2 * np.pi, "mean", 64, max_height=0.2)
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed"):
        growth = stvlib.analyse(branch, "growth")
    assert np.isnan(growth.measured).all()
    assert "ill-posed" in stvlib.plot(growth).legends[0].texts[0].get_text()


@pytest.mark.long
def test_the_run_up_follows_its_asymptotics():
    """Su and Mirie's a + b + ab/2, which Serre's equations share with Euler's."""
    excess = []
    for a in (0.01, 0.02):
        width = 1 / np.sqrt(a)
        waves = [stvlib.compute_wave(SERRE, 36 * width, h, "minimum") for h in (a, 1.5 * a)]
        run = interact(waves, [-7 * width, 7 * width], np.array([0, 5, 8]) * width, head_on=True)
        excess.append((float(run.run_up) - 2.5 * a) / (1.5 * a * a))
    assert excess[0] < excess[1] < 0.52
    assert 2 * excess[0] - excess[1] == pytest.approx(0.5, abs=0.003)


def test_equal_waves_meet_as_one_meets_a_wall(long_waves):
    run = stvlib.analyse(long_waves, "interaction", heights=[0.3, 0.3], **HEAD_ON)
    values = run.profiles.values
    mirrored = np.roll(values[..., ::-1], 1, axis=-1) * [[1], [-1]]
    assert values == pytest.approx(mirrored, abs=1e-9)
    assert np.abs(run.momentum).max() < 1e-9
    assert run.crest_height[-1].values == pytest.approx(0.3, abs=1e-3)
    assert run.crest_height.max() < run.run_up < 0.65
    assert float(run.run_up) == pytest.approx(float(run.run_up_refined), abs=1e-6)
    # Each wave is held back.
    lag = 22 * float(long_waves.speed[-1]) - 12 - float(run.crest_position[-1, 1])
    assert 0.2 < lag < 0.5
    assert labels(run)[:2] == ["$t$ of each profile $η$", "$t$ of each profile $u$"]


def test_the_mirror_image_is_the_wave_of_the_other_family():
    right, left = (
        stvlib.compute_wave(BBM_BBM, 70, 0.2, "minimum", 128, level={"eta": 0.5}, family=family)
        for family in (1, -1)
    )
    times = np.array([0, 9.0, 20])
    direct = interact([right, left], [-12, 12], times)
    assert float(direct.u.min()) == pytest.approx(0.5, abs=1e-3)
    for pair in ([right, right], [left, left]):
        turned = interact(pair, [-12, 12], times, head_on=True)
        assert turned.profiles.values == pytest.approx(direct.profiles.values, abs=1e-7)
        assert 0.4 < turned.run_up < 0.42
    assert np.isnan(interact([right, right], [-12, 12], times / 3, head_on=True).run_up)


def test_crests_are_tracked_in_a_field_that_the_mirror_keeps():
    wave = stvlib.compute_wave(SWAPPED, 70, 0.2, "minimum", 128)
    run = interact([wave, wave], [-12, 12], np.array([0, 22.0]), head_on=True)
    assert run.crest_field == "eta"
    assert run.crest_height.values == pytest.approx(stvlib.evaluate(wave, 0, field="eta"), abs=1e-3)


def test_an_overtaking_collision_of_camassa_holm_is_elastic():
    system = equation("camassa_holm")
    waves = [stvlib.compute_wave(system, 160, h, "minimum") for h in (0.8, 0.3)]
    run = interact(waves, [-25, 0], np.linspace(0, 110, 12), tolerance=1e-4)
    assert run.inelasticity < 1e-3
    assert run.crest_height[-1].values == pytest.approx([0.3, 0.8], abs=1e-3)


def test_reflections_are_found_from_the_equations():
    assert reflection(SERRE, np.zeros(2)).tolist() == [1, -1]
    assert reflection(SWAPPED, np.array([0, 0.3])).tolist() == [-1, 1]
    sheared = System(["eta_t + (u + eta*u + eta^2/100)_x = 0", "u_t + eta_x + u*u_x = u_xxt"])
    for model in (equation("kdv"), equation("bbm"), equation("camassa_holm", kappa=0), sheared):
        with pytest.raises(stvlib.InputError, match="go both ways"):
            reflection(model, np.zeros(len(model.fields)))


@pytest.mark.parametrize(
    ("study", "head_on", "message"),
    [
        ("equation: bbm", True, "go both ways"),
        ("equation: whitham", True, "go both ways"),
        ("equation: abcd, level: {u: 0.1}", True, "level of u to 0"),
        ("equation: abcd", False, "given twice"),
    ],
)
def test_a_study_refuses_a_collision_that_cannot_be(study, head_on, message, tmp_path):
    text = f"""studies: {{a: {{{study}, wavelength: 70, boundary: minimum,
      interaction: {{heights: [0.1, 0.1], positions: [-9, 9], time: 9, head_on: {head_on}}}}}}}"""
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(stvlib.InputError, match=message):
        load_config(ROOT / "config/config.yaml", [tmp_path / "a.yaml"])
