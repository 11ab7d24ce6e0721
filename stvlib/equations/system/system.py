"""Conservation laws for one to four fields, typed as they are printed."""

import functools
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import sympy

from stvlib.equations import formula, symbolic
from stvlib.equations.equation import Equation
from stvlib.equations.model import Model, read_parameters
from stvlib.equations.symbolic import Parameters
from stvlib.equations.system import principal, printed
from stvlib.equations.system.conservation import TWICE_INTEGRATED, conservation_law
from stvlib.equations.system.jets import Jet, Jets, terms
from stvlib.equations.system.program import Pointwise, Program
from stvlib.equations.system.typeset import typeset
from stvlib.errors import InputError


class System(Model):
    """One equation D[u]_t + F[u]_x = 0 for each field, in any form that can be brought to that.

    Args:
        equations: a list of equations, or one string. Derivatives are subscripts, as in `u_xxt`
            and `(h*u)_x`. A line such as `h = 1 + eta` defines an abbreviation.
        multipliers: for each name used as in `K(u)`, its symbol as a formula in k, taken at |k|.
        parameters: values of the other names in the equations and the symbols.

    Attributes:
        fields: their names, in the order in which their t-derivatives first appear.
        densities, fluxes: each equation's D and F, as text.
    """

    def __init__(
        self,
        equations: str | Sequence[str],
        multipliers: Mapping[str, str] | None = None,
        parameters: Mapping[str, float | str] | None = None,
    ) -> None:
        self.parameters = read_parameters({} if parameters is None else parameters)
        self._lines = tuple(printed.lines_of(equations))
        self._multipliers = _read_multipliers(multipliers, self.parameters)
        self._form = _read(
            self._lines, tuple(self._multipliers.items()), tuple(self.parameters.items())
        )
        self.fields = self._form.jets.fields
        self.densities, self.fluxes = (
            tuple(map(printed.as_text, parts)) for parts in zip(*self._form.laws, strict=True)
        )
        self._attributes = {
            "system": "\n".join(self._lines),
            "multipliers": json.dumps(self._multipliers, sort_keys=True, ensure_ascii=False),
            "parameters": json.dumps(self.parameters, sort_keys=True),
            "fields": " ".join(self.fields),
        }
        self._scalar: Equation | None = None
        if formulas := self._form.scalar_formulas():
            with suppress(InputError):  # such as a flux that has no value at u = 0
                self._scalar = _TypedEquation(self, *formulas)

    def _with(self, parameters: Mapping[str, float | str]) -> Model:
        return System(self._lines, self._multipliers, parameters)

    def _simplest(self) -> Model:
        return self._scalar or self

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self._lines, self._multipliers, self.parameters)

    def __repr__(self) -> str:
        given = f"{list(self._lines)}, multipliers={self._multipliers}"
        return f"System({given}, parameters={self.parameters})"

    def _repr_latex_(self) -> str:
        return typeset(self._lines, self._multipliers, self.parameters)


class _TypedEquation(Equation):
    """A System of the form u_t + f(u)_x + L u_x = 0. Its results record both forms."""

    def __init__(self, system: System, symbol: str, flux: str) -> None:
        super().__init__(symbol, flux, system.parameters)
        self.system, self.fields = system, system.fields
        self._attributes |= system._attributes

    def _with(self, parameters: Mapping[str, float | str]) -> Model:
        return self.system._with(parameters)._simplest()

    def __reduce__(self) -> tuple[Any, ...]:
        return _TypedEquation, (self.system, *self._given)

    def __repr__(self) -> str:
        return repr(self.system)

    def _repr_latex_(self) -> str:
        return self.system._repr_latex_()


def program_of(system: System) -> Program:
    return system._form.program


def degeneracies(system: System) -> list[Pointwise]:
    """Functions of `inputs` and, last, of the speed. A wave is singular where one vanishes."""
    return system._form.degeneracies


def is_singular(system: System) -> bool:
    """Whether a multiplier has no finite limit at k = 0, so that only zero means make sense."""
    program = program_of(system)
    inputs = [term.input for term in program.density + program.flux]
    inputs += [given for stage in program.stages for given in stage.function.inputs]
    return any(program.multipliers[name].singular for i in inputs for name in i.multipliers)


