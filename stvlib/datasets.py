"""What every result has in common: named variables, provenance and a format version."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy
import xarray as xr

from stvlib._version import __version__
from stvlib.errors import InputError, suggest

FORMAT_VERSION = 2
RESOLVED_TAIL = 1e-8

# name: (dimensions, values, long name)
Variables = Mapping[str, tuple[Any, Any, str]]


def named(group: Variables) -> dict[str, xr.Variable]:
    return {
        key: xr.Variable(dims, np.asarray(values), {"long_name": name}, fastpath=True)
        for key, (dims, values, name) in group.items()
    }


def build(
    kind: str, variables: Variables, coordinates: Variables, attributes: Mapping[Any, Any]
) -> xr.Dataset:
    """A dataset with a `long_name` on everything. Attributes that are None are left out."""

    provenance = {
        "kind": kind,
        "format_version": FORMAT_VERSION,
        "stvlib_version": __version__,
        "numpy_version": np.__version__,
        "scipy_version": scipy.__version__,
        "xarray_version": xr.__version__,
    }
    given = {name: value for name, value in attributes.items() if value is not None}
    return xr.Dataset(named(variables), named(coordinates), given | provenance)


def require(dataset: object, variable: str, what: str) -> xr.Dataset:
    if not isinstance(dataset, xr.Dataset) or variable not in dataset:
        raise InputError(f"Expected {what}: an xarray Dataset with the variable {variable!r}.")
    return dataset


def require_wave(wave: object) -> xr.Dataset:
    dataset = require(wave, "profile", "a wave")
    if dataset.sizes.get("step") == 1:
        return settled(dataset.isel(step=0))
    if dataset.profile.dims != ("x",):
        raise InputError("Expected one wave, not a branch. Pick one with branch.isel(step=i).")
    return settled(dataset)


def settled(result: xr.Dataset) -> xr.Dataset:
    """A wave of a curve, with its own value of the curve's parameter among its attributes.

    A curve has a variable in place of the attribute that varies, or null in that one's JSON.
    """
    if "varied" not in result.attrs:
        return result
    if require(result, "parameter", "a wave of a curve")["parameter"].size != 1:
        raise InputError(
            f"Each wave of this curve has its own {result.attrs['varied']}. Pick one with "
            "curve.isel(step=i)."
        )
    value = result["parameter"].item()
    wave = result.drop_vars(["wavelength", "level"], errors="ignore").copy()
    del wave.attrs["varied"]
    for key in ("wavelength", "level", "parameters"):
        if key in result.data_vars:
            wave.attrs[key] = value
        elif isinstance(text := wave.attrs.get(key), str):
            given = json.loads(text).items()
            wave.attrs[key] = json.dumps({k: value if v is None else v for k, v in given})
    return wave


def require_branch(branch: object, *, or_curve: bool = False) -> xr.Dataset:
    dataset = require(branch, "profile", "a branch")
    if "step" not in dataset.dims:
        raise InputError("Expected a branch, not one wave. Use stvlib.compute_branch.")
    return dataset if or_curve else settled(dataset)


def field_names(result: xr.Dataset) -> list[str]:
    return str(result.attrs.get("fields", "u")).split()


def field_index(result: xr.Dataset, field: object) -> int:
    """None stands for the first field."""
    names = field_names(result)
    if field is not None and field not in names:
        if len(names) == 1:
            raise InputError(
                f"The wave has one field, {names[0]!r}, not {field!r}. Leave field= out."
            )
        raise InputError(f"The wave has no field {field!r}. {suggest(field, names)}")
    return 0 if field is None else names.index(str(field))


def field_profiles(waves: xr.Dataset) -> np.ndarray:
    """The values by (field, x), after the axis of the steps if there is one."""
    if len(field_names(waves)) == 1:
        return waves.profile.transpose(..., "x").values[..., None, :]
    if "profiles" not in waves or "field" not in waves.profiles.dims:
        raise InputError("The wave has lost some of its fields. Pass it before selecting one.")
    return waves.profiles.transpose(..., "field", "x").values


def event_steps(branch: xr.Dataset, event: str) -> list[int]:
    return np.flatnonzero(branch.event.values == event).tolist()


def wave_at(branch: xr.Dataset, event: str) -> xr.Dataset:
    """The first wave of `branch` that is marked with `event`."""
    if not (steps := event_steps(branch, event)):
        raise InputError(f"The branch has no {event}; it ended by {branch.attrs['stop_reason']}.")
    return branch.isel(step=steps[0])
