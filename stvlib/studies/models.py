"""The model of a case, from the plain values that describe it to a job."""

from collections.abc import Mapping
from typing import Any


def build(description: Mapping[str, Any]) -> Any:
    from stvlib.equations.equation import Equation

    return Equation(**description)
