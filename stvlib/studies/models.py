"""The models of a study: how they are written, and the plain values that describe one to a job."""

import math
import re
from collections.abc import Mapping
from typing import Any

from stvlib import limits
from stvlib.equations import catalogue
from stvlib.errors import InputError
from stvlib.studies.readers import (
    REQUIRED,
    Reader,
    either,
    keyed,
    number,
    one_of,
    record,
    swept,
    text,
    under,
)

Description = dict[str, Any]  # a catalogue entry's form, with `parameters` and perhaps a `label`
NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}"  # safe as a file name
MAX_MODELS = 24
PROBE_NODES = 32
_FORMS = ({"name"}, {"symbol", "flux"}, {"system", "multipliers"})
_INFINITE = re.compile(r"\+?(\.?inf|infinite|infinity|∞)", re.IGNORECASE)


def _parameter(value: Any) -> float:
    """A model refuses infinity itself, unless it has a meaning there."""
    return math.inf if _INFINITE.fullmatch(text(value)) else number(value)


def _lines(value: Any) -> list[str]:
    items = value if isinstance(value, list) else [value]
    lines = [line for i in items for line in (i.splitlines() if isinstance(i, str) else [i])]
    if not (found := list(filter(None, map(text, lines)))):
        raise InputError("It has no equation. List one for each field.")
    return found


def _label(value: str) -> str:
    if not re.fullmatch(NAME, value):
        raise InputError("It names files. Use up to 64 letters, digits, - and _.")
    return value


PARAMETERS = keyed(swept(Reader(_parameter, number.schema))).about(
    "Values of the other names in the formulas. A list is a sweep."
)
_NAME = Reader(text, one_of("equation", *catalogue.CATALOGUE).schema)  # the catalogue checks it
_LABEL = text.then(_label, pattern=f"^{NAME}$")
_LINES = {"type": ["string", "array"], "items": {"type": "string"}, "minItems": 1}
_RECORD = record(
    {
        "name": (_NAME.about("A model that `stvlib equations` lists."), None),
        "symbol": (text.about("The multiplier of L, as a formula in k."), None),
        "flux": (text.about("f, as a formula in u."), None),
        "system": (Reader(_lines, _LINES).about("The equations, as they are printed."), None),
        "multipliers": (keyed(text).about("For each K in K(u), its formula in k."), None),
        "parameters": (PARAMETERS, {}),
        "label": (_LABEL.about("Its name among several models."), None),
    }
)


def _model(value: Any) -> dict[str, Any]:
    given = _RECORD(value if isinstance(value, Mapping) else {"name": value})
    if "=" in (given["name"] or ""):
        raise InputError("Equations as printed go under system, as in equation: {system: [...]}.")
    keys = {key for form in _FORMS for key in form if given[key]}
    if keys not in (*_FORMS, {"system"}):
        raise InputError(
            "Give either a name from `stvlib equations`, or both symbol and flux, or a system "
            "with its multipliers."
        )
    if given["name"]:
        given["name"] = limits.choice("equation", given["name"], catalogue.CATALOGUE)
    return given


def _models(value: Any) -> Any:
    if not isinstance(value, list):
        return _model(value)
    if not 1 <= len(value) <= MAX_MODELS:
        raise InputError(f"Expected 1 to {MAX_MODELS} models, not {len(value)}.")
    found = []
    for i, item in enumerate(value, 1):
        with under(str(i)):
            found.append(_model(item))
    return found


_MODEL = either(_model, _NAME, _RECORD)
_LIST = {"type": "array", "items": _MODEL.schema, "minItems": 1, "maxItems": MAX_MODELS}
EQUATION = (
    either(_models, _MODEL, Reader(_models, _LIST)).about(
        "A name, the symbol and the flux, or a system; or a list of such models."
    ),
    REQUIRED,
)
REFERENCE = (
    either(lambda v: _model(v) if isinstance(v, Mapping) else text(v), text, _MODEL).about(
        "The model to compare the others with: a label, a name, or a model."
    ),
    None,
)


def _labelled(models: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for i, model in enumerate(models, 1):
        label = model["label"] or model["name"] or f"model_{i}"
        if label.lower() in map(str.lower, found):
            raise InputError(f"Two models are called {label!r}. Give one of them another label.")
        found[label] = model
    return found


def by_label(given: Any, reference: Any) -> tuple[dict[str, dict[str, Any]], str | None]:
    """The study's models, with the reference among them, and its label. One alone needs none."""
    if not isinstance(given, list) and reference is None:
        return {given["label"] or "": given}, None
    with under("equation"):
        models = _labelled(given if isinstance(given, list) else [given])
    if reference is None:
        return models, None
    with under("reference"):
        if isinstance(reference, str):
            if reference not in models:
                reference = limits.choice("model", reference, {*models, *catalogue.CATALOGUE})
            reference = models.get(reference) or _model(reference)
        if reference not in models.values():
            models = _labelled([*models.values(), reference])
        if len(models) == 1:
            raise InputError("It is the only model. List those to compare with it under equation.")
    return models, next(label for label, model in models.items() if model == reference)


def describe(model: Mapping[str, Any], shared: Mapping[str, Any]) -> Description:
    """With the parameters that the study gives to all its models. A list there is a sweep."""
    with under("parameters"):
        if twice := model["parameters"].keys() & shared.keys():
            raise InputError(f"{min(twice)!r} is also given under equation. Remove one.")
        parameters = {**model["parameters"], **shared}
        if "wavelength" in parameters:
            raise InputError("'wavelength' cannot name a parameter. Rename it.")
    if model["name"]:
        with under("equation"):
            _, form, defaults = catalogue.entry(model["name"], list(parameters))
        return form | {"parameters": defaults | parameters}
    if model["system"]:
        form = {"system": model["system"], "multipliers": model["multipliers"] or {}}
    else:
        form = {"symbol": model["symbol"], "flux": model["flux"]}
    return form | {"parameters": parameters}


def as_written(description: Description) -> dict[str, Any]:
    """What gives this model in a study file: its formulas, or its name if it has none."""
    return {"name" if key == "model" else key: value for key, value in description.items()}


def inherited(base: Any, change: Any) -> Any:
    """What is left of a model under a change. A name, or another form, replaces it whole."""
    base = {"name": base} if isinstance(base, str) else base
    if not isinstance(base, Mapping) or not isinstance(change, Mapping) or "name" in change:
        return None
    forms = [form for form in _FORMS if form & (base.keys() | change.keys())]
    return base if len(forms) == 1 else None


def build(description: Mapping[str, Any]) -> Any:
    """The model, in the form in which it is solved."""
    from stvlib.equations import model, stored

    return model.check_model(stored.build(description))


def probe(model: Any, branch: Mapping[str, Any]) -> Any:
    """The steady problem for these keywords of `compute_branch`, on a coarse grid."""
    from stvlib.waves.discrete.boundary import read_boundary
    from stvlib.waves.discrete.models import steady_problem

    boundary = read_boundary(branch["boundary"], branch["level"])
    return steady_problem(
        model, branch["wavelength"], boundary, PROBE_NODES, branch.get("family", 1)
    )
