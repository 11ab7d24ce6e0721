"""Each job's log."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

from stvlib.errors import StvlibError

FINISHED = "Finished."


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
        print(FINISHED)
