"""Waves in time."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from stvlib.plots import style

_DISTANCE = "Distance from the wave"


def _waves(data: xr.Dataset) -> list[tuple[xr.Dataset, str]]:
    waves = [data.isel(wave=i) for i in range(data.sizes["wave"])]
    return [(wave, style.wave_title(str(wave.choice.values), float(wave.height))) for wave in waves]


def persistence(data: xr.Dataset) -> Figure:
    waves = _waves(data)
    figure, axes = style.panels(2, len(waves) // 2 + 1, height=2.5)
    half, distances = data.sizes["x"] // 2, axes[len(waves)]
    x = data.x.values - data.x.values[half]
    for i, (ax, (wave, title)) in enumerate(zip(axes, waves, strict=False)):
        end = f"After {data.attrs['periods']:g} periods"
        if wave.stop_reason != "finished":
            end = f"Stopped at $t$ = {float(wave.time.max()):.3g}"
        ax.plot(
            x,
            np.roll(wave.final, half),
            color=style.ORANGE,
            lw=1.3 if wave.resolved else 0.4,
            label=end,
        )
        ax.plot(x, np.roll(wave.initial, half), "k--", lw=1, label="$t$ = 0")
        ax.set(
            xlabel="$x$", ylabel="$u$", title=title + ("" if wave.resolved else " (not resolved)")
        )
        distances.semilogy(
            wave.time[1:], wave.distance[1:].clip(min=1e-16), ls=style.DASHES[i % 4], label=title
        )
    distances.set(xlabel="$t$", ylabel=_DISTANCE)
    for ax in axes[len(waves) + 1 :]:
        ax.remove()
    style.legend_below(figure, *axes[: len(waves) + 1])
    return figure


def growth(data: xr.Dataset) -> Figure:
    figure, (ax,) = style.panels()
    for wave, title in _waves(data):
        time, distance = (wave[name].dropna("sample").values for name in ("time", "distance"))
        rates = f"measured {float(wave.measured):.4f}, eigenvalue {float(wave.eigenvalue):.4f}"
        ax.semilogy(time, distance, label=f"{title}: {rates}")
        if wave.eigenvalue > 0:
            late = time[3 * len(time) // 4 :]
            guide = 1.5 * distance[-1] * np.exp(float(wave.eigenvalue) * (late - late[-1]))
            ax.semilogy(late, guide, "k--", lw=0.8, label="Slope of the eigenvalue")
    ax.set(xlabel="$t$", ylabel=_DISTANCE)
    style.legend_below(figure, ax, columns=1)
    return figure


def interaction(data: xr.Dataset) -> Figure:
    figure = Figure(figsize=(7.2, 5.2), layout="constrained")
    axes = figure.subplot_mosaic("ab;ac", width_ratios=[3, 2])
    period, track = data.attrs["wavelength"], data.crest_position.values
    stride = max(1, round((data.sizes["time"] - 1) / 7))
    reach = min(period / 2, 1.6 * np.ptp(track, axis=1).max() or period)
    lift = 0.75 * float(np.abs(data.u).max())
    shown = range(0, data.sizes["time"], stride)
    for row, i in enumerate(shown):
        offset = (data.x.values - track[i].mean() + period / 2) % period - period / 2
        order = np.argsort(offset)
        axes["a"].plot(offset[order], data.u.values[i][order] + row * lift, color="k", lw=0.8)
    axes["a"].set(
        xlim=(-reach, reach),
        xlabel="$x$, from midway between the crests",
        ylabel="$t$ of each profile $u$",
    )
    axes["a"].set_yticks(
        lift * np.arange(len(shown)), [f"{data.time.values[i]:.4g}" for i in shown]
    )
    for crest, dashes, colour in zip(data.crest.values, style.DASHES, style.COLOURS, strict=False):
        one = data.sel(crest=crest)
        axes["b"].plot(
            one.time, one.crest_height, ls=dashes, color=colour, label=f"{crest.capitalize()} crest"
        )
        axes["b"].plot(
            one.time[::5], one.crest_height_refined[::5], "o", mfc="none", ms=4, color=colour
        )
        axes["c"].plot(one.time, one.crest_l2_squared, ls=dashes, color=colour)
    axes["b"].set(xlabel="$t$", ylabel="$u$ at the crest")
    axes["c"].set(xlabel="$t$", ylabel=r"$\int u^2\,dx$ near the crest")
    for letter, ax in axes.items():
        ax.set_title(f"({letter})", loc="left")
    style.legend_below(figure, axes["b"])
    return figure
