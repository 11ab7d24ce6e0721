"""As a module of another workflow, under conda, and on a terminal."""

import contextlib
import os
import pty
import re
import subprocess
import termios

import conda
import pytest
from commands import BIN, PLAIN, ROOT, STUDY, copy_checkout, outputs, run

import stvlib

BRANCH = "results/branches/a/n32.nc"


@pytest.mark.long
def test_conda_jobs_run_the_sources_that_were_hashed(tmp_path):
    copy_checkout(tmp_path)
    (tmp_path / "config/config.yaml").write_text(STUDY)
    (tmp_path / "stvlib/_version.py").write_text('__version__ = "this checkout"')
    path = f"{conda.install(tmp_path / 'conda')}:{os.defpath}"
    run(tmp_path, "snakemake", BRANCH, "--sdm", "conda", env={"PATH": path})
    assert stvlib.load(tmp_path / BRANCH).stvlib_version == "this checkout"
    (used,) = tmp_path.glob(".snakemake/conda/*/used")
    assert used.read_text().endswith("branch.py")


@pytest.mark.long
def test_as_a_module_with_a_prefix(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(
        "samples: [1]\n"
        "waves: {studies: {a: {equation: kdv, wavelength: [5], max_height: 0.2, decay: true}}}"
    )
    (tmp_path / "Snakefile").write_text(
        f"""
configfile: "config/config.yaml"

rule mine:
    input: "waves/results/reports/a.md"
    output: "copy.md"
    shell: "cp {{input}} {{output}}"

onsuccess:
    shell("touch done")

module waves:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: config["waves"]
    prefix: "waves"

use rule * from waves as waves_*
"""
    )
    run(tmp_path, "snakemake", "--cores", "2")
    assert (tmp_path / "done").exists()
    assert not outputs(tmp_path)
    report = tmp_path / "waves/results/reports/a.md"
    images = re.findall(r"\]\((.*\.png)\)", report.read_text())
    assert [(report.parent / image).exists() for image in images] == [True, True]
    assert "Nothing to be done" in run(tmp_path, "snakemake", "-n", "waves_all")


@pytest.mark.long
def test_jobs_start_from_an_environment_whose_path_has_a_space(tmp_path):
    (tmp_path / "my env").symlink_to(BIN.parent)
    (tmp_path / "s.yaml").write_text(STUDY)
    run(tmp_path, tmp_path / "my env/bin/python", "-m", "stvlib", "run", "s.yaml", BRANCH)
    assert stvlib.load(tmp_path / BRANCH).height[-1] == pytest.approx(0.2)


@pytest.mark.long
def test_a_terminal_shows_a_bar_and_then_only_the_summary(tmp_path):
    (tmp_path / "s.yaml").write_text(STUDY.replace("max_height: 0.2", "max_steps: 4"))
    (tmp_path / "there").mkdir()
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    words = ["run", "s.yaml", "--directory=there", "--", BRANCH]
    shown = b""
    with subprocess.Popen(
        [BIN / "stvlib", *words], cwd=tmp_path, env=PLAIN, stdout=theirs, stderr=theirs
    ):
        os.close(theirs)
        with contextlib.suppress(OSError):  # the end of a terminal's output
            while more := os.read(ours, 4096):
                shown += more
    assert re.search(r"1/1 jobs \|█+\| a/branch_n32", shown.decode())
    warning, last = (line.split("\r")[-1] for line in shown.decode().strip().split("\r\n"))
    assert warning.startswith("there/logs/a/branch_n32.log: EarlyStopWarning")
    assert last == f"Up to date: there/{BRANCH}"
    (log,) = tmp_path.glob("there/.snakemake/log/*")
    assert "rule branch" in log.read_text()
    verbose = run(tmp_path, "stvlib", "run", "--verbose", "--forceall", *words[1:])
    assert "rule branch" in verbose
    assert verbose.splitlines()[-2:] == [warning, last]
