"""Time the same lines on this checkout and on the last release, each in a fresh interpreter."""

import functools
import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

RELEASE = "0f66879"
ROOT = Path(__file__).parents[1]
_HARNESS = """
import json, sys, time, warnings
from numpy import pi
from stvlib import *
warnings.simplefilter("ignore")
{setup}
for _ in sys.stdin:
    start = time.perf_counter()
    result = {work}
    print(json.dumps([time.perf_counter() - start, {report}]), flush=True)
"""


@functools.cache
def _release() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", RELEASE, "stvlib"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def in_turns(
    setup: str, work: str, report: str, repeats: tuple[int, int]
) -> list[tuple[float, Any]]:
    """Here and on the release: the least time of `work`, and `report`, which sees its `result`.

    The two take turns call by call, so that a change in the machine's load falls on both.
    """
    command = [sys.executable, "-c", _HARNESS.format(setup=setup, work=work, report=report)]
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    runs: list[list[Any]] = [[], []]
    # The working folder comes first on the path.
    with (
        subprocess.Popen(command, cwd=ROOT, **pipes) as ours,
        subprocess.Popen(command, cwd=_release().name, **pipes) as theirs,
    ):
        for turn in range(max(repeats)):
            for side, found, count in zip((ours, theirs), runs, repeats, strict=True):
                if turn < count:
                    print(file=side.stdin, flush=True)
                    found.append(tuple(json.loads(side.stdout.readline())))
    return [min(found) for found in runs]
