"""The figures of the modified Benjamin-Ono collision's long runs."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stvlib.plots import style

_RATIO = "$(c_2 - 1)/(c_1 - 1)$"
_OUTCOMES = {"merging": ("^", style.PINK), "decay": ("s", "k"), "exchange": ("o", style.GREEN)}
_CRESTS = {"rear": ("-", style.BLUE, "Rear crest"), "front": ("--", style.RED, "Front crest")}


def _heights(ax: Axes, run: xr.Dataset) -> None:
    for crest, (dashes, colour, label) in _CRESTS.items():
        ax.plot(run.time, run[f"{crest}_height"], ls=dashes, color=colour, label=label)
    ax.set(xlabel="$t$", xlim=(0, None))


def scan(data: xr.Dataset) -> Figure:
    figure, axes = style.panels(3, 2, height=2.4)
    *runs, gap, meeting, left = axes
    for ax, ratio in zip(runs, (0.012, 0.05, 0.6), strict=True):
        run = data.sel(ratio=ratio, method="nearest")
        _heights(ax, run)
        nearest = float(run.time[int(run.gap.values.argmin())])
        ax.axvline(nearest, color=style.GREY, lw=0.7, ls=":", label="Crests nearest")
        ax.set(title=f"Ratio {float(run.ratio):g}: {run.outcome.item()}", ylim=(0, 4.5))
    runs[0].set_ylabel("$u$ at the crest")
    measures = [
        (gap, data.least_gap, "Least distance of the crests"),
        (meeting, data.rear_at_meeting, "Rear height then / at first"),
        (left, data.height_left, "Height left / smaller wave's"),
    ]
    for ax, values, label in measures:
        ax.semilogx(data.ratio, values, color=style.GREY, lw=0.7)
        for outcome, (marker, colour) in _OUTCOMES.items():
            if (at := data.outcome.values == outcome).any():
                name = outcome.capitalize()
                ax.plot(data.ratio[at], values[at], marker, color=colour, ms=4.5, label=name)
        ax.set_xticks([0.01, 0.1, 1], ["0.01", "0.1", "1"])
        ax.set(xlabel=f"Ratio {_RATIO}", ylabel=label)
    for ax, threshold in ((meeting, 0.5), (left, 0.1)):
        ax.axhline(threshold, color=style.GREY, lw=0.7, ls="--")
        ax.set_ylim(0, 1.1 * max(1, ax.get_ylim()[1] / 1.05))
    style.legend_below(figure, runs[0], gap, columns=6)
    return figure


def growth(data: xr.Dataset) -> Figure:
    figure, (heights, widths, law, shapes) = style.panels(2, 2, height=2.6)
    _heights(heights, data)
    check = data.isel(check=slice(None, None, 6))
    heights.plot(
        check.check_time,
        check.check_height,
        "o",
        mfc="none",
        ms=3.5,
        mew=0.7,
        color="k",
        label="Front, at a fifth of the tolerance",
    )
    heights.set(ylabel="$u$ at the crest", ylim=(0, None))
    heights.legend()
    end, rate = float(data.collapse_time), float(data.collapse_rate)
    late = data.isel(time=data.width.values < 1.2)
    width, strip = r"Width $\lambda$", r"Strip width $\delta$, times 4"
    widths.plot(late.time, late.width, color=style.RED, label=width)
    widths.plot(late.time[::2], 4 * late.strip_width[::2], ".", ms=3, color="k", label=strip)
    widths.plot(
        end, 0, "*", color=style.ORANGE, mec="k", mew=0.5, ms=8, clip_on=False, label="Fitted $T$"
    )
    widths.set(xlabel="$t$", ylabel="Width", ylim=(-0.05, None))
    widths.legend()
    left = end - data.time.values
    law.loglog(left, data.width, color=style.RED, label=width)
    guide = np.array([0.7, 5]) * left[-1]
    fitted = 0.75 * float(data.width[-1]) * (guide / left[-1]) ** rate
    law.loglog(guide, fitted, "k--", lw=0.8, label=f"Slope {rate:.2f}")
    law.set(xlabel="$T - t$", ylabel="Width")
    law.legend()
    shapes.plot(data.y, data.wave_shape, color="0.8", lw=4, label="Solitary wave")
    for i, height in enumerate(data.shown_height.values):
        shapes.plot(
            data.y, data.crest_shape[i], ls=style.DASHES[i + 1], lw=1, label=f"Height {height:.1f}"
        )
    shapes.set(
        xlabel=r"Distance from the crest, over $\lambda$",
        ylabel="$u$ over its height",
        ylim=(0, None),
    )
    shapes.legend(loc="upper left", handlelength=1.6)
    return figure


def fixed_grid(results: Sequence[xr.Dataset]) -> Figure:
    data, merging, growth = results
    figure = Figure(figsize=(7.2, 6.2), layout="constrained")
    axes = figure.subplot_mosaic("ab;cd", height_ratios=[2, 1])
    period, resolved = data.attrs["wavelength"], [merging.isel(pair=0), growth]
    for i, (top, bottom) in enumerate([("a", "c"), ("b", "d")]):
        run, ax = data.isel(pair=i), axes[top]
        lifts = 0.4 * float(run.u.max()) * np.arange(run.sizes["snapshot"])
        for u, place, lift in zip(run.u.values, run.u_position.values, lifts, strict=True):
            offset = (data.x.values - place + 0.7 * period) % period - 0.7 * period
            ax.plot(np.sort(offset), u[np.argsort(offset)] + lift, "k", lw=0.8)
        ax.set_yticks(lifts, [f"{t:g}" for t in run.u_time.values])
        ax.set(xlabel="$x$, from the front crest", ylabel="$t$ of each profile $u$", xmargin=0)
        ax.set_title(f"Smaller wave of height {float(run.smaller_height):.2f}")
        ax = axes[bottom]
        ax.plot(
            resolved[i].time,
            resolved[i].front_height,
            color="0.8",
            lw=3,
            label="Front crest, resolved",
        )
        _heights(ax, run)
        ax.set(ylabel="$u$ at the crest", ylim=(0, None))
    for letter, ax in axes.items():
        ax.set_title(f"({letter})", loc="left")
    style.legend_below(figure, axes["c"])
    return figure
