"""Each kind of model's steady problem."""

from typing import Any

from stvlib.equations.equation import Equation
from stvlib.equations.model import Model, check_model
from stvlib.waves.discrete.boundary import Boundary
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem

_PROBLEMS: dict[type[Model], Any] = {
    Equation: ScalarProblem,
}


def steady_problem(
    model: Model, wavelength: float, boundary: Boundary, n: int, family: int = 1
) -> SteadyProblem:
    model = check_model(model)
    kind = next(problem for cls, problem in _PROBLEMS.items() if isinstance(model, cls))
    return kind(model, wavelength, boundary, n, family)
