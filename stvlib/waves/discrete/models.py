"""Each kind of model's steady problem."""

from typing import Any

from stvlib import limits
from stvlib.equations.equation import Equation
from stvlib.equations.euler import Euler
from stvlib.equations.model import Model, check_model
from stvlib.equations.system.system import System
from stvlib.errors import InputError
from stvlib.waves.discrete.boundary import Boundary
from stvlib.waves.discrete.euler.problem import EulerProblem
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem
from stvlib.waves.discrete.system.problem import SystemProblem

_PROBLEMS: dict[type[Model], Any] = {
    Equation: ScalarProblem,
    System: SystemProblem,
    Euler: EulerProblem,
}


def problem_class(model: Model) -> type[SteadyProblem]:
    return next(problem for kind, problem in _PROBLEMS.items() if isinstance(model, kind))


def steady_problem(
    model: Model, wavelength: float, boundary: Boundary, n: int, family: int = 1
) -> SteadyProblem:
    model = check_model(model)
    count = len(model.fields)
    if not limits.whole("family", family, -count, count):
        raise InputError("family counts from 1, the fastest linear wave, or from -1, the slowest.")
    return problem_class(model)(model, wavelength, boundary, n, int(family))
