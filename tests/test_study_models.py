"""Systems, lists of models and their reports in studies."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from commands import ROOT

import stvlib
from stvlib.cli import main
from stvlib.equations.catalogue import CATALOGUE
from stvlib.pipeline import jobs, layout, reports
from stvlib.pipeline.figures import render
from stvlib.studies import models
from stvlib.studies.analyses import ANALYSES
from stvlib.studies.config import load_config
from stvlib.studies.schema import study_schema

PAPER = ROOT / "config" / "config.yaml"
NOT_FOR_EULER = ["stability", "sidebands", "decay", "evolution", "growth"]
TWO_WAY = """{system: [eta_t + u_x + (eta*u)_x = 0, u_t + K(eta)_x + u*u_x = 0],
    multipliers: {K: tanh(h*k)/k}, parameters: {h: 1}}"""


@pytest.fixture
def read(tmp_path):
    def read(equation, more="", changes=None):
        text = f"studies: {{s: {{equation: {equation}, wavelength: 2*pi, {more}}}}}"
        (path := tmp_path / "s.yaml").write_text(text)
        study = load_config(PAPER, [path], changes and {"studies": {"s": changes}}).studies["s"]
        jsonschema.validate(yaml.safe_load(text), study_schema())
        return study

    return read


def branch_of(case, path, n="32"):
    jobs.branch(*json.loads(json.dumps([case.equation, case.branch])), n, path)
    return stvlib.load(path)


def test_a_typed_system_and_its_name_give_the_known_wave(read, tmp_path):
    for equation in (TWO_WAY, "Hur-Pandey"):
        (case,) = read(equation, "boundary: mean, max_height: 0.2").cases
        speed = branch_of(case, tmp_path / "a.nc", "64").speed[-1]
        assert speed == pytest.approx(0.8832306795512, abs=1e-10)


def test_levels_by_field_and_a_family_reach_the_branch(read, tmp_path):
    more = "boundary: mean, level: {u: 1/10}, family: -1, max_height: 0.01"
    (case,) = read("hur_pandey", more).cases
    branch = branch_of(case, tmp_path / "a.nc")
    assert branch.means[-1].values == pytest.approx([0, 0.1], abs=1e-13)
    assert branch.speed[0] == pytest.approx(0.1 - math.sqrt(math.tanh(1)), abs=1e-6)
    assert jobs.problem_of(case.equation, case.branch).attrs.items() <= branch.attrs.items()
    assert reports.event_rows(branch)[-1]["mean[u]"] == "0.1"


def test_a_sweep_of_eulers_depth_reaches_deep_water_and_is_drawn_in_x(read, tmp_path):
    study = read("euler", "parameters: {depth: [1, .inf]}, max_height: 0.4")
    assert [case.name for case in study.cases] == ["s/depth_1", "s/depth_inf"]
    shallow, deep = (branch_of(case, tmp_path / "a.nc", "auto") for case in study.cases)
    assert shallow.speed[-1] == pytest.approx(0.9125134701048, abs=1e-10)
    assert deep.speed[0] == pytest.approx(1, abs=1e-6)
    x, eta = stvlib.plot([shallow, deep]).axes[1].lines[0].get_data()
    # The mean level is 0 in x, and not at the conformal nodes.
    assert np.trapezoid(eta, x) + eta[0] * (1 - np.ptp(x)) == pytest.approx(0, abs=1e-5)
    assert "energy" in reports.event_rows(deep)[0]


def test_one_string_is_one_equation_and_lines_are_several(read):
    (case,) = read("{system: u_t + u*u_x + u_xxx = 0}").cases
    assert models.build(case.equation).symbol(2.0) == -4
    (case,) = read('{system: "a_t + b_x + a*a_x = 0\\nb_t + a_x + a_xxx/100000 = 0\\n"}').cases
    assert models.build(case.equation).fields == ("a", "b")


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_report_writes_each_model_as_a_study_that_gives_it_again(read, tmp_path, name):
    study = read(name, "boundary: mean, resolutions: [32, auto], branch_points: 1")
    (path := tmp_path / "again.yaml").write_text(reports.as_yaml("s", study.describe()))
    assert load_config(PAPER, [path]).studies["s"] == study


def test_several_models_are_cases_of_one_sweep(read, tmp_path):
    listed = f"[kdv, {{name: benjamin, label: B-2, parameters: {{tau: 2}}}}, {TWO_WAY}]"
    study = read(listed, "decay: true", {"wavelength": ["3", "2"]})
    labels = ("kdv", "B-2", "model_3")
    assert [c.name for c in study.cases] == [f"s/{m}__wavelength_{w}" for m in labels for w in "32"]
    assert study.cases[2].point == {"model": "B-2", "wavelength": 3}
    assert len(layout.figures(study)["s/sweep"]) == 6
    (path := tmp_path / "again.yaml").write_text(reports.as_yaml("s", study.describe()))
    assert load_config(PAPER, [path]).studies["s"] == study


@pytest.mark.parametrize(
    ("equation", "reference", "labels", "chosen"),
    [
        ("[kdv, bbm]", "BBM", ["kdv", "bbm"], "bbm"),
        ("kdv", "whitham", ["kdv", "whitham"], "whitham"),
        ("[kdv, {system: u_t + u*u_x + u_xxx = 0, label: Mine}]", "Mine", ["kdv", "Mine"], "Mine"),
        ("kdv", TWO_WAY, ["kdv", "model_2"], "model_2"),
    ],
)
def test_a_reference_is_one_of_the_models(read, equation, reference, labels, chosen):
    study = read(equation, f"reference: {reference}")
    assert [case.label for case in study.cases] == labels
    assert {case.branch["boundary"] for case in study.cases} == {"mean"}
    given = [
        models.EQUATION[0](yaml.safe_load(equation)),
        models.REFERENCE[0](yaml.safe_load(reference)),
    ]
    assert models.by_label(*given)[1] == chosen


@pytest.mark.parametrize(
    ("equation", "change", "same_as"),
    [
        (
            TWO_WAY,
            {"multipliers": {"K": "1/(1 + k^2)"}},
            TWO_WAY.replace("tanh(h*k)/k", "1/(1 + k^2)"),
        ),
        (TWO_WAY, {"parameters": {"h": "2"}}, TWO_WAY.replace("h: 1", "h: 2")),
        (TWO_WAY, {"symbol": "-k^2", "flux": "u^2"}, "{symbol: -k^2, flux: u^2}"),
        (TWO_WAY, {"name": "bbm"}, "bbm"),
        (TWO_WAY, ["kdv", "bbm"], "[kdv, bbm]"),
        ("{symbol: -k^2, flux: u^2}", yaml.safe_load(TWO_WAY), TWO_WAY),
        (
            "camassa_holm",
            {"parameters": {"kappa": "2"}},
            "{name: camassa_holm, parameters: {kappa: 2}}",
        ),
    ],
)
def test_a_change_merges_into_a_model_of_its_own_form(read, equation, change, same_as):
    assert read(equation, changes={"equation": change}) == read(same_as)


@pytest.mark.parametrize(
    ("equation", "more", "message"),
    [
        ("u_t + u*u_x + u_xxx = 0", "", "go under system"),
        ("{system: u_t + u*u_x = u_xx}", "", "u_xx"),
        ("{system: u_t + u*u_x + K(u)_x = 0}", "", "K"),
        ("{system: []}", "", "It has no equation"),
        ("{name: kdv, multipliers: {K: k}}", "", "Give either"),
        ("hur_pandey", "level: {etta: 1}", "Did you mean 'eta'"),
        ("hur_pandey", "family: 3", "family"),
        ("kdv", "family: 0", "family"),
        ("hur_pandey", "solitary: {speed: 0.5}", "s.solitary: Speed 0.5 resonates"),
        ("burgers_hilbert", "boundary: mean, solitary: {height: 1}", "no smooth solitary wave"),
        *[("[kdv, euler]", f"{key}: true", f"s/euler.{key}: ") for key in NOT_FOR_EULER],
        ("euler", "highest_wave: true", "steady waves only"),
        ("euler", "locate: modulational", "steady waves only"),
        ("euler", "branch_points: [1, 2]", "takes only 1"),
        ("bbm", "highest_wave: true", "no highest wave"),
        ("abcd", "parameters: {a: 1/6, b: 0, c: 1/6, d: 0}, highest_wave: true", "no highest wave"),
        ("whitham", "parameters: {depth: inf}", "depth must be a finite"),
        ("[kdv, witham]", "", "equation.2: Unknown equation 'witham'"),
        ("[kdv, kdv]", "", "Two models are called 'kdv'"),
        ("[kdv, {name: kdv, label: ../a}]", "", "It names files"),
        ("[kdv, whitham]", "parameters: {depth: 2}", "kdv has no parameter 'depth'"),
        ("[kdv, {name: ilw, parameters: {delta: [1, 2]}}]", "", "Only ilw has a sweep of delta"),
        ("kdv", "reference: kdv", "the only model"),
        ("[kdv, bbm]", "reference: bmb", "Did you mean 'bbm'"),
        ("kdv", "locate: modulation", "Did you mean 'modulational'"),
    ],
)
def test_what_cannot_apply_is_refused_on_reading(read, equation, more, message):
    with pytest.raises(stvlib.InputError, match=re.escape(message)):
        read(equation, more)


def test_a_misspelt_key_is_reported_without_any_library(tmp_path):
    (tmp_path / "s.yaml").write_text("studies: {s: {equation: kdv, wavelenght: 2*pi}}")
    script = (
        "import sys; from stvlib.cli import main; assert main(['run', 's.yaml']) == 2\n"
        "print(*{'numpy', 'sympy', 'snakemake', 'xarray', 'matplotlib'} & sys.modules.keys())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert "Did you mean 'wavelength'" in done.stderr
    assert done.stdout == "\n"


@pytest.fixture(scope="module")
def two_way():
    return stvlib.compute_branch(
        stvlib.equation("hur_pandey"), 2 * np.pi, "mean", 64, 0.2, max_step=0.5
    )


def test_figures_show_each_field(two_way):
    wave = two_way.isel(step=-1)
    crests = [0.119681152772, 0.098072532677]
    ax = stvlib.plot_wave(wave)
    assert [line.get_ydata().max() for line in ax.lines] == pytest.approx(crests, rel=2e-3)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$η$", "$u$"]
    assert len(stvlib.plot_wave(wave, field="u").lines) == 1
    for axes in (stvlib.plot(two_way, "profiles").axes, stvlib.plot([two_way], "sweep").axes[1:]):
        assert [ax.lines[0].get_ydata().max() for ax in axes] == pytest.approx(crests, rel=2e-3)


def test_a_solitary_wave_follows_the_family_and_is_drawn_by_field(read):
    (case,) = read("serre_green_naghdi", "family: -1, solitary: {height: 0.21}").cases
    wave = ANALYSES["solitary"].run(jobs.problem_of(case.equation, case.branch), {"height": 0.21})
    assert wave.speed == pytest.approx(-1.1, abs=1e-10)
    eta, u = (line.get_ydata() for line in stvlib.plot(wave).axes[0].lines)
    assert u == pytest.approx(-1.1 * eta / (1 + eta), abs=1e-10)


def test_decay_is_fitted_for_each_field(two_way):
    decay = stvlib.analyse(two_way.isel(step=[0, -1]), "decay")
    for field in ("eta", "u"):
        fit = stvlib.fit_decay(two_way.isel(step=-1), field=field)
        assert fit.verdict == decay.verdict.sel(field=field)[-1] == "exponential"
        first = abs(stvlib.coefficients(two_way, field)[-1, 1].item())
        assert decay.coefficient.sel(field=field, mode=1)[-1] == pytest.approx(first, rel=1e-9)
    assert render("decay", [decay], ["png"])[0].startswith(b"\x89PNG")


def test_the_commands_show_systems(two_way, tmp_path, capsys):
    stvlib.save(two_way, tmp_path / "a.nc")
    assert main(["equations"]) == main(["show", str(tmp_path / "a.nc")]) == 0
    shown = capsys.readouterr().out
    assert shown.count("\n    u_t + K(eta)_x + u*u_x = 0\n") == 2
    assert "K = tanh(k)/k" in shown
    assert "mean[u]" in shown


def report_of(study):
    """From the results in this folder."""
    reports.write_events(layout.branch_files(study), [{}], "events.csv")
    report, page = map(Path, layout.targets(study)[-2:])
    figures, results = layout.figures(study), layout.results(study)
    reports.write_report("s", study.describe(), "events.csv", figures, results, report, page)
    assert page.exists()
    return report.read_text()


def test_a_warning_outlives_its_log_and_reaches_the_report(read, tmp_path, monkeypatch):
    more = "boundary: minimum, max_height: 0.3, resolutions: 64"
    study = read("{name: capillary_whitham, parameters: {tau: 0.2}}", more)
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="not the trough"):
        branch_of(study.cases[0], *layout.results(study), "64")
    assert re.search("## Warnings\n\n- `branches/s/n64`: .* not the trough", report_of(study))


def test_the_report_of_an_ill_posed_system_says_so(read, tmp_path, monkeypatch):
    more = "boundary: mean, max_height: 0.1, resolutions: 32, sidebands: {heights: 0.1}"
    study = read("whitham_boussinesq", more)
    monkeypatch.chdir(tmp_path)
    (case,), (branch, result) = study.cases, layout.results(study)
    branch_of(case, branch)
    settings = case.equation, case.branch, study.analyses["sidebands"]
    with pytest.warns(UserWarning, match="ill-posed"):
        jobs.analyse("sidebands", [branch], *settings, result)
    report = report_of(study)
    assert re.search("- `sidebands/s`: .*ill-posed", report)
    assert re.search(r"\n\| 0.1 \| [0-9.]+ \| (undetermined|inf) \|", report)


@pytest.mark.filterwarnings("ignore:The event modulational .* may be off by .e-0[89]")
def test_a_study_locates_the_modulational_threshold(read, tmp_path):
    (case,) = read("whitham", "max_height: 0.45, locate: modulational").cases
    event, _ = reports.event_rows(branch_of(case, tmp_path / "a.nc", "128"))
    assert event["event"] == "modulational"
    assert float(event["height"]) == pytest.approx(0.3902788, abs=2e-7)
