"""The curves of the diagram: branches and single waves, with what analyses add to them."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from stvlib.errors import StvlibError
from stvlib.explorer import sources
from stvlib.explorer.sources import Source

_SAME_PERIOD, _ALL_EXPONENTS = "same period", "all exponents"
_OWN_SPEED = (
    "This page shows each branch's own speed. The comparison's figures and table use the "
    "definition '{}', in which a model's speed can be another."
)


@dataclass
class Curve:
    source: Source
    label: str
    dim: str | None  # along which its waves lie in the source; None for a single wave
    # For some rows: those whose profiles are known, in groups, each with a dataset of its waves.
    waves: Callable[[list[int]], Iterable[tuple[list[int], xr.Dataset]]]
    parent: "Curve | None" = None  # the branch from which an analysis took these waves
    stored: tuple[str, int] | None = None  # its dimension and first index in a file of many curves
    columns: dict[str, Any] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    verdicts: dict[int, tuple[str, str]] = field(default_factory=dict)  # with their scope
    spectra: dict[int, Any] = field(default_factory=dict)  # complex eigenvalues
    warnings: list[str] = field(default_factory=list)  # that the jobs gave

    def __len__(self) -> int:
        return len(self.columns["speed"])

    def read(self, data: xr.Dataset, dim: str | None, rename: Callable[[str], str] = str) -> None:
        """Add the variables of `data` that have one value for each wave, or for each field."""
        self.warnings += str(data.attrs.get("warnings", "")).splitlines()
        along = (dim,) if dim else ()
        for key, variable in data.variables.items():
            name, title = rename(str(key)), variable.attrs.get("long_name", "")
            if variable.dims == along:
                self.add(name, variable.values.reshape(-1), title)
            elif set(variable.dims) == {*along, "field"} and key != "field":
                # As with `means` and `mean`, the first field's may be there by itself.
                has_twin = str(key)[:-1] in data
                for i, each in list(enumerate(data["field"].values))[has_twin:]:
                    column = variable.isel(field=i).values.reshape(-1)
                    self.add(f"{name.removesuffix('s')} of {each}", column, title)

    def add(self, name: str, values: Any, title: str) -> None:
        if values.dtype.kind in "biufUO":
            self.columns.setdefault(name, values)
            self.titles.setdefault(name, str(title))


def holds_waves(data: xr.Dataset) -> bool:
    return "profile" in data and "speed" in data and "height" in data


def of_waves(given: Sequence[Source]) -> list[Curve]:
    """A curve for each branch and each single wave."""
    # A list of connected branches starts with the one from which they were found.
    roots = [source.data["speed"] for source in given if "parent" not in source.data.attrs]
    given = [
        source
        for source in given
        if "parent" not in source.data.attrs or not any(map(source.data["speed"].equals, roots))
    ]
    found = []
    for make in (_branch, _continued, _single):
        group = [source for source in given if _maker(source.data) is make]
        for source, label in zip(group, sources.labels(group), strict=True):
            found.append(curve := make(source, label))
            _read_own(curve)
    counts, seen = Counter(curve.label for curve in found), Counter[str]()
    for curve in found:
        seen[curve.label] += 1
        if counts[curve.label] > 1:
            curve.label += f" ({seen[curve.label]})"
    return found


def _read_own(curve: Curve) -> None:
    curve.read(curve.source.data, curve.dim)
    if name := sources.varied(curve.source.data):
        curve.add(name, curve.columns.pop("parameter"), curve.titles.pop("parameter"))


def _maker(data: xr.Dataset) -> Callable[[Source, str], Curve]:
    return _single if "step" not in data.dims else _continued if "varied" in data.attrs else _branch


def _branch(source: Source, label: str) -> Curve:
    data = source.data
    return Curve(source, label or "branch", "step", lambda rows: [(rows, data.isel(step=rows))])


def _continued(source: Source, label: str) -> Curve:
    held = f"{source.data.attrs['hold']} held".replace("_", " ")
    return _branch(source, label if source.label else _joined(held, label))


def _single(source: Source, label: str) -> Curve:
    data = source.data
    kind = "highest " * ("speed_by_level" in data) or "solitary " * ("truncation_error" in data)
    label = label if source.label else _joined(f"{kind}wave", label)
    return Curve(source, label, None, lambda rows: [(rows, data)])


def add_analysis(curves: list[Curve], source: Source, label: str) -> bool:
    """Attach an analysis to the waves that it is of. False if they are not among `curves`."""
    data = source.data
    own = [
        c
        for c in curves
        if not (c.parent or c.stored) and sources.same_problem(data, c.source.data)
    ]
    if "wave_speed" in data.attrs:
        return any([_add_to_wave(curve, data) for curve in own])  # noqa: C419, to each of them
    if data.attrs.get("kind") == "atlas":
        curves += _atlas(source, label)
        return True
    if "speed_definition" in data.attrs:  # a comparison
        for curve in curves:
            curve.warnings.append(_OWN_SPEED.format(data.attrs["speed_definition"]))
        return bool(curves)
    if data.attrs.get("kind") == "sidebands":
        branches = [curve for curve in own if _maker(curve.source.data) is _branch]
        curves += [_sidebands(source, branch) for branch in branches[:1]]
        return bool(branches)
    if "step" in data.dims and "speed" in data:
        for curve in own:
            if np.array_equal(curve.columns["speed"], data["speed"].values):
                _add_to_steps(curve, data)
                curves += [_steep(source, curve)] if "steep" in data.dims else []
                return True
    return False


def _add_to_steps(curve: Curve, data: xr.Dataset) -> None:
    kind = str(data.attrs.get("kind")).removeprefix("branch_")
    if kind != "stability":
        shared = curve.source.data
        curve.read(data, "step", lambda name: name if name in shared else f"{kind}_{name}")
        return
    curve.read(data, "step")
    _judge(curve, data, "growth_rate", _SAME_PERIOD)


def _add_to_wave(curve: Curve, data: xr.Dataset) -> bool:
    """A spectrum."""
    speed, height = data.attrs["wave_speed"], data.attrs["wave_height"]
    at = np.flatnonzero((curve.columns["speed"] == speed) & (curve.columns["height"] == height))
    if "eigenvalue_real" not in data or not len(at):
        return False
    exponents, rates = np.atleast_1d(data["floquet"]), np.atleast_1d(data["growth_rate"])
    scope = _ALL_EXPONENTS if "band" in data.dims else "given exponents"
    scope = scope if exponents.any() else _SAME_PERIOD
    peak = int(np.nan_to_num(rates, nan=np.finfo(float).tiny).argmax())  # NaN beats 0
    for name in ("growth_rate", "growth_rate_error", "floquet"):
        key = f"spectrum_{name}"
        curve.add(key, np.full(len(curve), np.nan), f"{name} where the spectrum grows fastest")
        curve.columns[key][at] = np.atleast_1d(data[name])[peak]
    for i in at.tolist():
        curve.verdicts[i] = _verdict(rates[peak], bool(data.get("ill_posed"))), scope
        curve.spectra[i] = _eigenvalues(data, mirrored=scope == _ALL_EXPONENTS)
    return True


def _sidebands(source: Source, branch: Curve) -> Curve:
    data = source.data

    def waves(rows: list[int]) -> Iterator[tuple[list[int], xr.Dataset]]:
        """Solved again, as the analysis solved them."""
        from stvlib.waves.branches.wave import pick

        for i in rows:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # the analysis gave them
                    found = pick(branch.source.data, "height", float(data["height"][i]))
            except StvlibError:  # such as a model of Python functions, which no file holds
                continue
            if np.isclose(found["speed"], data["speed"][i], rtol=1e-9):
                yield [i], found

    curve = Curve(source, _joined("side bands", branch.label), "height", waves, branch)
    curve.read(data, "height")
    _judge(curve, data, "max_growth_rate", _ALL_EXPONENTS)
    if "eigenvalue_real" in data:
        curve.spectra[len(curve) - 1] = _eigenvalues(data, mirrored=True)
    # One of these waves may be a row of the branch, as its last often is.
    same = [
        np.isclose(curve.columns[name][:, None], branch.columns[name], rtol=1e-11, atol=0)
        for name in ("height", "speed")
    ]
    for i, row in np.argwhere(np.logical_and(*same)).tolist():
        if i in curve.spectra and row not in branch.verdicts:
            branch.verdicts[row], branch.spectra[row] = curve.verdicts[i], curve.spectra[i]
    return curve


def _steep(source: Source, branch: Curve) -> Curve:
    """The waves that `stability` refined. Only their numbers are stored."""
    curve = Curve(source, _joined("refined waves", branch.label), "steep", lambda _: [], branch)
    curve.read(source.data, "steep", lambda name: name.removeprefix("steep_"))
    _judge(curve, source.data, "growth_rate", _SAME_PERIOD)
    return curve


def _atlas(source: Source, label: str) -> Iterator[Curve]:
    """Each event's curves. Only their numbers are stored."""
    from stvlib.analysis.atlas.lines import split

    first = 0
    for part in split(source.data):
        event, reason = part["curve_event"].item(), part["curve_stop_reason"].item()
        data = part.rename_dims(point="step")
        data = data.assign_attrs(varied=data.attrs["over"], hold=event, stop_reason=reason)
        name = _joined(f"atlas: {event}".replace("_", " "), label)
        curve = Curve(
            source._replace(data=data), name, "step", lambda _: [], stored=("point", first)
        )
        _read_own(curve)
        first += len(curve)
        yield curve


