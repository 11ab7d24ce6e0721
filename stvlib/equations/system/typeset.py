"""A system in LaTeX, for notebooks. The terms stay in the order in which they were typed."""

import itertools
from collections.abc import Mapping, Sequence

import sympy

from stvlib.equations import formula
from stvlib.equations.system.marks import MARKS
from stvlib.equations.system.printed import Reader, Side
from stvlib.equations.typeset import assignments, show, spelled

_SIGNS = {"*": r"\,", "(": r"\left(", ")": r"\right)", "[": r"\left(", "]": r"\right)"}


def typeset(
    lines: Sequence[str], multipliers: Mapping[str, str], parameters: Mapping[str, float]
) -> str:
    reader = Reader(lines, multipliers, dict.fromkeys(parameters, sympy.S.One))
    rows = [f"{_side(left)} &= {_side(right)}" for left, right in reader.lines.values()]
    rows += [
        rf"\widehat{{{spelled(name)}}} &= {show(text, 'k', parameters, 'm(|k|)')}"
        for name, text in multipliers.items()
    ]
    rows += [assignment.replace("=", "&=") for assignment in assignments(parameters)]
    return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


def _side(side: Side) -> str:
    parts: list[str] = []
    exponents: list[int] = []  # the depth of brackets at which each open exponent began
    depth = 0
    for marked, group in itertools.groupby(side.tokens[:0:-1], lambda token: token[1] in MARKS):
        if marked:
            parts.append("_{" + "".join(MARKS[mark] for _, mark in group) + "}")
            continue
        for kind, token in group:
            depth += (token in "([") - (token in ")]")
            if token in ("^", "**"):
                parts.append("^{")
                exponents.append(depth)
                continue
            parts.append(_name(token) if kind == "name" else _SIGNS.get(token, token))
            ends = token not in "+-" and not (kind == "name" and token in formula.FUNCTIONS)
            while exponents and exponents[-1] == depth and ends:
                parts.append("}")
                exponents.pop()
    return " ".join(parts)


def _name(token: str) -> str:
    return rf"\operatorname{{{token}}}" if token in formula.FUNCTIONS else spelled(token)
