"""Models beside a reference: the definition of speed, the table, the figures and the study."""

import csv
import functools
import sysconfig

import manual
import matplotlib.pyplot as plt
import numpy as np
import pytest
from commands import ROOT, run
from numpy import pi

import stvlib
from stvlib import InputError, System, analyse, compute_branch, compute_wave, equation, evaluate
from stvlib.analysis.comparison import words
from stvlib.numerics import cosine

LENGTH = 2 * pi
# hur_pandey in other variables and with other factors, and shallow water's form for the momentum.
RESCALED = System(
    ["2*z_t + 6*(w + z*w)_x = 0", "15*w_t + 5*K(z)_x + 45*w*w_x = 0"], {"K": "tanh(k)/k"}
)
MOMENTUM = System(["eta_t + q_x = 0", "q_t + (eta + eta^2/2 + q^2/(1 + eta))_x - q_xxt/3 = 0"])


@functools.cache
def branch(model, wavelength=LENGTH, top=0.4, **parameters):
    model = equation(model, **parameters) if isinstance(model, str) else model
    return compute_branch(model, wavelength, "mean", max_height=top, max_step=0.15)


def compare(*models, reference="euler", **settings):
    branches = [branch(model) for model in models]
    return analyse(branches, "comparison", reference=reference, **settings).isel(case=0)


@pytest.fixture(scope="module")
def water():
    return compare("kdv", "whitham", "hur_pandey", "serre_green_naghdi", "euler", height=0.2)


def at(result, model, name, height=0.2):
    (point,) = np.flatnonzero(np.isclose(result.height, height))
    return float(result[name].sel(model=model)[point])


def test_speeds_and_profiles_are_those_of_separate_waves(water):
    assert water.speed_definition == "mean_velocity"
    assert list(water.model.values[:2]) == ["euler", "kdv"]
    assert at(water, "euler", "speed") == pytest.approx(0.88275021, abs=1e-8)
    assert at(water, "hur_pandey", "speed") == pytest.approx(0.8832306795512, abs=1e-11)
    assert at(water, "kdv", "speed_error", 0) == pytest.approx(5 / 6 / np.tanh(1) ** 0.5 - 1)
    x = np.linspace(0, pi, 2001)
    ours, exact = (compute_wave(equation(m), LENGTH, 0.2, "mean") for m in ("kdv", "euler"))
    distance = np.abs(evaluate(ours, x) - evaluate(exact, x)).max()
    assert at(water, "kdv", "profile_error") == pytest.approx(distance / 0.2, rel=1e-3)
    assert water.elevation.sel(model="euler").values == pytest.approx(
        evaluate(exact, water.distance)
    )


def test_serre_green_naghdi_is_held_to_zero_circulation_and_not_to_zero_mean_u(water):
    wave = compute_wave(equation("serre_green_naghdi"), LENGTH, 0.2, "mean")
    x = cosine.nodes(64, LENGTH)
    h, h_x = 1 + evaluate(wave, x), evaluate(wave, x, 1)
    u, u_x, u_xx = (evaluate(wave, x, order, "u") for order in range(3))
    circulation = np.mean(u - h * h_x * u_x - h**2 * u_xx / 3)
    assert abs(circulation) > 1e-3
    found = at(water, "serre_green_naghdi", "speed")
    assert found == pytest.approx(float(wave.speed) - circulation, abs=1e-11)


def test_the_height_within_the_tolerance_is_where_separate_waves_differ_by_it(water):
    height = float(water.height_within.sel(model="whitham"))
    ours, exact = (compute_wave(equation(m), LENGTH, height, "mean") for m in ("whitham", "euler"))
    assert float(ours.speed / exact.speed) == pytest.approx(1.01, abs=1e-9)


def test_a_height_that_is_not_reached_is_no_number(water):
    rows = {row["model"]: row for row in words.table(water.expand_dims("case"))}
    assert np.isnan(water.height_within.sel(model="hur_pandey"))
    assert rows["hur_pandey"]["height_within"] == "not reached"
    assert rows["hur_pandey"]["note"] == "the reference's branch was computed only to max_height"
    assert rows["kdv"]["height_within"] == "none"
    short = analyse([branch("euler"), branch("whitham", top=0.1)], "comparison", reference="euler")
    (row,) = words.table(short)
    assert (row["height_within"], row["compared_to"]) == ("not reached", "0.1")
    assert row["note"].startswith("the model's branch")


