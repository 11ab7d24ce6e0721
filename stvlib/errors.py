"""The exceptions and warnings that stvlib raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path


class StvlibError(Exception):
    """Base class of every error that stvlib raises on purpose."""


class InputError(StvlibError, ValueError):
    """An argument, formula or study that cannot be used as given."""


class ConvergenceError(StvlibError, RuntimeError):
    """A solver did not reach a solution."""


class StorageError(StvlibError, OSError):
    """A file could not be written, or is not a whole stvlib file."""


class ResolutionWarning(UserWarning):
    """A result is less accurate than usual: its grid, domain or step is too coarse."""


class EarlyStopWarning(UserWarning):
    """A branch or an evolution ended before its goal and holds what it had reached."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first caller outside stvlib, so that the user sees their own line."""
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def suggest(name: object, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, then all."""
    names = sorted(valid)
    if not names:
        return "None is allowed here."
    word = str(name).lower()
    # Swapped letters are the commonest slip, and difflib ranks them low.
    nearest = [other for other in names if sorted(other) == sorted(word)]
    nearest += difflib.get_close_matches(word, names, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Choose from: {', '.join(names)}."
