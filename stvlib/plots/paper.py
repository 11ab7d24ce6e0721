"""The figures that only the paper needs."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from stvlib import datasets
from stvlib.plots import style
from stvlib.plots.branches import plot_wave


def kdv_convergence(data: xr.Dataset) -> Figure:
    figure, (ax,) = style.panels()
    ax.loglog(data.n, data.max_error, "o-", label="Largest error")
    ax.loglog(data.n, data.rms_error, "s--", label="Root-mean-square error")
    ax.set_xticks(data.n.values, [str(n) for n in data.n.values])
    ax.minorticks_off()
    ax.set(xlabel="Nodes $N$", ylabel="Error at the nodes")
    ax.legend()
    return figure


def whitham_waves(results: Sequence[xr.Dataset]) -> Figure:
    branch, artefact, highest = results
    figure, (whole, crests, past, ratio) = style.panels(2, 2, height=2.6)
    for event, dashes in zip(("terminal", "max_l2", "turning_point"), style.DASHES, strict=False):
        label, _, colour = style.EVENTS[event]
        wave = datasets.wave_at(branch, event)
        plot_wave(wave, whole, ls=dashes, color=colour, label=label)
        plot_wave(wave.isel(x=wave.x.values < 0.15), crests, ls=dashes, color=colour)
    near = artefact.isel(x=slice(12))
    plot_wave(near, past, marker=".", color="k", lw=0.8)
    past.axhline(2 * float(near.speed) / 3, color=style.GREY, ls="--", lw=0.8, label="$2c/3$")
    past.set_title(f"Grid artefact on $N$ = {artefact.sizes['x']}")
    past.legend()
    ratio.loglog(highest.level_n, highest.nodal_ratio_by_level - 1.5, "o-", ms=3.5)
    ratio.set(xlabel="$N$", ylabel=r"$c/\varphi(x_1) - 3/2$")
    style.legend_below(figure, whole)
    return figure


def benjamin_dispersion(data: xr.Dataset) -> Figure:
    figure, (ax,) = style.panels()
    ax.plot(data.k, data.linear_speed, "k")
    for i, (k, speed) in enumerate(
        zip(data.start_wavenumber.values, data.start_speed.values, strict=True)
    ):
        ax.plot(k, speed, "^", ms=7, color=style.COLOURS[i], label=f"$L_{i + 1}$: $k$ = {k:.3g}")
    ax.axhline(float(data.start_speed[-1]), color=style.GREY, lw=0.7, ls=":")
    ax.set(xlabel="Wavenumber $k$", ylabel="Linear speed $c(k)$")
    ax.legend(loc="upper center")
    return figure


def benjamin_branches(results: Sequence[xr.Dataset]) -> Figure:
    *branches, data = results
    figure, (ax,) = style.panels()
    for i, branch in enumerate(branches):
        colour = style.COLOURS[i]
        ax.plot(
            branch.speed, branch.height, color=colour, ls=style.DASHES[2 - i], label=f"$L_{i + 1}$"
        )
        ax.plot(branch.speed[0], 0, "^", color="k", ms=6)
    ax.plot(data.selected_speed, data.selected_height, "o", color="k", ms=3)
    offsets = [(5, -8), (5, -8), (5, -8), (5, 2), (4, 4), (-12, 0)]
    for i, place in enumerate(
        zip(data.selected_speed.values, data.selected_height.values, strict=True)
    ):
        ax.annotate(str(i + 1), place, xytext=offsets[i], textcoords="offset points")
    ax.plot(
        data.crossing_speed,
        data.crossing_height,
        "o",
        mfc="none",
        color="k",
        ms=8,
        label="Crossing",
    )
    ax.plot(
        branches[2].speed[-1],
        branches[2].height[-1],
        "*",
        color=style.ORANGE,
        mec="k",
        mew=0.5,
        ms=11,
        label="Connection",
    )
    ax.set(xlabel=style.SPEED, ylabel=style.HEIGHT)
    ax.margins(x=0.08)
    style.legend_below(figure, ax)
    return figure


def benjamin_profiles(data: xr.Dataset) -> Figure:
    figure, axes = style.panels(2, 3, height=1.8, sharex=True, sharey=True)
    for i, ax in enumerate(axes):
        wave = data.isel(selected=i)
        speed, height = float(wave.selected_speed), float(wave.selected_height)
        ax.plot(data.x, wave.selected_profile, color=style.GREEN, lw=1)
        ax.set_title(f"({i + 1})", loc="left")
        ax.set(
            xlabel="$x$",
            ylabel=style.PROFILE,
            title=f"$c$ = {speed:.3f}, height {height:.2f}",
        )
        ax.label_outer()
    return figure


def benjamin_connection(data: xr.Dataset) -> Figure:
    figure, axes = style.panels(1, 2, height=2.1, sharex=True)
    for ax, place in zip(axes, ("crossing", "connection"), strict=True):
        long, short = data[f"{place}_profile"].values
        ax.plot(data.x, long, color=style.GREEN, lw=2, alpha=0.7, label="$L_3$")
        ax.plot(data.x, short, "k--", lw=0.8, label="$L_1$, twenty periods")
        ax.set(xlabel="$x$", ylabel=style.PROFILE, title=f"At the {place}")
        ax.label_outer()
    style.legend_below(figure, axes[0])
    return figure
