"""Models known by name. The list is plain data, so that it is quick to import."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from stvlib import limits
from stvlib.errors import InputError, suggest


class Entry(NamedTuple):
    """`form` has the keys that would give the same model in a study."""

    title: str
    form: dict[str, Any]
    defaults: dict[str, float]


def _scalar(title: str, symbol: str, flux: str, defaults: dict[str, float]) -> Entry:
    return Entry(title, {"symbol": symbol, "flux": flux}, defaults)


def _system(title: str, *equations: str, multipliers: Any = None, **defaults: float) -> Entry:
    return Entry(title, {"system": list(equations), "multipliers": multipliers or {}}, defaults)


_WATER = {"K": "tanh(k)/k"}

CATALOGUE = {
    "kdv": _scalar("Korteweg-de Vries, scaled for water waves", "1 - k**2/6", "3/4*u**2", {}),
    "generalized_kdv": _scalar(
        "u_t + u_x + u^p u_x + u_xxx = 0", "1 - k**2", "u**(p + 1)/(p + 1)", {"p": 2}
    ),
    "whitham": _scalar(
        "Whitham: the dispersion of gravity waves on water of finite depth",
        "sqrt(gravity*tanh(depth*k)/k)",
        "3/4*sqrt(gravity/depth)*u**2",
        {"depth": 1, "gravity": 1},
    ),
    "capillary_whitham": _scalar(
        "Whitham with surface tension; tau is the Bond number",
        "sqrt((1 + tau*k**2)*tanh(k)/k)",
        "3/4*u**2",
        {"tau": 0.5},
    ),
    "benjamin_ono": _scalar("Benjamin-Ono: internal waves in deep water", "1 - |k|", "u**2/2", {}),
    "modified_benjamin_ono": _scalar("Benjamin-Ono with a cubic flux", "1 - |k|", "u**3/3", {}),
    "generalized_benjamin_ono": _scalar(
        "u_t + u_x + u^p u_x - H u_xx = 0", "1 - |k|", "u**(p + 1)/(p + 1)", {"p": 3}
    ),
    "benjamin": _scalar(
        "Benjamin: an interface with surface tension", "1 - |k| + tau*k**2", "u**2/2", {"tau": 0.1}
    ),
    "kawahara": _scalar(
        "Kawahara: fifth-order KdV", "1 + a*k**2 + b*k**4", "3/4*u**2", {"a": 1 / 2, "b": 1 / 90}
    ),
    "ilw": _scalar(
        "Intermediate long wave: a layer of depth delta",
        "1 + 1/delta - k*coth(delta*k)",
        "u**2/2",
        {"delta": 1},
    ),
    "fractional_kdv": _scalar(
        "KdV with dispersion of order alpha", "1 - |k|**alpha", "u**2/2", {"alpha": 1.5}
    ),
    "gardner": _scalar(
        "Gardner: KdV with a quadratic and a cubic flux",
        "-k**2",
        "a*u**2 + b*u**3",
        {"a": 3, "b": -2},
    ),
    "fornberg_whitham": _scalar(
        "Fornberg-Whitham: its highest wave has a corner", "1/(1 + k**2)", "u**2/2", {}
    ),
    "ostrovsky": _scalar(
        "Ostrovsky: KdV with rotation, for zero mean; beta = 0 is the reduced equation",
        "gamma/k**2 - beta*k**2",
        "u**2/2",
        {"beta": 1, "gamma": 1},
    ),
    "burgers_hilbert": _scalar(
        "Burgers-Hilbert: waves of one frequency, for zero mean", "1/|k|", "u**2/2", {}
    ),
    "bbm": _system(
        "Benjamin, Bona and Mahony (1972), scaled for water waves",
        "eta_t + eta_x + 3/2*eta*eta_x - eta_xxt/6 = 0",
    ),
    "camassa_holm": _system(
        "Camassa and Holm (1993): its highest waves are peaked",
        "u_t - u_xxt + 2*kappa*u_x + 3*u*u_x = 2*u_x*u_xx + u*u_xxx",
        kappa=0.5,
    ),
    "degasperis_procesi": _system(
        "Degasperis and Procesi (1999)",
        "u_t - u_xxt + 3*kappa*u_x + 4*u*u_x = 3*u_x*u_xx + u*u_xxx",
        kappa=1 / 3,
    ),
    "abcd": _system(
        "The Boussinesq systems of Bona, Chen and Saut (2002); by default BBM-BBM",
        "eta_t + ((1 + eta)*u)_x + a*u_xxx - b*eta_xxt = 0",
        "u_t + eta_x + u*u_x + c*eta_xxx - d*u_xxt = 0",
        a=0,
        b=1 / 6,
        c=0,
        d=1 / 6,
    ),
    "whitham_boussinesq": _system(
        "Aceves-Sanchez, Minzoni and Panayotaros (2013); ill-posed where eta < 0",
        "eta_t + (K(u) + eta*u)_x = 0",
        "u_t + eta_x + u*u_x = 0",
        multipliers=_WATER,
    ),
    "hur_pandey": _system(
        "Hur and Pandey (2019): two-way waves with the full dispersion of water",
        "eta_t + (u + eta*u)_x = 0",
        "u_t + K(eta)_x + u*u_x = 0",
        multipliers=_WATER,
    ),
    "dinvay": _system(
        "Dinvay, Dutykh and Kalisch (2019): Hamiltonian, with the full dispersion",
        "eta_t + (K(v) + K(eta*K(v)))_x = 0",
        "v_t + (eta + K(v)^2/2)_x = 0",
        multipliers=_WATER,
    ),
    "serre_green_naghdi": _system(
        "Serre (1953), Green and Naghdi (1976): fully nonlinear long waves",
        "h = 1 + eta",
        "v = u - (h^3*u_x)_x/(3*h)",
        "eta_t + (h*u)_x = 0",
        "v_t + (eta + u*v - u^2/2 - (h*u_x)^2/2)_x = 0",
    ),
    "euler": Entry(
        "Euler's equations: steady waves on water, whose depth may be inf",
        {"model": "euler"},
        {"depth": 1, "gravity": 1, "tension": 0},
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
    from stvlib.equations import model, stored

    if hasattr(name, "attrs"):
        from stvlib.datasets import settled

        varies = "null" in name.attrs.get("parameters", "")
        found = stored.from_attributes((settled(name) if varies else name).attrs)
        _check_names("The equation", parameters, found.parameters)
        found = model.with_parameters(found, parameters) if parameters else found
        return getattr(found, "system", found)
    _, form, defaults = entry(name, list(parameters))
    return stored.build(form | {"parameters": {**defaults, **parameters}})
