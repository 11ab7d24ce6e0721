"""What the page's script reads: curves and movies, thinned to fit the page."""

import base64
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from stvlib.datasets import field_names, field_profiles
from stvlib.explorer import sources, thinning
from stvlib.explorer.curves import Curve
from stvlib.explorer.movies import Movie
from stvlib.numerics import Array, cosine
from stvlib.waves.datasets.series import outline

# Bytes before base64. With the 4.8 MB of plotly.js, they keep a page under 8 MB.
_IN_ALL, _FOR_MOVIES, _FOR_SPECTRA = 2_000_000, 400_000, 200_000
_FEWEST_POINTS = 48  # of half a wave; rather than go below, some waves get no profile
_MOST_FRAMES, _MOST_FRAME_POINTS = 201, 2048
_EIGENVALUES = 40, 3000  # of a spectrum: the fewest and the most


class _Arrays(dict[str, int]):
    """Each different array once, as its type's letter and its bytes in base64."""

    def add(self, values: Any, kind: str = "d") -> int:
        text = base64.b64encode(np.asarray(values).astype(f"<{kind}").tobytes()).decode()
        return self.setdefault(kind + text, len(self))


def content(curves: Sequence[Curve], movies: Sequence[Movie]) -> dict[str, Any]:
    arrays = _Arrays()
    played = [_movie(movie, _FOR_MOVIES // len(movies), arrays) for movie in movies]
    counts = np.array([len(found) for curve in curves for found in curve.spectra.values()])
    most = _most(lambda each: 8 * np.minimum(counts, each).sum(), _FOR_SPECTRA, *_EIGENVALUES)
    place = {id(curve): i for i, curve in enumerate(curves)}
    listed = [_numbers(curve, arrays) for curve in curves]
    for entry, curve in zip(listed, curves, strict=True):
        entry["parent"] = place.get(id(curve.parent))
        entry["spectra"] = {i: _spectrum(found, most, arrays) for i, found in curve.spectra.items()}
    left = _IN_ALL - 3 * sum(map(len, arrays)) // 4
    points, stride = _share(curves, max(left, _IN_ALL // 2))
    for entry, curve in zip(listed, curves, strict=True):
        halves = _halves(curve, _drawn(curve, stride))
        entry["waves"] = {i: _wave(x, profiles, points, arrays) for i, x, profiles in halves}
    return {"curves": listed, "movies": played, "arrays": list(arrays)}


def _most(cost: Callable[[int], float], budget: int, fewest: int, count: int) -> int:
    """`count`, lowered until its cost is within the budget or it is down to `fewest`."""
    while cost(count) > budget and count > fewest:
        count = max(fewest, int(0.95 * count))
    return count


def _share(curves: Sequence[Curve], budget: int) -> tuple[int, int]:
    """How many points a wave may have; and, if that is too few, every how many waves are drawn."""
    grids = [(c.parent or c).source.data for c in curves]
    sizes = np.array([data.sizes.get("x", 0) + 2 for data in grids])
    waves, fields = (
        np.array([len(c) for c in curves]),
        np.array([len(field_names(d)) for d in grids]),
    )

    def total(points: int) -> float:
        profile, modes = np.minimum(sizes, points), np.minimum(sizes, points // 2)
        return 8 * waves @ ((1 + fields) * profile + fields * modes)

    points = _most(total, budget, _FEWEST_POINTS, 2 * int(sizes.max(initial=0)))
    return points, max(1, math.ceil(total(points) / budget))


def _drawn(curve: Curve, stride: int) -> list[int]:
    marks = curve.columns.get("event", np.array([])).astype(str)
    events = np.flatnonzero(~np.isin(marks, ["", curve.source.data.attrs.get("hold", "")])).tolist()
    return sorted({*range(len(curve) - 1, -1, -stride), *events})


def _numbers(curve: Curve, arrays: _Arrays) -> dict[str, Any]:
    problem = (curve.parent or curve).source.data
    columns = {
        name: arrays.add(values) if values.dtype.kind in "iuf" else _plain(values)
        for name, values in curve.columns.items()
    }
    settings, varied = sources.settings(problem), sources.varied(problem)
    held = problem.attrs.get("hold") if curve.dim else None
    return {
        "label": curve.label,
        "count": len(curve),
        "axes": [varied, "speed" if held == "height" else "height"] if varied else None,
        "held": held,
        "dim": curve.dim,
        "stored": curve.stored or (curve.dim, 0),
        "file": ascii(curve.source.path) if curve.source.path else None,
        "formulas": sources.formulas(problem.attrs),
        "settings": {name: _finite(value) for name, value in settings.items()},
        "fields": field_names(problem),
        "stop_reason": str(problem.attrs.get("stop_reason", "")) if curve.dim == "step" else "",
        "conformal": "position" in problem,
        "warnings": curve.warnings,
        "columns": columns,
        "titles": curve.titles,
        "verdicts": curve.verdicts,
    }


def _plain(values: Any) -> list[Any]:
    return list(values.tolist() if values.dtype == bool else map(str, values))


def _finite(value: Any) -> float | str:
    """JSON has no infinity, and a depth may be one."""
    number = isinstance(value, int | float | np.number) and math.isfinite(value)
    return float(value) if number else str(value)


def _halves(curve: Curve, wanted: list[int]) -> Iterator[tuple[int, Array, Array]]:
    """Each wave's row; x from 0 over the nodes to half a wavelength; the fields at the nodes."""
    for rows, waves in curve.waves(wanted):
        profiles = field_profiles(waves).reshape(len(rows), -1, waves.sizes["x"])
        nodes = outline(waves)[0].reshape(len(rows), 2, -1)[:, 1]
        ends = np.broadcast_to(np.ravel(waves.wavelength) / 2, len(rows))
        yield from zip(rows, np.column_stack([0 * ends, nodes, ends]), profiles, strict=True)


def _wave(x: Array, profiles: Array, points: int, arrays: _Arrays) -> dict[str, Any]:
    """The half of the wave with x >= 0, and the sizes of its coefficients."""
    series = cosine.to_coefficients(profiles)
    series[:, 1:] *= 2
    # The nodes miss both ends of the half period, where the crest and the trough mostly are.
    even, odd = series[:, ::2].sum(axis=1), series[:, 1::2].sum(axis=1)
    rows = np.column_stack([even + odd, profiles, even - odd])
    kept = thinning.of_curves(np.vstack([rows, x]), points)  # x bends too, where a wave overhangs
    sizes = np.abs(series)
    modes = [thinning.of_coefficients(size, points // 2) for size in sizes]
    return {
        "of": len(x),
        "x": arrays.add(x[kept]),
        "y": [arrays.add(row[kept]) for row in rows],
        "modes": [arrays.add(each, "f") for each in modes],
        "sizes": [arrays.add(size[each], "f") for size, each in zip(sizes, modes, strict=True)],
    }


def _spectrum(values: Any, most: int, arrays: _Arrays) -> dict[str, Any]:
    """Those off the axis come first, the fastest always; then the nearest to the origin."""
    off, on = values[values.real != 0], values[values.real == 0]
    # An eigenvalue stays or goes with its mirror images, or the picture would lose its symmetry.
    corner = (-np.abs(off.real) + 1j * np.abs(off.imag)).astype(np.complex64)
    ranks = np.unique(corner, return_inverse=True)[1]
    off = off[ranks % max(1, math.ceil(len(off) / (0.75 * most))) == 0]
    kept = np.append(off, on[np.argsort(np.abs(on), kind="stable")[: max(most - len(off), 0)]])
    return {"real": arrays.add(kept.real, "f"), "imag": arrays.add(kept.imag, "f")}


def _movie(movie: Movie, budget: int, arrays: _Arrays) -> dict[str, Any]:
    each = 4 * (1 + len(movie.fields))
    count = min(len(movie.times), _MOST_FRAMES, max(2, budget // (each * 2 * _FEWEST_POINTS)))
    chosen = np.linspace(0, len(movie.times) - 1, count).round().astype(int)
    points = int(np.clip(budget // (each * count), 2 * _FEWEST_POINTS, _MOST_FRAME_POINTS))
    frames = []
    for rows in movie.frames[chosen]:
        kept = thinning.of_curves(rows, points)
        values = [arrays.add(row[kept], "f") for row in rows]
        frames.append({"x": arrays.add(movie.x[kept], "f"), "y": values})
    return {
        "label": movie.label,
        "fields": movie.fields,
        "caveats": movie.caveats,
        "times": movie.times[chosen].tolist(),
        "range": [float(movie.frames.min()), float(movie.frames.max())],
        "frames": frames,
    }
