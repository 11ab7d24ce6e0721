"""A validated study, expanded into one case for each point of its sweep."""

import itertools
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from stvlib import limits
from stvlib.equations import catalogue
from stvlib.equations.equation import Equation, dispersion_scale, symbol_on_modes
from stvlib.errors import InputError
from stvlib.studies import keys
from stvlib.studies.readers import fields
from stvlib.waves.discrete.boundary import read_boundary
from stvlib.waves.discrete.scalar.problem import check_boundary

NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}"
_RESERVED = re.compile(r"paper|con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_BRANCH_KEYS = ("boundary", "level", "max_height", "max_steps", "max_step", "branch_points")


@dataclass(frozen=True)
class Case:
    name: str  # the study's, or study/label in a sweep
    swept: dict[str, float]
    equation: dict[str, Any]  # keywords of Equation
    branch: dict[str, Any]  # keywords of compute_branch


@dataclass(frozen=True)
class Study:
    name: str
    cases: list[Case]
    resolutions: list[int | str]  # coarsest first, "auto" last
    analyses: dict[str, dict[str, Any]]
    switch_depth: int

    @property
    def is_sweep(self) -> bool:
        return bool(self.cases[0].swept)

    def describe(self) -> dict[str, Any]:
        """The settings, with a list for each that is swept."""
        first = self.cases[0]
        swept = {key: sorted({case.swept[key] for case in self.cases}) for key in first.swept}
        formulas = {key: first.equation[key] for key in ("symbol", "flux")}
        settings = {**formulas, **first.equation["parameters"], **first.branch, **swept}
        return settings | {"resolutions": self.resolutions} | self.analyses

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
        analyses = {key: settings[key] for key in keys.ANALYSES if settings[key] is not None}
        for options in analyses.values():
            if "resolution" in options:
                options["resolution"] = options["resolution"] or resolutions[-1]
        if settings["switch_depth"] and not settings["branch_points"]:
            settings["branch_points"] = [1]
        with keys.under("max_steps"):
            largest = max(n for n in [0, *resolutions] if n != "auto")
            limits.check_stored_values(settings["max_steps"] or 0, largest, "Lower it or N.")
        return Study(name, _cases(name, settings), resolutions, analyses, settings["switch_depth"])


def _cases(name: str, settings: dict[str, Any]) -> list[Case]:
    given = settings["equation"]
    with keys.under("parameters"):
        if twice := given["parameters"].keys() & settings["parameters"].keys():
            raise InputError(f"{min(twice)!r} is also given under equation. Remove one.")
        parameters = given["parameters"] | settings["parameters"]
        if "wavelength" in parameters:
            raise InputError("'wavelength' cannot name a parameter. Rename it.")
    symbol, flux = given["symbol"], given["flux"]
    if given["name"]:
        with keys.under("equation"):
            _, form, defaults = catalogue.entry(given["name"], list(parameters))
        symbol, flux = form.get("symbol"), form.get("flux")
        parameters = defaults | parameters
    values = parameters | {"wavelength": settings["wavelength"]}
    axes = {key: value for key, value in values.items() if isinstance(value, list)}
    if (count := math.prod(map(len, axes.values()))) > limits.MAX_JOBS:
        raise InputError(f"The sweep has {count} cases; the limit is {limits.MAX_JOBS} jobs.")
    cases = []
    for point in itertools.product(*axes.values()):
        swept = dict(zip(axes, point, strict=True))
        chosen = values | swept
        branch = {"wavelength": chosen.pop("wavelength")} | {k: settings[k] for k in _BRANCH_KEYS}
        label = "__".join(f"{key}_{value:.12g}".replace("+", "") for key, value in swept.items())
        equation = {"symbol": symbol, "flux": flux, "parameters": chosen}
        cases.append(Case(f"{name}/{label}" if label else name, swept, equation, branch))
    if (
        len({case.name for case in cases}) < len(cases)
        or max(len(c.name.encode()) for c in cases) > 200
    ):
        raise InputError("The sweep's values must differ within 12 digits, and its names be short.")
    return cases


def check_equations(study: Study) -> None:
    """Build each case's equation and evaluate its symbol on the grid."""
    n = max(n for n in [32, *study.resolutions] if isinstance(n, int))
    modes = (
        np.arange(n) if n * len(study.cases) <= 2**24 else np.append(np.arange(min(n, 1024)), n - 1)
    )
    for case in study.cases:
        with keys.under(case.name), keys.under("equation"):
            equation = Equation(**case.equation)
            check_boundary(equation, read_boundary(case.branch["boundary"], case.branch["level"]))
            wavenumbers = 2 * np.pi / case.branch["wavelength"] * modes
            dispersion_scale(symbol_on_modes(equation, wavenumbers))
            for key, settings in study.analyses.items():
                if check := keys.ANALYSES[key].check:
                    check(equation, case.branch, settings)
