"""The studies of a run: from its files and its --config values, checked before any job."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from stvlib import limits
from stvlib.errors import InputError
from stvlib.studies import models, readers
from stvlib.studies.checks import check_study
from stvlib.studies.reading import read_yaml
from stvlib.studies.study import Case, Study, read_study


@dataclass(frozen=True)
class Config:
    studies: dict[str, Study]
    is_paper: bool

    @functools.cached_property
    def cases(self) -> dict[str, tuple[Study, Case]]:
        return {case.name: (study, case) for study in self.studies.values() for case in study.cases}


def _merged(base: Any, change: Any) -> Any:
    if not isinstance(base, Mapping) or not isinstance(change, Mapping):
        return change
    return {**base, **{key: _merged(base.get(key), value) for key, value in change.items()}}


def _changed(studies: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    kept = dict(studies)
    for name, change in changes.items():
        study = kept.get(name)
        if isinstance(study, Mapping) and isinstance(change, Mapping) and "equation" in change:
            model = models.inherited(study.get("equation"), change["equation"])
            kept[name] = {**study, "equation": model}
    return _merged(kept, changes)


def _studies_in(path: Path) -> dict[str, Any]:
    try:
        content = read_yaml(path)
        if not content:
            raise InputError("It is empty. `stvlib init` writes a study file to start from.")
        return readers.fields(content, {"studies": (readers.mapping, readers.REQUIRED)})["studies"]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


_CHECKED: list[Study] = []
_TOP: readers.Fields = {
    "studies": (readers.mapping, {}),
    "study_file": (readers.Reader(str, {}), None),
}


def load_config(
    paper_file: Path, files: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None
) -> Config:
    """The studies of `files` alone, or the paper's if there are none, with `overrides` on top.

    A study that has the name of one of the paper's and no equation changes that one.
    """
    with readers.under("--config"):
        extra = readers.fields(overrides or {}, _TOP)
    paths = [*files, *_study_file(extra)]
    return _config(paper_file, paths or [paper_file], extra["studies"], is_paper=not paths)


def module_config(paper_file: Path, passed: Mapping[str, Any]) -> Config:
    """The studies that an importing workflow passes, alone; the paper's if it passes nothing."""
    if not passed:
        return load_config(paper_file)
    with readers.under("The module's config"):
        # Beside ours, it may have the importer's own keys.
        ours = readers.fields({k: v for k, v in passed.items() if k in _TOP} or passed, _TOP)
    return _config(paper_file, _study_file(ours), ours["studies"], is_paper=False)


def _study_file(settings: Mapping[str, Any]) -> list[Path]:
    if (name := settings["study_file"]) is None:
        return []
    return [Path(url2pathname(urlsplit(name).path) if name.startswith("file:") else name)]


def _config(
    paper_file: Path, paths: Sequence[Path], changes: Mapping[str, Any], is_paper: bool
) -> Config:
    given: dict[str, Any] = {}
    for studies in [*map(_studies_in, paths), changes]:
        given = _changed(given, studies)
    partial = [k for k, v in given.items() if isinstance(v, Mapping) and "equation" not in v]
    if partial and not is_paper:
        paper = _studies_in(paper_file)
        given |= {name: _merged(paper.get(name), given[name]) for name in partial}
    with readers.under("studies"):
        return Config(_validated(given), is_paper)


def _validated(given: Mapping[str, Any]) -> dict[str, Study]:
    if not given:
        raise InputError("There is no study. `stvlib init` writes one to start from.")
    if len({name.lower() for name in given}) < len(given):
        raise InputError(
            "Two study names differ only in case, which some disks ignore. Rename one."
        )
    studies, jobs = {}, 0
    for name, settings in given.items():
        studies[name] = read_study(name, settings)
        jobs += studies[name].jobs + 5
        if jobs > limits.MAX_JOBS:
            raise InputError(f"The run exceeds the limit of {limits.MAX_JOBS} jobs. Split it.")
    for study in studies.values():
        # `stvlib run` reads its studies before the Snakefile does, and a sweep takes a while.
        if study not in _CHECKED:
            check_study(study)
            _CHECKED.append(study)
    return studies
