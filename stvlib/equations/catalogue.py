"""Equations known by name."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from stvlib import limits
from stvlib.equations.equation import Equation
from stvlib.equations.model import with_parameters
from stvlib.equations.stored import from_attributes
from stvlib.errors import InputError, suggest


class Entry(NamedTuple):
    title: str
    symbol: str
    flux: str
    defaults: dict[str, float]


CATALOGUE = {
    "kdv": Entry("Korteweg-de Vries, scaled for water waves", "1 - k**2/6", "3/4*u**2", {}),
    "generalized_kdv": Entry(
        "u_t + u_x + u^p u_x + u_xxx = 0", "1 - k**2", "u**(p + 1)/(p + 1)", {"p": 2}
    ),
    "whitham": Entry(
        "Whitham: the dispersion of gravity waves on water of finite depth",
        "sqrt(gravity*tanh(depth*k)/k)",
        "3/4*sqrt(gravity/depth)*u**2",
        {"depth": 1, "gravity": 1},
    ),
    "capillary_whitham": Entry(
        "Whitham with surface tension; tau is the Bond number",
        "sqrt((1 + tau*k**2)*tanh(k)/k)",
        "3/4*u**2",
        {"tau": 0.5},
    ),
    "benjamin_ono": Entry("Benjamin-Ono: internal waves in deep water", "1 - |k|", "u**2/2", {}),
    "modified_benjamin_ono": Entry("Benjamin-Ono with a cubic flux", "1 - |k|", "u**3/3", {}),
    "generalized_benjamin_ono": Entry(
        "u_t + u_x + u^p u_x - H u_xx = 0", "1 - |k|", "u**(p + 1)/(p + 1)", {"p": 3}
    ),
    "benjamin": Entry(
        "Benjamin: an interface with surface tension", "1 - |k| + tau*k**2", "u**2/2", {"tau": 0.1}
    ),
    "kawahara": Entry(
        "Kawahara: fifth-order KdV", "1 + a*k**2 + b*k**4", "3/4*u**2", {"a": 1 / 2, "b": 1 / 90}
    ),
    "ilw": Entry(
        "Intermediate long wave: a layer of depth delta",
        "1 + 1/delta - k*coth(delta*k)",
        "u**2/2",
        {"delta": 1},
    ),
    "fractional_kdv": Entry(
        "KdV with dispersion of order alpha", "1 - |k|**alpha", "u**2/2", {"alpha": 1.5}
    ),
    "gardner": Entry(
        "Gardner: KdV with a quadratic and a cubic flux",
        "-k**2",
        "a*u**2 + b*u**3",
        {"a": 3, "b": -2},
    ),
    "fornberg_whitham": Entry(
        "Fornberg-Whitham: its highest wave has a corner", "1/(1 + k**2)", "u**2/2", {}
    ),
    "ostrovsky": Entry(
        "Ostrovsky: KdV with rotation, for zero mean; beta = 0 is the reduced equation",
        "gamma/k**2 - beta*k**2",
        "u**2/2",
        {"beta": 1, "gamma": 1},
    ),
    "burgers_hilbert": Entry(
        "Burgers-Hilbert: waves of one frequency, for zero mean", "1/|k|", "u**2/2", {}
    ),
}


def entry(name: object, parameters: list[str]) -> Entry:
    """The entry called `name`, which must take all of `parameters`."""
    key = limits.choice("equation", name, CATALOGUE)
    _check_names(key, parameters, CATALOGUE[key].defaults)
    return CATALOGUE[key]


def _check_names(owner: str, given: Iterable[str], valid: Collection[str]) -> None:
    for parameter in given:
        if parameter not in valid:
            raise InputError(f"{owner} has no parameter {parameter!r}. {suggest(parameter, valid)}")


def equation(name: Any, /, **parameters: float | str) -> Any:
    """An equation of the catalogue, such as `equation("benjamin", tau=0.1)`, or that of a result.

    The command `stvlib equations` lists the names, formulas and default parameters.
    `equation(wave)` is the equation that a wave, a branch, a spectrum or a run was computed
    with, and `equation(wave, tau=0.2)` the same with another value of a parameter.
    """
    if hasattr(name, "attrs"):
        stored = from_attributes(name.attrs)
        _check_names("The equation", parameters, stored.parameters)
        return with_parameters(stored, parameters) if parameters else stored
    found = entry(name, list(parameters))
    return Equation(found.symbol, found.flux, {**found.defaults, **parameters})
