"""Which files a study has, and which each is made from."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from stvlib.studies.analyses import ANALYSES

if TYPE_CHECKING:
    from stvlib.studies.study import Case, Study

PACKAGE = Path(__file__).parents[1]
FORMATS = ("png", "pdf")
_SOURCES = {
    "solver": [
        "equations/**/*.py",
        "numerics/**/*.py",
        "waves/**/*.py",
        "datasets.py",
        "netcdf.py",
        "storage.py",
        "pipeline/jobs.py",
        "studies/models.py",
    ],
    "analysis": ["dynamics/**/*.py", "analysis/**/*.py", "studies/analyses/*.py"],
    "plots": [
        "plots/**/*.py",
        "pipeline/figures.py",
        "studies/analyses/*.py",
        "studies/figures.py",
    ],
    "reports": [
        "analysis/events.py",
        "pipeline/digits.py",
        "pipeline/reports.py",
        "pipeline/findings.py",
        "pipeline/captions.py",
        "studies/analyses/*.py",
        "studies/figures.py",
        "files.py",
    ],
    "explorer": ["explorer/**/*.py", "explorer/assets/*"],
    "experiments": [
        "paper/experiments.py",
        "paper/highest_solitary.py",
        "paper/parameters.py",
        "paper/collision.py",
        "paper/two_way.py",
    ],
    "claims": ["paper/**/*.py"],
}


def workflow_root() -> Path:
    """The folder with the Snakefile: inside an installed package, or beside a checked-out one."""
    installed = PACKAGE / "_workflow"
    return installed if installed.is_dir() else PACKAGE.parent


@functools.cache
def source_hash(*stages: str) -> str:
    """A rule that has this among its params reruns when the code of these stages changes."""
    digest = hashlib.sha256()
    for pattern in (pattern for stage in stages for pattern in _SOURCES[stage]):
        for path in sorted(PACKAGE.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def branch_file(case: Case, n: int | str) -> str:
    return f"results/branches/{case.name}/n{n}.nc"


def branch_files(study: Study) -> list[str]:
    return [branch_file(case, n) for case in study.cases for n in study.resolutions]


def events_file(study: Study) -> str:
    return f"results/tables/{study.name}_events.csv"


def analysis_file(case: Case | Study, analysis: str) -> str:
    return f"results/{analysis}/{case.name}.nc"


def analysis_inputs(study: Study, case: Case, analysis: str) -> list[str]:
    n = study.analyses[analysis].get("resolution")
    return [branch_file(case, n)] if n else []


def finest_branches(study: Study) -> list[str]:
    return [branch_file(case, study.resolutions[-1]) for case in study.cases]


def _subjects(study: Study, analysis: str) -> Sequence[Case | Study]:
    """What the analysis has a result for."""
    return [study] if ANALYSES[analysis].of_study else study.cases


def _connected(case: Case) -> str:
    return f"results/connected/{case.name}"


def results(study: Study) -> list[str]:
    analysed = [
        analysis_file(each, key) for key in study.analyses for each in _subjects(study, key)
    ]
    connected = map(_connected, study.cases) if study.switch_depth else []
    return [*branch_files(study), *analysed, *connected]


def figures(study: Study) -> dict[str, list[str]]:
    """The study's figures, as "folder/name", with the files that each is drawn from."""
    finest = finest_branches(study)
    drawn = {"diagram": finest, "profiles": finest, "resolutions": branch_files(study)}
    if study.is_sweep:
        is_compared = any(ANALYSES[key].of_study for key in study.analyses)
        drawn = {} if is_compared else {"sweep": finest}
    can_gather = study.is_sweep and not study.has_several_models
    each: dict[str, str] = {}
    for key in study.analyses:
        declared = ANALYSES[key].figures
        of_all = [name for name in declared if declared[name].of_list and can_gather]
        if ANALYSES[key].of_study:
            of_all = list(declared)
        drawn |= {name: [analysis_file(s, key) for s in _subjects(study, key)] for name in of_all}
        each |= {name: key for name in declared if not (of_all or declared[name].of_list)}
    found = {f"{study.name}/{name}": inputs for name, inputs in drawn.items()}
    for case in study.cases:
        found |= {f"{case.name}/{name}": [analysis_file(case, key)] for name, key in each.items()}
        if study.switch_depth:
            found[f"{case.name}/connected"] = [_connected(case)]
    return found


def figure_files(figures: dict[str, list[str]]) -> list[str]:
    """The figures and their data: committed images must not stand in for computing."""
    images = [f"figures/{figure}.{suffix}" for figure in figures for suffix in FORMATS]
    return [*images, *sorted({file for inputs in figures.values() for file in inputs})]


def targets(study: Study) -> list[str]:
    tables = [f"results/tables/{study.name}_{k}.csv" for k in study.analyses if ANALYSES[k].table]
    reports = [f"results/reports/{study.name}.{suffix}" for suffix in ("md", "html")]
    return [*results(study), events_file(study), *tables, *figure_files(figures(study)), *reports]
