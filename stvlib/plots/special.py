"""Decay fits, highest waves and solitary waves."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stvlib import datasets
from stvlib.plots import style
from stvlib.plots.branches import plot_wave


def decay(data: xr.Dataset) -> Figure:
    """Of a system, each field has a row, with its last wave only."""
    if "field" in data.dims:
        figure, axes = style.panels(2, data.sizes["field"], height=2.5)
        for i, field in enumerate(data.field.values):
            name = f" of {style.field_label(data, str(field))}"
            own = data.isel(field=i)
            _decay_panels(axes[2 * i : 2 * i + 2], own, _fitted_steps(own)[-1:], name)
        style.legend_below(figure, *axes, columns=4)
        return figure
    steps = _fitted_steps(data)
    figure, axes = style.panels(2, len(steps) // 2 + 1, height=2.5)
    _decay_panels(axes, data, steps)
    style.legend_below(figure, axes[0], axes[len(steps)], columns=4)
    return figure


def _fitted_steps(data: xr.Dataset) -> list[int]:
    fitted = np.flatnonzero(data.verdict.values != "")
    events = data.event.values[fitted].tolist()
    steps = [fitted[events.index(e)] for e in ("turning_point", "max_l2") if e in events]
    return steps + fitted[-1:].tolist()


def _decay_panels(axes: list[Axes], data: xr.Dataset, steps: list[int], name: str = "") -> None:
    for ax, step in zip(axes, steps, strict=False):
        fit = data.isel(step=step).dropna("mode", subset=["coefficient"])
        ax.loglog(fit["mode"], fit.coefficient, "o", ms=3, color="0.7", label="Coefficients")
        for model, dashes in zip(fit.model.values, style.DASHES, strict=False):
            ax.loglog(
                fit["mode"],
                fit.fitted.sel(model=model),
                ls=dashes,
                lw=1,
                label=f"{model.capitalize()} fit",
            )
        title = style.wave_title(str(fit.event.values), float(fit.height))
        ax.set(xlabel="Mode $l$", ylabel=f"$|A_l|${name}", title=f"{title}: {fit.verdict.values}")
    along = axes[len(steps)]
    data = data.assign(lead=data.aic.sel(model="exponential") - data.aic.sel(model="polynomial"))
    along.axhline(0, color=style.GREY, lw=0.7)
    along.plot(data.height, data.lead, "k", lw=1)
    style.mark_events(along, data, "height", "lead")
    along.set(xlabel=style.HEIGHT, ylabel="AIC, exponential \u2212 polynomial")
    for ax in axes[len(steps) + 1 :]:
        ax.remove()


def _crest_law(wave: xr.Dataset, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    law = float(wave.crest_constant) * x ** float(wave.crest_exponent)
    if wave.get("crest_log_power") != 1:
        return x, law
    phase = 2 * np.pi * x / wave.attrs["wavelength"]
    return x[phase < 0.3], (law * -np.log(phase))[phase < 0.3]


def _law_label(wave: xr.Dataset) -> str:
    power = f"{float(wave.crest_exponent):.3g}"
    label = f"{float(wave.crest_constant):.4g}\\,|x|" + ("" if power == "1" else f"^{{{power}}}")
    return f"${label}\\,\\log(1/|kx|)$" if wave.get("crest_log_power") == 1 else f"${label}$"


def highest_wave(wave: xr.Dataset) -> Figure:
    figure, (whole, crest, levels) = style.panels(3)
    n = wave.sizes["x"]
    shown = np.unique(np.geomspace(1, n, 400).astype(int)) - 1
    plot_wave(wave.isel(x=np.union1d(shown, n - 1 - shown)), whole)
    profile = wave.profile.values
    if abs(profile[-1] - profile[-2]) > abs(profile[0] - profile[1]):
        profile = profile[::-1]
    x, drop = wave.x.values[shown], float(wave.height) - np.abs(profile - profile[-1])[shown]
    crest.loglog(x, drop, color=style.SKY, lw=3, label=f"Computed on $N = {n}$")
    if np.isfinite(wave.crest_exponent):
        crest.loglog(*_crest_law(wave, x), "k--", lw=1, label=rf"{_law_label(wave)} as $x \to 0$")
    which = f" of {style.field_label(wave)}" if len(datasets.field_names(wave)) > 1 else ""
    crest.set(xlabel="Distance from the crest", ylabel=f"Drop{which} from the crest")
    style.legend_below(figure, crest)
    limit = "limit_speed" if "limit_speed" in wave else "speed"
    errors = np.abs(wave.speed_by_level - wave[limit])
    levels.loglog(wave.level_n, errors.where(errors > 0), "o-", ms=3.5)
    levels.set(
        xlabel="$N$",
        ylabel=r"$|c_N - c_\infty|$" if limit != "speed" else r"$|c_N - c_\mathrm{finest}|$",
    )
    for ax in (crest, levels):
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
    if len(known := errors.values[errors.values > 0]):  # whole decades, so that two have labels
        levels.set_ylim(10 ** np.floor(np.log10(known.min())), 10 ** np.ceil(np.log10(known.max())))
    levels.set_xscale("log", base=2)
    return figure


def solitary(wave: xr.Dataset) -> Figure:
    figure, (core, tail) = style.panels(2)
    x, sizes = (values[wave.sizes["x"] :] for values in style.whole_period(wave))
    sizes, fields = np.abs(sizes), datasets.field_names(wave)
    width, skirt = (x[sizes > share * sizes.max()].max() for share in (0.5, 5e-3))
    reach = min(x[-1], 1.3 * skirt, 30 * width)
    plot_wave(wave.isel(x=x <= reach), core)
    core.set_title(f"$c = {float(wave.speed):.12g}$")
    core.locator_params(axis="x", nbins=5)
    shown = np.unique(np.geomspace(1, len(x), 3000).astype(int)) - 1
    for values, dashes in zip(np.abs(datasets.field_profiles(wave)), style.DASHES, strict=False):
        tail.semilogy(x[shown], values[shown].clip(min=1e-17 * sizes.max()), ls=dashes, lw=1)
    if x[-1] > 300 * width:  # an algebraic tail
        tail.set_xscale("log")
    tail.axhline(
        float(wave.truncation_error), color=style.GREY, ls=":", lw=1, label="Estimated error"
    )
    tail.set(xlabel="$x$", ylabel=", ".join(f"|{style.field_label(wave, f)}|" for f in fields))
    style.legend_below(figure, tail)
    return figure
