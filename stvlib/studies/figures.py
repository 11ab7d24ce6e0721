"""A study's figures, by name."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from stvlib import limits
from stvlib.errors import InputError
from stvlib.studies.analyses import ANALYSES
from stvlib.studies.entry import Figure, late

if TYPE_CHECKING:
    import matplotlib.figure
    import xarray as xr

# For each kind of result that no analysis makes. The first that fits is the default.
_BY_KIND = {
    "branch": {
        "diagram": Figure(
            late("plots.branches.diagram"),
            "Height and L² norm (or energy) against speed, with the located events. "
            "The branch is dotted where its grid does not resolve it.",
        ),
        "profiles": Figure(
            late("plots.branches.profiles"),
            "Waves along the branch, over one wavelength or the part where they are not flat.",
        ),
        "sweep": Figure(
            late("plots.branches.sweep"),
            "The branch and its last wave for each point of the sweep.",
            of_list=True,
        ),
        "resolutions": Figure(
            late("plots.branches.resolutions"),
            "The branch on each grid, a zoom on its end, and each wave's spectral tail, "
            "drawn no lower than 1e-17. Waves under the grey line are resolved.",
            of_list=True,
        ),
        "connected": Figure(
            late("plots.branches.connected"),
            "The branches that are reached by switching at branch points.",
            of_list=True,
        ),
    },
    "spectrum": {"spectrum": Figure(late("plots.stability.spectrum"), "The eigenvalues.")},
}
_GROUPS = _BY_KIND | {key: dict(analysis.figures) for key, analysis in ANALYSES.items()}
FIGURES = {name: figure for group in _GROUPS.values() for name, figure in group.items()}


def plot(
    result: "xr.Dataset | Sequence[xr.Dataset]", figure: str | None = None
) -> "matplotlib.figure.Figure":
    """The figure that a study draws of a branch or of a result of `analyse`; or a spectrum.

    Args:
        result: one result, or a list of branches or of the results of a sweep.
        figure: its name, where there is a choice. A branch has "diagram" and "profiles"; a list
            of branches has "sweep", "resolutions" and "connected".
    """
    import matplotlib.pyplot as plt
    import xarray as xr

    from stvlib.plots import style

    several = isinstance(result, list | tuple)
    data = list(result) if several else [result]
    if not data or not all(isinstance(item, xr.Dataset) for item in data):
        raise InputError("Expected a result of stvlib, or a list of them.")
    names = _figures(data, several)  # type: ignore[arg-type]
    name = names[0] if figure is None else limits.choice("figure", figure, names)
    with plt.rc_context(style.STYLE):
        drawn = FIGURES[name].draw(data if several else result)
        drawn.draw_without_rendering()  # ticks are made on drawing, and take the style then
    # Handed to pyplot, it shows in a notebook and by plt.show(), as the other plots do.
    return plt.figure(FigureClass=lambda **_: drawn)  # type: ignore[arg-type]


def _kind(result: "xr.Dataset") -> str:
    for key, analysis in ANALYSES.items():
        if analysis.has_made(result):
            return key
    kind = str(result.attrs.get("kind"))
    return "wave" if kind == "branch" and "step" not in result.dims else kind


def _figures(data: "Sequence[xr.Dataset]", several: bool) -> list[str]:
    kind, *others = sorted({_kind(result) for result in data})
    names = [name for name, figure in _GROUPS.get(kind, {}).items() if figure.of_list == several]
    if others or not names:
        raise InputError(
            f"There is no figure of {'a list' if several else 'a result'} of the kind "
            f"{' and '.join([kind, *others])}. Pass a branch, a spectrum, a result of "
            "stvlib.analyse, or a list of branches. For one wave, use stvlib.plot_wave."
        )
    if several and kind == "branch":
        problems = {tuple(map(b.attrs.get, ("label", "parameters", "wavelength"))) for b in data}
        if all("parent" in branch.attrs for branch in data):
            return ["connected", *names[:2]]
        if len(problems) == 1:
            return ["resolutions", *names[::2]]
    return names
