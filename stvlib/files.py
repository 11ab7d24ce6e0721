"""Write files so that a kill or a full disk never leaves a damaged one under its real name."""

import contextlib
import errno
import os
import re
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from stvlib.errors import StorageError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
Table = list[dict[str, object]]
_STEM = 100  # characters of a name that its partial file keeps: names have at most 255 bytes


def _real(path: PathLike) -> Path:
    return Path(os.path.realpath(Path(path).expanduser()))


@contextlib.contextmanager
def replacing(path: PathLike, room: int = 0) -> Iterator[Path]:
    """Yield a file beside `path` to write, then flush and rename it: atomic also on NFS.

    If the disk has no `room` bytes left, that is said before the writer starts.
    """
    target = _real(path)
    partial = target.with_name(f".{target.name[:_STEM]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(partial, "xb") as stream:
            _reserve(stream.fileno(), room)
            stream.truncate(0)
        yield partial
        with open(partial, "r+b") as stream:
            os.fsync(stream.fileno())
        os.replace(partial, target)
    except StorageError:
        raise
    except OSError as error:
        raise StorageError(
            f"Could not write {path}: {error.strerror}. Nothing was overwritten. "
            "Check the free space and the permissions, then try again."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            os.truncate(partial, 0)  # frees the space even if a failed writer keeps it open
            partial.unlink()


def _reserve(descriptor: int, size: int) -> None:
    if size and hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(descriptor, 0, size)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise


def remove_partial_files(paths: Iterable[PathLike]) -> None:
    """Remove what killed writers left beside these paths, and nothing of any other's."""
    stems = defaultdict(set)
    for target in map(_real, paths):
        stems[target.parent].add(target.name[:_STEM])
    for folder, names in stems.items():
        for partial in folder.glob(".*.partial"):
            if re.sub(r"^\.|\.\w{8}\.partial$", "", partial.name) in names:
                partial.unlink(missing_ok=True)


def write_bytes(path: PathLike, content: bytes | memoryview) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def text_table(rows: Iterable[Mapping[str, object]]) -> "pd.DataFrame":
    """The columns of all rows, as text. Floats keep twelve significant digits."""
    import pandas as pd

    cells = [
        {k: f"{v:.12g}" if isinstance(v, float) else str(v) for k, v in row.items()} for row in rows
    ]
    return pd.DataFrame(cells, dtype=str).fillna("")


def write_table(path: PathLike, rows: Iterable[Mapping[str, object]]) -> None:
    write_text(path, text_table(rows).to_csv(index=False, lineterminator="\n"))


def read_table(path: PathLike) -> list[dict[str, str]]:
    import pandas as pd

    return pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records")
