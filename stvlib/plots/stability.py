"""Spectra, and diagrams coloured by stability."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from stvlib import datasets
from stvlib.plots import style
from stvlib.plots.branches import swept_values

_GROWTH = r"Growth rate $\mathrm{Re}\,\lambda$"


def _ill_posed(data: xr.Dataset) -> Any:
    return data.ill_posed.values if "ill_posed" in data else np.False_


def _note(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.75, text, ha="center", transform=ax.transAxes)


def _in_parts(ax: Axes, x: Any, y: Any, parts: Sequence[tuple[Any, str, str, str]]) -> None:
    """One curve in pieces (mask, colour, dashes, label), each drawn on to its successor."""
    for mask, colour, dashes, label in parts:
        if np.any(mask):
            shown = np.convolve(mask, [1, 1])[:-1] > 0
            ax.plot(x, np.where(shown, y, np.nan), color=colour, ls=dashes, label=label)


def _rate_curves(ax: Axes, data: xr.Dataset) -> None:
    """The branch's two largest rates, carried on through the refined waves above it."""
    curves = (
        ("growth_rate", style.RED, "Fastest eigenvalue"),
        ("second_growth_rate", style.GREEN, "Second eigenvalue"),
    )
    for name, colour, label in curves:
        if name not in data or (data[name].isnull().all() and "steep_height" not in data):
            continue
        heights, rates = data.height.values, data[name].values
        if "steep_height" in data:
            known = np.flatnonzero(np.isfinite(rates)).max(initial=-1) + 1
            steep = data.steep_height.values, data[f"steep_{name}"].values
            ax.plot(steep[0][steep[1] > 0], steep[1][steep[1] > 0], "k.", ms=4)
            above = steep[0] > heights[:known].max(initial=0)
            heights = np.append(heights[:known], steep[0][above])
            rates = np.append(rates[:known], steep[1][above])
        if name == "growth_rate":
            fastest = rates
        else:
            # Of a complex pair, the second is the first again.
            if not ((rates > 0) & (rates < (1 - 1e-6) * fastest)).any():
                continue
            if "second_onset_height" in data:
                place = int(np.argmax(heights > float(data.second_onset_height)))
                heights = np.insert(heights, place, float(data.second_onset_height))
                rates = np.insert(rates, place, 0.0)
            rates = np.where(np.convolve(rates > 0, [1, 1, 1], "same"), rates, np.nan)
        ax.plot(heights, rates, color=colour, lw=1.1, label=label, zorder=1.5)


def coperiodic(data: xr.Dataset) -> Figure:
    figure, (diagram, rates, *momenta) = style.panels(2 + ("momentum" in data), height=3.2)
    growth, ill_posed = data.growth_rate.values, _ill_posed(data)
    parts = [
        (growth == 0, style.BLUE, "-", "Stable"),
        (growth > 0, style.RED, "--", "Unstable"),
        (np.isnan(growth) & ~ill_posed, style.GREY, ":", "Undetermined"),
        (ill_posed, "k", "-.", "Ill-posed"),
    ]
    _in_parts(diagram, data.speed, data.height, parts)
    _rate_curves(rates, data)
    if not np.isfinite(growth).any():
        _note(rates, "Ill-posed: no largest rate" if ill_posed.any() else "Undetermined")
        rates.set(xlim=(0, data.height.max()), yticks=[])
    if "steep_height" in data:
        diagram.plot(data.steep_speed, data.steep_height, "k.", ms=4, label="Refined waves")
    drawn = [(diagram, "speed", "height"), (rates, "height", "growth_rate")]
    for momentum in momenta:
        # A located extremum has the sign of the step that follows it.
        convexity = data.d_convexity.values
        signs = np.where(convexity == 0, np.roll(convexity, -1), convexity)
        halves = [(signs > 0, "k", "-", "$d$″ > 0"), (signs < 0, style.SKY, "-.", "$d$″ < 0")]
        _in_parts(momentum, data.speed, data.momentum, halves)
        momentum.set(xlabel=style.SPEED, ylabel="$V$")
        drawn.append((momentum, "speed", "momentum"))
    for ax, x, y in drawn:
        style.mark_events(ax, data, x, y)
    if "inversion_height" in data:
        for height in data.inversion_height.values:
            for line in (diagram.axhline, rates.axvline):
                line(height, color=style.GREY, lw=0.7, label="Stability changes")
        near = data.isel(step=data.height.values > 0.92 * data.inversion_height.values.min())
        style.zoom(diagram, near.speed, near.height)
        for momentum in momenta:
            style.zoom(momentum, near.speed, near.momentum)
        rates.set_xlim(
            min(near.height.values.min(), 0.97 * data.inversion_height.values.min()),
            near.height.values.max(),
        )
    diagram.set(xlabel=style.SPEED, ylabel=style.HEIGHT)
    rates.set(xlabel=style.HEIGHT, ylabel=_GROWTH)
    style.legend_below(figure, diagram, rates, *momenta)
    return figure


