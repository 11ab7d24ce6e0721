"""Bifurcation diagrams and profiles."""

import json
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from stvlib import datasets, limits
from stvlib.plots import style

_LABELS = {
    "speed": style.SPEED,
    "height": style.HEIGHT,
    "l2_norm": style.NORM,
    "mean": "Mean",
    "integration_constant": "$B$",
    "energy": "Energy",
    "impulse": "Impulse",
    "mass_transport_speed": "Mass-transport speed",
}


def _new_axes() -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(
        layout="constrained", subplot_kw={"prop_cycle": style.STYLE["axes.prop_cycle"]}
    )[1]


def _curve(ax: Axes, branch: xr.Dataset, x: str = "speed", y: str = "height", **line: Any) -> None:
    resolved = branch.resolved.values
    (drawn,) = ax.plot(branch[x], branch[y].where(resolved), **line)
    if not resolved.all():
        beside = np.convolve(~resolved, [1, 1, 1])[1:-1] > 0
        ax.plot(branch[x], branch[y].where(beside), ":", color=drawn.get_color())
    labels = _LABELS | {"parameter": style.parameter_label(branch.attrs.get("varied", "level"))}
    ax.set(xlabel=labels[x], ylabel=labels[y])


def plot_branch(
    branch: xr.Dataset, ax: Axes | None = None, *, x: str = "speed", y: str = "height", **line: Any
) -> Axes:
    """Draw a branch with its events, dotted where under-resolved, and return the axes.

    `x` and `y` are "speed", "height", "l2_norm", "mean" or "integration_constant"; for Euler's
    waves, also "energy", "impulse" or "mass_transport_speed"; for a curve, also "parameter".
    Other keywords go to matplotlib's `plot`.
    """
    datasets.require_branch(branch, or_curve=True)
    valid = {*_LABELS, "parameter"} & branch.keys()
    x, y = (limits.choice("variable", name, valid) for name in (x, y))
    ax = ax or _new_axes()
    _curve(ax, branch, x, y, **line)
    style.mark_events(ax, branch.isel(step=branch.event.values != branch.attrs.get("hold")), x, y)
    handles, labels = ax.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        ax.legend(entries.values(), entries.keys())
    return ax


def plot_wave(
    wave: xr.Dataset, ax: Axes | None = None, *, field: str | None = None, **line: Any
) -> Axes:
    """Draw a wave over one wavelength and return the axes. Keywords go to matplotlib's `plot`.

    Each field of a system gets a line, unless `field` names one.
    """
    wave = datasets.require_wave(wave)
    names = datasets.field_names(wave) if field is None else [field]
    curves = [style.whole_period(wave, name) for name in names]
    labels = [style.field_label(wave, name) for name in names]
    ax = ax or _new_axes()
    ax.set(xlabel="$x$", ylabel=", ".join(labels))
    if len(names) == 1:
        ax.plot(*curves[0], **line)
        return ax
    prefix = f"{line.pop('label')}: " if "label" in line else ""
    for curve, label, dashes in zip(curves, labels, style.DASHES, strict=False):
        own = {} if {"ls", "linestyle"} & line.keys() else {"ls": dashes}
        ax.plot(*curve, label=prefix + label, **own, **line)
    ax.legend()
    return ax


def diagram(branch: xr.Dataset) -> Figure:
    """Events that crowd together get a second row of panels, zoomed in on them."""
    events = np.flatnonzero(branch.event.values != "")
    crowded = len(events) > 1 and np.ptp(branch.speed.values[events]) < 0.2 * np.ptp(
        branch.speed.values
    )
    figure, axes = style.panels(2, 1 + int(crowded), height=2.9)
    size = "energy" if "energy" in branch else "l2_norm"
    for i, (ax, y) in enumerate(zip(axes, ["height", size] * 2, strict=False)):
        _curve(ax, branch, y=y)
        style.mark_events(ax, branch, "speed", y)
        if np.ptp(branch.speed.values) < 0.02 * abs(branch.speed).max():
            ax.locator_params(axis="x", nbins=4)  # their labels are long
        if i > 1:
            span = slice(max(events[0] - 2, 0), events[-1] + 1)
            style.zoom(ax, branch.speed[span], branch[y][span])
    style.legend_below(figure, axes[0])
    return figure


def profiles(branch: xr.Dataset) -> Figure:
    fields = datasets.field_names(branch)
    figure, axes = style.field_panels(len(fields))
    climbed = np.cumsum(np.abs(np.diff(branch.height.values, prepend=0)))
    steps = np.unique(np.searchsorted(climbed, climbed[-1] * np.arange(1, 5) / 4 * (1 - 1e-12)))
    for step, dashes in zip(steps[::-1], style.DASHES, strict=False):
        wave = branch.isel(step=step)
        label = f"Height {float(wave.height):.3g}, $c$ = {float(wave.speed):.4g}"
        for ax, field in zip(axes, fields, strict=True):
            plot_wave(wave, ax, field=field, ls=dashes, label=label)
    # Nearly solitary waves would be a few pixels wide.
    x, last = style.whole_period(branch.isel(step=-1))
    reach = x[np.abs(last - last[-1]) >= 3e-3 * np.ptp(last)].max()
    if reach < branch.attrs["wavelength"] / 6:
        for ax in axes:
            ax.set_xlim(-1.5 * reach, 1.5 * reach)
    style.legend_below(figure, axes[0], columns=2 if len(axes) == 1 else 4)
    return figure


