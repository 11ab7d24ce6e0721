"""Spectra, and diagrams coloured by stability."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from stvlib.plots import style
from stvlib.plots.branches import swept_values

_GROWTH = r"Growth rate $\mathrm{Re}\,\lambda$"


def _in_parts(ax: Axes, x: Any, y: Any, parts: Sequence[tuple[Any, str, str, str]]) -> None:
    """One curve in pieces (mask, colour, dashes, label), each drawn on to its successor."""
    for mask, colour, dashes, label in parts:
        if np.any(mask):
            shown = np.convolve(mask, [1, 1])[:-1] > 0
            ax.plot(x, np.where(shown, y, np.nan), color=colour, ls=dashes, label=label)


def coperiodic(data: xr.Dataset) -> Figure:
    figure, (diagram, rates, momentum) = style.panels(3, height=3.2)
    growth, convexity = data.growth_rate.values, data.d_convexity.values
    parts = [
        (growth == 0, style.BLUE, "-", "Stable"),
        (growth > 0, style.RED, "--", "Unstable"),
        (np.isnan(growth), style.GREY, ":", "Not resolved"),
    ]
    _in_parts(diagram, data.speed, data.height, parts)
    rates.plot(data.height, growth, color="k", lw=1)
    # A located extremum has the sign of the step that follows it.
    signs = np.where(convexity == 0, np.roll(convexity, -1), convexity)
    halves = [(signs > 0, "k", "-", "$d$″ > 0"), (signs < 0, style.SKY, "-.", "$d$″ < 0")]
    _in_parts(momentum, data.speed, data.momentum, halves)
    for ax, x, y in (
        (diagram, "speed", "height"),
        (rates, "height", "growth_rate"),
        (momentum, "speed", "momentum"),
    ):
        style.mark_events(ax, data, x, y)
    if "inversion_height" in data:
        for height in data.inversion_height.values:
            for line in (diagram.axhline, rates.axvline):
                line(height, color=style.GREY, lw=0.7, label="Stability changes")
        near = data.isel(step=data.height.values > 0.92 * data.inversion_height.values.min())
        style.zoom(diagram, near.speed, near.height)
        style.zoom(momentum, near.speed, near.momentum)
        rates.set_xlim(near.height.values.min(), near.height.values.max())
    diagram.set(xlabel=style.SPEED, ylabel=style.HEIGHT)
    rates.set(xlabel=style.HEIGHT, ylabel=_GROWTH)
    momentum.set(xlabel=style.SPEED, ylabel="$V$")
    style.legend_below(figure, diagram, momentum)
    return figure


def sidebands(data: xr.Dataset) -> Figure:
    figure, (diagram, rates, plane) = style.panels(3, height=3.0)
    unstable = data.max_growth_rate.values > 0
    diagram.plot(data.speed, data.height, color=style.GREY, lw=0.8)
    for mask, marker, colour, label in (
        (~unstable, "o", style.BLUE, "Stable"),
        (unstable, "X", style.RED, "Unstable"),
    ):
        if mask.any():
            diagram.plot(data.speed[mask], data.height[mask], marker, color=colour, label=label)
    diagram.set(xlabel=style.SPEED, ylabel=style.HEIGHT)
    diagram.locator_params(axis="x", nbins=4)
    rates.plot(data.floquet, data.growth_rate, ".-", ms=3, color="k", lw=0.8)
    rates.set(xlabel="Floquet exponent", ylabel=_GROWTH)
    real, imag = (
        data[name].values[data.converged.values] for name in ("eigenvalue_real", "eigenvalue_imag")
    )
    # Negative exponents give the complex conjugates.
    plane.plot(np.tile(real, 2), np.concatenate([imag, -imag]), ".", ms=2, color="k")
    off_axis = (
        np.abs(real) > 1e-3 * data.growth_rate.values.max() if unstable[-1] else real > np.inf
    )
    reach = (
        1.5 * np.abs(imag[off_axis]).max(initial=0)
        or np.sort(np.abs(imag))[: 6 * data.sizes["floquet"]][-1]
    )
    plane.set(
        xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$", ylim=(-reach, reach)
    )
    for ax in (rates, plane):
        ax.set_title(f"Height {data.height.values[-1]:.3g}", loc="right")
    style.legend_below(figure, diagram)
    return figure


def stability_map(results: Sequence[xr.Dataset]) -> Figure:
    figure, (ax,) = style.panels()
    name, values = next(iter(swept_values(results).items()))
    if name == "wavelength":
        name, values = "Wavenumber $k$", [2 * np.pi / value for value in values]
    x = np.concatenate(
        [np.full(r.sizes["height"], v) for r, v in zip(results, values, strict=True)]
    )
    heights, growth = (
        np.concatenate([r[key].values for r in results]) for key in ("height", "max_growth_rate")
    )
    ax.plot(
        x[growth == 0],
        heights[growth == 0],
        "o",
        mfc="none",
        color=style.GREY,
        ms=4,
        label="Stable",
    )
    if (on := growth > 0).any():
        cells = ax.scatter(
            x[on], heights[on], c=growth[on], s=130, marker="s", cmap="cividis", norm=LogNorm()
        )
        figure.colorbar(cells, label="Largest growth rate")
    ax.set(xlabel=name, ylabel=style.HEIGHT)
    style.legend_below(figure, ax)
    return figure
