"""Run stvlib and Snakemake as a user does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
# Neither the environment nor anything that the tests set is on these paths.
PLAIN = {"PATH": os.defpath, "HOME": os.environ.get("HOME", "/"), "LANG": "C.UTF-8"} | {
    name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_CORE")
}
STUDY = """\
studies:
  a: {equation: kdv, wavelength: 5, resolutions: [32, 64], max_height: 0.2}
  b: {equation: whitham, wavelength: 5, resolutions: [64], max_height: 0.2}
"""


def run(folder, program, *arguments, status=0, env=None, **options):
    done = subprocess.run(
        [BIN / program, *map(str, arguments)],
        cwd=folder,
        env=PLAIN | (env or {}),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=1200,
        **options,
    )
    assert done.returncode == status, done.stdout[-3000:]
    return done.stdout


def copy_checkout(folder, *more):
    for name in ("stvlib", "workflow", "config", "profiles", *more):
        ignored = shutil.ignore_patterns("__pycache__", "*.nc", "*.pdf", "connected")
        shutil.copytree(ROOT / name, folder / name, ignore=ignored)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)


def outputs(folder):
    found = [path for name in ("results", "figures") for path in (folder / name).rglob("*")]
    return {str(path.relative_to(folder)): path.read_bytes() for path in found if path.is_file()}
