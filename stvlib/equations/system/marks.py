"""Derivatives, as subscripts or as operators, become marks that follow what they act on."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Collection

Token = tuple[str, str]  # its kind and its text

MARKS = {"\u2020": "x", "\u2021": "t"}
_OPERATORS = {"\u2022": "\u2020", "\u2023": "\u2021"}  # marks that still stand in front
_TO_MARKS = str.maketrans("xt\u2093\u209c", 2 * "".join(MARKS))
_TO_OPERATORS = str.maketrans("xt\u2093\u209c", 2 * "".join(_OPERATORS))
_LETTERS = r"_\{\s*[xt][xt ]*\}|_[xt]+(?![a-zA-Z0-9_])|[\u2093\u209c]+"
_SUBSCRIPT = re.compile(rf"(\w*?)({_LETTERS})")
_ORDER = r"(\^\d\d?|\^\{\d\d?\}|[\u00b2\u00b3\u2074-\u2079])?"
_D = r"(?:\u2202|\\partial)"
_PARTIAL = re.compile(rf"{_D}{_ORDER}({_LETTERS}|_?[xt]){_ORDER}")
_BELOW = re.compile(rf"{_D}\s*([xt])(?![a-zA-Z]){_ORDER}\s*")
_ABOVE = rf"\s*{_D}{_ORDER}\s*(\\?[^\W\d_]\w*|\([^()]*\))\s*"
_QUOTIENTS = [
    re.compile(rf"\\[dt]?frac\{{{_ABOVE}\}}\s*\{{\s*((?:{_BELOW.pattern})+)\}}"),
    re.compile(rf"{_ABOVE}/\s*((?:{_BELOW.pattern})+)"),
]


def marked(text: str, constants: Collection[str]) -> str:
    """The name of one of the `constants` may look like a subscript, as c_x does."""

    def quotient(match: re.Match[str]) -> str:
        letters = "".join(letter * _count(order) for letter, order in _BELOW.findall(match[3]))
        return f" ({match[2]})_{letters} " if len(letters) == _count(match[1]) else match[0]

    def operator(match: re.Match[str]) -> str:
        return f" {_bare(match[2]).translate(_TO_OPERATORS) * _count(match[1] or match[3])} "

    def subscript(match: re.Match[str]) -> str:
        if match[0] in constants:
            return match[0]
        return f"{match[1]} {_bare(match[2]).translate(_TO_MARKS)} "

    for pattern in _QUOTIENTS:
        text = pattern.sub(quotient, text)
    return _SUBSCRIPT.sub(subscript, _PARTIAL.sub(operator, text))


def _count(order: str | None) -> int:
    return int(unicodedata.normalize("NFKC", order or "1").strip("^{}"))


def _bare(letters: str) -> str:
    return re.sub(r"[_{} ]", "", letters)


def behind_operands(tokens: list[Token], is_called: Callable[[str], bool]) -> list[Token] | None:
    """Each operator moved behind the name, call or bracket after it; None if that is unclear."""
    behind: list[list[Token]] = [
        [] if word in _OPERATORS else [(kind, word)] for kind, word in tokens
    ]
    for i, (kind, word) in enumerate(tokens):
        if word in _OPERATORS:
            if (last := _operand_end(tokens[i:], is_called)) is None:
                return None
            behind[i + last].append((kind, _OPERATORS[word]))
    return [token for group in behind for token in group]


def _operand_end(tokens: list[Token], is_called: Callable[[str], bool]) -> int | None:
    kinds, words = zip(*tokens, *2 * [("end", "")], strict=True)
    last = next(i for i, word in enumerate(words) if word not in _OPERATORS and not is_called(word))
    if words[last] == "(":
        depths = list(itertools.accumulate((w == "(") - (w == ")") for w in words[last:]))
        if 0 not in depths:
            return None
        last += depths.index(0)
    elif kinds[last] != "name":
        return None
    while words[last + 1] in MARKS:
        last += 1
    # It might be meant to act on a power or a further factor too, but not on another derivative.
    after = last + 1 + (words[last + 1] == "*")
    return None if kinds[after] == "name" or words[after] in ("^", "**", "(", "|") else last
