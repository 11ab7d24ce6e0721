"""What a curve varies, and the steady problem at each of its values."""

import functools
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from stvlib.equations.model import Model, with_parameters
from stvlib.errors import InputError, suggest
from stvlib.waves.discrete.boundary import Boundary, UserBoundary
from stvlib.waves.discrete.models import steady_problem
from stvlib.waves.discrete.problem import SteadyProblem

_KEPT = 12  # problems: those of one step, and their neighbours in a difference
_DIFFERENCE = 3e-5  # of the unit; a central difference's truncation and round-off balance near it
_TINY = 1e-100  # whose square is still a number
_LEAST_UNIT = 0.2  # of the range, for a parameter that may pass through 0


def names(model: Model) -> list[str]:
    levels = [f"level.{field}" for field in model.fields] if len(model.fields) > 1 else []
    return ["wavelength", "level", *levels, *model.parameters]


def check_name(name: object, model: Model) -> str:
    valid = names(model)
    if not isinstance(name, str) or name not in valid:
        raise InputError(f"{name!r} is no parameter of this problem. {suggest(name, valid)}")
    if valid.count(name) > 1:
        raise InputError(f"The equation has a parameter called {name!r} too. Rename that one.")
    return name


class Parameter:
    """The wavelength, a level or a parameter of the model. `start` is its value in `problem`."""

    def __init__(self, problem: SteadyProblem, name: object) -> None:
        self.name, self._base = check_name(name, problem.equation), problem
        self.span = 0.0  # of the values that are wanted
        self._levels: dict[str, float] | None = None
        if self.name == "wavelength":
            self.start = problem.wavelength
        elif self.name in problem.equation.parameters:
            self.start = problem.equation.parameters[self.name]
        else:
            self.start = self._read_level(problem.boundary, problem.equation.fields)
        if not math.isfinite(self.start):
            raise InputError(f"{self.name} is infinite. Start from a wave with a finite one.")
        self._model = functools.lru_cache(_KEPT)(self._model_at)
        self.problem = functools.lru_cache(_KEPT)(self._problem_at)

    def _read_level(self, boundary: Boundary, fields: tuple[str, ...]) -> float:
        """A level that is one number stays so. Of a mapping, "level" is the first field's."""
        if isinstance(boundary, UserBoundary):
            raise InputError(
                "A boundary condition written in Python has no level. Use const, mean or minimum."
            )
        if self.name == "level" and not isinstance(boundary.level, Mapping):
            return boundary.level
        self._field = self.name.partition(".")[2] or fields[0]
        self._levels = dict(zip(fields, boundary.levels(fields).tolist(), strict=True))
        return self._levels[self._field]

    def _model_at(self, value: float) -> Model:
        return with_parameters(self._base.equation, {self.name: value})

    def _problem_at(self, value: float, n: int) -> SteadyProblem:
        base, value = self._base, float(value)
        model, wavelength, boundary = base.equation, base.wavelength, base.boundary
        if self.name == "wavelength":
            wavelength = value
        elif self.name in model.parameters:
            model = self._model(value)
        else:
            level = value if self._levels is None else self._levels | {self._field: value}
            boundary = type(boundary)(level)
        problem = steady_problem(model, wavelength, boundary, n, base.family)
        problem.work = base.work
        return problem

    def check(self, what: str, value: float) -> SteadyProblem:
        """The problem at a value that the user gave."""
        try:
            problem = self.problem(value, self._base.n)
            problem.linear_speeds(problem.wavenumber * np.arange(1.0, problem.n))
        except InputError as error:
            raise InputError(f"{what}: With {self.name} = {value:g}: {error}") from None
        return problem

    def unit(self, value: float) -> float:
        """The change that counts as much as doubling the wave."""
        if self.name == "wavelength":
            return abs(value)
        return max(abs(value), _LEAST_UNIT * self.span, _TINY)

    def beside(self, value: float, n: int) -> list[tuple[float, SteadyProblem]]:
        """Two offsets from `value`, with their problems. Where the model ends, one is 0."""
        step, found = _DIFFERENCE * self.unit(value), []
        for other in (value - step, value + step):
            try:
                found.append((other - value, self.problem(other, n)))
            except InputError:
                if found and not found[0][0]:
                    raise
                found.append((0.0, self.problem(value, n)))
        return found

    def attributes(self) -> dict[str, Any]:
        """What a curve has in place of a branch's attributes; see `datasets.settled`."""
        blank: dict[str, Any] = {self.name: None}
        if self.name in self._base.equation.parameters:
            values = self._base.equation.parameters | blank
            blank = {"parameters": json.dumps(values, sort_keys=True)}
        elif self._levels is not None:
            blank = {"level": json.dumps(self._levels | {self._field: None}, ensure_ascii=False)}
        return blank | {"varied": self.name}
