"""How a value of a study is read. Each reader also says, as JSON Schema, what it takes."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from stvlib import limits
from stvlib.errors import InputError, suggest

Schema = dict[str, Any]
REQUIRED = object()
_DECIMAL = re.compile(r"-?[0-9]{1,20}(\.[0-9]{0,20})?([eE][-+]?[0-9]{1,2})?")
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Reader:
    read: Callable[[Any], Any]
    schema: Schema

    def __call__(self, value: Any) -> Any:
        return self.read(value)

    def about(self, description: str) -> "Reader":
        """With the text that an editor shows for the key."""
        return replace(self, schema={"description": description} | self.schema)

    def then(self, check: Callable[[Any], Any], **schema: Any) -> "Reader":
        return Reader(lambda value: check(self(value)), self.schema | schema)


Fields = Mapping[str, tuple[Reader, Any]]  # key: (reader, default)


class KeyedError(InputError):
    """An error that names the path of keys that led to it."""


@contextmanager
def under(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise KeyedError(f"{key}{'.' if isinstance(error, KeyedError) else ': '}{error}") from None


def _mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("Expected indented lines of `key: value`, with a space after the colon.")
    return {str(key): item for key, item in value.items()}


def _text(value: Any) -> str:
    if isinstance(value, list | Mapping):
        raise InputError("Expected one value, not a list or a mapping.")
    return " ".join(str(value).split())


def _number(typed: str) -> float:
    if _DECIMAL.fullmatch(typed):
        return float(typed) + 0.0  # no negative zero
    from stvlib.equations import formula  # SymPy takes longer to load than a study to read

    return float(formula.parse(typed, {}))


mapping = Reader(_mapping, {"type": "object"})
text = Reader(_text, {"type": ["string", "number"]})
# A string is a formula, such as 2*pi.
number = text.then(_number)
positive = number.then(lambda value: limits.positive("It", value), exclusiveMinimum=0)


def is_absent(value: Any) -> bool:
    return value in (None, "null", "~")


def fields(value: Any, keys: Fields) -> dict[str, Any]:
    given, result = mapping(value), {}
    for key in given:
        if key not in keys:
            raise InputError(f"Unknown key {key!r}. {suggest(key, keys)}")
    for key, (read, default) in keys.items():
        absent = is_absent(given.get(key))
        if absent and default is REQUIRED:
            raise InputError(f"The key {key!r} is missing. Add it.")
        with under(key):
            if given.get(key) == "":
                raise InputError("It has no value. Give one, or remove the line.")
            result[key] = default if absent else read(given[key])
    return result


def _property(read: Reader, default: Any) -> Schema:
    if default is REQUIRED:
        return read.schema
    schema = dict(read.schema)
    notes = {"description": schema.pop("description")} if "description" in schema else {}
    notes |= {} if default in (None, [], {}) else {"default": default}
    return notes | {"anyOf": [*schema.get("anyOf", [schema]), {"type": "null"}]}


def record(keys: Fields) -> Reader:
    schema = {
        "type": "object",
        "properties": {key: _property(*entry) for key, entry in keys.items()},
        "required": [key for key, (_, default) in keys.items() if default is REQUIRED],
        "additionalProperties": False,
    }
    return Reader(lambda value: fields(value, keys), schema)


def keyed(read: Reader) -> Reader:
    """A mapping from any names to such values. A name whose value is null is left out."""

    def read_all(value: Any) -> dict[str, Any]:
        found = fields(value, dict.fromkeys(mapping(value), (read, None)))
        return {name: item for name, item in found.items() if item is not None}

    return Reader(read_all, {"type": "object", "additionalProperties": _property(read, None)})


def either(read: Callable[[Any], Any], *forms: Reader) -> Reader:
    """`read` tells the forms apart, and reads each."""
    schemas = [one for form in forms for one in form.schema.get("anyOf", [form.schema])]
    return Reader(read, {"anyOf": schemas})


def whole(least: int, most: int) -> Reader:
    return number.then(
        lambda value: limits.whole("It", value, least, most),
        type=["integer", "string"],
        minimum=least,
        maximum=most,
    )


def one_of(what: str, *names: str) -> Reader:
    # An editor completes from the list. The pattern has the other spellings of limits.choice.
    spelt = "|".join(
        "".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in name) for name in names
    ).replace("_", "[^a-zA-Z0-9]+")
    forms = [{"enum": list(names)}, {"type": "string", "pattern": f"^({spelt})$"}]
    return Reader(lambda value: limits.choice(what, text(value), names), {"anyOf": forms})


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

    sizes = {"minItems": count or 1, "maxItems": count or most, "uniqueItems": True}
    many = Reader(read_all, {"type": "array", "items": read.schema} | sizes)
    return many if count else either(read_all, read, many)


def swept(read: Reader) -> Reader:
    """One value, or a list that asks for a sweep."""
    many = several(read)
    return either(lambda value: many(value) if isinstance(value, list) else read(value), many)


_switch_word = one_of("switch", *_SWITCHES)
switch = Reader(
    lambda value: _SWITCHES[_switch_word(value)],
    {"anyOf": [{"type": "boolean"}, _switch_word.schema["anyOf"][-1]]},
)
