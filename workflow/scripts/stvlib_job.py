"""`run_job`, from the very sources that the Snakefile hashed.

A job's Python may have another stvlib, or none: in a conda environment, Snakemake removes
PYTHONPATH. The package is loaded by its place, since its neighbours belong to another Python.
"""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location

_spec = spec_from_file_location("stvlib", os.path.join(os.environ["STVLIB_PACKAGE"], "__init__.py"))
sys.modules["stvlib"] = module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["stvlib"])

from stvlib.pipeline.worker import run_job  # noqa: E402

__all__ = ["run_job"]
