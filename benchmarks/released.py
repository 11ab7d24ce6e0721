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
import json, time, warnings
from numpy import pi
from stvlib import *
warnings.simplefilter("ignore")
{setup}
times = []
for _ in range({repeats}):
    start = time.perf_counter()
    result = {work}
    times.append(time.perf_counter() - start)
print(json.dumps([min(times), {report}]))
"""


@functools.cache
def _release() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", RELEASE, "stvlib"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def timed_in(
    release: bool, setup: str, work: str, report: str, repeats: int = 1
) -> tuple[float, Any]:
    """The least time of the expression `work`, and the value of `report`, which sees `result`."""
    script = _HARNESS.format(setup=setup, work=work, report=report, repeats=repeats)
    folder = _release().name if release else ROOT  # the working folder comes first on the path
    seconds, value = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=folder))
    return seconds, value
