"""Models from plain values: a description, or the attributes of a result."""

import json
from collections.abc import Mapping
from typing import Any

from stvlib.equations.equation import Equation, stored_equation
from stvlib.equations.euler import Euler
from stvlib.errors import InputError

MODEL_ATTRIBUTES = ("symbol", "flux", "parameters", "system", "multipliers", "fields", "model")


def build(description: Mapping[str, Any]) -> Any:
    """The model with these `parameters`, and the other keys of a catalogue entry's `form`."""
    parameters = description.get("parameters")
    if description.get("model") == "euler":
        return Euler(parameters or {})
    if "system" in description:
        from stvlib.equations.system.system import System

        return System(description["system"], description.get("multipliers"), parameters)
    return Equation(description["symbol"], description["flux"], parameters)


def from_attributes(attributes: Mapping[Any, Any]) -> Any:
    """The model, in the form in which it is solved."""
    if attributes.get("model") == "euler" and "parameters" in attributes:
        return Euler(json.loads(attributes["parameters"]))
    if {"system", "multipliers", "parameters"} <= attributes.keys():
        given = {name: json.loads(attributes[name]) for name in ("multipliers", "parameters")}
        return build(given | {"system": attributes["system"].split("\n")})._simplest()
    if {"symbol", "flux", "parameters"} <= attributes.keys():
        return stored_equation(attributes)
    raise InputError(
        "This does not record an equation. Pass a whole result, or a selection from one "
        "by isel, which keeps the attributes."
    )
