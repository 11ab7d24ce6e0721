"""The results that a page is made from, and what tells them apart."""

import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from stvlib.equations.catalogue import CATALOGUE
from stvlib.errors import InputError
from stvlib.storage import load

_FORMULAS = ("model", "system", "multipliers", "symbol", "flux")
_PROBLEM = (*_FORMULAS, "parameters", "family", "wavelength", "boundary", "level", "n")


class Source(NamedTuple):
    data: xr.Dataset
    path: str = ""  # of its file, if it has one
    label: str = ""  # if the user gave one


def gather(given: object, label: str = "") -> list[Source]:
    """From a result, a file, a folder of files, or a list or a mapping of any of these."""
    if isinstance(given, xr.Dataset):
        return [Source(given, "", label)]
    if isinstance(given, str | os.PathLike):
        folder = Path(given).expanduser()
        paths = sorted(folder.rglob("*.nc")) if folder.is_dir() else [Path(given)]
        return [Source(load(path), str(path), label) for path in paths]
    if isinstance(given, Mapping):
        return [source for key, item in given.items() for source in gather(item, str(key))]
    if isinstance(given, list | tuple):
        return [source for item in given for source in gather(item, label)]
    raise InputError(
        f"Cannot explore a {type(given).__name__}. Pass a branch, another result of stvlib or the "
        "name of its file; a list of them; or a dict of them by label."
    )


def same_problem(analysis: xr.Dataset, waves: xr.Dataset) -> bool:
    """Whether the two agree in every part of the problem that both record."""
    shared = [name for name in _PROBLEM if name in analysis.attrs and name in waves.attrs]
    return all(str(analysis.attrs[name]) == str(waves.attrs[name]) for name in shared)


def formulas(form: Mapping[Any, Any]) -> list[str]:
    """The model as it was typed, from a result's attributes or an entry of the catalogue."""
    if "system" not in form:
        return [f"{name}: {form[name]}" for name in ("model", "symbol", "flux") if name in form]
    lines, multipliers = form["system"], form.get("multipliers", {})
    if isinstance(lines, str):
        lines, multipliers = lines.splitlines(), json.loads(multipliers or "{}")
    return [*lines, *(f"{name} = {symbol}" for name, symbol in multipliers.items())]


def settings(data: xr.Dataset) -> dict[str, Any]:
    """The parameters and the rest of the problem, but for what varies along the curve."""
    given = {k: data.attrs[k] for k in _PROBLEM[-5:] if k in data.attrs and k not in data}
    parameters = json.loads(data.attrs.get("parameters", "{}"))
    return {_apart(k, data): v for k, v in parameters.items() if v is not None} | given


def varied(data: xr.Dataset) -> str | None:
    """The page's name for what `continue_wave` varied."""
    name = data.attrs.get("varied")
    return (
        _apart(str(name), data) if name in json.loads(data.attrs.get("parameters", "{}")) else name
    )


def _apart(parameter: str, data: xr.Dataset) -> str:
    """A user's parameter may have the name of one of a wave's numbers."""
    taken = parameter in data.variables or parameter in _PROBLEM
    return f"{parameter} (parameter)" if taken else parameter


def labels(sources: Sequence[Source]) -> list[str]:
    """Each one's given label or model, with the settings in which it differs from its like."""
    models = [source.label or _model(source.data) for source in sources]
    described = [settings(source.data) for source in sources]
    values: dict[tuple[str, str], set[str]] = {}
    for model, own in zip(models, described, strict=True):
        for name, value in own.items():
            values.setdefault((model, name), set()).add(str(value))
    # Automatic grids differ too, but name a curve only if nothing else does.
    problems = [str([model, own | {"n": 0}]) for model, own in zip(models, described, strict=True)]
    grids, found = Counter(problems), []
    for source, model, own, problem in zip(sources, models, described, problems, strict=True):
        differing = [name for name in own if len(values[model, name]) > 1]
        differing = [name for name in differing if name != "n" or grids[problem] > 1]
        parts = [model] if source.label or len(set(models)) > 1 else []
        found.append(", ".join(parts + [f"{name} = {short(own[name])}" for name in differing]))
    return found


def _model(data: xr.Dataset) -> str:
    """Its label in a study, its name in the catalogue, or its formulas."""
    typed = formulas(data.attrs)
    known = (name for name, entry in CATALOGUE.items() if formulas(entry.form) == typed)
    return str(data.attrs.get("label") or next(known, "; ".join(typed)))


def short(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
