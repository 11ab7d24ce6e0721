"""Readers of the settings that several analyses share."""

from collections.abc import Mapping
from typing import Any

from stvlib import limits
from stvlib.errors import InputError
from stvlib.studies.readers import (
    Reader,
    either,
    one_of,
    positive,
    record,
    several,
    switch,
    text,
    whole,
)

LOCATED = ("modulational", "stability_change")  # the events that a branch has only on request
WAVE_NAMES = (
    "turning_point",
    "max_l2",
    "max_variance",
    "branch_point",
    *LOCATED,
    "terminal",
    "last",
)
NODES = whole(limits.MIN_NODES, limits.MAX_NODES)
GRID = either(
    lambda value: "auto" if text(value).lower() == "auto" else NODES(value),
    Reader(text, {"const": "auto"}),
    NODES,
)
_WAVE_NAME = one_of("wave", *WAVE_NAMES)


def _wave(value: Any) -> str | float:
    """An event's name, "last", or a height."""
    word = text(value)
    return _WAVE_NAME(word) if word[:3].isalpha() and "(" not in word else positive(word)


def option(
    about: str = "", exactly_one: tuple[str, ...] = (), **keys: tuple[Reader, Any]
) -> Reader:
    """An analysis that is off unless it is given as `true` or with its settings."""

    def check(settings: dict[str, Any]) -> dict[str, Any]:
        if exactly_one and sum(settings[key] is not None for key in exactly_one) != 1:
            raise InputError(f"Give either {' or '.join(exactly_one)}.")
        return settings

    choices = [{"required": [k], "properties": {k: {"not": {"type": "null"}}}} for k in exactly_one]
    settings = record(keys).then(check, **({"oneOf": choices} if choices else {}))

    def read(value: Any) -> dict[str, Any] | None:
        if isinstance(value, Mapping):
            return settings(value)
        return settings({}) if switch(value) else None

    return either(read, switch, settings).about(about)


SOURCE = (GRID.about("The grid of the branch to read; by default the study's finest."), None)
WAVES = (
    several(either(_wave, _WAVE_NAME, positive), most=12).about("Heights, events, or last."),
    ["last"],
)
PERIODS = positive.about("How many wavelengths the wave travels.")
