"""Each job's log, and what the end of a run says about them."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from stvlib.errors import EarlyStopWarning, StvlibError

_FINISHED = "Finished."
_SILENT = "The log is empty: the job was killed, or the disk is full."


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send a job's output to its log. Only an unforeseen error gets a traceback."""
    with (
        open(path, "w", buffering=1, encoding="utf-8") as log,
        redirect_stdout(log),
        redirect_stderr(log),
        warnings.catch_warnings(),
    ):
        warnings.showwarning = lambda message, kind, *_, **__: print(f"{kind.__name__}: {message}")
        try:
            yield
        except StvlibError as error:
            print(f"Error: {error}")
            sys.exit(1)
        except Exception:
            traceback.print_exc()
            sys.exit(1)
        print(_FINISHED)


def snapshot() -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in Path("logs").rglob("*.log")}


def summary(before: dict[Path, int]) -> list[str]:
    """The early stops and failures in the logs written since `before`; failed studies last."""
    lines, failed = [], set()
    for path, written in sorted(snapshot().items()):
        if written == before.get(path):
            continue
        log = path.read_text(encoding="utf-8", errors="replace").splitlines() or [_SILENT]
        lines += [f"{path}: {line}" for line in log if line.startswith(EarlyStopWarning.__name__)]
        if log[-1] != _FINISHED:
            lines.append(f"{path}: {log[-1]}")
            failed.add(path.parts[1])
    return [*lines, f"Failed: {', '.join(sorted(failed))}"] if failed else lines


def remove_partial_files() -> None:
    """What a killed job left of an atomic write."""
    for folder in ("results", "figures"):
        for path in Path(folder).rglob(".*.partial"):
            path.unlink(missing_ok=True)
