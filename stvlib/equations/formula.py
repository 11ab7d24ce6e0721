"""Read a formula as people write it, or paste it from NumPy, MATLAB, Mathematica or LaTeX.

The text is split into tokens and the SymPy expression is built node by node from a fixed
list of operations, so no part of it is ever handed to `eval` or `sympify`.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import sympy

from stvlib import limits
from stvlib.equations import latex
from stvlib.errors import InputError, suggest

FUNCTIONS: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
    "abs": sympy.Abs,
    "sqrt": sympy.sqrt,
    "exp": sympy.exp,
    "log": sympy.log,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "atan": sympy.atan,
    "sinh": sympy.sinh,
    "cosh": sympy.cosh,
    "tanh": sympy.tanh,
    "coth": lambda x: 1 / sympy.tanh(x),
    "sech": lambda x: 1 / sympy.cosh(x),
}
RESERVED = {"k", "u", "pi", *FUNCTIONS}

# Other spellings, in any letter case. A parameter may take one of these names.
_SPELLINGS = FUNCTIONS | {
    "absolute": sympy.Abs,
    "fabs": sympy.Abs,
    "arctan": sympy.atan,
    "ln": sympy.log,
    "log1p": lambda x: sympy.log(1 + x),
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "log2": lambda x: sympy.log(x) / sympy.log(2),
    "cot": lambda x: 1 / sympy.tan(x),
    "csch": lambda x: 1 / sympy.sinh(x),
}
_POWERS = ("power", "pow", "square", "expm1")  # these go through the limits on exponents
_MODULE = r"(?:np|numpy|jnp|math|sp|sympy|scipy|mp|mpmath)\."
_FUNCTION_HEAD = re.compile(r"^\s*(?:lambda\s+\w[\w\s,]*:|@\([\w\s,]*\))")

_TYPESET = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5", "*")
    | {"π": " pi ", "√": " sqrt "}
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>(?:{_MODULE})?[^\W\d]\w*)|(?P<sign>\*\*|[-+*/^()|])|(?P<other>\S)"
)


@contextmanager
def refusing_the_undecidable() -> Iterator[None]:
    """SymPy raises these when it cannot compare or evaluate extreme constants."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError, NotImplementedError, RecursionError):
        raise InputError("The formula has numbers too extreme to work with. Rescale it.") from None


@refusing_the_undecidable()
def parse(text: str, names: Mapping[str, sympy.Expr], *, exact: bool = True) -> sympy.Expr:
    """The expression that `text` spells, with each of `names` replaced by its value.

    Decimals become fractions if `exact`.
    """
    if len(text) > limits.MAX_FORMULA_LENGTH:
        raise InputError(
            f"The formula has {len(text)} characters; the limit is {limits.MAX_FORMULA_LENGTH}."
        )
    return Parser(text, {"pi": sympy.pi, **names}, exact).read()


def is_known(name: str) -> bool:
    """Whether this is one of the spellings of a function or of pi."""
    module, _, bare = name.lower().rpartition(".")
    return bare in _SPELLINGS or bare in _POWERS or bare == "pi" or bool(module)


def number(name: str, value: object) -> float:
    """A number, given as one or as a formula without variables, such as "2*pi"."""
    if isinstance(value, str):
        try:
            return float(parse(value, {}))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return limits.real(name, value)


