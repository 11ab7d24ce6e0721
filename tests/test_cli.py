import io
import sys

import numpy as np
import pytest
from commands import run
from matplotlib.figure import Figure

import stvlib
from stvlib import progress
from stvlib.cli import main
from stvlib.files import write_text
from stvlib.pipeline import summary


def test_version_and_help(tmp_path):
    assert run(tmp_path, "stvlib", "--version") == f"stvlib {stvlib.__version__}\n"
    assert "equations" in run(tmp_path, "stvlib", "--help")
    assert "Snakemake" in run(tmp_path, "stvlib", "run", "--help")


def test_init_never_overwrites(tmp_path, capsys):
    (path := tmp_path / "study.yaml").write_text("mine")
    assert main(["init", str(path)]) == 2
    assert "exists" in capsys.readouterr().err
    assert path.read_text() == "mine"


def test_equations_and_show(tmp_path, capsys, whitham):
    stvlib.save(whitham, tmp_path / "a.nc")
    assert main(["equations"]) == main(["show", str(tmp_path / "a.nc")]) == 0
    shown = capsys.readouterr().out
    assert "tau = 0.1" in shown
    assert "0.7662319118" in shown
    assert main(["show", __file__]) == 2


def test_a_summary_fits_a_screen_and_ends_with_what_matters(tmp_path):
    logs = [f"logs/s{i}/job.log" for i in range(50)]
    for i, log in enumerate(logs):
        kind = "EarlyStop" if i == 39 else "Resolution"
        last = "Finished." if i < 40 else "Error: no wave"
        write_text(tmp_path / log, f"{kind}Warning: {'word ' * 500}\n{last}\n")
    reports = [f"results/reports/s{i}.md" for i in range(40)] + ["results/report.md"]
    lines = summary.lines(tmp_path, logs[:40], logs[35:], reports)
    text = "\n".join(lines).replace(f"{tmp_path}/", "")
    assert sum(1 + len(line) // 80 for line in text.splitlines()) <= 24
    assert "EarlyStopWarning" in lines[0]
    assert "and 37 more warnings" in text
    assert "Open results/report.md" in text
    assert lines[-1] == "Failed: " + ", ".join(f"s{i}" for i in range(40, 50))


@pytest.mark.parametrize(("terminal", "notebook"), [(False, False), (True, False), (False, True)])
def test_progress_is_shown_only_to_a_person(monkeypatch, terminal, notebook):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    if notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    stvlib.compute_branch(stvlib.equation("kdv"), 5, max_height=0.1)
    assert ("Waves on the branch" in stream.getvalue()) == (terminal or notebook)


def test_public_plots_draw_the_data(whitham):
    ax = Figure().subplots()
    assert stvlib.plot_branch(whitham, ax, y="l2_norm") is ax
    assert np.array_equal(ax.lines[0].get_xdata(), whitham.speed)
    assert "Terminal point" in [text.get_text() for text in ax.get_legend().get_texts()]
    (line,) = stvlib.plot_wave(whitham.isel(step=9), color="k").lines
    assert np.ptp(line.get_xdata()) == pytest.approx(2 * np.pi, rel=1e-3)
