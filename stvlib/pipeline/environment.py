"""Make the jobs of a run start the same Python and the same stvlib as the run itself."""

import functools
import os
import shlex
import sys
from pathlib import Path

from stvlib.pipeline.layout import PACKAGE, workflow_root


def prepend(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


@functools.cache
def share_with_jobs() -> None:
    # Jobs must run the sources that are hashed, whatever is installed.
    os.environ["STVLIB_PACKAGE"] = str(PACKAGE.absolute())
    if workflow_root() == PACKAGE.parent:  # for the preloaded process
        prepend("PYTHONPATH", PACKAGE.parent)
    if shlex.quote(sys.executable) != sys.executable:
        # Snakemake puts this path into shell commands unquoted, where a space would split it.
        python = Path(sys.executable)
        prepend("PATH", python.parent)
        sys.executable = python.name
