"""Curves in a parameter, and the atlas."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from stvlib.analysis.atlas.curves import WHOLE
from stvlib.analysis.atlas.lines import Line, lines, split
from stvlib.analysis.atlas.seeds import STABLE, UNDETERMINED
from stvlib.plots import style

# event: (colour, dashes, width). The change of stability is often also the largest variance.
_LINES: dict[str, tuple[Any, Any, float]] = {
    "turning_point": (style.GREEN, "-", 1.3),
    "stability_change": (style.BLUE, "-", 1.9),
    "modulational": (style.RED, "-.", 1.3),
    "max_l2": (style.ORANGE, "--", 1.3),
    "max_variance": (style.PINK, (0, (2, 3)), 1.1),
    "max_energy": (style.ORANGE, "--", 1.3),
    "min_energy": (style.PINK, "--", 1.3),
    "branch_point": (style.SKY, (0, (6, 2)), 1.3),
}
_END_LINE = ("k", "-", 1.3)
# (event, verdict): (label, how its cells are filled)
_FILLS: dict[tuple[str, int], tuple[str, dict[str, Any]]] = {
    ("stability_change", STABLE): (
        "Stable to the same period",
        {"facecolor": "#DCECF7", "edgecolor": "#DCECF7", "lw": 0.3},
    ),
    ("stability_change", UNDETERMINED): (
        "Same period: undetermined",
        {"facecolor": "0.93", "edgecolor": "0.93", "lw": 0.3},
    ),
    ("modulational", STABLE): (
        "Modulation velocities real",
        {"facecolor": "none", "edgecolor": "#EBAE80", "lw": 0, "hatch": "////"},
    ),
    ("modulational", UNDETERMINED): (
        "Modulation: undetermined",
        {"facecolor": "none", "edgecolor": "0.78", "lw": 0, "hatch": "xx"},
    ),
}
_ON_LINE = 0.02  # of the plane: more than the distance between a line's points
_ZOOM = 0.08, 0.035  # of the plane's width and height, on each side of a meeting


def _label(event: str) -> str:
    if event in ("terminal", "near_limit"):
        return "Highest wave"
    if event == "fold":
        return "Fold in the parameter"
    if event.startswith("min_") and event not in style.EVENTS:
        return _label(event.replace("min_", "max_")).replace("Largest", "Least")
    return style.EVENTS[event][0] if event in style.EVENTS else event


def curve(data: xr.Dataset) -> Figure:
    """What is not held against the parameter, and some of the waves."""
    figure, (*axes, profiles) = style.panels(3)
    held, name = data.attrs["hold"], style.parameter_label(data.attrs["varied"])
    labels = {"height": style.HEIGHT, "speed": style.SPEED, "l2_norm": style.NORM}
    x, resolved = data.parameter.values, data.resolved.values
    met = data.isel(step=(data.event.values != held) & (data.event.values != ""))
    for ax, y in zip(axes, (y for y in labels if y != held), strict=False):
        _resolved_line(ax, x, data[y].values, resolved, color=style.BLUE)
        style.mark_events(ax, met, "parameter", y)
        if (folds := met.event.values == "fold").any():
            ax.plot(met.parameter[folds], met[y][folds], "ko", mfc="w", label=_label("fold"))
        ax.set(xlabel=name, ylabel=labels[y])
    steps = np.unique(np.linspace(0, len(x) - 1, 3).round().astype(int))
    for step, dashes, colour in zip(steps, style.DASHES, style.COLOURS, strict=False):
        label = f" {name} = {x[step]:.4g}"
        profiles.plot(*style.whole_period(data.isel(step=step)), ls=dashes, c=colour, label=label)
    profiles.set(xlabel="$x$", ylabel=style.field_label(data))
    style.legend_below(figure, axes[0], profiles, columns=4)
    return figure


def _resolved_line(ax: Axes, x: Any, y: Any, resolved: Any, **line: Any) -> None:
    ax.plot(x, np.where(resolved, y, np.nan), **line)
    if not resolved.all():
        beside = np.convolve(~resolved, [1, 1, 1])[1:-1] > 0
        line |= {"ls": ":", "label": None}
        ax.plot(x, np.where(beside, y, np.nan), **line)


def _draw_line(ax: Axes, line: Line) -> None:
    colour, dashes, width = _LINES.get(line.event, _END_LINE)
    label = _label(line.event) + (f" (×{line.multiple})" if line.multiple > 1 else "")  # noqa: RUF001
    resolved = line.resolved | (line.event not in _LINES)  # no grid resolves a highest wave
    look = {"color": colour, "ls": dashes, "lw": width, "label": label}
    _resolved_line(ax, line.parameter, line.height, resolved, **look, zorder=4 - width)
    for end, reason in zip((0, -1), line.reasons, strict=True):
        if reason not in WHOLE and (reason not in style.EVENTS or line.event not in _LINES):
            place = line.parameter[end], line.height[end]
            ax.plot(*place, "kx", ms=4.5, mew=0.9, label="Not followed further", zorder=4)


def _draw_cells(ax: Axes, data: xr.Dataset) -> list[Patch]:
    value, lower, upper = [
        np.split(data[f"cell_{name}"].values, np.cumsum(data.cell_nodes.values)[:-1])
        for name in ("parameter", "lower", "upper")
    ]
    shown = []
    for (event, verdict), (label, look) in _FILLS.items():
        chosen = (data.cell_event.values == event) & (data.cell_verdict.values == verdict)
        for i in np.flatnonzero(chosen):
            ax.fill_between(value[i], lower[i], upper[i], **look, zorder=0)
        shown += [Patch(**look, label=label)] * bool(chosen.any())
    return shown


def _meetings(data: xr.Dataset, drawn: list[Line]) -> list[tuple[float, float]]:
    """Where a curve of turning points crosses one of the changes of stability that are drawn."""
    met = [
        (float(each.parameter[i]), float(each.height[i]))
        for each in split(data)
        if each.curve_event == "turning_point"
        for i in np.flatnonzero(each.event.values == "stability_change")
    ]
    width = data.attrs["to"] - data.attrs["from"]
    return [
        (value, height)
        for value, height in met
        if any(
            np.hypot((line.parameter - value) / width, line.height / height - 1).min() < _ON_LINE
            for line in drawn
            if line.event == "stability_change"
        )
    ]


def atlas(data: xr.Dataset) -> Figure:
    """The whole plane; and a second panel about the first meeting, if there is one."""
    drawn = lines(data)
    met = _meetings(data, drawn)
    figure, axes = style.panels(2, height=4.0, width_ratios=[1.7, 1]) if met else style.panels()
    if not met:
        figure.set_size_inches(5.4, 4.2)
    low, high, scale = data.attrs["from"], data.attrs["to"], data.attrs["scale"]
    top = max([np.nanmax(data.seed_height.values), *(line.height.max() for line in drawn)])
    top = min(1.04 * top, data.attrs.get("max_height", np.inf))
    for ax in axes:
        fills = _draw_cells(ax, data)
        for line in drawn:
            _draw_line(ax, line)
        if met:
            label = "Turning point meets change of stability"
            ax.plot(*np.transpose(met), "ko", mfc="w", mew=0.9, label=label, zorder=5)
        ax.set(xlabel=style.parameter_label(data.attrs["over"]), ylabel=style.HEIGHT)
        ax.set_axisbelow(False)
    whole = axes[0]
    whole.set(xscale=scale, xlim=(low, high), ylim=(0, top))
    if scale == "log":
        whole.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
        whole.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        whole.xaxis.set_minor_formatter(NullFormatter())
    if met:
        _zoom(whole, axes[1], met[0], data, top)
    handles, labels = whole.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    ordered = sorted(entries.values(), key=lambda handle: handle.get_linestyle() == "None")  # type: ignore[attr-defined]
    if ordered or fills:
        figure.legend(handles=[*ordered, *fills], loc="outside lower center", ncols=3)
    return figure


def _zoom(whole: Axes, ax: Axes, centre: tuple[float, float], data: xr.Dataset, top: float) -> None:
    (value, height), low, high = centre, data.attrs["from"], data.attrs["to"]
    sides = np.array([-1.0, 1.0])
    span = value + sides * _ZOOM[0] * (high - low)
    if data.attrs["scale"] == "log":
        span = value * (high / low) ** (sides * _ZOOM[0])
    ax.set(xlim=span.clip(low, high), ylim=(height + sides * _ZOOM[1] * top).clip(0, top))
    (left, right), (bottom, upper) = ax.get_xlim(), ax.get_ylim()
    corners = [left, right, right, left, left], [bottom, bottom, upper, upper, bottom]
    whole.plot(*corners, color="0.3", lw=0.6, zorder=6)
    plate = {"boxstyle": "square,pad=0.1", "fc": "w", "ec": "none"}
    below = {"textcoords": "offset points", "va": "top", "bbox": plate, "zorder": 6}
    whole.annotate("(b)", (left, bottom), (1, -4), **below)  # type: ignore[arg-type]
    ax.annotate(f"{value:.4g}", centre, (6, -6), **below)  # type: ignore[arg-type]
