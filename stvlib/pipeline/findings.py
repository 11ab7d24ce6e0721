"""The numbers of a result that a report prints: those that fit in a small table."""

import xarray as xr

from stvlib import files
from stvlib.pipeline import digits

_SHORT_LISTS = ("wave", "inversion", "height", "steep", "field")  # a row for each of these


def _columns(result: xr.Dataset, dims: tuple[str, ...]) -> list[str]:
    """Coordinates first."""
    return [
        str(name)
        for name in [*result.coords, *result.data_vars]
        if (variable := result.variables[name]).dtype.kind == "f"
        and variable.size
        and variable.dims == dims
    ]


def _single_numbers(result: xr.Dataset) -> files.Table:
    rows: files.Table = [
        {
            "quantity": result[name].attrs.get("long_name", name),
            "value": digits.known(result, name)[0],
        }
        for name in _columns(result, ())
    ]
    if str(result.attrs.get("stop_reason")) != "finished" and "time" in result.dims:
        rows.append({"quantity": "**the run stopped early**", "value": result.attrs["stop_reason"]})
    return rows


def findings(result: xr.Dataset) -> list[str | files.Table]:
    """Tables, each followed by what its columns mean."""
    parts: list[str | files.Table] = [_single_numbers(result)]
    for dim in _SHORT_LISTS:
        if not (names := _columns(result, (dim,))):
            continue
        columns = {dim: result[dim].values.tolist()} if dim == "field" else {}
        columns |= {name: digits.known(result, name) for name in names}
        parts.append(
            [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        )
        meanings = (f"`{name}`: {result[name].attrs.get('long_name', name)}." for name in names)
        parts.append(" ".join(meanings))
    return parts
