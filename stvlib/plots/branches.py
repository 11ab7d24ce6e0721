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
    ax.set(xlabel=_LABELS[x], ylabel=_LABELS[y])


def plot_branch(
    branch: xr.Dataset, ax: Axes | None = None, *, x: str = "speed", y: str = "height", **line: Any
) -> Axes:
    """Draw a branch with its events, dotted where under-resolved, and return the axes.

    `x` and `y` are "speed", "height", "l2_norm", "mean" or "integration_constant".
    Other keywords go to matplotlib's `plot`.
    """
    datasets.require_branch(branch)
    x, y = (limits.choice("variable", name, _LABELS) for name in (x, y))
    ax = ax or _new_axes()
    _curve(ax, branch, x, y, **line)
    style.mark_events(ax, branch, x, y)
    handles, labels = ax.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        ax.legend(entries.values(), entries.keys())
    return ax


def plot_wave(wave: xr.Dataset, ax: Axes | None = None, **line: Any) -> Axes:
    """Draw a wave over one wavelength and return the axes. Keywords go to matplotlib's `plot`."""
    wave = datasets.require_wave(wave)
    ax = ax or _new_axes()
    ax.plot(*style.whole_period(wave), **line)
    ax.set(xlabel="$x$", ylabel=style.PROFILE)
    return ax


def diagram(branch: xr.Dataset) -> Figure:
    """Events that crowd together get a second row of panels, zoomed in on them."""
    events = np.flatnonzero(branch.event.values != "")
    crowded = len(events) > 1 and np.ptp(branch.speed.values[events]) < 0.2 * np.ptp(
        branch.speed.values
    )
    figure, axes = style.panels(2, 1 + int(crowded), height=2.9)
    for i, (ax, y) in enumerate(zip(axes, ["height", "l2_norm"] * 2, strict=False)):
        _curve(ax, branch, y=y)
        style.mark_events(ax, branch, "speed", y)
        if i > 1:
            span = slice(max(events[0] - 2, 0), events[-1] + 1)
            style.zoom(ax, branch.speed[span], branch[y][span])
    style.legend_below(figure, axes[0])
    return figure


def profiles(branch: xr.Dataset) -> Figure:
    figure, (ax,) = style.panels()
    climbed = np.cumsum(np.abs(np.diff(branch.height.values, prepend=0)))
    steps = np.unique(np.searchsorted(climbed, climbed[-1] * np.arange(1, 5) / 4 * (1 - 1e-12)))
    for step, dashes in zip(steps[::-1], style.DASHES, strict=False):
        wave = branch.isel(step=step)
        plot_wave(
            wave,
            ax,
            ls=dashes,
            label=f"Height {float(wave.height):.3g}, $c$ = {float(wave.speed):.4g}",
        )
    # Nearly solitary waves would be a few pixels wide.
    last = branch.profile.values[-1]
    reach = branch.x.values[np.abs(last - last[-1]) >= 3e-3 * np.ptp(last)].max()
    if reach < branch.attrs["wavelength"] / 6:
        ax.set_xlim(-1.5 * reach, 1.5 * reach)
    style.legend_below(figure, ax, columns=2)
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
    values = {name: [point[name] for point in points] for name in points[0]}
    varying = {name: listed for name, listed in values.items() if len(set(listed)) > 1}
    return varying or {"wavelength": values["wavelength"]}


def sweep(branches: Sequence[xr.Dataset]) -> Figure:
    figure, (left, right) = style.panels(2, height=3.1)
    swept = swept_values(branches)
    name, values = next(iter(swept.items()))
    shades = ScalarMappable(Normalize(min(values), max(values)), mpl.colormaps["cividis"])
    few = len(branches) <= len(style.COLOURS)
    for i, branch in enumerate(branches):
        colour = style.COLOURS[i] if few else shades.to_rgba(np.array(values[i]))
        label = ", ".join(f"{key} = {listed[i]:.4g}" for key, listed in swept.items())
        # A leading space keeps matplotlib from hiding a name that starts with an underscore.
        _curve(left, branch, color=colour, label=f" {label}" if few else None)
        x, profile = style.whole_period(branch.isel(step=-1))
        right.plot(x / branch.attrs["wavelength"], profile, color=colour)
    right.set(xlabel="$x$ / wavelength", ylabel=f"{style.PROFILE} at the end of the branch")
    if few:
        style.legend_below(figure, left, columns=max(1, 4 // len(swept)))
    else:
        figure.colorbar(shades, ax=[left, right], label=name)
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
