"""A traced curve as a dataset, with its warnings."""

from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.errors import EarlyStopWarning, ResolutionWarning, warn
from stvlib.numerics.segment import Point
from stvlib.waves.branches import branch
from stvlib.waves.branches.endings import ENDS, stall_advice
from stvlib.waves.branches.signs import allowed_error
from stvlib.waves.curves.problem import PARAMETER, own_part
from stvlib.waves.curves.tracer import CurveTracer
from stvlib.waves.datasets.states import (
    attributes_of,
    branch_variables,
    warn_if_no_trough,
    warn_if_rounded,
    warn_if_unresolved,
)

_ENDS = ENDS | {
    "turned_back": "as it has turned back at a fold, and leads away",
    "round_off": "as the event's test grows too faint or too sharp for double precision",
    "unresolved": "as the event has no test on under-resolved waves; a larger n goes further",
    "max_height": "at max_height",
    "max_steps": "after max_steps waves",
    "strongly_nonlinear": "as its waves grow without bound",
}


def _marks(tracer: CurveTracer, held: str, multiple: int) -> list[tuple[str, int]]:
    """Each row's event and period multiple. Rows that mark no other have the one that is held."""
    marks, held = [], "" if held in ("height", "speed") else held
    for row in tracer.rows:
        marks.append((row.event, row.multiple) if row.event or not held else (held, multiple))
        if row.event == "fold" and held[:4] in ("max_", "min_"):  # where the two kinds meet
            held = ("min" if held.startswith("max") else "max") + held[3:]
    return marks


def finish(tracer: CurveTracer, n: int | None, held: str, multiple: int) -> xr.Dataset:
    parameter, n = tracer.curve.parameter, n or tracer.curve.n
    values = np.array([row.point.state[PARAMETER] for row in tracer.rows])
    marks, columns, nodes = _marks(tracer, held, multiple), [], []
    for value, row, heading, mark in zip(values, tracer.rows, tracer.headings, marks, strict=False):
        problem, wave = parameter.problem(value, n), Point(own_part(row.point.state), heading)
        singular = 1 if held == "branch_point" and multiple == 1 else row.multiple
        states, heights = branch.confirmed(problem, [row._replace(point=wave, multiple=singular)])
        variables, coordinates = branch_variables(problem, states, heights, [mark[0]], [mark[1]])
        columns.append(variables)
        nodes.append(coordinates["x"][1])
    variables = {
        name: (dims, np.concatenate([column[name][1] for column in columns]), title)
        for name, (dims, _, title) in variables.items()
        if "step" in dims
    }
    variables["parameter"] = ("step", values, parameter.name)
    blank = parameter.attributes()
    if parameter.name in blank:
        variables[parameter.name] = ("step", values.copy(), parameter.name)
    if parameter.name == "wavelength":
        coordinates["x"] = (("step", "x"), np.array(nodes), coordinates["x"][2])
    settings: dict[str, Any] = branch.settings_of(tracer) | {"hold": held}
    settings["at"] = " ".join(repr(float(value)) for value in tracer.route.at) or None
    first = attributes_of(parameter.problem(parameter.start, n))
    curve = datasets.build("branch", variables, coordinates, first | blank | settings)
    if tracer.stop_reason != "reached":
        warn(f"{_ending(tracer)} The {len(values)} waves found are kept.", EarlyStopWarning)
    if (error := tracer.curve.hold.error) > 10 * allowed_error(curve["tail"].values[-1]):
        warn(f"The last wave may be off the event by {error:.0e} of its size.", ResolutionWarning)
    branch.warn_of_lapses(tracer)
    warn_if_unresolved(curve)
    highest = tracer.rows[int(curve.height.values.argmax())].point.state
    warn_if_rounded(*tracer.curve.split(highest))
    warn_if_no_trough(curve)
    return curve


def _ending(tracer: CurveTracer) -> str:
    last, reason, name = tracer.rows[-1], tracer.stop_reason, tracer.curve.parameter.name
    problem, wave = tracer.curve.split(last.point.state)
    place = (
        f"{name} {last.point.state[PARAMETER]:.9g}, height {last.extrema.height:.7g}, speed "
        f"{wave[0]:.7g}"
    )
    opening = f"The curve did not reach {name} {tracer.route.bounds['reached']:g}."
    if reason == "stalled":
        advice = tracer.creep or stall_advice(problem, wave, tracer.failure)
        return f"{opening} It stalled at {place}: {advice}"
    why = f", {_ENDS[reason]}" if reason in _ENDS else ""
    return f"{opening} It ended ({reason}) at {place}{why}."