class Parser:
    """Recursive descent, with Python's precedence and `^` for powers."""

    def __init__(self, text: str, names: Mapping[str, sympy.Expr], exact: bool) -> None:
        self.text, self.names, self.exact, self.depth = text, names, exact, 0
        self.closers = [""]
        found = [(str(match.lastgroup), match[0]) for match in _TOKEN.finditer(self.plain())]
        self.tokens = [("end", ""), *reversed(found)]

    def plain(self) -> str:
        text = _FUNCTION_HEAD.sub("", self.text).rstrip().removesuffix(";")
        # Mathematica's \[Tau] and 1.5*^-3, then MATLAB's .* ./ .^
        text = re.sub(r"\\\[([A-Z][a-z]+)\]", lambda match: f" {match[1].lower()} ", text)
        text = re.sub(r"\.(?=[*/^])", " ", re.sub(r"(?<=[\d.])\*\^(?=-?\d)", "e", text))
        text = latex.unescaped(text.translate(_TYPESET))
        if latex.is_latex(text):
            try:
                text = latex.to_plain(text, self.names, _SPELLINGS)
            except InputError as error:
                raise self.error(f"{error} In plain form: sqrt(tanh(k)/k).") from None
        return re.sub(
            "⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})", text
        )

    def error(self, cause: str) -> InputError:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        return InputError(f"Cannot read {shown!r}: {cause}")

    def unexpected(self) -> InputError:
        kind, token = self.tokens[-1]
        if kind == "end":
            return self.error("it ends too early. Check its brackets and operators.")
        if token == "," and re.search(r"\d\{?,\}?\s*\d", self.text):
            return self.error("it has a decimal comma. Write 0.5 for a number, [1, 2] for a list.")
        return self.error(
            f"unexpected {token!r}. Use numbers, names, + - * / ^, (...) and |...|, "
            "with * between factors."
        )

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop()[1] if self.tokens[-1][1] in wanted else None

    def read(self) -> sympy.Expr:
        value = self.sum()
        if self.tokens[-1][0] != "end":
            raise self.unexpected()
        return value

    def checked(self, value: sympy.Expr) -> sympy.Expr:
        if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            raise self.error("it is infinite. Look for a division by zero.")
        if value.is_number:
            approximate = value.evalf()
            if not approximate.is_real:
                raise self.error("it is complex. Only real formulas are allowed.")
            if abs(approximate) > 1e300:
                raise self.error("a number in it exceeds 1e300.")
        return value

    def sum(self) -> sympy.Expr:
        value = self.product()
        while sign := self.take("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return self.checked(value)

    def product(self) -> sympy.Expr:
        value, divided = self.signed(), False
        while True:
            if sign := self.take("*", "/"):
                divided = sign == "/"
                value = value / self.signed() if divided else value * self.signed()
            elif self.factor_follows():
                if divided:
                    raise self.error("a/bc is ambiguous. Write a/(b*c) or a/b*c.")
                value = value * self.signed()
            else:
                return self.checked(value)

    def factor_follows(self) -> bool:
        kind, token = self.tokens[-1]
        return kind == "name" or token == "(" or (token == "|" and self.closers[-1] != "|")

    def signed(self, in_exponent: bool = False) -> sympy.Expr:
        self.depth += 1
        if self.depth > limits.MAX_FORMULA_DEPTH:
            raise self.error(f"it is nested deeper than the limit of {limits.MAX_FORMULA_DEPTH}.")
        if sign := self.take("+", "-"):
            value = self.signed(in_exponent) * (1 if sign == "+" else -1)
        else:
            value = self.atom()
            if self.take("**", "^"):
                if in_exponent and re.search(r"\.[*/^](?!\*)", self.text):
                    raise self.error("MATLAB reads a^b^c as (a^b)^c, unlike others. Add brackets.")
                value = self.power(value, self.signed(in_exponent=True))
        self.depth -= 1
        return value

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        # SymPy multiplies out exact powers, so their size is bounded before they are formed.
        constant = abs(float(exponent.as_independent(*exponent.free_symbols, as_Add=True)[0]))
        inner = [abs(float(p.exp)) for p in base.atoms(sympy.Pow) if p.exp.is_number]
        self.check_logarithms(exponent)
        digits = [max(abs(r.p), r.q).bit_length() for r in base.atoms(sympy.Rational)]
        if constant * max([1, *inner]) > limits.MAX_EXPONENT or constant * sum(digits) > 10_000:
            raise self.error(f"an exponent exceeds the limit of {limits.MAX_EXPONENT}.")
        if exponent.is_Rational and exponent.q > 100:
            exponent = sympy.Float(exponent, 30)  # exact high roots make SymPy factorise
        return self.checked(base**exponent)

    def check_logarithms(self, exponent: sympy.Expr) -> None:
        """SymPy turns exp(n log x) into the power x^n."""
        for term in sympy.Add.make_args(exponent):
            if term.has(sympy.log) and abs(term.as_coeff_Mul()[0]) > limits.MAX_EXPONENT:
                raise self.error(f"an exponent exceeds the limit of {limits.MAX_EXPONENT}.")

    def closed_by(self, bracket: str) -> sympy.Expr:
        self.closers.append(bracket)
        value = self.sum()
        if not self.take(self.closers.pop()):
            raise self.unexpected()
        return value

    def atom(self) -> sympy.Expr:
        if self.take("("):
            return self.closed_by(")")
        if self.take("|"):
            return sympy.Abs(self.closed_by("|"))
        kind, token = self.tokens[-1]
        if kind not in ("number", "name"):
            raise self.unexpected()
        self.tokens.pop()
        if kind == "number":
            if abs(int(token.lower().partition("e")[2] or 0)) > 300:
                raise self.error(f"{token} is outside the range 1e-300 to 1e300.")
            return sympy.Rational(token) if self.exact or token.isdigit() else sympy.Float(token)
        if token in self.names:
            return self.names[token]
        module, _, name = token.lower().rpartition(".")
        if name == "pi":
            return sympy.pi
        if name == "e" and module:
            return sympy.E
        if name == "e" and self.take("**", "^"):
            ahead, exponent = self.tokens.copy(), self.signed(in_exponent=True)
            # In e^2, e is more likely a parameter that was left out.
            if any(kind == "name" for kind, _ in ahead[len(self.tokens) :]):
                return self.call("exp", exponent)
        elif name in _SPELLINGS or name in _POWERS:
            return self.call(name, *self.arguments(token, 2 if name in ("power", "pow") else 1))
        known = [*self.names, *FUNCTIONS]
        raise self.error(f"unknown name {token!r}. {suggest(token.rpartition('.')[2], known)}")

    def arguments(self, function: str, count: int) -> list[sympy.Expr]:
        if not (opener := self.take("(", "[")):
            raise self.error(f"{function} needs brackets, as in {function}(...).")
        return [self.closed_by(end) for end in "," * (count - 1) + (")" if opener == "(" else "]")]

    def call(self, name: str, argument: sympy.Expr, *others: sympy.Expr) -> sympy.Expr:
        if name == "expm1":
            return self.call("exp", argument) - 1
        if name in _POWERS:
            return self.power(argument, others[0] if others else sympy.Integer(2))
        if name == "exp":
            self.check_logarithms(argument)
        return self.checked(_SPELLINGS[name](argument))
