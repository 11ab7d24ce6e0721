"""A study's figures, by name."""

from collections.abc import Callable, Sequence

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure

from stvlib import limits
from stvlib.errors import InputError
from stvlib.plots import branches, dynamics, special, stability, style

ONE_DATASET: dict[str, Callable[..., Figure]] = {
    "diagram": branches.diagram,
    "profiles": branches.profiles,
    "stability": stability.coperiodic,
    "sidebands": stability.sidebands,
    "spectrum": stability.spectrum,
    "decay": special.decay,
    "evolution": dynamics.persistence,
    "growth": dynamics.growth,
    "interaction": dynamics.interaction,
    "highest_wave": special.highest_wave,
    "solitary": special.solitary,
}
SEVERAL: dict[str, Callable[..., Figure]] = {
    "resolutions": branches.resolutions,
    "sweep": branches.sweep,
    "connected": branches.connected,
    "stability_map": stability.stability_map,
}

# The figures of each kind of result: of one, and of a list. The first is the default.
_BY_KIND = {
    "branch": (["diagram", "profiles"], ["sweep", "resolutions", "connected"]),
    "stability": (["stability"], []),
    "sidebands": (["sidebands"], ["stability_map"]),
    "spectrum": (["spectrum"], []),
    "branch_decay": (["decay"], []),
    "persistence": (["evolution"], []),
    "growth": (["growth"], []),
    "interaction": (["interaction"], []),
    "highest_wave": (["highest_wave"], []),
    "solitary": (["solitary"], []),
}


def plot(result: xr.Dataset | Sequence[xr.Dataset], figure: str | None = None) -> Figure:
    """The figure that a study draws of a branch or of a result of `analyse`; or a spectrum.

    Args:
        result: one result, or a list of branches or of "sidebands" results.
        figure: its name, where there is a choice. A branch has "diagram" and "profiles"; a list
            of branches has "sweep", "resolutions" and "connected".
    """
    import matplotlib.pyplot as plt

    several = isinstance(result, list | tuple)
    data = list(result) if several else [result]
    if not data or not all(isinstance(item, xr.Dataset) for item in data):
        raise InputError("Expected a result of stvlib, or a list of them.")
    names = _figures(data, several)  # type: ignore[arg-type]
    name = names[0] if figure is None else limits.choice("figure", figure, names)
    with mpl.rc_context(style.STYLE):
        drawn = SEVERAL[name](data) if several else ONE_DATASET[name](*data)
        drawn.draw_without_rendering()  # ticks are made on drawing, and take the style then
    # Handed to pyplot, it shows in a notebook and by plt.show(), as the other plots do.
    return plt.figure(FigureClass=lambda **_: drawn)  # type: ignore[arg-type]


def _kind(result: xr.Dataset) -> str:
    if "speed_by_level" in result:
        return "highest_wave"
    if "truncation_error" in result and "profile" in result:
        return "solitary"
    kind = str(result.attrs.get("kind"))
    return "wave" if kind == "branch" and "step" not in result.dims else kind


def _figures(data: Sequence[xr.Dataset], several: bool) -> list[str]:
    kind, *others = sorted({_kind(result) for result in data})
    if others or not (names := _BY_KIND.get(kind, ([], []))[several]):
        raise InputError(
            f"There is no figure of {'a list' if several else 'a result'} of the kind "
            f"{' and '.join([kind, *others])}. Pass a branch, a spectrum, a result of "
            "stvlib.analyse, or a list of branches. For one wave, use stvlib.plot_wave."
        )
    if several and kind == "branch":
        problems = {(b.attrs["parameters"], b.attrs["wavelength"]) for b in data}
        if all("parent" in branch.attrs for branch in data):
            return ["connected", *names[:2]]
        if len(problems) == 1:
            return ["resolutions", *names[::2]]
    return names
