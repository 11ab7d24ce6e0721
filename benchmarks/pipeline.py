"""The pipeline from nothing, on two cores."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import stvlib
from benchmarks import dense
from benchmarks.measure import timed, verify
from stvlib.pipeline.layout import workflow_root

_REPEATS = 3
_PROFILE = str(workflow_root() / "profiles" / "default")
_EMPTY_JOBS = {
    "Snakefile": """\
rule all:
    input: expand("results/{i}", i=range(7))
rule empty:
    output: touch("results/{i}")
    script: "empty.py"
""",
    "empty.py": "",
}
# The fewest jobs that there could be. It has none of the workflow's rules, so nothing can be
# rerun, asked for or sent to a cluster apart from the rest of its study.
_ONE_JOB = {
    "Snakefile": """\
from pathlib import Path
from stvlib.studies.config import load_config

load_config(Path(), [Path("study.yaml")])

rule study:
    output: "results/reports/my_waves.html"
    script: "study.py"
""",
    "study.py": """\
from pathlib import Path
from stvlib.pipeline import figures, jobs, layout, reports
from stvlib.studies.config import load_config

(study,) = load_config(Path(), [Path("study.yaml")]).studies.values()
(case,), branches, events = study.cases, layout.branch_files(study), layout.events_file(study)
for n, file in zip(study.resolutions, branches):
    jobs.branch(case.equation, case.branch, n, file)
reports.write_events(branches, [{}] * len(branches), events)
for name, inputs in (drawn := layout.figures(study)).items():
    figures.draw(Path(name).name, inputs, [f"figures/{name}.{s}" for s in layout.FORMATS])
outputs = layout.targets(study)[-2:]
reports.write_report(study.name, study.describe(), events, drawn, branches, *outputs)
""",
}


class _Folder:
    """With the starter study and these files. Each command finds no result of an earlier one."""

    def __init__(self, files: dict[str, str] | None = None) -> None:
        self._held = tempfile.TemporaryDirectory()
        self.path = Path(self._held.name)
        self.seconds("stvlib", "init")
        for name, text in (files or {}).items():
            (self.path / name).write_text(text)

    def seconds(self, *command: str, status: int = 0) -> float:
        for name in ("results", "figures", "logs", ".snakemake"):
            shutil.rmtree(self.path / name, ignore_errors=True)
        # An installed package has its bytecode, as Snakemake does.
        variables = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
        words = [sys.executable, "-m", *command]
        seconds, done = timed(
            lambda: subprocess.run(words, cwd=self.path, env=variables, capture_output=True)
        )
        verify(done.returncode == status, f"{' '.join(command)} said: {done.stderr.decode()}")
        return seconds

    def run(self, *words: str, status: int = 0) -> float:
        return self.seconds("stvlib", "run", *words, "--cores", "2", status=status)

    def snakemake(self, *words: str) -> float:
        """With the settings of our own workflow."""
        return self.seconds("snakemake", *words, "--cores", "2", "--workflow-profile", _PROFILE)


def _in_turns(*works: Callable[[], float]) -> list[float]:
    """The least time of each. Taking turns, they meet the same load on the machine."""
    rounds = [[work() for work in works] for _ in range(_REPEATS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def starter() -> Iterator[str]:
    ours, empty = _Folder(), _Folder(_EMPTY_JOBS)
    seconds, baseline = _in_turns(lambda: ours.run("study.yaml"), empty.snakemake)
    verify((ours.path / "results/reports/my_waves.html").exists(), "the page is missing")
    yield (
        f"The starter study with its page: {seconds:.3g} s; seven empty script jobs: "
        f"{baseline:.3g} s; {seconds / baseline:.2f} times their time (target 1.8)."
    )


def mistakes() -> Iterator[str]:
    folder = _Folder()
    study = (folder.path / "study.yaml").read_text()
    (folder.path / "key.yaml").write_text(study.replace("boundary:", "boundry:"))
    (folder.path / "formula.yaml").write_text(study.replace("k^2/6", "x^2/6"))
    (folder.path / "setting.yaml").write_text(study + "    highest_wave: true\n")
    branch = stvlib.compute_branch(stvlib.equation("whitham"), 6.28, n=1024, max_height=0.7)
    stvlib.save(branch, folder.path / "branch.nc")
    snakefile = str(workflow_root() / "Snakefile")
    works = {
        "A misspelt key": lambda: folder.run("key.yaml", status=2),
        "An unknown name in a formula": lambda: folder.run("formula.yaml", status=2),
        "An analysis that cannot apply": lambda: folder.run("setting.yaml", status=2),
        "stvlib show": lambda: folder.seconds("stvlib", "show", "branch.nc"),
    }
    baseline, *times = _in_turns(
        lambda: folder.snakemake("-s", snakefile, "--dry-run", "--configfile", "study.yaml"),
        *works.values(),
    )
    for name, seconds in zip(works, times, strict=True):
        yield (
            f"{name}: {seconds:.3g} s; a dry run of the starter study: {baseline:.3g} s; "
            f"{seconds / baseline:.2f} of its time (target 0.5)."
        )


def preloading() -> Iterator[str]:
    """What the preloaded process buys, beside Snakemake's groups and beside one job for all."""
    ours, merged = _Folder(), _Folder(_ONE_JOB)
    rules = ("branch", "events", "figure", "study_report")
    grouped = ["--groups", *(f"{rule}=study" for rule in rules), "--group-components", "study=9"]
    others = {
        "a process for each job": lambda: ours.run("study.yaml", "--no-hooks"),
        "Snakemake's groups": lambda: ours.run("study.yaml", "--no-hooks", *grouped),
        "one job and no rules": merged.snakemake,
    }
    seconds, *times = _in_turns(lambda: ours.run("study.yaml"), *others.values())
    for name, theirs in zip(others, times, strict=True):
        yield (
            f"The starter study, preloaded: {seconds:.3g} s; with {name}: {theirs:.3g} s; "
            f"{theirs / seconds:.2f} times as long."
        )


def paper() -> Iterator[str]:
    folder = _Folder()
    seconds, baseline = (
        min(folder.run("paper") for _ in range(_REPEATS)),
        dense.whitham_seconds(1024),
    )
    yield (
        f"snakemake paper: {seconds:.3g} s; dense Newton at N = 1024: {baseline:.3g} s; "
        f"{seconds / baseline:.1f} times its time (target 8)."
    )


def sweep() -> Iterator[str]:
    def study(count: int) -> str:
        wavelengths = [5 + i / count for i in range(count)]
        return f"studies: {{s: {{equation: whitham, wavelength: {wavelengths}, max_height: 0.3}}}}"

    few, many = (_Folder({"sweep.yaml": study(count)}).run("sweep.yaml") for count in (10, 100))
    yield f"A sweep of 100: {many:.3g} s; of 10: {few:.3g} s; ratio {many / few:.1f} (target 11)."
