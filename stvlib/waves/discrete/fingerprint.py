"""A name for a boundary condition written in Python: the same in every process."""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from stvlib.numerics import Array

_SCALES = (0.0, 1e-6, 1e-3, 0.1, 1.0, 10.0, 1e3, 1e6)


def fingerprint(function: Any, residual: Callable[[float, float, Array], float], n: int) -> str:
    """Its values on n nodes tell apart equal code with other data; its code, the reverse."""
    described = repr([*_code(function), *_values(residual, n)])
    return hashlib.sha256(described.encode()).hexdigest()[:16]


def _code(function: Any) -> Iterator[object]:
    if code := getattr(function, "__code__", None):
        yield code.co_code, code.co_names
        yield [value for value in code.co_consts if isinstance(value, int | float)]
        held = list(function.__defaults__ or ())
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable that is not yet assigned
                held.append(cell.cell_contents)
        yield [value for value in held if isinstance(value, float)]  # an integer may count calls


def _values(residual: Callable[[float, float, Array], float], n: int) -> Iterator[object]:
    irregular = 1 + np.arange(1, n + 3) ** 2 * 0.6180339887498949 % 1
    for scale in _SCALES:
        for point in (scale * irregular, scale * (irregular[::-1] - 1.7)):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    value: object = residual(point[0], point[1], point[2:])
            except Exception as error:  # it was written for waves, and these are none
                value = type(error).__name__
            yield value
