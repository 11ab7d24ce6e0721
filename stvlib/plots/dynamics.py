"""Waves in time."""

import string
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stvlib import datasets
from stvlib.dynamics.record import samples_of
from stvlib.plots import style

_DISTANCE = "Distance from the wave"


def _waves(data: xr.Dataset) -> list[tuple[xr.Dataset, str]]:
    waves = [data.isel(wave=i) for i in range(data.sizes["wave"])]
    return [(wave, style.wave_title(str(wave.choice.values), float(wave.height))) for wave in waves]


def _label(data: xr.Dataset, field: str | None = None) -> str:
    return style.field_label(data, field) if "fields" in data.attrs else "$u$"


def _ends(wave: xr.Dataset) -> Any:
    """By field, the first and the last state."""
    if "profiles" not in wave:
        return [(wave.initial.values, wave.final.values)]
    return wave.profiles.dropna("sample").values[[0, -1]].swapaxes(0, 1)


def persistence(data: xr.Dataset) -> Figure:
    waves, fields = _waves(data), datasets.field_names(data)
    count, columns = len(waves) * len(fields), 3 if len(fields) == 3 else 2
    figure, axes = style.panels(columns, count // columns + 1, height=2.5)
    half, distances = data.sizes["x"] // 2, axes[count]
    x = data.x.values - data.x.values[half]
    for i, (wave, title) in enumerate(waves):
        periods = data.attrs["periods"]
        end, colour = f"After {periods:g} period{'s' * (periods != 1)}", style.ORANGE
        if wave.stop_reason != "finished":
            end, colour = f"Stopped at $t$ = {float(wave.time.max()):.3g}", style.PINK
        caveat = " (ill-posed)" if wave.get("ill_posed") else ""
        caveat = caveat if wave.resolved or caveat else " (not resolved)"
        own = axes[i * len(fields) :]
        for ax, field, (first, last) in zip(own, fields, _ends(wave), strict=False):
            width = 1.3 if wave.resolved else 0.4
            ax.plot(x, np.roll(last, half), color=colour, lw=width, label=end)
            ax.plot(x, np.roll(first, half), "k--", lw=1, label="$t$ = 0")
            ax.set(xlabel="$x$", ylabel=_label(data, field), title=title + caveat)
        distances.semilogy(
            wave.time[1:], wave.distance[1:].clip(min=1e-16), ls=style.DASHES[i % 4], label=title
        )
    distances.set(xlabel="$t$", ylabel=_DISTANCE)
    for ax in axes[count + 1 :]:
        ax.remove()
    style.legend_below(figure, *axes[: count + 1])
    return figure


def growth(data: xr.Dataset) -> Figure:
    figure, (ax,) = style.panels()
    for wave, title in _waves(data):
        time, distance = (wave[name].dropna("sample").values for name in ("time", "distance"))
        rates = f"measured {float(wave.measured):.4f}, eigenvalue {float(wave.eigenvalue):.4f}"
        rates = "ill-posed" if wave.get("ill_posed") else rates.replace("nan", "undetermined")
        ax.semilogy(time, distance, label=f"{title}: {rates}")
        if 0 < wave.eigenvalue < np.inf:
            late = time[3 * len(time) // 4 :]
            guide = 1.5 * distance[-1] * np.exp(float(wave.eigenvalue) * (late - late[-1]))
            ax.semilogy(late, guide, "k--", lw=0.8, label="Slope of the eigenvalue")
    ax.set(xlabel="$t$", ylabel=_DISTANCE)
    style.legend_below(figure, ax, columns=1)
    return figure


def _snapshots(ax: Axes, data: xr.Dataset, values: Any, label: str) -> None:
    period, track = data.attrs["wavelength"], data.crest_position.values
    stride = max(1, round((data.sizes["time"] - 1) / 7))
    reach = min(period / 2, 1.6 * np.ptp(track, axis=1).max() or period)
    values = values - np.median(values[0])
    lift = 0.75 * float(np.ptp(values))
    shown = range(0, data.sizes["time"], stride)
    for row, i in enumerate(shown):
        offset = (data.x.values - track[i].mean() + period / 2) % period - period / 2
        order = np.argsort(offset)
        ax.plot(offset[order], values[i][order] + row * lift, color="k", lw=0.8)
    ax.set(
        xlim=(-reach, reach),
        xlabel="$x$, from midway between the crests",
        ylabel=f"$t$ of each profile {label}",
    )
    ax.set_yticks(lift * np.arange(len(shown)), [f"{data.time.values[i]:.4g}" for i in shown])


def interaction(data: xr.Dataset) -> Figure:
    fields = datasets.field_names(data)
    *letters, b, c = list(string.ascii_lowercase[: len(fields) + 2])
    if len(fields) == 1:
        figure = Figure(figsize=(7.2, 5.2), layout="constrained")
        axes = figure.subplot_mosaic("ab;ac", width_ratios=[3, 2])
    else:
        rows = [letters[i : i + 2] for i in range(0, len(fields), 2)]
        rows = [[*row, "."][:2] for row in rows]
        figure = Figure(figsize=(7.2, 2.6 + 3.6 * len(rows)), layout="constrained")
        mosaic = ";".join(map("".join, [*rows, [b, c]]))
        axes = figure.subplot_mosaic(mosaic, height_ratios=[*(3.6 for _ in rows), 2])
    for letter, field, values in zip(letters, fields, samples_of(data).swapaxes(0, 1), strict=True):
        _snapshots(axes[letter], data, values, _label(data, field))
    for crest, dashes, colour in zip(data.crest.values, style.DASHES, style.COLOURS, strict=False):
        one = data.sel(crest=crest)
        axes[b].plot(
            one.time, one.crest_height, ls=dashes, color=colour, label=f"{crest.capitalize()} crest"
        )
        axes[b].plot(
            one.time[::5], one.crest_height_refined[::5], "o", mfc="none", ms=4, color=colour
        )
        axes[c].plot(one.time, one.crest_l2_squared, ls=dashes, color=colour)
    label = _label(data, data.attrs.get("crest_field"))
    axes[b].set(xlabel="$t$", ylabel=f"{label} at the crest")
    axes[c].set(xlabel="$t$", ylabel=rf"$\int\,${label}$^2\,dx$ near the crest")
    for letter, ax in axes.items():
        ax.set_title(f"({letter})", loc="left")
    style.legend_below(figure, axes[b])
    return figure
