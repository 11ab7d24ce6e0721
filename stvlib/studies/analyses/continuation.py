"""A wave of the branch, followed in a parameter."""

from typing import TYPE_CHECKING, Any

from stvlib.errors import InputError
from stvlib.studies.entry import Analysis, Figure, Settings, late
from stvlib.studies.readers import REQUIRED, Reader, number, one_of, several, text, under
from stvlib.studies.settings import GRID, LOCATED, SOURCE, WAVES, option

if TYPE_CHECKING:
    import xarray as xr

_WAVE = Reader(
    lambda value: WAVES[0](text(value))[0],
    {"anyOf": [form for form in WAVES[0].schema["anyOf"] if form.get("type") != "array"]},
)


def _compute(branch: "xr.Dataset", wave: Any, over: str, **settings: Any) -> "xr.Dataset":
    from stvlib.analysis.persistence import choose
    from stvlib.waves.curves.curve import continue_wave

    return continue_wave(choose(branch, wave), over, **settings)


def _check(model: Any, branch: Settings, settings: Settings) -> None:
    from stvlib.studies.models import probe
    from stvlib.waves.curves.curve import check_range
    from stvlib.waves.curves.parameter import Parameter
    from stvlib.waves.modulation.expansion import check_linearisable

    problem, wave = probe(model, branch), settings["wave"]
    with under("over"):
        parameter = Parameter(problem, settings["over"])
    check_range(parameter, settings["to"], settings["at"])
    if settings["hold"] == "event" and not isinstance(wave, str):
        raise InputError("hold: event needs the name of an event as its wave, not a height.")
    if wave in LOCATED and wave not in branch.get("locate", ()):
        raise InputError(
            f"The branch has {wave} only on request. Add `locate: {wave}` to the study."
        )
    if settings["locate"]:
        check_linearisable(problem)


def _report(curve: "xr.Dataset") -> list[Any]:
    held, last = curve.attrs["hold"], curve.sizes["step"] - 1
    wanted = {float(value) for value in curve.attrs.get("at", "").split()}
    rows = []
    for step, (value, event) in enumerate(
        zip(curve.parameter.values, curve.event.values, strict=True)
    ):
        if step in (0, last) or event not in ("", held) or value in wanted:
            wave, digits = curve.isel(step=step), 8 if curve.resolved[step] else 4
            numbers = {k: f"{float(wave[k]):.{digits}g}" for k in ("parameter", "height", "speed")}
            rows.append(numbers | {"event": event, "resolved": "yes" if wave.resolved else "no"})
    return [
        f"`parameter` is `{curve.attrs['varied']}`, and `{held}` is held. The curve's "
        f"`stop_reason` is `{curve.attrs['stop_reason']}`.",
        rows,
    ]


ANALYSIS = Analysis(
    settings=option(
        "A wave of the branch, followed in a parameter.",
        resolution=SOURCE,
        wave=(_WAVE.about("A height, an event, or last."), "last"),
        over=(text.about("wavelength, level, or a parameter of the model."), REQUIRED),
        to=(number.about("Its value at the end."), REQUIRED),
        hold=(one_of("hold", "height", "speed", "event").about("What stays the same."), "height"),
        at=(several(number).about("Values at which the curve has a wave."), []),
        locate=(several(one_of("event", *LOCATED)).about("Also locate these events."), []),
        n=(GRID.about("Cosine nodes on half the period."), "auto"),
    ),
    compute=_compute,
    kind=lambda result: "varied" in result.attrs and "step" in result.dims,
    figures={
        "continuation": Figure(
            late("plots.parameters.curve"),
            "The wave as the parameter changes, with the events that it meets, dotted where its "
            "grid does not resolve it; and its first, middle and last profiles.",
        ),
    },
    check=_check,
    report=_report,
)
