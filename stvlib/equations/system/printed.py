"""Read equations as they are printed: with subscripts, multipliers and abbreviations.

As for a formula, the expression is built token by token, and no text is ever run.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy.printing.latex import greek_letters_set
from sympy.printing.str import StrPrinter

from stvlib import limits
from stvlib.equations import formula, latex
from stvlib.equations.system.marks import MARKS, behind_operands, marked
from stvlib.errors import InputError, suggest

_VARIABLES = ("x", "t", "k")


class Dx(sympy.Function):
    """An x-derivative that is not yet carried out."""


class Dt(sympy.Function):
    """A t-derivative that is not yet carried out."""


class Multiplied(sympy.Function):
    """A multiplier's name and its argument."""


class Printed(NamedTuple):
    """Each equation as its left side less its right, with the abbreviations written out."""

    fields: tuple[str, ...]
    texts: list[str]
    equations: list[sympy.Expr]


def field_symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


def as_text(expression: sympy.Expr) -> str:
    return str(_Printer().doprint(expression)).replace("**", "^")


class _Printer(StrPrinter):
    def _subscripted(self, expression: sympy.Expr) -> str:
        letters = ""
        while isinstance(expression, Dx | Dt):
            letters, expression = "xt"[isinstance(expression, Dt)] + letters, expression.args[0]
        bare = expression.is_Symbol or expression.is_Function
        return ("{}_{}" if bare else "({})_{}").format(self._print(expression), letters)

    def _print_Function(self, expression: sympy.Expr) -> str:
        if isinstance(expression, Multiplied):
            return f"{expression.args[0]}({self._print(expression.args[1])})"
        if isinstance(expression, Dx | Dt):
            return self._subscripted(expression)
        return str(super()._print_Function(expression))


def lines_of(given: object) -> list[str]:
    """One string may hold several equations, between semicolons or on lines of their own."""
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(
            f"Give the equations as a list of strings, such as ['u_t + u*u_x - u_xxt = 0'], "
            f"not {given!r}."
        )
    lines: list[str] = []
    for text in texts:
        for piece in re.split(r"(?<!\\);", latex.unescaped(text)):
            rows = [" ".join(row.split()) for row in piece.splitlines() if row.strip()]
            # Rows without an equals sign are parts of one long equation.
            lines += rows if all("=" in row for row in rows) else [" ".join(rows)]
    if not 1 <= len(lines) <= limits.MAX_SYSTEM_LINES:
        raise InputError(
            f"Give 1 to {limits.MAX_SYSTEM_LINES} equations and abbreviations, not {len(lines)}."
        )
    if (longest := max(map(len, lines))) > limits.MAX_FORMULA_LENGTH:
        raise InputError(
            f"An equation has {longest} characters; the limit is {limits.MAX_FORMULA_LENGTH}."
        )
    return lines


class Side(formula.Parser):
    """One side of an equation."""

    def __init__(self, text: str, line: str, reader: "Reader") -> None:
        self.reader = reader
        super().__init__(marked(text, reader.constants), reader.names, exact=True)
        self.text = line

    def unexpected(self) -> InputError:
        if self.tokens[-1][1] in MARKS:
            return self.error("a subscript must follow a field or a bracket, as in (u^2)_x.")
        return super().unexpected()

    def place_operators(self) -> None:
        def is_called(word: str) -> bool:
            return word in self.reader.multipliers or word in formula.FUNCTIONS

        if (tokens := behind_operands(self.tokens[:0:-1], is_called)) is None:
            raise self.error(
                "it is unclear what a derivative acts on. Put that in brackets, as in ∂_x(u^2), "
                "with any other factor in front; and multiply out (1 - ∂_x^2)u."
            )
        self.tokens[1:] = tokens[::-1]

    def atom(self) -> sympy.Expr:
        kind, token = self.tokens[-1]
        if token in self.reader.multipliers:
            value = self._multiplied(self.tokens.pop()[1])
        elif kind == "name" and token in self.reader.abbreviations:
            value = self.reader.abbreviation(self.tokens.pop()[1])
        else:
            value = super().atom()
        while mark := self.take(*MARKS):
            if not value.free_symbols:
                raise self.error(
                    "a constant has a subscript. Write (u^2)_x for the derivative of a power, "
                    "and u_x^2 for the power of a derivative."
                )
            value = (Dx if MARKS[mark] == "x" else Dt)(value)
        return value

    def _multiplied(self, name: str) -> sympy.Expr:
        if self.take("("):
            return Multiplied(sympy.Symbol(name), self.closed_by(")"))
        if self.tokens[-1][0] == "name" and self.tokens[-1][1] not in self.reader.multipliers:
            argument = self.atom()
            if not self.factor_follows() and self.tokens[-1][1] not in ("*", "^", "**"):
                return Multiplied(sympy.Symbol(name), argument)
        raise self.error(f"{name} is a multiplier. Put what it acts on in brackets: {name}(u).")


