"""What `evolve` is given: a wave, samples, fields or a snapshot, and the times to store."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline
from scipy.ndimage import maximum_filter1d

from stvlib import datasets, limits
from stvlib.equations.model import Model
from stvlib.errors import InputError, ResolutionWarning, suggest, warn
from stvlib.numerics import Array, cosine, fourier
from stvlib.numerics.fourier import Modes

_WIDEST_GAP = 1 / 8  # of the period: samples that leave more do not cover it


class Initial(NamedTuple):
    samples: Array  # by field, at origin + j * period / points
    modes: Modes
    period: float
    origin: float = 0.0
    noise: float = 0.0  # what the samples may be off by, relative to their rms
    start_time: float | None = None  # of a snapshot, in the run that it came from


def modes_of(wave: xr.Dataset) -> Modes:
    return cosine.to_coefficients(wave.profile.values) + 0j


def by_name(model: Model, samples: Array) -> dict[str, Array]:
    """Samples by (field, x), as `evolve` takes them."""
    return dict(zip(model.fields, samples, strict=True))


def fields_of(wave: xr.Dataset) -> Modes:
    """By (field, mode)."""
    if "position" in wave:
        raise InputError(
            "A wave of Euler's equations cannot be evolved. To start a model from its surface, "
            "sample that with stvlib.evaluate."
        )
    return cosine.to_coefficients(np.ascontiguousarray(datasets.field_profiles(wave))) + 0j


def read_initial(
    u0: Any, wavelength: float | None, tolerance: float, fields: Sequence[str]
) -> Initial:
    if not isinstance(u0, xr.Dataset):
        return _read_fields(u0, wavelength, tolerance, fields)
    if "profile" in u0 or not {"u", "profiles", *fields} & set(u0.data_vars):
        wave = datasets.require_wave(u0)
        modes = fields_of(wave)[_order(datasets.field_names(wave), fields, "wave")]
        samples = fourier.to_samples(modes, 2 * modes.shape[1])
        # A wave holds no seeds: whatever the tolerance cannot see is its tail.
        return Initial(samples, modes, _own_period(wave, "wave", wavelength), noise=tolerance)
    if "wavelength" in u0.attrs:
        wavelength = _own_period(u0, "snapshot", wavelength)
    given: Any = {name: u0[name] for name in fields if name in u0}
    if "profiles" in u0 and "field" in u0.profiles.dims:
        given = u0.profiles.isel(field=_order(u0.field.values.tolist(), fields, "snapshot"))
        given = given.assign_coords(field=list(fields))
    elif "u" in u0 and (not given or "kind" in u0.attrs):
        _order(datasets.field_names(u0)[:1], fields, "snapshot")
        given = u0.u
    initial = _read_fields(given, wavelength, tolerance, fields)
    earlier = u0.attrs.get("start_time", 0.0)
    start = earlier + u0.time.item() if "time" in u0 and u0.time.dtype.kind in "iuf" else None
    return initial._replace(noise=u0.attrs.get("tolerance", initial.noise), start_time=start)


def _order(given: Sequence[str], fields: Sequence[str], what: str) -> list[int]:
    """Where each field is among the given ones: by name, or else by position."""
    if set(fields) <= set(given) and len(fields) == len(given):
        return [given.index(name) for name in fields]
    if len(given) != len(fields):
        raise InputError(
            f"The {what} has the fields {', '.join(given)}, and the equation {', '.join(fields)}. "
            "Pass a mapping of the equation's fields to samples."
        )
    return list(range(len(fields)))


def _read_fields(
    u0: Any, wavelength: float | None, tolerance: float, fields: Sequence[str]
) -> Initial:
    if isinstance(u0, xr.DataArray) and "field" in u0.dims and "field" in u0.coords:
        if "x" in u0.coords and u0.x.attrs.get("long_name") == "distance from the centre":
            raise InputError("A profile covers half a period. Pass the wave itself as u0.")
        u0 = {name: u0.sel(field=name) for name in u0.field.values.tolist()}
    if not isinstance(u0, Mapping) and len(fields) == 1:
        return _read_samples(u0, wavelength, tolerance)
    example = ", ".join(f"{name!r}: {0 if i else 'samples'}" for i, name in enumerate(fields))
    fix = f"Give every field, as in {{{example}}}."
    if not isinstance(u0, Mapping):
        raise InputError(f"The system has {len(fields)} fields, and u0 is one array. {fix}")
    if unknown := [name for name in u0 if name not in fields]:
        raise InputError(f"u0: {unknown[0]!r} is no field. {suggest(unknown[0], fields)}")
    if missing := [name for name in fields if name not in u0]:
        raise InputError(f"u0 lacks the field {missing[0]!r}. {fix}")
    read = {}
    for name in fields:
        try:
            if np.ndim(u0[name]):
                read[name] = _read_samples(u0[name], wavelength, tolerance)
        except InputError as error:
            raise InputError(f"In the field {name!r}: {error}") from None
    if not read:
        raise InputError(f"u0 holds only numbers, and so no grid. {fix}")
    return _joined(read, u0, fields)


def _joined(read: Mapping[str, Initial], u0: Mapping[str, Any], fields: Sequence[str]) -> Initial:
    """The fields that were not read are numbers. Plain arrays take the x of the others."""
    placed = {name: x for name in read if (x := _positions(u0[name])) is not None}
    model = next(iter(placed or read))
    first, x = read[model], placed.get(model)
    is_plain = x is None or (_is_even(x) and x[0] < x[-1])
    for name, other in read.items():
        shift = abs(other.origin - first.origin) + abs(other.period - first.period)
        moved = shift > 1e-6 * first.period if name in placed else not is_plain
        if other.samples.shape != first.samples.shape or moved:
            raise InputError(
                f"The fields {model!r} and {name!r} of u0 are on different grids. Give them the "
                "same samples of x."
            )
    samples = np.empty((len(fields), first.samples.shape[1]))
    for row, name in zip(samples, fields, strict=True):
        constant = None if name in read else np.asarray(u0[name]).item()
        row[:] = read[name].samples if name in read else limits.real(f"u0[{name!r}]", constant)
    noise = max(other.noise for other in read.values())
    return first._replace(samples=samples, modes=fourier.from_samples(samples), noise=noise)


def _read_samples(u0: Any, wavelength: float | None, tolerance: float) -> Initial:
    if getattr(u0, "name", None) == "profile":
        raise InputError("A profile covers half a period. Pass the wave itself as u0.")
    if isinstance(u0, xr.DataArray) and u0.ndim == 2 and "time" in u0.dims:
        if u0.sizes["time"] != 1:
            raise InputError("u0 holds several times. Pick one, as in run.isel(time=-1).")
        u0 = u0.isel(time=0)
    samples = np.asarray(u0)
    if samples.ndim != 1 or samples.dtype.kind not in "iuf" or not np.isfinite(samples).all():
        raise InputError("u0 must be a wave, or a one-dimensional array of finite real numbers.")
    limits.whole("The length of u0", len(samples), 4, 2 * limits.MAX_NODES)
    noise = float(np.finfo(samples.dtype).eps) if samples.dtype.kind == "f" else 0.0
    samples = samples.astype(float)
    if (x := _positions(u0)) is not None:
        return _read_placed(x, samples, wavelength, tolerance, noise)
    period = limits.positive("wavelength", wavelength)
    return Initial(samples[None], fourier.from_samples(samples)[None], period, noise=noise)


def _own_period(data: xr.Dataset, what: str, wavelength: float | None) -> float:
    period = data.attrs["wavelength"]
    if wavelength is not None and not math.isclose(limits.real("wavelength", wavelength), period):
        raise InputError(f"The {what} has wavelength {period:g}, not {wavelength:g}. Leave it out.")
    return period


def _is_even(x: Array) -> bool:
    """Up to the rounding of single precision, or of a table with seven digits."""
    slack = min(1e-6 * np.abs(x).max(), 1e-2 * np.ptp(x) / len(x))
    return bool(np.abs(x - np.linspace(x[0], x[-1], len(x))).max() <= slack)


def _positions(u0: Any) -> Array | None:
    """A DataArray's coordinate x. Another coordinate is only checked for evenness."""
    if not isinstance(u0, xr.DataArray):
        return None
    name = "x" if "x" in u0.coords and u0.coords["x"].ndim == 1 else u0.dims[0]
    if name not in u0.coords or (values := u0.coords[name].values).dtype.kind not in "iufmM":
        return None
    if values.dtype.kind in "mM":
        name, values = f"{name} (dates or durations)", values - values[0]
    x = values.astype(float)
    if not np.isfinite(x).all():
        raise InputError(f"The coordinate {name} of u0 must be finite.")
    if name != "x" and not _is_even(x):
        raise InputError(
            f"The coordinate {name} of u0 is uneven. Give the positions as numbers in a "
            "coordinate named x, and the samples are interpolated."
        )
    return x if name == "x" else None


