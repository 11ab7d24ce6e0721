"""Rewrite a formula in LaTeX as plain text, for the one parser that reads formulas."""

import re
from collections.abc import Collection

from stvlib import limits
from stvlib.errors import InputError

_SYNONYMS = (
    dict.fromkeys(["cdot", "times"], "*")
    | dict.fromkeys(["vert", "lvert", "rvert", "mid"], "|")
    | dict.fromkeys(["dfrac", "tfrac", "cfrac"], "frac")
    | {"{": "(", "}": ")"}
)
_LAYOUT = re.compile(
    r"\$|~|\\[,;:! ()\[\]]|\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-zA-Z])"
)
_UPRIGHT = re.compile(r"\\(?:operatorname|mathrm|mathit|text)\s*\{\s*([a-zA-Z]+)\s*\}")
_TOKEN = re.compile(r"\\(?:[a-zA-Z]+|.)|[^\W\d_]+|[0-9]*\.?[0-9]+|\S")
_CLOSERS = {"{": "}", "(": ")", "[": "]"}
# In a string that is not raw, \frac begins with a form feed and \tanh with a tab.
_ESCAPED = re.compile(r"(?:\frac|\t(?:anh?|au|imes|frac|ext)|\right|\alpha|\x08eta|\vert)(?![a-z])")
_ESCAPES = dict(zip("\f\t\r\a\b\v", "ftrabv", strict=True))


def unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda match: f"\\{_ESCAPES[match[0][0]]}{match[0][1:]}", text)


def is_latex(text: str) -> bool:
    return bool(re.search(r"[\\{$]", text))


def to_plain(text: str, names: Collection[str], functions: Collection[str]) -> str:
    return _Rewriter(text, names, functions).until("")


class _Rewriter:
    def __init__(self, text: str, names: Collection[str], functions: Collection[str]) -> None:
        self.names, self.functions, self.depth = names, functions, 0
        tokens: list[str] = []
        for token in _TOKEN.findall(_LAYOUT.sub(" ", _UPRIGHT.sub(r"\\\1 ", text))):
            if token.startswith("\\"):
                tokens.append(_SYNONYMS.get(token[1:], token[1:] or token))
            elif token.isalpha() and token not in names and token not in functions:
                tokens += token  # kh is k times h
            else:
                tokens.append(token)
        self.tokens = ["", *reversed(tokens)]

    @property
    def ahead(self) -> str:
        return self.tokens[-1]

    def until(self, closer: str) -> str:
        parts = []
        while self.ahead != closer:
            parts.append(self.item())
        self.tokens.pop()
        return " ".join(parts)

    def item(self) -> str:
        if self.ahead in ("", *_CLOSERS.values()):
            raise InputError("its brackets do not match, or an argument is missing.")
        self.depth += 1
        if self.depth > limits.MAX_FORMULA_DEPTH:
            raise InputError(f"it is nested deeper than the limit of {limits.MAX_FORMULA_DEPTH}.")
        token = self.tokens.pop()
        if token in _CLOSERS:
            token = f"({self.until(_CLOSERS[token])})"
        elif token == "frac":
            token = f"({self.argument()}/{self.argument()})"
        elif token == "sqrt":
            index = self.item() if self.ahead == "[" else None
            token = f"({self.argument()}^(1/{index}))" if index else f"sqrt({self.argument()})"
        elif token == "^":
            token = self.exponent()
        elif token in self.functions and token not in self.names:
            token = self.call(token)
        elif token.isalpha():
            token = self.name(token)
        self.depth -= 1
        return token

    def argument(self) -> str:
        """Without braces TeX takes one character, as in \\frac12."""
        if len(self.ahead) > 1 and self.ahead[0].isdigit():
            digits = self.tokens.pop()
            self.tokens += [digits[1:], digits[0]]
        return self.item()

    def exponent(self) -> str:
        if self.ahead in ("-", "+") or (len(self.ahead) > 1 and not self.ahead.isalpha()):
            raise InputError("an exponent of several characters needs braces, as in k^{-2}.")
        return f"^{self.item()}"

    def name(self, letters: str) -> str:
        spellings = [letters, letters.removeprefix("var")]
        if self.ahead == "_":
            self.tokens.pop()
            index = re.sub(r"\W", "", self.argument())
            spellings = [f"{name}{joint}{index}" for name in spellings for joint in ("_", "")]
        return next((name for name in spellings if name in self.names), spellings[0])

    def call(self, function: str) -> str:
        power = self.item() if self.ahead == "^" else ""
        if "-" in power:
            raise InputError(
                f"a negative power of {function} may mean its inverse. Use a fraction."
            )
        if self.ahead in _CLOSERS:
            return f"{function}{self.item()}{power}"
        if self.ahead == "|":
            self.tokens.pop()
            return f"{function}(|{self.until('|')}|){power}"
        # \tanh 2kh takes the whole product, up to a sign or the next function.
        factors: list[str] = []
        while re.fullmatch(r"[\w.^]+", self.ahead) and (
            self.ahead not in self.functions or not factors
        ):
            factors.append(self.item())
        if not factors or self.ahead in (*_CLOSERS, "sqrt"):
            raise InputError(f"the argument of {function} is unclear. Put it in brackets.")
        if self.ahead == "/" and self.tokens[-2][:1].isdigit():
            raise InputError(f"{function} a/2 is ambiguous. Put its argument in brackets.")
        return f"{function}({' '.join(factors)}){power}"
