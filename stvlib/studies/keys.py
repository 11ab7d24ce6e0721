"""The keys of a study: how each is read, and its default."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from stvlib import limits
from stvlib.equations import formula
from stvlib.errors import InputError, suggest

Reader = Callable[[Any], Any]
REQUIRED = object()
WAVE_NAMES = ("turning_point", "max_l2", "max_variance", "branch_point", "terminal", "last")
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class KeyedError(InputError):
    """An error that names the path of keys that led to it."""


@contextmanager
def under(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise KeyedError(f"{key}{'.' if isinstance(error, KeyedError) else ': '}{error}") from None


def mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("Expected indented lines of `key: value`, with a space after the colon.")
    return {str(key): item for key, item in value.items()}


def fields(value: Any, schema: Mapping[str, tuple[Reader, Any]]) -> dict[str, Any]:
    given, result = mapping(value), {}
    for key in given:
        if key not in schema:
            raise InputError(f"Unknown key {key!r}. {suggest(key, schema)}")
    for key, (read, default) in schema.items():
        absent = given.get(key) in (None, "null", "~")
        if absent and default is REQUIRED:
            raise InputError(f"The key {key!r} is missing. Add it.")
        with under(key):
            if given.get(key) == "":
                raise InputError("It has no value. Give one, or remove the line.")
            result[key] = default if absent else read(given[key])
    return result


def text(value: Any) -> str:
    if isinstance(value, list | Mapping):
        raise InputError("Expected one value, not a list or a mapping.")
    return " ".join(str(value).split())


def number(value: Any) -> float:
    return float(formula.parse(text(value), {}))


def positive(value: Any) -> float:
    return limits.positive("It", number(value))


def whole(least: int, most: int) -> Reader:
    return lambda value: limits.whole("It", number(value), least, most)


def one_of(what: str, *names: str) -> Reader:
    return lambda value: limits.choice(what, text(value), names)


def several(read: Reader, count: int | None = None, most: int = limits.MAX_JOBS) -> Reader:
    """A list of distinct values. One value stands for a list of one."""

    def read_all(value: Any) -> list[Any]:
        items = value if isinstance(value, list) else [value]
        if not 1 <= len(items) <= most or len(items) != (count or len(items)):
            raise InputError(f"Expected {count or f'1 to {most}'} values, not {len(items)}.")
        values = [read(item) for item in items]
        if len(set(values)) < len(values):
            raise InputError("A value is given twice. Remove one.")
        return values

    return read_all


def swept(read: Reader) -> Reader:
    """One value, or a list that asks for a sweep."""
    return lambda value: several(read)(value) if isinstance(value, list) else read(value)


def grid(value: Any) -> int | str:
    if text(value).lower() == "auto":
        return "auto"
    return whole(limits.MIN_NODES, limits.MAX_NODES)(value)


def parameters(value: Any) -> dict[str, Any]:
    return fields(value, dict.fromkeys(mapping(value), (swept(number), REQUIRED)))


def equation(value: Any) -> dict[str, Any]:
    given = value if isinstance(value, Mapping) else {"name": value}
    result = fields(
        given,
        dict.fromkeys(("name", "symbol", "flux"), (text, None)) | {"parameters": (parameters, {})},
    )
    if {key for key in ("name", "symbol", "flux") if result[key]} not in (
        {"name"},
        {"symbol", "flux"},
    ):
        raise InputError("Give either a name from `stvlib equations`, or both symbol and flux.")
    return result


def wave(value: Any) -> str | float:
    """An event's name, "last", or a height."""
    word = text(value)
    is_name = word[:3].isalpha() and "(" not in word
    return one_of("wave", *WAVE_NAMES)(word) if is_name else positive(word)


def switch(value: Any) -> bool:
    return _SWITCHES[one_of("switch", *_SWITCHES)(value)]


def option(**schema: tuple[Reader, Any]) -> tuple[Reader, None]:
    """An analysis that is off unless it is given as `true` or with its settings."""

    def read(value: Any) -> dict[str, Any] | None:
        if isinstance(value, Mapping):
            return fields(value, schema)
        return fields({}, schema) if switch(value) else None

    return read, None


def _tolerance(value: Any) -> float:
    if not 1e-12 <= (tolerance := number(value)) <= 0.01:
        raise InputError("It must lie between 1e-12 and 0.01.")
    return tolerance


_SOURCE = (grid, None)  # the grid of the branch to read; the study's finest by default
_WAVES = (several(wave, most=12), ["last"])

ANALYSES = {
    "stability": option(resolution=_SOURCE),
    "sidebands": option(resolution=_SOURCE, heights=(several(positive, most=1000), [])),
    "decay": option(resolution=_SOURCE),
    "evolution": option(resolution=_SOURCE, waves=_WAVES, periods=(positive, 3.0)),
    "growth": option(
        resolution=_SOURCE, waves=_WAVES, periods=(positive, 10.0), seed=(whole(0, 2**31 - 1), 0)
    ),
    "interaction": option(
        resolution=_SOURCE,
        speeds=(several(number, 2), None),
        heights=(several(positive, 2), None),
        positions=(several(number, 2), REQUIRED),
        time=(positive, REQUIRED),
        snapshots=(whole(2, 10_000), 71),
        tolerance=(_tolerance, 1e-6),
    ),
    "highest_wave": option(n=(whole(limits.MIN_NODES, limits.MAX_NODES), 2**16)),
    "solitary": option(
        speed=(number, REQUIRED),
        wavelength=(positive, None),
        polarity=(one_of("polarity", "elevation", "depression"), None),
    ),
}

STUDY: dict[str, tuple[Reader, Any]] = {
    "equation": (equation, REQUIRED),
    "parameters": (parameters, {}),
    "wavelength": (swept(positive), REQUIRED),
    "boundary": (one_of("boundary", "const", "mean", "minimum"), "const"),
    "level": (number, 0.0),
    "resolutions": (several(grid, most=32), ["auto"]),
    "max_height": (positive, None),
    "max_steps": (whole(2, limits.MAX_STEPS), None),
    "max_step": (positive, 0.05),
    "branch_points": (several(whole(1, limits.MAX_PERIOD_MULTIPLE)), []),
    "switch_depth": (whole(0, 10), 0),
    **ANALYSES,
}
