"""An atlas's curves as dense lines in its plane."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from stvlib.numerics import Array

_BETWEEN = 8  # points of the spline in each step
_APART = 1e-6  # of the plane; a spline through nearer points would follow their round-off


class Line(NamedTuple):
    event: str
    multiple: int
    parameter: Array
    height: Array
    resolved: Any
    reasons: tuple[str, str]


def split(atlas: xr.Dataset) -> Iterator[xr.Dataset]:
    """Each curve with its own points."""
    stops = np.cumsum(atlas.curve_points.values)
    for i, stop in enumerate(stops):
        yield atlas.isel(curve=i, point=slice(stop - int(atlas.curve_points[i]), stop))


def lines(atlas: xr.Dataset) -> list[Line]:
    """Cubic splines, by the length of the chords as the figure shows them."""
    low, high, found = atlas.attrs["from"], atlas.attrs["to"], []
    logarithmic = atlas.attrs["scale"] == "log"
    forth, back = (np.log, np.exp) if logarithmic else (np.positive, np.positive)
    units = np.array([forth(high) - forth(low), float(np.max(atlas.height.values, initial=1e-300))])
    for curve in split(atlas):
        value, height, resolved = curve.parameter.values, curve.height.values, curve.resolved.values
        points = np.stack([forth(value), height], axis=1)
        chords = np.linalg.norm(np.diff(points, axis=0) / units, axis=1)
        kept = np.append(chords > _APART, True)
        if kept.sum() > 1:
            knots, count = np.append(0, np.cumsum(chords))[kept], kept.sum()
            places = np.arange((count - 1) * _BETWEEN + 1) / _BETWEEN
            x, y = CubicSpline(knots, points[kept])(np.interp(places, np.arange(count), knots)).T
            dense = np.clip(back(x), low, high)
            dense[::_BETWEEN], y[::_BETWEEN] = value[kept], height[kept]  # exactly, as for a seed
            resolved = np.interp(places, np.arange(count), resolved[kept]) == 1
            value, height = dense, y.clip(min=0)
        reasons = curve.curve_start_reason.item(), curve.curve_stop_reason.item()
        name, multiple = curve.curve_event.item(), int(curve.curve_multiple)
        found.append(Line(name, multiple, value, height, resolved, reasons))
    return found