@pytest.mark.parametrize("wavelength", [5, 2 * pi, 8, 4 * pi])
def test_two_events_on_one_wave_are_no_fold(wavelength):
    whitham, kdv = (branch(name, wavelength, 0.7) for name in ("whitham", "kdv"))
    assert [e for e in whitham.event.values if "max" in e] == ["max_l2", "max_variance"]
    result = analyse([kdv, whitham], "comparison", reference="kdv")
    assert float(result.height_compared[0, 1]) == pytest.approx(0.7)


def test_an_error_that_only_grazes_the_tolerance_is_found():
    models = [branch("euler", 4 * pi), branch("hur_pandey", 4 * pi)]
    sampled = analyse(models, "comparison", reference="euler").speed_error.max()
    grazed = analyse(models, "comparison", reference="euler", tolerance=float(sampled) * (1 + 1e-7))
    assert 0.2 < grazed.height_within[0, 1] < 0.35


def test_the_mass_transport_speed():
    result = compare("euler", "kdv", "hur_pandey", "dinvay", speed="mass_transport", height=0.2)
    exact, kdv, both = (
        compute_wave(equation(m), LENGTH, 0.2, "mean") for m in ("euler", "kdv", "hur_pandey")
    )
    assert at(result, "euler", "speed") == pytest.approx(float(exact.mass_transport_speed))
    flux = 0.75 * np.mean(kdv.profile.values**2)
    assert at(result, "kdv", "speed") == pytest.approx(float(kdv.speed) - flux, abs=1e-12)
    flux = np.mean(both.profiles.values.prod(axis=0))  # it is Galilean invariant
    assert at(result, "hur_pandey", "speed") == pytest.approx(float(both.speed) - flux, abs=1e-12)
    no_flux = compute_wave(equation("dinvay"), LENGTH, 0.2, lambda u, c, b: [u[0].mean(), b[0]])
    assert at(result, "dinvay", "speed") == pytest.approx(float(no_flux.speed), abs=1e-10)
    assert "Stokes's second" in words.report(result.expand_dims("case"))[0]


@pytest.mark.parametrize("speed", ["mean_velocity", "mass_transport"])
def test_the_variables_that_a_model_is_typed_in_do_not_matter(speed):
    result = compare("hur_pandey", RESCALED, reference="model_2", speed=speed)
    assert abs(result.speed_error).max() < 1e-11
    assert result.profile_error.max() < 1e-9


def test_a_law_for_the_momentum_has_no_speed_of_the_first_definition():
    result = compare("euler", MOMENTUM)
    assert result.speed_definition == "mass_transport"
    assert "no velocity" in words.report(result.expand_dims("case"))[0]
    with pytest.raises(InputError, match="model_2 has no speed mean_velocity"):
        compare("euler", MOMENTUM, speed="mean_velocity")


def test_models_that_are_not_of_water_keep_their_own_speeds():
    coupled = System(["u_t + (u^2 + v^2/2)_x + u_xxx = 0", "v_t + (u*v - 3*v)_x + v_xxx = 0"])
    result = compare("benjamin", coupled, reference="benjamin", height=0.2)
    assert result.speed_definition == "own"
    wave = compute_wave(coupled, LENGTH, 0.2, "mean")
    assert at(result, "model_2", "speed") == pytest.approx(float(wave.speed), abs=1e-11)


def test_sweeps_pair_each_branch_with_its_own_reference():
    models = [branch(m, top=0.2, depth=d) for m in ("whitham", "euler") for d in (1, 2)]
    result = analyse(models, "comparison", reference="euler")
    assert result.speed[:, :, 0].values == pytest.approx(np.sqrt(np.tanh([[1, 1], [2, 2]])))
    assert [row["depth"] for row in words.table(result)] == ["1", "2"]
    twice = analyse(models[:3], "comparison", reference="euler")
    assert twice.model.values[2] == "whitham, depth = 2"


