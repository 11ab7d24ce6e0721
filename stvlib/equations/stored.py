"""The model that a result's attributes record."""

from collections.abc import Mapping
from typing import Any

from stvlib.equations.equation import stored_equation
from stvlib.errors import InputError

MODEL_ATTRIBUTES = ("symbol", "flux", "parameters")


def from_attributes(attributes: Mapping[Any, Any]) -> Any:
    """The model, in the form in which it is solved."""
    if {"symbol", "flux", "parameters"} <= attributes.keys():
        return stored_equation(attributes)
    raise InputError(
        "This does not record an equation. Pass a whole result, or a selection from one "
        "by isel, which keeps the attributes."
    )