def _read_placed(
    x: Array, samples: Array, wavelength: float | None, tolerance: float, noise: float
) -> Initial:
    order = np.argsort(x)
    x, samples = x[order], samples[order]
    if not (gaps := np.diff(x)).all():
        raise InputError(f"u0 has two samples at x = {x[gaps.argmin()]:g}. Keep one.")
    even, span = _is_even(x), x[-1] - x[0]
    if wavelength is None and even:
        wavelength = span + gaps.mean()
    period = limits.positive("wavelength", wavelength)
    if abs(span - period) < 1e-3 * gaps.min():
        if abs(samples[-1] - samples[0]) > max(tolerance, noise) * np.ptp(samples):
            raise InputError(
                f"u0 differs at x = {x[0]:g} and x = {x[-1]:g}, which are one wavelength apart. "
                "Leave out the last sample, or lengthen the wavelength."
            )
        x, samples = x[:-1], samples[:-1]
    closed = np.append(x, x[0] + period)
    if closed[-1] <= x[-1] or closed[-1] - x[-1] > max(_WIDEST_GAP * period, 2 * gaps.max()):
        raise InputError(
            f"The x of u0 runs from {x[0]:g} to {x[-1]:g}, which is not one wavelength of "
            f"{period:g}. Correct one of them, or pass u0.values to ignore x."
        )
    if not _is_even(closed):
        samples, error = _resample(closed, samples)
        noise = max(noise, error)
        if error > tolerance:
            warn(
                f"The x of u0 is uneven, and interpolating it leaves a relative error of about "
                f"{error:.0e}. Use more samples, or even ones.",
                ResolutionWarning,
            )
    return Initial(samples[None], fourier.from_samples(samples)[None], period, float(x[0]), noise)


