"""Store results as NetCDF.

The classic 64-bit-offset format is used. It needs no HDF5, and so no file locks, which fail
on NFS. It has no checksum of its own, so one is kept in an attribute.
"""

import hashlib
import io
import numbers
from pathlib import Path

import numpy as np
import xarray as xr

from stvlib import files, limits
from stvlib.datasets import FORMAT_VERSION
from stvlib.errors import InputError, StorageError


def _checksum(dataset: xr.Dataset) -> str:
    """Digests of the layout and of the content, both independent of how a file encodes them."""
    layout, content = hashlib.sha256(), hashlib.sha256()
    for name in sorted(map(str, dataset.variables)):
        values = dataset[name].values
        layout.update(f"{name}{values.shape}".encode())
        if values.dtype.kind in "biuf":
            content.update(np.ascontiguousarray(values, dtype="<f8").data)
        else:
            content.update("\0".join(map(str, values.flat)).encode())
    for name in ("symbol", "flux", "parameters", "wavelength", "boundary", "level"):
        value = dataset.attrs.get(name)
        content.update(str(float(value) if isinstance(value, numbers.Real) else value).encode())
    return f"{layout.hexdigest()[:8]}:{content.hexdigest()[:32]}"


def save(dataset: xr.Dataset, path: files.PathLike) -> None:
    """Write a result to a NetCDF file, atomically: a failure leaves any old file as it was."""
    if not isinstance(dataset, xr.Dataset) or "format_version" not in dataset.attrs:
        raise InputError(
            "save(dataset, path) takes a result of stvlib, with its attributes. "
            "Write other data with xarray's to_netcdf."
        )
    if dataset.nbytes > limits.MAX_FILE_BYTES:
        raise InputError(
            f"The dataset holds {dataset.nbytes} bytes; the limit is {limits.MAX_FILE_BYTES}. "
            "Save it in parts, with isel."
        )
    stored = dataset.drop_encoding().assign_attrs(checksum=_checksum(dataset))
    try:
        content = stored.to_netcdf(engine="scipy", format="NETCDF3_64BIT")
    except (TypeError, ValueError, KeyError) as error:
        raise StorageError(
            f"Could not write {path}: NetCDF cannot hold part of the dataset ({error}). "
            "Keep attributes to numbers and text, and variables real."
        ) from None
    files.write_bytes(path, content)


def load(path: files.PathLike) -> xr.Dataset:
    """Read a whole result into memory. A damaged, foreign or newer file is refused."""
    file = Path(path).expanduser()
    try:
        if file.stat().st_size > limits.MAX_FILE_BYTES + 2**20:
            raise ValueError
        content = file.read_bytes()
    except OSError as error:
        raise StorageError(f"Could not read {path}: {error.strerror}.") from None
    except ValueError:
        raise StorageError(f"{path} exceeds the limit of {limits.MAX_FILE_BYTES} bytes.") from None
    dataset = _decode(file, content).drop_encoding()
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


def _decode(file: Path, content: bytes) -> xr.Dataset:
    if not content.startswith((b"CDF", b"\x89HDF")):
        raise StorageError(f"{file} is not a NetCDF file. Give a file written by stvlib.save.")
    try:
        if content.startswith(b"CDF"):
            return xr.load_dataset(io.BytesIO(content), engine="scipy")
        return xr.load_dataset(file)
    except Exception as error:  # a damaged header can make the reader fail in any way
        raise StorageError(
            f"{file} is damaged or cut short ({type(error).__name__}). Compute it again. "
            "A file converted to NetCDF-4 needs the netCDF4 package."
        ) from None