class Reader:
    """`constants` maps the parameters to their values."""

    def __init__(
        self,
        lines: Sequence[str],
        multipliers: Collection[str],
        constants: Mapping[str, sympy.Expr],
    ) -> None:
        self.multipliers, self.constants = multipliers, constants
        self.names: dict[str, sympy.Expr] = {"pi": sympy.pi, **constants}
        self.names |= dict.fromkeys(multipliers, sympy.nan)  # so that LaTeX does not split them
        self.abbreviations: dict[str, Side] = {}
        self._written_out: dict[str, sympy.Expr | None] = {}
        self.lines = {line: self._sides(line) for line in lines}
        self._symbols = self._name_the_rest()
        self.texts = []
        for line in lines:
            left, right = self.lines[line]
            if (name := self._abbreviates(left)) is None:
                self.texts.append(line)
            elif name in self.abbreviations:
                raise InputError(f"{name} is defined twice. Remove one definition.")
            else:
                self.abbreviations[name] = right

    def _sides(self, line: str) -> tuple[Side, Side]:
        left, *right = re.split("==?", line.replace("&", " ").rstrip(" .,"))
        if len(right) > 1:
            raise InputError(f"{line[:80]!r} has two equals signs. Give each equation by itself.")
        return Side(left, line, self), Side(right[0] if right else "0", line, self)

    def _abbreviates(self, left: Side) -> str | None:
        name = left.tokens[-1][1]
        return name if len(left.tokens) == 2 and name in self._symbols else None

    def _name_the_rest(self) -> list[str]:
        """Every other name is a field or an abbreviation, or a product of letters, as uu_x is."""
        sides = [side for pair in self.lines.values() for side in pair]
        for side in sides:
            side.tokens = [(kind, self._spelled(token)) for kind, token in side.tokens]
        tokens = [token for side in sides for kind, token in side.tokens[::-1] if kind == "name"]
        new = [t for t in dict.fromkeys(tokens) if t not in self.names and not formula.is_known(t)]
        letters = {name for name in new if len(name) == 1 and name not in _VARIABLES}

        def is_product(name: str) -> bool:
            parts = [self._spelled(letter) for letter in name]
            known = all(part in letters or part in self.names for part in parts)
            return known and bool(letters & set(name)) and name not in greek_letters_set

        products = {name for name in new if len(name) > 1 and is_product(name)}
        for side in sides:
            side.tokens = [
                (kind, self._spelled(part))
                for kind, token in side.tokens
                for part in (token[::-1] if token in products else [token])
            ]
            side.place_operators()
        symbols = [name for name in new if name not in products]
        if found := [name for name in symbols if name in _VARIABLES]:
            raise InputError(
                f"{found[0]!r} cannot stand in an equation by itself. Coefficients are constant, "
                "derivatives are subscripts, as in u_xxt, and k belongs in multipliers."
            )
        self.names |= {name: field_symbol(name) for name in symbols}
        return symbols

    def _spelled(self, token: str) -> str:
        """A Greek letter stands for the parameter that has its name."""
        if len(token) == 1 and token not in self.names and token.isalpha():
            name = unicodedata.name(token, "").rpartition("GREEK SMALL LETTER ")[2].lower()
            return name if name in self.constants else token
        return token

    def abbreviation(self, name: str) -> sympy.Expr:
        if name not in self._written_out:
            self._written_out[name] = None
            self._written_out[name] = value = self.abbreviations[name].read()
            check_size(value)
        if (found := self._written_out[name]) is None:
            raise InputError(f"{name} is defined by itself. Define it by the fields.")
        return found

    def _fields_in_order(self, tokens: list[tuple[str, str]]) -> list[str]:
        """The fields under each t-derivative, as the text has them from left to right."""
        found, words = [], [token for _, token in tokens[::-1]]
        for end, word in enumerate(words):
            if MARKS.get(word) == "t":
                start, depth = end, 0
                while start and (depth or words[start] in MARKS):
                    start -= 1
                    depth += (words[start] == ")") - (words[start] == "(")
                found += self._fields_among(words[start:end])
        return found

    def _fields_among(self, words: list[str]) -> list[str]:
        return [
            field
            for word in words
            if word in self._symbols
            for field in (self._fields_among(self._words[word]) if word in self._words else [word])
        ]

    def read(self) -> Printed:
        self._words = {n: [w for _, w in s.tokens[::-1]] for n, s in self.abbreviations.items()}
        sides = {text: [(s, s.tokens.copy()) for s in self.lines[text]] for text in self.texts}
        if len(sides) < len(self.texts):
            raise InputError("An equation is given twice. Remove one.")
        self._check_calls([side for pair in self.lines.values() for side in pair])
        equations = [left.read() - right.read() for (left, _), (right, _) in sides.values()]
        for name in self.abbreviations:
            self.abbreviation(name)
        for equation in equations:
            check_size(equation)
        timed = [f for pair in sides.values() for _, ts in pair for f in self._fields_in_order(ts)]
        fields = tuple(dict.fromkeys(timed))
        self._check_names(fields, equations)
        return Printed(fields, self.texts, equations)

    def _check_calls(self, sides: list[Side]) -> None:
        """A name that only ever stands before a bracket was meant as a multiplier or function."""
        pairs = [(a[1], b[1]) for s in sides for b, a in zip(s.tokens, s.tokens[1:], strict=False)]
        for name in self._symbols:
            if all(after == "(" for word, after in pairs if word == name):
                raise InputError(
                    f"Unknown name {name!r}. Define it under multipliers, as in "
                    f"{{'{name}': 'tanh(k)/k'}}, or under parameters. "
                    + suggest(name, [*self.multipliers, *formula.FUNCTIONS])
                )

    def _check_names(self, fields: tuple[str, ...], equations: list[sympy.Expr]) -> None:
        if not fields:
            raise InputError("No equation has a t-derivative. Write one as in u_t + u*u_x = 0.")
        for name in self._symbols:
            if name in fields or name in self.abbreviations:
                continue
            if any(equation.has(Dx(field_symbol(name))) for equation in equations):
                raise InputError(
                    f"Unknown name {name!r}: no equation has {name}_t. If it is a field, its "
                    f"equation is missing. Add that, or a line that defines it, as {name} = ..."
                )
            raise InputError(
                f"Unknown name {name!r}. Give it under parameters; if it is a field, its equation "
                f"is missing. {suggest(name, [*fields, *self.constants, *self.abbreviations])}"
            )
        listed = ", ".join(fields)
        if len(fields) > len(equations):
            raise InputError(
                f"An equation is missing: there are {len(equations)} for the fields {listed}. Add "
                f"one for {fields[-1]}, or give under parameters any name that is no field."
            )
        if len(fields) < len(equations):
            raise InputError(
                f"There are {len(equations)} equations for the fields {listed}. Give one for each "
                "field, with a t-derivative. An abbreviation has a bare name on its left side."
            )
        if len(fields) > limits.MAX_FIELDS:
            raise InputError(f"The fields are {listed}; the limit is {limits.MAX_FIELDS}.")


def check_size(expression: sympy.Expr) -> None:
    for count, _ in enumerate(sympy.preorder_traversal(expression)):
        if count > 10 * limits.MAX_TERMS:
            raise InputError(
                f"Written out, an equation exceeds the limit of {limits.MAX_TERMS} terms."
            )
