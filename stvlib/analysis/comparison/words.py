"""A comparison's table, and what a report says of it."""

import json
import re
from typing import Any

import xarray as xr

from stvlib.analysis.comparison.frames import DEFINITIONS

_ENDINGS = {
    "max_height": "was computed only to max_height",
    "near_limit": "ends near the limiting wave",
    "fold": "turns back in height",
    "unresolved": "is not resolved higher up",
    "lost": "was lost",
}


def _percent(share: float) -> str:
    return f"{round(100 * share, 2) + 0.0:.2f}%"


def _row(found: xr.Dataset, reference: xr.Dataset) -> dict[str, Any]:
    errors, limit = found.speed_error.dropna("point").values, str(found.limited_by.values)
    within, note = f"{float(found.height_within):.4g}", ""
    if limit != "error":
        ending = str((found if limit == "model" else reference).ending.values)
        within = "not reached"
        note = f"the {limit}'s branch {_ENDINGS.get(ending, f'ends first ({ending})')}"
    elif not found.height_within:
        within, note = "none", "even the lowest waves are outside"
    return {
        "model": str(found.model.values),
        "height_within": within,
        "compared_to": f"{float(found.height_compared):.4g}",
        "error_at_zero_height": _percent(errors[0]),
        "largest_error": _percent(errors[abs(errors).argmax()]),
        "note": note,
    }


def table(result: xr.Dataset) -> list[dict[str, Any]]:
    rows = []
    for case in (result.isel(case=i) for i in range(result.sizes["case"])):
        swept = json.loads(str(case.parameters.values))
        for i in range(1, result.sizes["model"]):
            if case.limited_by.values[i]:
                row = _row(case.isel(model=i), case.isel(model=0))
                point = {f"{k}_swept" if k in row else k: value for k, value in swept.items()}
                rows.append({"wavelength": f"{float(case.wavelength):.6g}"} | point | row)
    return rows


def report(result: xr.Dataset) -> list[str | list[dict[str, Any]]]:
    definition = result.attrs["speed_definition"]
    frame = f"All models have the mean level 0. The speed is {DEFINITIONS[definition]}."
    if definition == "mass_transport":
        depths = ", ".join(dict.fromkeys(f"{depth:g}" for depth in result.depth.values))
        frame += f" The depth is {depths}."
    if passed := result.attrs.get("passed_over"):
        frame += " " + re.sub(r"([\\`*_<\[$|&])", r"\\\1", passed)
    return [
        frame,
        f"`height_within` is the height up to which the speed stays within "
        f"{100 * result.attrs['tolerance']:g}% of that of `{result.attrs['reference']}`. Where "
        "that is not reached, the speed is within it as far as `compared_to`, and the note says "
        "what ended the comparison.",
        table(result),
    ]