def _read_multipliers(given: object, parameters: Mapping[str, float]) -> dict[str, str]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError("multipliers must map names to formulas, as in {'K': 'tanh(k)/k'}.")
    for name, symbol in given.items():
        taken = name in formula.RESERVED or name in parameters or name in ("x", "t")
        if not isinstance(name, str) or not name.isidentifier() or taken:
            raise InputError(
                f"{name!r} cannot name a multiplier. Use letters and digits, and avoid k, u, x, t, "
                "pi and the names of functions and parameters."
            )
        if not isinstance(symbol, str):
            raise InputError(f"multipliers: Give {name} as a formula in k, not {symbol!r}.")
    return dict(given)


@contextmanager
def _about(subject: str) -> Iterator[None]:
    try:
        with formula.refusing_the_undecidable():
            yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


class _Form:
    """All that is derived from a system's text and the values of its parameters."""

    def __init__(self, lines: Sequence[str], texts: Mapping[str, str], values: Parameters) -> None:
        self._texts, self._values, multipliers = texts, values, {}
        for name, text in texts.items():
            with _about(f"multipliers: {name}"):
                multipliers[name] = symbolic.read_symbol(text, values)
        constants = {name: symbolic.exact(value) for name, value in values}
        read = printed.Reader(lines, texts, constants).read()
        at_zero = {name: symbolic.exact(m.at_zero or 0) for name, m in multipliers.items()}
        self.jets, self.laws = Jets(read.fields, at_zero), []
        for text, equation in zip(read.texts, read.equations, strict=True):
            with _about(f"In {text if len(text) <= 80 else text[:77] + '...'!r}"):
                self.laws.append(conservation_law(self.jets, equation))
        if any(TWICE_INTEGRATED in jet.multipliers for jet in self.jets.of.values()):
            self._texts = {**texts, TWICE_INTEGRATED: "-1/k^2"}
            multipliers[TWICE_INTEGRATED] = symbolic.read_symbol("-1/k^2", ())
        self.program = Program(self.jets, self.laws, multipliers)

    @functools.cached_property
    @formula.refusing_the_undecidable()
    def degeneracies(self) -> list[Pointwise]:
        laws = {name: symbolic.growth(text, self._values) for name, text in self._texts.items()}
        factors = principal.degenerating_factors(self.program, laws)
        return [self.program.pointwise(factor, principal.SPEED) for factor in factors]

    def scalar_formulas(self) -> tuple[str, str] | None:
        """The symbol and the flux, if this is u_t + f(u)_x + L u_x = 0."""
        jets, u = self.jets, self.jets.symbol(Jet(0, 0, 0))
        inertia = self.laws[0].density.diff(u)
        if len(self.laws) > 1 or jets.among(self.laws[0].density) != [u] or inertia.free_symbols:
            return None
        symbol, flux = sympy.S.Zero, sympy.S.Zero
        for term in terms(self.laws[0].flux / inertia):
            factor, core = term.as_independent(*jets.among(term), as_Add=False)
            if (jet := jets.of.get(core)) and jet.source == 0:
                factors = (
                    symbolic.symbol_formula(self._texts[n], self._values) for n in jet.multipliers
                )
                symbol += factor * (-(symbolic.K**2)) ** (jet.x // 2) * sympy.Mul(*factors)
            elif jets.among(term) in ([], [u]):
                flux += term
            else:
                return None
        flux -= flux.xreplace({u: sympy.S.Zero})
        return _plain(symbol), _plain(flux.xreplace({u: sympy.Symbol("u", real=True)}))


def _plain(expression: sympy.Expr) -> str:
    return sympy.sstr(expression.xreplace({sympy.E: sympy.Symbol("exp(1)")}), full_prec=True)


@functools.lru_cache(maxsize=256)
@formula.refusing_the_undecidable()
def _read(lines: tuple[str, ...], texts: tuple[tuple[str, str], ...], values: Parameters) -> _Form:
    return _Form(lines, dict(texts), values)
