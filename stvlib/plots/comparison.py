"""Models beside a reference."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stvlib.equations.catalogue import CATALOGUE
from stvlib.plots import style

_MOST_CASES, _COLUMNS = 12, 3
_DASHES: list[Any] = ["--", "-.", ":", (0, (6, 1.5)), (0, (5, 1, 1, 1, 1, 1)), (0, (2, 1)), "-"]
_SPELT = {"kdv": "KdV", "bbm": "BBM", "ilw": "ILW", "abcd": "abcd"}
_ADJECTIVES = ("Capillary", "Fractional", "Generalized", "Modified")
_WIDEST_ERROR = 10  # tolerances on each side, or the band would be a line


def _name(label: str) -> str:
    """A catalogue's name as it is printed. A user's own label stays as it is."""
    key, comma, rest = label.partition(",")
    if key in CATALOGUE or re.fullmatch(r"model_\d+", key):
        words = [_SPELT.get(word, word.capitalize()) for word in key.split("_")]
        key = "\N{EN DASH}".join(words)
        key = re.sub(f"^({'|'.join(_ADJECTIVES)}|Model)\N{EN DASH}", r"\1 ", key)
    # A leading space keeps matplotlib from hiding a name that starts with an underscore.
    return " " + (key + comma + rest).replace("$", r"\$")


def _title(case: xr.Dataset) -> str:
    turns = float(case.wavelength) / np.pi
    length = f"{float(case.wavelength):.4g}"
    if math.isclose(turns, round(turns)):
        length = rf"${round(turns) if turns > 1.5 else ''}\pi$"
    swept = json.loads(str(case.parameters.values))
    return ", ".join([f"Wavelength {length}", *(f"{k} = {float(v):.4g}" for k, v in swept.items())])


def _panels(result: xr.Dataset) -> tuple[Figure, list[tuple[xr.Dataset, Axes, Axes]]]:
    """For each case, two panels: side by side if it is alone, and else one above the other."""
    count = min(result.sizes["case"], _MOST_CASES)
    chosen = np.linspace(0, result.sizes["case"] - 1, count).round().astype(int)
    cases = [result.isel(case=i) for i in chosen]
    if count == 1:
        figure, (left, right) = style.panels(2, height=3.1)
        left.set_title(_title(cases[0]))
        return figure, [(cases[0], left, right)]
    blocks = math.ceil(count / _COLUMNS)
    columns = math.ceil(count / blocks)
    figure, axes = style.panels(columns, 2 * blocks, height=2.5)
    pairs = np.array(axes, dtype=object).reshape(blocks, 2, columns).swapaxes(1, 2).reshape(-1, 2)
    for ax in pairs[count:].flat:
        ax.remove()
    for case, (upper, _) in zip(cases, pairs, strict=False):
        upper.set_title(_title(case), loc="right")
    return figure, [
        (case, upper, lower) for case, (upper, lower) in zip(cases, pairs, strict=False)
    ]


def _lines(case: xr.Dataset) -> Iterator[tuple[xr.Dataset, dict[str, Any]]]:
    """Each model, the reference first, with its line."""
    for i, label in enumerate(case.model.values):
        line = {"color": style.COLOURS[(i - 1) % 6], "ls": _DASHES[(i - 1) % 7], "lw": 1.2}
        line = line if i else {"color": "k", "lw": 1.6, "zorder": 1.9}
        if case.limited_by.values[i]:
            yield case.isel(model=i), line | {"label": _name(str(label))}


def _finish(figure: Figure, panels: list[tuple[xr.Dataset, Axes, Axes]], *labels: str) -> Figure:
    for _, *pair in panels:
        for ax, label in zip(pair, labels, strict=True):
            if len(panels) == 1 or ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
                ax.set_ylabel(label)
    count = len({label for _, ax, _ in panels for label in ax.get_legend_handles_labels()[1]})
    columns = math.ceil(count / math.ceil(count / 4))
    style.legend_below(figure, *(ax for _, ax, _ in panels), columns=columns)
    return figure


def speeds(result: xr.Dataset) -> Figure:
    figure, panels = _panels(result)
    band = 100 * result.attrs["tolerance"]
    for case, curves, errors in panels:
        errors.axhspan(-band, band, color="0.9", lw=0, zorder=0)
        errors.axhline(0, color="k", lw=0.6, zorder=1)
        for i, (model, line) in enumerate(_lines(case)):
            curves.plot(model.height, model.speed, **line)
            if not i:
                continue
            errors.plot(model.height, 100 * model.speed_error, **line)
            if (within := float(model.height_within)) > 0:
                side = np.sign(np.interp(within, model.height, model.speed_error.fillna(0)))
                errors.plot(within, side * band, "o", color=line["color"], ms=4, mec="k", mew=0.5)
        # Every model shows at least where it is nearest.
        nearest = 100 * float(abs(case.speed_error).min("point").max())
        widest, (low, high) = max(_WIDEST_ERROR * band, 1.5 * nearest), errors.get_ylim()
        errors.set_ylim(max(min(low, -1.3 * band), -widest), min(max(high, 1.3 * band), widest))
        for ax in (curves, errors):
            ax.set(xlabel=style.HEIGHT, xlim=(0, None))
    return _finish(figure, panels, style.SPEED, "Error in speed (%)")


def profiles(result: xr.Dataset) -> Figure:
    figure, panels = _panels(result)
    for case, shapes, errors in panels:
        x, height = case.distance.values, float(case.profile_height)
        for i, (model, line) in enumerate(_lines(case)):
            shapes.plot(x, model.elevation, **line)
            if i:
                errors.plot(model.height, 100 * model.profile_error, **line)
        # Nearly solitary waves would be a few pixels wide.
        raised = (abs(case.elevation - case.elevation[:, -1]) >= 5e-3 * height).any("model")
        reach = min(x[-1], 1.2 * x[raised.values].max(initial=0.0) or x[-1])
        shapes.set(xlabel="$x$", xlim=(0, reach))
        label = f"Height {height:.4g}"
        shapes.text(0.95, 0.95, label, transform=shapes.transAxes, ha="right", va="top")
        errors.axvline(height, color=style.GREY, lw=0.7, zorder=0)
        errors.set(xlabel=style.HEIGHT, xlim=(0, None), ylim=(0, None))
    return _finish(figure, panels, r"Elevation $\eta$", "Error in profile (%)")
