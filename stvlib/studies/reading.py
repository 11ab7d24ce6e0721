"""Read YAML as people save it, into nested dicts, lists and strings.

Every scalar stays text, for its key to interpret: YAML's own rules would read 1e-10 as a
word, `no` as false and 010 as 8.
"""

import codecs
import itertools
import re
from pathlib import Path
from typing import Any

import yaml

from stvlib import limits
from stvlib.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_MAX_NODES = 200_000
_MAX_DEPTH = 12
_COMMA = "a decimal comma. Write 0.5 for a number, and a space after each comma of a list"


def decode(content: bytes) -> str:
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        return re.sub("[\u00a0\u2009\u202f]", " ", re.sub("[\ufeff\u200b\x1a]", "", text))
    raise InputError("Its text encoding is unknown. Save it as UTF-8.")


def read_yaml(path: Path) -> Any:
    try:
        with open(path, "rb") as stream:
            content = stream.read(limits.MAX_STUDY_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{error.strerror}. `stvlib init` writes a study file to start from."
        ) from None
    if len(content) > limits.MAX_STUDY_BYTES:
        raise InputError(f"It exceeds the limit of {limits.MAX_STUDY_BYTES} bytes. Split it.")
    text = decode(content)
    try:
        _check_size(text)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{f'Line {mark.line + 1}' if mark else 'It'} is not valid YAML: "
            f"{getattr(error, 'problem', None) or error}. Indent with spaces, and quote formulas."
        ) from None
    return None if root is None else _plain(root, 0, itertools.count())


def _too_large() -> InputError:
    return InputError(
        f"It exceeds the limit of {_MAX_NODES} values or {_MAX_DEPTH} levels of nesting."
    )


def _check_size(text: str) -> None:
    """Deep nesting would exhaust the composer's stack, so it is measured on the events first."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > _MAX_DEPTH or count > _MAX_NODES:
            raise _too_large()


def _plain(node: yaml.Node, depth: int, count: "itertools.count[int]") -> Any:
    if depth > _MAX_DEPTH or next(count) > _MAX_NODES:  # aliases can multiply or loop
        raise _too_large()
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.SequenceNode):
        tight = {_split_number(a, b) for a, b in itertools.pairwise(node.value)}
        if len(tight) == 2:
            raise InputError(f"Line {node.start_mark.line + 1} seems to have {_COMMA}.")
        return [_plain(item, depth + 1, count) for item in node.value]
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for i, (key, value) in enumerate(node.value):
        line = f"Line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{line}: a key must be a plain name.")
        if i and _split_number(node.value[i - 1][1], key):
            raise InputError(f"{line}: {node.value[i - 1][0].value} has {_COMMA}.")
        if key.value in own:
            raise InputError(f"{line}: duplicate key {key.value!r}. Remove or rename one.")
        content = _plain(value, depth + 1, count)
        if key.value == "<<":
            merged = content if isinstance(content, list) else [content]
            if not all(isinstance(item, dict) for item in merged):
                raise InputError(f"{line}: << takes a mapping, such as *name, or a list of them.")
            for item in reversed(merged):  # in a list, the earlier wins
                inherited |= item
        else:
            own[key.value] = content
    return inherited | own


def _split_number(first: yaml.Node, second: yaml.Node) -> bool:
    """Whether the two stand as in 0,5: inside brackets, YAML reads that as two items."""
    return (
        isinstance(first, yaml.ScalarNode)
        and isinstance(second, yaml.ScalarNode)
        and first.value[-1:].isdigit()
        and second.value[:1].isdigit()
        and "." not in first.value + second.value
        and second.start_mark.index == first.end_mark.index + 1
    )
