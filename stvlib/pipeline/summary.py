"""The end of a run, in a screenful: its warnings, the files to open, and its failures."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from stvlib.errors import ResolutionWarning
from stvlib.pipeline.logs import FINISHED

_SILENT = "The log is empty: the job was killed, or could not start, or the disk is full."
_MOST = 4  # entries of each kind; a message takes two or three lines of a terminal
_LONGEST_WARNING, _LONGEST_ERROR = 200, 400  # characters; the log has the rest


def _read(log: Path) -> list[str]:
    try:
        return log.read_text(encoding="utf-8", errors="replace").splitlines() or [_SILENT]
    except OSError:
        return [_SILENT]


def _few(entries: Sequence[str], rest: str) -> list[str]:
    if len(entries) <= _MOST:
        return list(entries)
    return [*entries[: _MOST - 1], f"... and {len(entries) - _MOST + 1} more {rest}"]


def _entry(log: Path, message: str, longest: int) -> str:
    return f"{log}: {textwrap.shorten(message, longest, placeholder=' ...')}"


def _warnings(folder: Path, logs: Iterable[str]) -> list[str]:
    """Those on resolution come last, as the reports have them too."""
    found = [
        (line.startswith(ResolutionWarning.__name__), log, line)
        for log in set(logs)
        for line in set(_read(folder / log))
        if re.match(r"\w*Warning: ", line)
    ]
    entries = [_entry(folder / log, line, _LONGEST_WARNING) for _, log, line in sorted(found)]
    return _few(entries, f"warnings: grep -r Warning {folder / 'logs'}")


def _to_open(folder: Path, outputs: Sequence[str]) -> list[str]:
    """The reports, which show everything else; without one, the files that were asked for."""
    reports = sorted((path for path in outputs if path.endswith(".md")), key=lambda p: p.count("/"))
    if not reports:
        return _few([f"Up to date: {folder / path}" for path in outputs], "files")
    names = [f"Open {folder / path}" for path in reports]
    places = f"Figures are in {folder / 'figures'}/, data and tables in {folder / 'results'}/."
    if pages := [folder / path for path in outputs if path.endswith(".html")]:
        is_taken = any(page.name.lower() == "index.html" for page in pages)
        index = pages[0].with_name("_index.html" if is_taken else "index.html")
        places += f" Explore {pages[0] if len(pages) == 1 else index}"
    return [places, *_few(names, f"reports in {folder / 'results/reports'}/")]


def lines(
    folder: Path, logs: Iterable[str], failed_logs: Iterable[str], outputs: Sequence[str]
) -> list[str]:
    """Paths are given from the run's `folder`."""
    endings = {log: _read(folder / log)[-1] for log in sorted(failed_logs)}
    failed = {log: last for log, last in endings.items() if last != FINISHED}  # or a retry did it
    studies = sorted({Path(log).parts[1] for log in failed})
    errors = [_entry(folder / log, last, _LONGEST_ERROR) for log, last in failed.items()]
    return [
        *_warnings(folder, logs),
        *_to_open(folder, outputs),
        *_few(errors, "failed jobs"),
        *([f"Failed: {', '.join(studies)}"] if failed else []),
    ]
