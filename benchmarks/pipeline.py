"""The pipeline from nothing, on two cores."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import dense
from benchmarks.measure import timed


def _run(*arguments: str, study: str = "") -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sweep.yaml").write_text(study)
        command = [sys.executable, "-m", "stvlib", "run", *arguments, "--cores", "2"]
        return timed(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))[
            0
        ]


def paper() -> Iterator[str]:
    seconds, baseline = min(_run("paper") for _ in range(3)), dense.whitham_seconds(1024)
    yield (
        f"snakemake paper: {seconds:.3g} s; dense Newton at N = 1024: {baseline:.3g} s; "
        f"{seconds / baseline:.1f} times its time (target 12)."
    )


def sweep() -> Iterator[str]:
    def study(count: int) -> str:
        wavelengths = [5 + i / count for i in range(count)]
        return f"studies: {{s: {{equation: whitham, wavelength: {wavelengths}, max_height: 0.3}}}}"

    few, many = (_run("sweep.yaml", study=study(count)) for count in (10, 100))
    yield f"A sweep of 100: {many:.3g} s; of 10: {few:.3g} s; ratio {many / few:.1f} (target 11)."
