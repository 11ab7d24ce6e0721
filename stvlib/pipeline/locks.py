"""Who holds Snakemake's locks, so that those of a killed run can be cleared.

A lock does not name its owner, so each run writes a record of its process and its lock files.
"""

import atexit
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from stvlib import files

_RECORDS = Path(".snakemake", "stvlib")
VARIABLE = "STVLIB_ABANDONED"  # names the file that tells a run's jobs to stop
_POLL_SECONDS = 0.5


def _place() -> list[str]:
    """Within this, a process number means one process."""
    place = [socket.gethostname()]
    with suppress(OSError):
        place.append(os.readlink("/proc/self/ns/pid"))
        place.append(Path("/etc/machine-id").read_text())
    return place


def _birth(pid: int) -> str | None:
    """When the process started, where Linux tells; "dead" if it only awaits its parent."""
    try:
        state, *rest = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return "dead" if state == "Z" else rest[18]


def _is_gone(owner: dict[str, Any]) -> bool:
    """Only if that is certain: of a process on another machine, nothing is known."""
    if os.name != "posix" or owner["place"] != _place():
        return False
    try:
        os.kill(owner["pid"], 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return _birth(owner["pid"]) not in (None, owner["birth"])


def _identity(lock: Path) -> list[int]:
    """A later lock may have the same name."""
    status = lock.stat()
    return [status.st_ino, status.st_mtime_ns, status.st_size]


def _killed() -> Iterator[tuple[Path, dict[str, Any]]]:
    for record in _RECORDS.glob("*.json"):
        with suppress(OSError, ValueError, KeyError):
            if _is_gone(owner := json.loads(record.read_text())):
                yield record, owner


def clear_stale() -> None:
    for _, owner in _killed():
        for name, identity in owner["locks"].items():
            with suppress(OSError):
                if _identity(lock := Path(".snakemake", "locks", name)) == identity:
                    lock.unlink()


def claim(lock_files: Iterable[str]) -> None:
    """Record that this process holds these locks, and stop the jobs that killed runs left."""
    record = (_RECORDS / f"{uuid.uuid4().hex}.json").absolute()
    os.environ[VARIABLE] = str(record.with_suffix(".abandoned"))
    with suppress(OSError):  # on a full disk, the run then only lacks this help
        for other, _ in _killed():
            other.rename(other.with_suffix(".abandoned"))
        held = {Path(name).name: _identity(Path(name)) for name in lock_files}
        owner = {"place": _place(), "pid": os.getpid(), "birth": _birth(os.getpid())}
        files.write_text(record, json.dumps(owner | {"locks": held}))
        atexit.register(record.unlink, missing_ok=True)


def exit_when_abandoned() -> None:
    """For a job: one that outlives its run must not overwrite the results of the next."""

    def watch(signal_file: str) -> None:
        while not os.path.exists(signal_file):
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    if VARIABLE in os.environ:
        threading.Thread(target=watch, args=[os.environ[VARIABLE]], daemon=True).start()
