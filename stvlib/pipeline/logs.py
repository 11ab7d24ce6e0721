"""Each job's log."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

from stvlib.errors import StvlibError

FINISHED = "Finished."


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """The messages of stvlib's own warnings, which are still shown as they come."""
    messages: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note(message: Any, kind: type[Warning], *place: Any, **more: Any) -> None:
            if kind is UserWarning or kind.__module__.startswith("stvlib."):
                messages.append(" ".join(str(message).split()))
            show(message, kind, *place, **more)

        warnings.showwarning = note  # type: ignore[assignment]
        yield messages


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
