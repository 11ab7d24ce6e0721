"""Sort branches into cases: one of the reference, and those of its wavelength and parameters."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import xarray as xr

from stvlib.equations.catalogue import CATALOGUE
from stvlib.errors import InputError, suggest
from stvlib.waves.discrete.boundary import Mean


class Case(NamedTuple):
    """`branches` are by label, the reference's first. `point` tells the case from the others."""

    point: dict[str, float]
    branches: dict[str, xr.Dataset]


def check_level(boundary: str, level: Any) -> None:
    level = json.loads(level) if isinstance(level, str) else level
    if boundary != Mean.name or any(level.values() if isinstance(level, Mapping) else [level]):
        raise InputError(
            "Models are compared on the mean level 0, as B and the trough mean something else in "
            "each. Use the boundary 'mean' for all, and no level."
        )


def _parameters(branch: xr.Dataset) -> dict[str, float]:
    return json.loads(branch.attrs["parameters"])


def _formulas(given: Mapping[Any, Any]) -> list[Any]:
    """Of a catalogue's form, or of a result's attributes."""
    system, multipliers = given.get("system"), given.get("multipliers")
    if isinstance(system, str):
        system, multipliers = system.split("\n"), json.loads(str(multipliers))
    if system:
        return [system, multipliers]
    return [given.get(key) for key in ("model", "symbol", "flux")]


def _labels(branches: Sequence[xr.Dataset]) -> list[str]:
    """Each one's own, or its model's name in the catalogue, or model_1, model_2, ..."""
    known = {repr(_formulas(entry.form)): name for name, entry in CATALOGUE.items()}
    texts = [repr(_formulas(branch.attrs)) for branch in branches]
    models = list(dict.fromkeys(texts))
    return [
        str(branch.attrs.get("label") or known.get(text, f"model_{models.index(text) + 1}"))
        for branch, text in zip(branches, texts, strict=True)
    ]


def _varying(branches: Sequence[xr.Dataset]) -> list[str]:
    points = list(map(_parameters, branches))
    return [name for name in points[0] if len({point.get(name) for point in points}) > 1]


def _told_apart(members: list[tuple[str, xr.Dataset]]) -> dict[str, xr.Dataset]:
    """Branches of one label get the parameters in which they differ."""
    found = {}
    for label, branch in members:
        names = _varying([other for same, other in members if same == label])
        label = ", ".join([label, *(f"{n} = {_parameters(branch)[n]:.12g}" for n in names)])
        if label in found:
            raise InputError(
                f"Two branches of wavelength {branch.attrs['wavelength']:g} are called {label!r}. "
                "Leave one out, or name it by branch.assign_attrs(label=...)."
            )
        found[label] = branch
    return found


def cases(branches: Sequence[xr.Dataset], reference: str) -> list[Case]:
    for branch in branches:
        if not {"parameters", "wavelength", "boundary", "level"} <= branch.attrs.keys():
            raise InputError("A branch has lost its attributes. Pass it as it was computed.")
        check_level(branch.attrs["boundary"], branch.attrs["level"])
        if branch.event.values[0] == "branch_point":
            raise InputError("Compare the branches that grow from small waves, not switched ones.")
    labelled = list(zip(_labels(branches), branches, strict=True))
    if not (references := [branch for label, branch in labelled if label == reference]):
        raise InputError(f"No branch is of {reference!r}. {suggest(reference, dict(labelled))}")
    found, swept = [], _varying(references)
    for own in references:
        point = {name: _parameters(own)[name] for name in swept}
        members = [
            (label, branch)
            for label, branch in sorted(labelled, key=lambda pair: pair[0] != reference)
            if math.isclose(branch.attrs["wavelength"], own.attrs["wavelength"], rel_tol=1e-9)
            and all(_parameters(branch).get(name, value) == value for name, value in point.items())
        ]
        if len(members) == 1:
            raise InputError(
                f"Only {reference} has a branch of wavelength {own.attrs['wavelength']:g}. Add "
                "those of the models to compare with it."
            )
        found.append(Case({"wavelength": own.attrs["wavelength"]} | point, _told_apart(members)))
    used = {id(branch) for case in found for branch in case.branches.values()}
    for label, branch in labelled:
        if id(branch) not in used:
            raise InputError(
                f"{reference} has no branch with the wavelength, {branch.attrs['wavelength']:g}, "
                f"and the parameters of that of {label}. Add it."
            )
    return found
