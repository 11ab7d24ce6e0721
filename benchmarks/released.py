"""Time the same lines, or the same target of make, on this checkout and on the last release."""

import functools
import io
import json
import re
import resource
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import timed, verify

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
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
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


def _make_test(folder: Path) -> tuple[float, float, str]:
    """Its wall time, its processes' CPU time, and pytest's count. Installing is not timed."""

    def make(target: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(["make", target], cwd=folder, capture_output=True, text=True)

    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    verify(make(".venv/installed").returncode == 0, f"{folder} cannot be installed")
    before = spent()
    wall, done = timed(lambda: make("test"))
    verify(done.returncode == 0, f"make test fails in {folder}")
    return wall, spent() - before, re.findall(r"\d+ passed", done.stdout)[-1]


def tests() -> Iterator[str]:
    ours, theirs = _make_test(ROOT), _make_test(Path(_release().name))
    yield (
        f"make test: {ours[1]:.0f} s of CPU in {ours[0]:.0f} s, {ours[2]}; on {RELEASE}: "
        f"{theirs[1]:.0f} s in {theirs[0]:.0f} s, {theirs[2]}; {ours[1] / theirs[1]:.2f} times its "
        "CPU time (target at most 1)."
    )
