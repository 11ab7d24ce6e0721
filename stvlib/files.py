"""Write files so that a kill or a full disk never leaves a damaged one under its real name."""

import contextlib
import csv
import io
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from stvlib.errors import StorageError

PathLike = str | os.PathLike[str]
Table = list[dict[str, object]]


def write_bytes(path: PathLike, content: bytes | memoryview) -> None:
    """Write beside `path`, flush to the disk, then rename: atomic on local disks and on NFS."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    partial = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(partial, "xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise StorageError(
            f"Could not write {path}: {error.strerror}. Nothing was overwritten. "
            "Check the free space and the permissions, then try again."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def write_table(path: PathLike, rows: Iterable[Mapping[str, object]]) -> None:
    """A CSV file with the columns of all rows. Floats keep twelve significant digits."""
    rows = list(rows)
    stream = io.StringIO()
    columns = list(dict.fromkeys(column for row in rows for column in row))
    writer = csv.DictWriter(stream, columns, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({k: f"{v:.12g}" if isinstance(v, float) else v for k, v in row.items()})
    write_text(path, stream.getvalue())


def read_table(path: PathLike) -> list[dict[str, str]]:
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))
