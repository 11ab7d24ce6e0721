"""The one style of all figures. The colours are Okabe and Ito's colour-blind safe set."""

import contextlib
import math
import re
import string
import unicodedata
from typing import Any

import numpy as np
import xarray as xr
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from stvlib import datasets
from stvlib.waves.datasets.series import outline

BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
GREY = "0.55"
COLOURS = [BLUE, RED, GREEN, PINK, ORANGE, SKY]
DASHES: list[Any] = ["-", "--", "-.", ":", (0, (6, 4))]
SPEED, HEIGHT, NORM, PROFILE = "Speed $c$", "Height", "$L^2$ norm", r"$\varphi$"

# event: (label, marker, colour)
EVENTS = {
    "turning_point": ("Turning point", "D", GREEN),
    "max_variance": ("Largest variance", "v", PINK),
    "max_l2": ("Largest $L^2$ norm", "o", ORANGE),
    "branch_point": ("Branch point", "*", RED),
    "modulational": ("Modulational threshold", "^", SKY),
    "stability_change": ("Change of stability", "X", BLUE),
    "max_energy": ("Largest energy", "o", ORANGE),
    "min_energy": ("Least energy", "v", PINK),
    "near_limit": ("Near the limiting wave", "s", RED),
    "self_contact": ("Touches itself", "s", RED),
    "terminal": ("Terminal point", "s", RED),
    "near_bed": ("Near the bed", "s", RED),
}

STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.3,
    "lines.markersize": 5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "figure.dpi": 170,
    "pdf.fonttype": 42,
}


class _PlainTicks(ScalarFormatter):
    """Only the common power of ten is set as mathematics, which is slow to parse."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return re.sub(r"^\$\\mathdefault\{(.*)\}\$$", r"\1", super().__call__(x, pos))


def panels(
    columns: int = 1, rows: int = 1, height: float = 2.8, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as a journal's page, or as its column for one panel, with lettered axes."""
    single = columns * rows == 1
    figure = Figure(figsize=(4.6, 3.3) if single else (7.2, height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axis in (axis for ax in axes for axis in (ax.xaxis, ax.yaxis)):
        axis.set_major_formatter(_PlainTicks())
    for letter, ax in zip(string.ascii_lowercase, [] if single else axes, strict=False):
        ax.set_title(f"({letter})", loc="left")
    return figure, axes


def legend_below(figure: Figure, *axes: Axes, columns: int = 5) -> None:
    entries = {
        label: h for ax in axes for h, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def whole_period(wave: xr.Dataset, field: str | None = None) -> tuple[Any, Any]:
    return outline(wave, field)


def field_label(result: xr.Dataset, field: str | None = None) -> str:
    """The field's name as it is printed. An `Equation` names none, and its wave is phi."""
    if "fields" not in result.attrs:
        return PROFILE
    name = field or datasets.field_names(result)[0]
    letters, number = re.fullmatch(r"(.*?)([0-9]*)", name).groups()  # type: ignore[union-attr]
    with contextlib.suppress(KeyError):
        case = "CAPITAL" if letters[0].isupper() else "SMALL"
        letters = unicodedata.lookup(f"GREEK {case} LETTER {letters.upper().replace('MB', 'M')}")
    if len(letters) > 1:
        return name
    return f"${letters}_{{{number}}}$" if number else f"${letters}$"


def parameter_label(name: str) -> str:
    if name.partition(".")[0] in ("wavelength", "level", "depth", "gravity", "tension"):
        return name.capitalize().replace(".", " of ")
    return field_label(xr.Dataset(attrs={"fields": name}))


def field_panels(count: int, height: float = 2.8) -> tuple[Figure, list[Axes]]:
    """So many panels, three at most in a row."""
    rows = math.ceil(count / 3)
    figure, axes = panels(math.ceil(count / rows), rows, height)
    for ax in axes[count:]:
        ax.remove()
    return figure, axes[:count]


def mark_events(ax: Axes, data: xr.Dataset, x: str, y: str) -> None:
    for event, (label, marker, colour) in EVENTS.items():
        if (at := data.event.values == event).any():
            size = 9 if marker == "*" else 5
            ax.plot(
                data[x][at],
                data[y][at],
                marker,
                color=colour,
                mec="k",
                mew=0.5,
                ms=size,
                label=label,
                zorder=3,
            )


def zoom(ax: Axes, x: Any, y: Any, margin: float = 0.15) -> None:
    for values, limit in ((np.asarray(x), ax.set_xlim), (np.asarray(y), ax.set_ylim)):
        if pad := margin * np.ptp(values):
            limit(values.min() - pad, values.max() + pad)
    ax.locator_params(axis="x", nbins=3)


def wave_title(event: str, height: float) -> str:
    return EVENTS[event][0] if event in EVENTS else f"Height {height:.4g}"
