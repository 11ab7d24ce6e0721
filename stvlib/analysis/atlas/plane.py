"""The plane that an atlas covers, and what can be known of it without computing a branch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.equations.stored import from_attributes
from stvlib.errors import InputError, StvlibError
from stvlib.numerics import Array
from stvlib.waves.branches.branch import THRESHOLDS
from stvlib.waves.branches.grids import COARSEST
from stvlib.waves.curves.parameter import Parameter
from stvlib.waves.datasets.states import attributes_of
from stvlib.waves.discrete import small
from stvlib.waves.discrete.boundary import boundary_from_attributes
from stvlib.waves.discrete.models import steady_problem
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.modulation.expansion import check_linearisable

_LOGARITHMIC = 4  # the ratio of a positive range's ends from which it is divided by ratios


class Plane:
    """From the settings of the study key, and the attributes of a branch at any one value."""

    def __init__(self, source: xr.Dataset, settings: dict[str, Any]) -> None:
        given = datasets.settled(source).attrs
        model, boundary = from_attributes(given), boundary_from_attributes(given)
        family = given.get("family", 1)
        self._base = steady_problem(model, given["wavelength"], boundary, COARSEST, family)
        try:
            self.parameter = Parameter(self._base, settings["over"])
        except InputError as error:
            raise InputError(f"over: {error}") from None
        self.low, self.high = sorted((settings["from"], settings["to"]))
        if self.low == self.high:
            raise InputError("from and to are equal, so there is no plane. Change one.")
        self.is_logarithmic = self.high >= _LOGARITHMIC * self.low > 0
        self.seeds = self.spaced(self.low, self.high, settings["seeds"])
        self.n = limits.grid_size(settings["n"])
        self.max_height = given.get("max_height")
        self.multiples = [int(m) for m in given.get("branch_points", "").split()]
        self._wanted = settings["events"]

    def spaced(self, low: float, high: float, count: int) -> Array:
        return (np.geomspace if self.is_logarithmic else np.linspace)(low, high, count)

    def problem(self, value: float) -> SteadyProblem:
        return self.parameter.problem(value, COARSEST)

    def check(self) -> None:
        """Refuse a range with a seed at which the model has no small waves."""
        faults = {}
        for value in self.seeds:
            try:
                problem = self.problem(value)
                problem.linear_speeds(problem.wavenumber * np.arange(1.0, COARSEST))
                small.fitted_flat_state(problem)
            except StvlibError as error:
                faults[value] = str(error)
        name = self.parameter.name
        if len(faults) == len(self.seeds):
            raise self.no_wave(faults[self.low])
        if faults:
            good, (value, fault) = [v for v in self.seeds if v not in faults], min(faults.items())
            raise InputError(
                f"There is no wave with {name} = {value:g}: {fault} Narrow the range: there are "
                f"waves at {', '.join(f'{value:g}' for value in good)}."
            )
        self.events()

    def no_wave(self, fault: str) -> InputError:
        name = self.parameter.name
        return InputError(
            f"The range of {name} from {self.low:g} to {self.high:g} holds no wave at any of its "
            f"{len(self.seeds)} seeds. With {name} = {self.low:g}: {fault}"
        )

    def ends(self) -> list[str]:
        """The events past which there is no wave."""
        return sorted({name for value in self.seeds for name in self.problem(value).ends()})

    def has_stability(self) -> bool:
        try:
            check_linearisable(self._base)
        except InputError:
            return False
        return True

    def events(self) -> list[str]:
        """Those whose curves are drawn. The ends always are, as they bound the plane."""
        known = [*self._base.events, *(THRESHOLDS if self.has_stability() else ())]
        known += ["branch_point"] * bool(self.multiples)
        ends = self.ends()
        wanted: Sequence[str] = self._wanted or known
        chosen = {limits.choice("event", name, [*known, *ends]) for name in wanted}
        return [name for name in known if name in chosen] + ends

    def attributes(self) -> dict[str, Any]:
        given = attributes_of(self._base) | self.parameter.attributes()
        given["over"] = given.pop("varied")
        return given | {
            "n": self.n,
            "max_height": self.max_height,
            "from": self.low,
            "to": self.high,
        }