def _judge(curve: Curve, data: xr.Dataset, rate: str, scope: str) -> None:
    ill_posed = curve.columns.pop("ill_posed", np.zeros(len(curve), bool))
    for i, value in enumerate(curve.columns[rate]):
        curve.verdicts.setdefault(i, (_verdict(value, ill_posed[i]), scope))
    if "spectrum_real" in data and data["spectrum_real"].dims[0] == curve.dim:
        for i, row in enumerate(data["spectrum_real"].values + 1j * data["spectrum_imag"].values):
            if len(values := row[np.isfinite(row)]):
                curve.spectra.setdefault(i, _mirrored(values, scope == _ALL_EXPONENTS))


def _verdict(rate: float, ill_posed: bool) -> str:
    if ill_posed:
        return "ill-posed"
    return "unstable" if rate > 0 else "stable" if rate == 0 else "undetermined"


def _eigenvalues(data: xr.Dataset, *, mirrored: bool) -> Any:
    values = data["eigenvalue_real"].values + 1j * data["eigenvalue_imag"].values
    return _mirrored(values[data["converged"].values > 0], mirrored)


def _mirrored(values: Any, wanted: bool) -> Any:
    """A scan covers the exponents in [0, 1/2]. The others have the conjugate eigenvalues."""
    return np.unique(np.append(values, values.conj())) if wanted else values


def _joined(kind: str, label: str) -> str:
    return kind if label in ("", "branch") else f"{kind}, {label}"
