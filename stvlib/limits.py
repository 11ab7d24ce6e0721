"""Limits far above real use, and the checks that refuse an argument before any work."""

import math
import numbers
import re
from collections.abc import Collection
from typing import Any

from stvlib.errors import InputError, suggest

MIN_NODES = 8
MAX_NODES = 2**22
MAX_STEPS = 100_000
MAX_STORED_VALUES = 2**27  # steps x N or times x points: 1 GiB of doubles
MAX_STUDY_BYTES = 2**20
MAX_JOBS = 10_000
MAX_HILL_MODES = 2048
MAX_PERIOD_MULTIPLE = 200
MAX_FORMULA_LENGTH = 1000
MAX_FORMULA_DEPTH = 30
MAX_EXPONENT = 64
MAX_FIELDS = 4
MAX_SYSTEM_LINES = 16
MAX_ORDER = 12  # of a derivative in a system
MAX_TERMS = 500  # of an equation that is multiplied out


def _is_finite(value: Any) -> bool:
    return abs(value) < 1e308  # also for integers too large for a float


def real(name: str, value: object) -> float:
    """`value` as a finite float. Zero-dimensional arrays count as numbers."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _is_finite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}.")
    return number


def whole(name: str, value: object, least: int, most: int) -> int:
    number = real(name, value)
    if number != math.floor(number) or not least <= number <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, not {number:.12g}."
        )
    return int(number)


def grid_size(n: object) -> int | None:
    """The number of cosine nodes, or None for "auto"."""
    if isinstance(n, str):
        if n.strip().lower() != "auto":
            raise InputError(f"n must be 'auto' or a whole number, not {n!r}.")
        return None
    return whole("n", n, MIN_NODES, MAX_NODES)


def check_stored_values(rows: int, columns: int, fix: str) -> None:
    if rows * columns > MAX_STORED_VALUES:
        raise InputError(
            f"{rows} rows of {columns} values exceed the limit of {MAX_STORED_VALUES} "
            f"stored values. {fix}"
        )


def choice(what: str, name: object, valid: Collection[str]) -> str:
    """One of `valid`, in any letter case and with dashes or spaces for underscores."""
    key = re.sub(r"[\s_\-\u2010-\u2015\u2212]+", "_", str(name).strip().lower())
    if key not in valid:
        raise InputError(f"Unknown {what} {name!r}. {suggest(key, valid)}")
    return key
