"""Importing this pays for all that a job would load or set up on first use."""

import tempfile
from pathlib import Path

import stvlib
import stvlib.analysis.interaction
import stvlib.analysis.stability
import stvlib.explorer.study
import stvlib.pipeline.jobs
import stvlib.pipeline.reports
from stvlib.pipeline.figures import render

_waves = stvlib.compute_branch(stvlib.Equation("sqrt(1 + k^2)", "u^2"), 1.0, max_height=0.01)
with tempfile.TemporaryDirectory() as _folder:
    stvlib.save(_waves, Path(_folder, "waves.nc"))
    stvlib.load(Path(_folder, "waves.nc"))
stvlib.pipeline.reports.markdown_table(stvlib.pipeline.reports.event_rows(_waves))
render("profiles", [_waves], ["png", "pdf"])