def resolutions(branches: Sequence[xr.Dataset]) -> Figure:
    figure, (whole, top, tails) = style.panels(3)
    for i, branch in enumerate(branches):
        line: dict[str, Any] = {
            "ls": style.DASHES[i % len(style.DASHES)],
            "color": style.COLOURS[i % 6],
        }
        whole.plot(branch.speed, branch.height, label=f"$N$ = {branch.sizes['x']}", **line)
        top.plot(branch.speed, branch.height, marker="s", ms=3.5, markevery=[-1], **line)
        tails.semilogy(branch.height, branch["tail"].clip(min=1e-17), **line)
    ends = [b.isel(step=b.height.values >= 0.82 * b.height.values[-1]) for b in branches]
    speeds, heights = (np.concatenate([end[name] for end in ends]) for name in ("speed", "height"))
    style.zoom(top, speeds, heights)
    for ax in (whole, top):
        ax.set(xlabel=style.SPEED, ylabel=style.HEIGHT)
    tails.axhline(datasets.RESOLVED_TAIL, color=style.GREY, lw=0.7)
    tails.set(xlabel=style.HEIGHT, ylabel="Spectral tail", ylim=(1e-18, 1))
    style.legend_below(figure, whole, columns=6)
    return figure


def swept_values(results: Sequence[xr.Dataset]) -> dict[str, list[float]]:
    """The parameters, and the wavelength, that differ between the results."""
    points = [
        json.loads(r.attrs["parameters"]) | {"wavelength": r.attrs["wavelength"]} for r in results
    ]
    shared = [name for name in points[0] if all(name in point for point in points)]
    values = {name: [point[name] for point in points] for name in shared}
    varying = {name: listed for name, listed in values.items() if len(set(listed)) > 1}
    return varying or {"wavelength": values["wavelength"]}


def _sweep_lines(branches: Sequence[xr.Dataset]) -> tuple[list[dict[str, Any]], Any]:
    """How each is drawn; and, if they are too many for a legend, a colour bar's scale and name."""
    models = [str(branch.attrs.get("label", "")) for branch in branches]
    distinct = list(dict.fromkeys(models))
    swept = swept_values([b for b, m in zip(branches, models, strict=True) if m == models[0]])
    points = [
        ", ".join(f"{key} = {value:.4g}" for key, value in zip(swept, point, strict=True))
        for point in zip(*swept.values(), strict=True)
    ]
    # A leading space keeps matplotlib from hiding a name that starts with an underscore.
    if len(distinct) > 1:
        lines = []
        for i, model in enumerate(models):
            which, point = distinct.index(model), models[:i].count(model)
            turn, colour = divmod(which, len(style.COLOURS))
            dashes = style.DASHES[(point if len(points) > 1 else which + turn) % len(style.DASHES)]
            label = f" {model}, {points[point % len(points)]}" if len(points) > 1 else f" {model}"
            is_listed = not point or (not which and len(points) <= len(style.DASHES))
            lines.append({"color": style.COLOURS[colour], "ls": dashes, "label": label * is_listed})
        return lines, None
    if len(branches) <= len(style.COLOURS):
        return [
            {"color": c, "label": f" {p}"} for c, p in zip(style.COLOURS, points, strict=False)
        ], None
    name, values = next(iter(swept.items()))
    if not np.isfinite(values).all():  # as of an infinite depth
        name, values = f"1 / {name}", list(1 / np.array(values))
    shades = ScalarMappable(Normalize(min(values), max(values)), mpl.colormaps["cividis"])
    return [{"color": shades.to_rgba(np.array(value))} for value in values], (shades, name)


def sweep(branches: Sequence[xr.Dataset]) -> Figure:
    """A panel for each field; or, among several models, for the first field of each."""
    is_one_model = len({branch.attrs.get("fields") for branch in branches}) == 1
    fields: list[Any] = datasets.field_names(branches[0]) if is_one_model else [None]
    figure, axes = style.field_panels(1 + len(fields), height=3.1)
    lines, bar = _sweep_lines(branches)
    for branch, line in zip(branches, lines, strict=True):
        _curve(axes[0], branch, **line)
        for ax, field in zip(axes[1:], fields, strict=True):
            x, profile = style.whole_period(branch.isel(step=-1), field)
            ax.plot(x / branch.attrs["wavelength"], profile, **line)
    for ax, field in zip(axes[1:], fields, strict=True):
        name = style.field_label(branches[0], field) if is_one_model else "First field"
        ax.set(xlabel="$x$ / wavelength", ylabel=f"{name} at the end of the branch")
    if bar:
        figure.colorbar(bar[0], ax=axes, label=bar[1])
    else:
        longest = max(len(line["label"]) for line in lines)
        style.legend_below(figure, axes[0], columns=min(4, max(1, 90 // longest)))
    return figure


def connected(branches: Sequence[xr.Dataset]) -> Figure:
    figure, (ax,) = style.panels()
    for i, branch in enumerate(branches):
        label = f"Branch {i}, wavelength {branch.attrs['wavelength']:.4g}" if i < 9 else None
        _curve(ax, branch, color=style.COLOURS[i % 6], ls=style.DASHES[i % 3], label=label)
    for branch in branches:
        style.mark_events(
            ax, branch.isel(step=branch.event.values == "branch_point"), "speed", "height"
        )
    style.legend_below(figure, ax, columns=2)
    return figure