@pytest.mark.long
def test_the_figures_show_every_model_of_a_stored_result(tmp_path):
    mine = branch("bbm").assign_attrs(label="_my $model")
    others = [branch(m, length) for m in ("euler", "hur_pandey") for length in (LENGTH, 4 * pi)]
    stvlib.save(analyse([mine, *others], "comparison", reference="euler"), tmp_path / "c.nc")
    for name in ("comparison", "comparison_profiles"):
        figure = stvlib.plot(stvlib.load(tmp_path / "c.nc"), name)
        names = [text.get_text().strip() for text in figure.legends[0].get_texts()]
        assert names == ["Euler", r"_my \$model", "Hur\N{EN DASH}Pandey"]
        assert len(figure.axes) == 4
        plt.close(figure)


@pytest.mark.parametrize(
    ("branches", "settings", "message"),
    [
        (lambda: [branch("kdv"), branch("euler")], {"reference": None}, "Name the model"),
        (lambda: [branch("kdv"), branch("euler")], {"reference": "eulr"}, "Did you mean 'euler'"),
        (lambda: [branch("euler")], {}, "Only euler"),
        (lambda: [branch("kdv"), branch("kdv"), branch("euler")], {}, "Two branches"),
        (lambda: [branch("kdv"), branch("kdv", 5), branch("euler")], {}, "no branch with the"),
        (lambda: [branch("kdv"), branch("euler")], {"height": 0.5}, "reach height 0.4"),
        (lambda: [compute_branch(equation("kdv"), LENGTH, max_height=0.1)], {}, "mean level 0"),
    ],
)
def test_what_cannot_be_compared_is_a_clear_error(branches, settings, message):
    with pytest.raises(InputError, match=message):
        analyse(branches(), "comparison", **{"reference": "euler"} | settings)


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("boundary: minimum", "mean level 0"),
        ("max_height: 0.1, comparison: {height: 0.2}", "above max_height"),
        ("comparison: {speed: mean_velocity}", "has no speed mean_velocity"),
    ],
)
def test_a_study_that_cannot_compare_is_refused_before_any_job(keys, message, tmp_path):
    model = "{system: [eta_t + q_x = 0, q_t + (eta + 3/2*eta^2)_x - q_xxt/3 = 0]}"
    study = f"studies: {{a: {{equation: {model}, wavelength: 9, reference: euler, {keys}}}}}"
    (tmp_path / "study.yaml").write_text(study)
    assert message in " ".join(run(tmp_path, "stvlib", "run", "study.yaml", status=2).split())
    assert not (tmp_path / "results/branches").exists()


@pytest.mark.long
def test_the_five_line_study_runs_from_an_installed_wheel(tmp_path):
    (_, study), *_ = manual.blocks(ROOT / "docs/comparison.md")
    assert len(study.splitlines()) == 5
    (tmp_path / "study.yaml").write_text(study)
    manual.shell(
        f"python -m pip wheel --quiet --no-deps '{ROOT}'; python -m venv --without-pip env; "
        "python -m pip --python env/bin/python install --quiet --no-deps stvlib-*.whl",
        tmp_path,
    )
    # The dependencies are borrowed. A plain path leaves out the checkout, which a .pth file names.
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = manual.shell("env/bin/python -c 'import stvlib; print(stvlib.__file__)'", tmp_path)
    assert where.startswith(str(packages))
    manual.shell("env/bin/stvlib run study.yaml", tmp_path)
    for name in ("comparison", "comparison_profiles"):
        assert (tmp_path / f"figures/mine/{name}.pdf").stat().st_size > 5000
    (row,) = csv.DictReader((tmp_path / "results/tables/mine_comparison.csv").open())
    typed = equation(stvlib.load(next(tmp_path.glob("results/branches/mine/model_1/*.nc"))))
    ours, exact = (
        compute_wave(model, 4 * pi, float(row["height_within"]), "mean")
        for model in (typed, equation("euler"))
    )
    assert abs(float(ours.speed / exact.speed) - 1) == pytest.approx(0.01, abs=1e-5)
    assert "Stokes's first definition" in (tmp_path / "results/reports/mine.md").read_text()
