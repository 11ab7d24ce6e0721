"""Datasets to NetCDF-4 files and back, through netCDF4."""

import io
import os
import tempfile
import warnings
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

_LOCKING = "HDF5_USE_FILE_LOCKING"
# Higher levels take half as long again, for 1% of a file of doubles.
_COMPRESSED = {"zlib": True, "complevel": 1, "shuffle": True}
_LEAST_COMPRESSED = 4096  # bytes; below it, the index of the chunks takes more than is saved


@contextmanager
def _without_locks() -> Iterator[None]:
    """HDF5 reads this variable once, as it loads. Its locks fail on many clusters' disks."""
    chosen = _LOCKING in os.environ
    os.environ.setdefault(_LOCKING, "FALSE")
    try:
        yield
    finally:
        if not chosen:
            del os.environ[_LOCKING]


with _without_locks(), warnings.catch_warnings():
    # NumPy ignores this harmless notice of compiled modules, but a user's filters may not.
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    import netCDF4


def room_for(dataset: xr.Dataset) -> int:
    """More bytes than the file takes, even if nothing compresses."""
    return int(1.01 * dataset.nbytes) + _LEAST_COMPRESSED * (2 * len(dataset.variables) + 4)


def _attributes(given: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    return {k: np.int8(v) if isinstance(v, bool | np.bool_) else v for k, v in given.items()}


def _write(dataset: xr.Dataset, path: Path) -> None:
    # On disk, since a file that netCDF4 builds in memory holds the time and loses its order.
    stored = dataset.drop_encoding()
    stored.attrs = _attributes(stored.attrs)
    for variable in stored.variables.values():
        variable.attrs = _attributes(variable.attrs)
        if variable.dtype.kind in "UO":
            # As characters: HDF5's strings are neither compressed nor under a checksum.
            variable.encoding["dtype"] = "S1"
        if variable.nbytes >= _LEAST_COMPRESSED:
            variable.encoding |= _COMPRESSED
    stored.to_netcdf(path, engine="netcdf4", format="NETCDF4")


def _fault(dataset: xr.Dataset, path: Path) -> str:
    """Write the file. Return why it does not hold `dataset`, judged by its first values."""
    try:
        _write(dataset, path)
        with xr.open_dataset(path, engine="netcdf4") as found:
            same = found.attrs.keys() == dataset.attrs.keys()
            same = same and found.head(2).equals(dataset.head(2))
    except MemoryError:
        raise
    except Exception as error:  # xarray and netCDF4 refuse with errors of many types
        return " ".join(str(error).split())[:200] or type(error).__name__
    return "" if same else "it would be read back changed"


def _parts(dataset: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    for name, value in dataset.attrs.items():
        yield f"the attribute {name!r}", xr.Dataset(attrs={name: value})
    for name, variable in dataset.head(2).variables.items():
        yield f"the variable {name!r}", xr.Dataset({name: variable})


def write(dataset: xr.Dataset, path: Path) -> str:
    """Write the file, and return nothing, or else a sentence on why that failed."""
    if not (fault := _fault(dataset, path)):
        return ""
    with tempfile.TemporaryDirectory() as folder:
        for i, (name, part) in enumerate(_parts(dataset)):
            if cause := _fault(part, Path(folder, f"{i}.nc")):
                return (
                    f"NetCDF cannot hold {name} ({cause}). Rename or drop it; keep attributes "
                    "to numbers and text, and variables real."
                )
    return f"{fault}. Check the free space, then try again."


def read(content: bytes) -> xr.Dataset:
    """From memory, which takes no lock."""
    if content.startswith((b"CDF\x01", b"CDF\x02")):
        # The classic format. netCDF4 reads past the end of a small one in memory, and fails.
        return xr.load_dataset(io.BytesIO(content), engine="scipy")
    with netCDF4.Dataset("in memory", memory=content) as file:
        dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file)).load()
    dataset.set_close(None)
    return dataset
