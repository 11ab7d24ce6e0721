"""Store results as NetCDF, with a format version and a checksum of their values."""

import hashlib
import numbers
from pathlib import Path

import numpy as np
import xarray as xr

from stvlib import files, netcdf
from stvlib.datasets import FORMAT_VERSION
from stvlib.errors import InputError, StorageError


def _checksum(dataset: xr.Dataset) -> str:
    """Digests of the layout and of the content, both independent of how a file encodes them."""
    layout, content = hashlib.sha256(), hashlib.sha256()
    for name in sorted(dataset.variables, key=str):
        values = dataset.variables[name].values
        layout.update(f"{name}{values.shape}".encode(errors="replace"))
        if values.dtype.kind in "biuf":
            content.update(np.ascontiguousarray(values, dtype="<f8").ravel().data)
        else:
            content.update("\0".join(map(str, values.flat)).encode(errors="replace"))
    optional = [name for name in ("system", "multipliers", "family") if name in dataset.attrs]
    for name in ("symbol", "flux", "parameters", "wavelength", "boundary", "level", *optional):
        value = dataset.attrs.get(name)
        content.update(
            str(float(value) if isinstance(value, numbers.Real) else value).encode(errors="replace")
        )
    return f"{layout.hexdigest()[:8]}:{content.hexdigest()[:32]}"


def save(dataset: xr.Dataset, path: files.PathLike) -> None:
    """Write a result to a NetCDF file, atomically: a failure leaves any old file as it was."""
    if not isinstance(dataset, xr.Dataset) or "format_version" not in dataset.attrs:
        raise InputError(
            "save(dataset, path) takes a result of stvlib, with its attributes. "
            "Write other data with xarray's to_netcdf."
        )
    stored = dataset.assign_attrs(format_version=FORMAT_VERSION, checksum=_checksum(dataset))
    # Some versions of HDF5 crash after a failed write, so the room is tried first.
    with files.replacing(path, netcdf.room_for(stored)) as partial:
        if fault := netcdf.write(stored, partial):
            raise StorageError(f"Could not write {path}: {fault} Nothing was overwritten.")


def load(path: files.PathLike) -> xr.Dataset:
    """Read a whole result into memory. A damaged, foreign or newer file is refused."""
    try:
        dataset = _decode(path, _content(path)).drop_encoding()
    except MemoryError:
        raise StorageError(
            f"{path} does not fit in memory. Open it with xarray.open_dataset, which reads parts."
        ) from None
    version = dataset.attrs.get("format_version")
    if not isinstance(version, numbers.Integral) or "stvlib_version" not in dataset.attrs:
        raise StorageError(f"{path} is NetCDF but not an stvlib file. Open it with xarray.")
    if int(version) > FORMAT_VERSION:
        raise StorageError(
            f"{path} has format version {version}, newer than this stvlib's {FORMAT_VERSION}. "
            "Upgrade stvlib to read it."
        )
    for name, variable in dataset.variables.items():
        if variable.dtype == object:
            dataset[name] = variable.astype(str)
    layout, _, digest = str(dataset.attrs.pop("checksum", "")).partition(":")
    # Another layout means a selection that the user wrote with xarray: nothing to compare.
    found_layout, _, found_digest = _checksum(dataset).partition(":")
    if layout == found_layout and digest != found_digest:
        raise StorageError(
            f"{path} is damaged or was edited: its checksum does not match. Compute it again, "
            "or, if the edit was meant, open it with xarray and write it with stvlib.save."
        )
    dataset.attrs = {
        k: v.item() if isinstance(v, np.generic) else v for k, v in dataset.attrs.items()
    }
    return dataset


def _content(path: files.PathLike) -> bytes:
    try:
        with open(Path(path).expanduser(), "rb") as stream:
            if stream.peek(4).startswith((b"CDF", b"\x89HDF")):
                return stream.read()
    except OSError as error:
        raise StorageError(f"Could not read {path}: {error.strerror}.") from None
    raise StorageError(f"{path} is not a NetCDF file. Give a file written by stvlib.save.")


def _decode(path: files.PathLike, content: bytes) -> xr.Dataset:
    try:
        return netcdf.read(content)
    except MemoryError:
        raise
    except Exception as error:  # a damaged header can make the reader fail in any way
        raise StorageError(
            f"{path} is damaged: it is cut short, or a part of it fails its checksum "
            f"({type(error).__name__}). Compute it again."
        ) from None