def sidebands(data: xr.Dataset) -> Figure:
    has_shape = "eigenfunction_real" in data
    figure, axes = style.panels(2, 2, height=2.6) if has_shape else style.panels(3, height=3.0)
    diagram, rates, plane = axes[:3]
    most = data.max_growth_rate.values
    diagram.plot(data.speed, data.height, color=style.GREY, lw=0.8)
    for mask, marker, colour, label in (
        (most == 0, "o", style.BLUE, "Stable"),
        (most > 0, "X", style.RED, "Unstable"),
        (np.isnan(most) & ~_ill_posed(data), "s", style.GREY, "Undetermined"),
        (_ill_posed(data), "^", "k", "Ill-posed"),
    ):
        if mask.any():
            diagram.plot(data.speed[mask], data.height[mask], marker, color=colour, label=label)
    diagram.set(xlabel=style.SPEED, ylabel=style.HEIGHT)
    diagram.locator_params(axis="x", nbins=4)
    floor = float(data.max_growth_rate_error[-1]) if "max_growth_rate_error" in data else np.nan
    _by_exponent(rates, data, floor)
    _complex_plane(plane, data)
    if has_shape:
        _eigenfunction(axes[3], data, float(data.max_growth_floquet[-1]))
    for ax in axes[1:]:
        ax.set_title(f"Height {data.height.values[-1]:.3g}", loc="right")
    style.legend_below(figure, diagram, *axes[3:])
    return figure


def spectrum(data: xr.Dataset) -> Figure:
    several, growth = data.sizes["floquet"] > 1, np.nan_to_num(data.growth_rate.values)
    has_shape = "eigenfunction_real" in data and growth.max() > 0
    figure, axes = style.panels(1 + several + has_shape)
    if several:
        _by_exponent(axes[0], data, float(data.growth_rate_error.max()))
    _complex_plane(axes[int(several)], data)
    if has_shape:
        peak = data.isel(floquet=int(growth.argmax()))
        fastest = peak.isel(mode=int(abs(peak.eigenvalue_real - peak.growth_rate).values.argmin()))
        _eigenfunction(axes[-1], fastest, float(peak.floquet))
        style.legend_below(figure, axes[-1])
    return figure


def _by_exponent(ax: Axes, data: xr.Dataset, floor: float) -> None:
    ax.plot(data.floquet, data.growth_rate, ".-", ms=3, color="k", lw=0.8)
    ax.set(xlabel="Floquet exponent", ylabel=_GROWTH)
    if (data.growth_rate == 0).all() and floor > 0:
        _note(ax, f"No rate above $10^{{{np.ceil(np.log10(floor)):.0f}}}$")
    elif data.growth_rate.isnull().all():
        _note(
            ax, "Ill-posed:\nno largest rate" if np.ravel(_ill_posed(data))[-1] else "Undetermined"
        )
        ax.set(xlim=(0, 0.5), yticks=[])


def _complex_plane(ax: Axes, data: xr.Dataset) -> None:
    # An ill-posed wave's eigenvalues do not converge, and all that are listed show why.
    ill_posed = np.ravel(_ill_posed(data))[-1]
    shown = data.converged.values | ill_posed
    real, imag = (data[name].values[shown] for name in ("eigenvalue_real", "eigenvalue_imag"))
    # Negative exponents give the complex conjugates.
    size = 2 if data.sizes["floquet"] > 1 else 6
    ax.plot(np.tile(real, 2), np.concatenate([imag, -imag]), ".", ms=size, color="k")
    most = real.max() if ill_posed else np.nan_to_num(data.growth_rate.values).max()
    off_axis = np.abs(real) > (1e-3 * most if most > 0 else np.inf)
    lowest = np.sort(np.abs(imag))[: 6 * data.sizes["floquet"]]
    reach = 1.5 * np.abs(real + 1j * imag)[off_axis].max(initial=0) or lowest.max(initial=0) or 1.0
    ax.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$", ylim=(-reach, reach))
    if not most > 0:  # or round-off would fill the axis
        ax.set_xlim(-reach, reach)


def _eigenfunction(ax: Axes, data: xr.Dataset, exponent: float) -> None:
    sizes = np.hypot(data.eigenfunction_real, data.eigenfunction_imag).values
    data = data.isel(x=np.abs(data.x.values) <= 1.3 * np.abs(data.x.values[sizes > 5e-3]).max())
    real, imag = data.eigenfunction_real, data.eigenfunction_imag
    of = f" of {style.field_label(data)}" if "eigenfunctions_real" in data else ""
    ax.plot(data.x, np.hypot(real, imag), color=style.GREY, lw=2, label=f"$|v|${of}")
    ax.plot(data.x, real, color="k", lw=1, label=rf"$\mathrm{{Re}}\,v${of}")
    ax.plot(data.x, imag, color=style.GREEN, ls="--", lw=1, label=rf"$\mathrm{{Im}}\,v${of}")
    for i, name in enumerate(datasets.field_names(data) if "eigenfunctions_real" in data else []):
        if i:
            size = np.hypot(data.eigenfunctions_real[i], data.eigenfunctions_imag[i])
            label = f"$|v|$ of {style.field_label(data, name)}"
            ax.plot(
                data.x, size, color=style.COLOURS[-i], ls=style.DASHES[1 + i], lw=1.2, label=label
            )
    ax.set(xlabel="$x$", ylabel=f"Fastest mode $v$, exponent {exponent:.3g}")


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
    ill_posed = np.concatenate([np.broadcast_to(_ill_posed(r), r.height.shape) for r in results])
    for mask, marker, label in (
        (np.isnan(growth) & ~ill_posed, "x", "Undetermined"),
        (ill_posed, "^", "Ill-posed"),
    ):
        if mask.any():
            ax.plot(x[mask], heights[mask], marker, color="k", ms=4, label=label)
    if (on := growth > 0).any():
        cells = ax.scatter(
            x[on], heights[on], c=growth[on], s=130, marker="s", cmap="cividis", norm=LogNorm()
        )
        figure.colorbar(cells, label="Largest growth rate")
    ax.set(xlabel=name, ylabel=style.HEIGHT)
    style.legend_below(figure, ax)
    return figure
