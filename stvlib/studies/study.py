"""A validated study, expanded into one case for each point of its sweep."""

import itertools
import math
import re
from dataclasses import dataclass
from typing import Any

from stvlib import limits
from stvlib.errors import InputError
from stvlib.studies import keys, models
from stvlib.studies.analyses import ANALYSES
from stvlib.studies.models import NAME
from stvlib.studies.readers import fields, is_absent

_RESERVED = re.compile(r"paper|con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_BRANCH_KEYS = ("boundary", "level", "max_height", "max_steps", "max_step", "branch_points")
_RARE_KEYS = ("family", "locate")  # passed on only where they are set


@dataclass(frozen=True)
class Case:
    name: str  # the study's, or study/label in a sweep
    swept: dict[str, float]
    equation: models.Description
    branch: dict[str, Any]  # keywords of compute_branch

    @property
    def label(self) -> str:
        """Its model's, if that has one."""
        return self.equation.get("label", "")

    @property
    def point(self) -> dict[str, Any]:
        """What tells it from the study's other cases."""
        column = "model_label" if "model" in self.swept else "model"
        return ({column: self.label} if self.label else {}) | self.swept


@dataclass(frozen=True)
class Study:
    name: str
    cases: list[Case]
    resolutions: list[int | str]  # coarsest first, "auto" last
    analyses: dict[str, dict[str, Any]]
    switch_depth: int

    @property
    def is_sweep(self) -> bool:
        return bool(self.cases[0].swept) or self.has_several_models

    @property
    def has_several_models(self) -> bool:
        return self.cases[0].label != self.cases[-1].label

    def describe(self) -> dict[str, Any]:
        """The study as a file would have it, with its defaults and its formulas written out."""
        first = self.cases[0]
        swept = {k: list(dict.fromkeys(case.swept[k] for case in self.cases)) for k in first.swept}
        wavelength = swept.pop("wavelength", first.branch["wavelength"])
        written = [
            models.as_written(model)
            | {"parameters": {k: v for k, v in model["parameters"].items() if k not in swept}}
            for model in {case.label: case.equation for case in self.cases}.values()
        ]
        return {
            "equation": written if self.has_several_models else written[0],
            "parameters": swept,
            **first.branch,
            "wavelength": wavelength,
            "resolutions": self.resolutions,
            "switch_depth": self.switch_depth or None,
            **self.analyses,
        }

    @property
    def jobs(self) -> int:
        each = len(self.resolutions) + 2 * (len(self.analyses) + bool(self.switch_depth))
        return len(self.cases) * each


def read_study(name: str, given: Any) -> Study:
    if not re.fullmatch(NAME, name) or _RESERVED.fullmatch(name):
        raise InputError(
            f"The study name {name!r} is not safe as a file name, or is reserved. Use up to 64 "
            "letters, digits, - and _, as in 'my_waves'."
        )
    with keys.under(name):
        settings = fields(given, keys.STUDY)
        resolutions = sorted(settings["resolutions"], key=lambda n: math.inf if n == "auto" else n)
        analyses = {key: settings[key] for key in ANALYSES if settings[key] is not None}
        for options in analyses.values():
            if "resolution" in options:
                options["resolution"] = options["resolution"] or resolutions[-1]
        if settings["switch_depth"] and not settings["branch_points"]:
            settings["branch_points"] = [1]
        with keys.under("max_steps"):
            largest = max(n for n in [0, *resolutions] if n != "auto")
            limits.check_stored_values(settings["max_steps"] or 0, largest, "Lower it or N.")
        by_label = _models(given, settings, analyses)
        cases = _cases(name, by_label, settings)
        return Study(name, cases, resolutions, analyses, settings["switch_depth"])


def _models(given: Any, settings: dict[str, Any], analyses: dict[str, Any]) -> dict[str, Any]:
    """By label. A reference switches on the analyses of the whole study, which compare with it."""
    comparing = {key: entry for key, entry in ANALYSES.items() if entry.of_study}
    own = [analyses[key]["reference"] for key in comparing if key in analyses]
    references = list(filter(None, [settings["reference"], *own]))
    if own and not references:
        raise InputError("A comparison needs a model to compare with, as in reference: euler.")
    if any(other != references[0] for other in references):
        raise InputError("Two references are given. Remove one.")
    by_label, label = models.by_label(settings["equation"], next(iter(references), None))
    if label:
        for key, entry in comparing.items():
            analyses[key] = (analyses.get(key) or entry.settings({})) | {"reference": label}
        if is_absent(given.get("boundary")):
            settings["boundary"] = "mean"  # B means something else in each model
    return by_label


def _cases(name: str, by_label: dict[str, Any], settings: dict[str, Any]) -> list[Case]:
    branch = {key: settings[key] for key in _BRANCH_KEYS}
    branch |= {key: settings[key] for key in _RARE_KEYS if settings[key] != keys.STUDY[key][1]}
    cases = []
    for label, model in by_label.items():
        equation = models.describe(model, settings["parameters"])
        values = equation["parameters"] | {"wavelength": settings["wavelength"]}
        axes = {key: value for key, value in values.items() if isinstance(value, list)}
        if len(by_label) > 1 and (own := axes.keys() & model["parameters"].keys()):
            raise InputError(
                f"Only {label} has a sweep of {min(own)}. Move it to the study's parameters, or "
                "list the model once for each value, with a label."
            )
        if (count := len(by_label) * math.prod(map(len, axes.values()))) > limits.MAX_JOBS:
            raise InputError(f"The sweep has {count} cases; the limit is {limits.MAX_JOBS} jobs.")
        for point in itertools.product(*axes.values()):
            swept = dict(zip(axes, point, strict=True))
            chosen = values | swept
            place = {"wavelength": chosen.pop("wavelength")} | branch
            parts = [label] if len(by_label) > 1 else []
            parts += [f"{key}_{value:.12g}".replace("+", "") for key, value in swept.items()]
            own_model = equation | {"parameters": chosen} | ({"label": label} if label else {})
            cases.append(Case(f"{name}/{'__'.join(parts)}".rstrip("/"), swept, own_model, place))
    if (
        len({case.name for case in cases}) < len(cases)
        or max(len(c.name.encode()) for c in cases) > 200
    ):
        raise InputError("The sweep's values must differ within 12 digits, and its names be short.")
    return cases