def _resample(x: Array, samples: Array) -> tuple[Array, float]:
    """A periodic spline of degree 7 on an even grid, and its distance from that of degree 5."""
    if len(samples) < 8:
        raise InputError("The x of u0 is uneven, and interpolating it takes at least 8 samples.")
    finest = math.ceil((x[-1] - x[0]) / np.diff(x).min() / len(samples) - 0.5)
    # The grid keeps what the closest samples hold, within reason.
    points = min(len(samples) * min(finest, 16), 2 * limits.MAX_NODES)
    grid, closed = np.linspace(x[0], x[-1], points, endpoint=False), np.append(samples, samples[0])
    fifth, seventh = (make_interp_spline(x, closed, k, bc_type="periodic")(grid) for k in (5, 7))
    return seventh, float(
        np.abs(seventh - fifth).max() / (np.abs(seventh - seventh.mean()).max() or 1)
    )


def read_times(times: Any) -> Array:
    values = np.asarray(times)
    if values.dtype.kind in "iuf":
        values = np.array([0, values] if values.ndim == 0 else values, dtype=float)
        if values.ndim == 1 and len(values) and np.isfinite(values).all():
            gaps = np.diff(values)
            if (gaps > 0).all() or (values[0] <= 0 and (gaps < 0).all()):
                return values
    raise InputError(
        "times must be finite and increasing, as in [0, 50, 100] or [-50, 0, 50], or go back "
        "from 0, as in [0, -50]."
    )


def lost_seed(modes: Modes, kept: int, floor: float) -> tuple[int, float] | None:
    """The largest mode from `kept` on that is no part of the decaying tail, and its share.

    A tail decays at least like 1/k. A ripple or a floor of noise rises above that.
    """
    sizes = fourier.sizes(modes)
    sizes[0] = 0
    if kept >= len(sizes) or not (size := fourier.rms(modes)):
        return None
    # The window spans the gaps between harmonics, and the dips where two crests interfere.
    window = 2 * max(int(sizes.argmax()), kept // 8) + 1
    behind = maximum_filter1d(sizes, window, origin=window // 2, mode="constant")
    ell = np.arange(kept - 1, len(sizes))
    tail = np.minimum.accumulate(ell * behind[ell]) / ell
    seeds = np.where(sizes[ell] > 3 * tail, math.sqrt(2) * sizes[ell] / size, 0.0)
    return (int(ell[seeds.argmax()]), float(seeds.max())) if seeds.max() > floor else None
