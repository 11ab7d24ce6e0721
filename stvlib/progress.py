"""A progress bar for work that turns out to be long, shown only to a person."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 1.0


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yield `report(done)`. The bar appears after a second, on a terminal or in a notebook."""
    bar = None
    show_at = time.monotonic() + QUIET_SECONDS if _watched() else float("inf")

    def report(done: float) -> None:
        nonlocal bar
        if bar is None and time.monotonic() >= show_at:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {n} [{elapsed}]"
            bar = tqdm(desc=label, total=total, initial=done, leave=False, bar_format=layout)
        if bar is not None:
            bar.update(done - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
