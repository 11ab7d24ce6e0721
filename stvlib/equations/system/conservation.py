"""Find each equation's density and flux, or name the term that has none."""

from typing import NamedTuple

import sympy

from stvlib.equations.system.jets import Jets, is_expandable, terms, vanishes
from stvlib.equations.system.printed import Dt, Dx, as_text
from stvlib.errors import InputError

TWICE_INTEGRATED = "\u2202\u207b\u00b2"  # the multiplier -1/k^2, by a name that no user can give


class Law(NamedTuple):
    """density_t + flux_x = 0, in jets."""

    density: sympy.Expr
    flux: sympy.Expr


def conservation_law(jets: Jets, equation: sympy.Expr) -> Law:
    printed = _printed_terms(equation)
    values = {term: jets.carried_out(term) for term in printed}
    if law := _integrated_once(jets, printed, sympy.Add(*(values[term] for term in printed))):
        return law
    _refuse_irreversible(jets, values)
    density, flux, others = sympy.S.Zero, sympy.S.Zero, []
    for term in printed:
        # What is typed as a derivative keeps its form, which no integration could improve.
        factor, core = term.as_independent(*term.free_symbols, as_Add=False)
        inside = jets.carried_out(core.args[0]) if isinstance(core, Dx | Dt) else None
        if inside is None or jets.in_time(inside):
            others.append(term)
        elif isinstance(core, Dt):
            density += factor * inside
        else:
            flux += factor * inside
    found = jets.split(sympy.Add(*(_cancelled(values[term]) for term in others)))
    if not vanishes(found[2]):
        raise _no_derivative(jets, others, found[2])
    law = Law(*(_cancelled(part) for part in (density + found[0], flux + found[1])))
    if not jets.among(law.density):
        raise InputError("It has no t-derivative. Define an abbreviation or a multiplier instead.")
    return law


def _integrated_once(jets: Jets, printed: list[sympy.Expr], whole: sympy.Expr) -> Law | None:
    """The law of an equation that is printed as its x-derivative, as Ostrovsky's is.

    What is no derivative there must be linear: it then has zero mean if the fields have.
    """
    if not vanishes(whole - jets.mirrored(whole)):
        return None
    timed, outer, source = jets.split(whole)
    (_, density, untimed), (_, flux, rest) = jets.split(timed), jets.split(outer)
    if density == 0 or jets.in_time(source):
        return None
    if not vanishes(untimed) or not vanishes(rest):
        raise InputError(
            f"Integrated once in x, it has the term {as_text(untimed + rest)}, which is no "
            "derivative. It must be a conservation law, D_t + F_x = 0."
        )
    for term in terms(source):
        factor, core = term.as_independent(*jets.among(term), as_Add=False)
        if core not in jets.of or jets.of[core].source >= len(jets.fields):
            raise _no_derivative(jets, printed, term)
        flux += factor * jets.multiplied(TWICE_INTEGRATED, core)
    return Law(density, flux)


def _printed_terms(equation: sympy.Expr) -> list[sympy.Expr]:
    """The terms of the sum, with brackets that only a constant multiplies opened."""
    found = []
    for term in sympy.Add.make_args(equation):
        factor, core = term.as_independent(*term.free_symbols, as_Add=False)
        found += [factor * part for part in _printed_terms(core)] if core.is_Add else [term]
    return found


def _cancelled(expression: sympy.Expr) -> sympy.Expr:
    """Without a denominator that divides the numerator, as h does (h^3 u_x)_x."""
    divides = any(p.exp.is_negative and p.free_symbols for p in expression.atoms(sympy.Pow))
    if not divides or not expression.is_rational_function():
        return expression
    above, below = sympy.fraction(sympy.together(expression))
    if not is_expandable(above) or not is_expandable(below):
        return expression
    cancelled = sympy.cancel(above / below)
    return cancelled if cancelled.is_polynomial() else expression


def _listed(printed: list[sympy.Expr]) -> str:
    names = [as_text(-term if term.could_extract_minus_sign() else term) for term in printed]
    return ", ".join(names[:4])


def _subject(printed: list[sympy.Expr]) -> str:
    return f"{'Each of the terms' if printed[1:] else 'The term'} {_listed(printed)}"


def _refuse_irreversible(jets: Jets, values: dict[sympy.Expr, sympy.Expr]) -> None:
    """x -> -x, t -> -t must change the sign of every term, as it does that of u_t."""
    kept = {term: value + jets.mirrored(value) for term, value in values.items()}
    if vanishes(sympy.Add(*kept.values())):
        return
    guilty = [term for term, part in kept.items() if not vanishes(part)]
    if twice := [t for t in guilty if any(jets.of[s].t > 1 for s in jets.among(values[t]))]:
        raise InputError(
            f"{_listed(twice)} is of second order in time. Write the equation as two of first "
            "order, as u_t + v_x = 0 and v_t + u_x = 0 stand for u_tt = u_xx."
        )
    raise InputError(
        f"{_subject(guilty)} is dissipative, a source, or otherwise no derivative of an "
        "even flux: x -> -x, t -> -t does not preserve the equation, so it has no even waves. "
        "Remove it. Multipliers are even: write the Hilbert term H(u_xx) as K(u)_x, with K = |k|."
    )


def _no_derivative(jets: Jets, printed: list[sympy.Expr], rest: sympy.Expr) -> InputError:
    def shapes(expression: sympy.Expr) -> set[sympy.Expr]:
        return {t.as_independent(*jets.among(t), as_Add=False)[1] for t in terms(expression)}

    left = shapes(rest)
    guilty = [t for t in printed if shapes(jets.split(jets.carried_out(t))[2]) & left] or printed
    return InputError(
        f"{_subject(guilty)} is no derivative in x or t, alone or with the others. Each "
        "equation must be a conservation law, D_t + F_x = 0, with no t-derivative in D or F. "
        "Combine the equations to that form, or check the coefficients."
    )
