"""Memory and time to ask of a cluster. A retry asks for twice as much."""

import math
import os
from collections.abc import Iterable

_AUTO_NODES = 2**16


def _nodes(n: int | str) -> int:
    return _AUTO_NODES if n == "auto" else int(n)


def memory_mb(n: int | str, attempt: int) -> int:
    """The interpreter and its libraries, plus a few hundred stored waves, up to their limit."""
    return attempt * min(16_000, 800 + _nodes(n) // 24)


def minutes(n: int | str, attempt: int, base: int = 10) -> int:
    nodes = _nodes(n)
    return attempt * (base + math.ceil(nodes * math.log2(nodes) / 2e5))


def reading_mb(inputs: Iterable[str], attempt: int) -> int:
    """For a job that holds all its input files in memory, twice their size on disk or so."""
    stored = sum(os.path.getsize(path) for path in inputs if os.path.exists(path))
    return attempt * (800 + math.ceil(6e-6 * stored))
