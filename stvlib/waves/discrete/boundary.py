"""The one equation that fixes the integration constant B."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stvlib import limits
from stvlib.errors import InputError
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.fingerprint import fingerprint
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES, SPEED


@dataclass(frozen=True)
class _Level:
    """A linear function of the state equals `level`."""

    level: float = 0.0
    name: ClassVar[str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", limits.real("level", self.level))

    def _row(self, size: int) -> Array:
        raise NotImplementedError


class Const(_Level):
    """The integration constant B equals `level`."""

    name = "const"

    def _row(self, size: int) -> Array:
        return np.eye(1, size, CONSTANT)[0]


class Mean(_Level):
    """The mean of the wave equals `level`."""

    name = "mean"

    def _row(self, size: int) -> Array:
        return np.eye(1, size, MEAN)[0]


class Minimum(_Level):
    """The interpolant at half a wavelength, the trough of a one-crested wave, equals `level`."""

    name = "minimum"

    def _row(self, size: int) -> Array:
        return np.concatenate([[0.0, 0.0], cosine.evaluation_row(size - MEAN, np.pi)])


BOUNDARIES: dict[str, type[_Level]] = {kind.name: kind for kind in (Const, Mean, Minimum)}
_USER_BOUNDARIES: dict[str, "UserBoundary"] = {}


class UserBoundary:
    """A function of (profile, speed, B), or an object with the paper's `enforce` method."""

    level = 0.0

    def __init__(self, given: Any) -> None:
        if not callable(given) and not hasattr(given, "enforce"):
            raise InputError(
                f"boundary must be one of {', '.join(BOUNDARIES)}, or a function "
                f"(profile, speed, integration_constant) -> residual; not {given!r}."
            )
        self.given = given
        self._nodes = 32  # of the grid last used: a condition may be written for one grid only

    @property
    def name(self) -> str:
        """What a file holds in place of the function. It finds it again in this process."""
        function = getattr(self.given, "enforce", self.given)
        name = f"<user {fingerprint(function, self.residual, self._nodes)}>"
        _USER_BOUNDARIES[name] = self
        return name

    def residual(self, speed: float, constant: float, profile: Array) -> float:
        self._nodes = len(profile)
        if not hasattr(self.given, "enforce"):
            value = self.given(profile, speed, constant)
        elif getattr(self.given, "variables_num", lambda: 1)() == 0:
            value = constant
        else:
            amplitude = profile[0] - profile[-1]
            value = self.given.enforce(profile, np.array([constant]), (speed, amplitude))
        if np.size(value) != 1:
            raise InputError(
                f"The boundary condition returned {np.size(value)} numbers. "
                "It must return one: there is one constant, B, to fix."
            )
        return float(np.ravel(value)[0])


Boundary = _Level | UserBoundary


def read_boundary(boundary: object, level: float = 0.0) -> Boundary:
    if isinstance(boundary, str):
        return BOUNDARIES[limits.choice("boundary", boundary, BOUNDARIES)](level)
    if level != 0:
        raise InputError("level= goes with a boundary's name. Give an object its own level.")
    return boundary if isinstance(boundary, Boundary) else UserBoundary(boundary)


def boundary_from_attributes(attributes: Mapping[Any, Any]) -> Boundary:
    name = attributes["boundary"]
    if name in BOUNDARIES:
        return BOUNDARIES[name](attributes["level"])
    if name not in _USER_BOUNDARIES:
        raise InputError(
            "This result used a boundary condition written in Python, which a file cannot "
            "hold. Pass it again as boundary=."
        )
    return _USER_BOUNDARIES[name]


class BoundaryEquation:
    """A boundary condition on one grid, with its gradient."""

    def __init__(self, boundary: Boundary, size: int) -> None:
        self.boundary = boundary
        self._row = boundary._row(size) if isinstance(boundary, _Level) else np.zeros(size)

    def value(self, state: Array) -> float:
        if isinstance(self.boundary, _Level):
            return float(self._row.dot(state)) - self.boundary.level
        return self.boundary.residual(state[SPEED], state[CONSTANT], cosine.to_values(state[MODES]))

    def gradient(self, state: Array, scales: Callable[[], tuple[float, float]]) -> Array:
        """A user's condition is differenced node by node, but only when its gradient changes.

        `scales` gives the sizes of the speed and of the wave, for the steps.
        """
        if isinstance(self.boundary, _Level):
            return self._row
        speed_scale, amplitude = scales()
        steps = 1e-5 * np.array([speed_scale, speed_scale * amplitude, amplitude])
        probe = np.concatenate([steps[:2], steps[2] / np.arange(1, len(state) - 1) ** 1.5])
        change = (self.value(state + probe) - self.value(state - probe)) / 2
        if not self._row.any() or abs(change - self._row @ probe) > 1e-7 * (abs(self._row) @ probe):
            self._row = self._differences(self.boundary, state, steps)
        return self._row

    @staticmethod
    def _differences(boundary: UserBoundary, state: Array, steps: Array) -> Array:
        point = np.concatenate([state[:MEAN], cosine.to_values(state[MODES])])
        row = np.empty_like(point)
        for i in range(len(point)):
            step, ends = steps[min(i, MEAN)], []
            for sign in (1, -1):
                moved = point.copy()
                moved[i] += sign * step
                ends.append(boundary.residual(moved[SPEED], moved[CONSTANT], moved[MODES]))
            row[i] = (ends[0] - ends[1]) / (2 * step)
        if not row.any():
            raise InputError("The boundary condition does not depend on the wave, c or B.")
        n = len(point) - MEAN
        row[MODES] = n * cosine.to_coefficients(row[MODES]) * cosine.evaluation_row(n, 0)
        return row
