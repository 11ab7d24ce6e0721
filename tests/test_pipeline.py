"""Studies through Snakemake: what is built, and what is built again."""

import csv
import re
from pathlib import Path

import pytest
from commands import ROOT, STUDY, copy_checkout, outputs, run

import stvlib
from stvlib.pipeline.captions import CAPTIONS


@pytest.mark.long
@pytest.mark.parametrize(
    "example", sorted((ROOT / "config" / "examples").glob("*.yaml")), ids=lambda p: p.stem
)
def test_examples_in_an_awkward_folder(example, tmp_path):
    (folder := tmp_path / "mes études #1: (a)").mkdir()
    (folder / "é 1.yaml").write_text(example.read_text(), encoding="utf-16", newline="\r\n")
    assert "Warning" not in run(folder, "stvlib", "run", "é 1.yaml")
    report = folder / "results" / "reports" / f"{example.stem}.md"
    images = re.findall(r"\]\((.*\.png)\)", report.read_text())
    assert images
    for image in images:
        assert (report.parent / image).read_bytes().startswith(b"\x89PNG")
        assert (report.parent / image).with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert not (folder / "results" / "claims.csv").exists()
    run(folder, "stvlib", "run", "é 1.yaml", "--report", "report.html")
    assert CAPTIONS[Path(images[0]).stem][-25:] in (folder / "report.html").read_text()


def test_a_sweep_is_gathered_and_takes_config_values(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "studies: {s: {equation: kdv, wavelength: [4, 2*pi], max_height: 1}}"
    )
    run(
        tmp_path,
        "stvlib",
        "run",
        "--config",
        "studies={s: {max_height: 1e-2, resolutions: [32]}}",
        "s.yaml",
    )
    with open(tmp_path / "results/tables/s_events.csv") as table:
        rows = list(csv.DictReader(table))
    assert [(row["wavelength"], row["height"], row["n"]) for row in rows] == [
        ("4", "0.01", "32"),
        ("6.28318530718", "0.01", "32"),
    ]
    assert (tmp_path / "figures/s/sweep.png").exists()


@pytest.mark.long
def test_only_what_changed_is_run_again(tmp_path):
    copy_checkout(tmp_path)
    (tmp_path / "config/config.yaml").write_text(STUDY)

    def planned():
        return set(
            re.findall(
                r"results/branches/(\w+/n\d+)|figures/(\w+)/diagram",
                "".join(re.findall(r"output: .*", run(tmp_path, "snakemake", "-n"))),
            )
        )

    def edit(path, old, new):
        original = (tmp_path / path).read_text()
        (tmp_path / path).write_text(original.replace(old, new, 1))
        found = {branch or f"figure {figure}" for branch, figure in planned()}
        (tmp_path / path).write_text(original)
        return found

    run(tmp_path, "snakemake")
    assert "Nothing to be done" in run(tmp_path, "snakemake")
    figures = {"figure a", "figure b"}
    assert edit("config/config.yaml", "whitham", "ilw") == {"b/n64", "figure b"}
    assert edit("stvlib/plots/style.py", "170", "150") == figures
    assert (
        edit("stvlib/numerics/newton.py", "1e-13", "2e-13") == {"a/n32", "a/n64", "b/n64"} | figures
    )


@pytest.mark.long
def test_configfile_runs_its_studies_alone(tmp_path):
    (tmp_path / "s.yaml").write_text(STUDY)
    plan = run(tmp_path, "snakemake", "-s", ROOT / "Snakefile", "-n", "--configfile", "s.yaml")
    assert set(re.findall(r"results/branches/(\w+)", plan)) == {"a", "b"}


def test_a_bad_study_is_refused_before_any_job(tmp_path):
    (tmp_path / "s.yaml").write_text(STUDY.replace("whitham", "witham"))
    output = run(tmp_path, "stvlib", "run", "s.yaml", status=2)
    assert "studies.b.equation: Unknown equation 'witham'. Did you mean 'whitham'?" in output
    assert "Traceback" not in output
    assert not outputs(tmp_path)


@pytest.mark.long
def test_a_failing_study_is_named_and_stops_no_other(tmp_path):
    failing = "  broken: {equation: whitham, wavelength: 5, level: 9}\n"
    failing += "  short: {equation: kdv, wavelength: 5, max_steps: 4}\n"
    (tmp_path / "s.yaml").write_text(STUDY + failing)
    output = run(tmp_path, "stvlib", "run", "s.yaml", status=1)
    ending = "\n".join(output.splitlines()[-8:])
    assert "No small wave meets the boundary condition" in ending
    assert "reached max_steps" in ending
    assert "Failed: broken\n" in ending + "\n"
    assert {"results/reports/a.md", "results/reports/b.md"} < set(outputs(tmp_path))
    assert "stopped early" in (tmp_path / "results/reports/short.md").read_text()


@pytest.mark.long
def test_every_option_gives_its_figure(tmp_path):
    (tmp_path / "s.yaml").write_text(
        """studies:
  s:
    equation: {symbol: "sqrt(tanh(k)/k) + 0*_x", flux: u^2, parameters: {_x: [1]}}
    wavelength: 4
    resolutions: 128
    max_height: 0.2
    switch_depth: 1
    stability: yes
    sidebands: yes
    decay: yes
    evolution: yes
    growth: {periods: 1}
    highest_wave: {n: 256}
    solitary: {speed: 1.05}
"""
    )
    run(tmp_path, "stvlib", "run", "s.yaml")
    for path in tmp_path.rglob("*.nc"):
        result = stvlib.load(path)
        assert result.variables.keys() & set(dir(type(result))) <= {"mean", "tail"}
    names = {path.stem for path in tmp_path.rglob("*.png")}
    assert names == {
        "sweep",
        "stability_map",
        "stability",
        "decay",
        "evolution",
        "growth",
        "highest_wave",
        "solitary",
        "connected",
    }
    assert stvlib.load(tmp_path / "results/sidebands/s/_x_1.nc").max_growth_rate.min() > 0
