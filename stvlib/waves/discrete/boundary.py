"""The equations that fix the integration constants B, one for each field."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stvlib import limits
from stvlib.errors import InputError, suggest
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.fingerprint import fingerprint
from stvlib.waves.discrete.layout import SPEED, Layout

Level = float | Mapping[str, float]


@dataclass(frozen=True)
class _Level:
    """For each field, a linear function of the state equals `level`.

    That is one number for all, or a mapping of fields to numbers, with 0 for those left out.
    """

    level: Any = 0.0
    name: ClassVar[str]

    def __post_init__(self) -> None:
        level: Any = self.level
        if isinstance(level, Mapping):
            level = {str(key): limits.real(f"level of {key}", level[key]) for key in level}
        else:
            level = limits.real("level", level)
        object.__setattr__(self, "level", level)

    def levels(self, fields: Sequence[str]) -> Array:
        if not isinstance(self.level, Mapping):
            return np.full(len(fields), self.level)
        if unknown := [name for name in self.level if name not in fields]:
            raise InputError(f"level: {unknown[0]!r} is no field. {suggest(unknown[0], fields)}")
        return np.array([self.level.get(name, 0.0) for name in fields])

    def _fill(self, rows: Array, layout: Layout) -> None:
        raise NotImplementedError


class Const(_Level):
    """The integration constant B equals `level`."""

    name = "const"

    def _fill(self, rows: Array, layout: Layout) -> None:
        rows[:, layout.constants] = np.eye(layout.count)


class Mean(_Level):
    """The mean of the wave equals `level`."""

    name = "mean"

    def _fill(self, rows: Array, layout: Layout) -> None:
        rows[:, layout.means] = np.eye(layout.count)


class Minimum(_Level):
    """The interpolant at half a wavelength, the trough of a one-crested wave, equals `level`."""

    name = "minimum"

    def _fill(self, rows: Array, layout: Layout) -> None:
        at_half = cosine.evaluation_row(layout.nodes(rows), np.pi)
        layout.rows(rows)[:] = np.eye(layout.count)[..., None] * at_half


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
        # Of the profile last seen: a condition may be written for one grid only.
        self._shape: tuple[int, ...] = (32,)

    @property
    def name(self) -> str:
        """What a file holds in place of the function. It finds it again in this process."""
        function, (*fields, n) = getattr(self.given, "enforce", self.given), self._shape

        def for_each_field(speed: float, constant: float, profile: Array) -> Any:
            factors = 1 + np.arange(*fields)
            return self.residual(speed, factors * constant, np.outer(factors, profile)).tolist()

        name = f"<user {fingerprint(function, for_each_field if fields else self.residual, n)}>"
        _USER_BOUNDARIES[name] = self
        return name

    def residual(self, speed: float, constant: Any, profile: Array) -> Any:
        """With several fields, each argument but the speed, and the result, is by field."""
        self._shape, count = profile.shape, np.size(constant)
        if not hasattr(self.given, "enforce"):
            value = self.given(profile, speed, constant)
        elif getattr(self.given, "variables_num", lambda: 1)() == 0:
            value = constant
        else:
            amplitude = profile[0] - profile[-1]
            value = self.given.enforce(profile, np.array([constant]), (speed, amplitude))
        if np.size(value) != count:
            wanted = (
                "one: there is one constant, B,"
                if count == 1
                else f"{count}: a constant B for each field"
            )
            raise InputError(
                f"The boundary condition returned {np.size(value)} numbers. "
                f"It must return {wanted} to fix."
            )
        return float(np.ravel(value)[0]) if count == 1 else np.ravel(value).astype(float)


Boundary = _Level | UserBoundary


def read_boundary(boundary: object, level: Level = 0.0) -> Boundary:
    if isinstance(boundary, str):
        return BOUNDARIES[limits.choice("boundary", boundary, BOUNDARIES)](level)
    if level != 0:
        raise InputError("level= goes with a boundary's name. Give an object its own level.")
    return boundary if isinstance(boundary, Boundary) else UserBoundary(boundary)


def is_zero_mean(boundary: Boundary, fields: Sequence[str]) -> bool:
    return isinstance(boundary, Mean) and not boundary.levels(fields).any()


def boundary_attributes(boundary: Boundary) -> dict[str, Any]:
    level = boundary.level
    stored = json.dumps(level, ensure_ascii=False) if isinstance(level, Mapping) else level
    return {"boundary": boundary.name, "level": stored}


def boundary_from_attributes(attributes: Mapping[Any, Any]) -> Boundary:
    name = attributes["boundary"]
    if name in BOUNDARIES:
        level = attributes["level"]
        return BOUNDARIES[name](json.loads(level) if isinstance(level, str) else level)
    if name not in _USER_BOUNDARIES:
        raise InputError(
            "This result used a boundary condition written in Python, which a file cannot "
            "hold. Pass it again as boundary=."
        )
    return _USER_BOUNDARIES[name]


class BoundaryEquation:
    """A boundary condition on one grid, with its gradient: a number and a row for each field.

    For one field they have no axis for the fields.
    """

    def __init__(self, boundary: Boundary, fields: Sequence[str], n: int) -> None:
        self.boundary, self._layout = boundary, Layout(len(fields))
        self._each = slice(None) if len(fields) > 1 else 0
        rows = np.zeros((len(fields), self._layout.size(n)))
        if isinstance(boundary, _Level):
            boundary._fill(rows, self._layout)
            self._level = boundary.levels(fields)[self._each]
        self._row = rows[self._each]

    def _on_nodes(self, boundary: UserBoundary, point: Array) -> Any:
        constants, profiles = point[self._layout.constants], self._layout.rows(point)
        return boundary.residual(point[SPEED], constants[self._each], profiles[self._each])

    def _nodal(self, state: Array) -> Array:
        point = state.copy()
        self._layout.rows(point)[:] = cosine.to_values(self._layout.rows(state))
        return point

    def value(self, state: Array) -> Any:
        if isinstance(self.boundary, _Level):
            return self._row.dot(state) - self._level
        return self._on_nodes(self.boundary, self._nodal(state))

    def gradient(self, state: Array, scales: Callable[[], tuple[float, float]]) -> Array:
        """A user's condition is differenced node by node, but only when its gradient changes.

        `scales` gives the sizes of the speed and of the wave, for the steps.
        """
        if isinstance(self.boundary, _Level):
            return self._row
        (speed_scale, amplitude), layout = scales(), self._layout
        steps = np.full(len(state), 1e-5 * amplitude)
        steps[SPEED], steps[layout.constants] = 1e-5 * speed_scale, 1e-5 * (speed_scale * amplitude)
        probe = steps.copy()
        probe[layout.modes] /= np.arange(1, len(state) - layout.count) ** 1.5
        change = (self.value(state + probe) - self.value(state - probe)) / 2
        missed = abs(change - self._row @ probe) > 1e-7 * (abs(self._row) @ probe)
        if not self._row.any() or missed.any():
            self._row = self._differences(self.boundary, state, steps)[self._each]
        return self._row

    def _differences(self, boundary: UserBoundary, state: Array, steps: Array) -> Array:
        point, layout = self._nodal(state), self._layout
        rows = np.empty((layout.count, len(point)))
        for i, step in enumerate(steps):
            ends = []
            for sign in (1, -1):
                moved = point.copy()
                moved[i] += sign * step
                ends.append(self._on_nodes(boundary, moved))
            rows[:, i] = (ends[0] - ends[1]) / (2 * step)
        if not rows.any(axis=1).all():
            raise InputError("The boundary condition does not depend on the wave, c or B.")
        n, by_node = layout.nodes(state), layout.rows(rows)
        by_node[:] = n * cosine.to_coefficients(by_node) * cosine.evaluation_row(n, 0)
        return rows
