"""Importing this pays for all that a job would load or set up on first use."""

import io

import xarray as xr

import stvlib
import stvlib.analysis.interaction
import stvlib.analysis.stability
import stvlib.pipeline.jobs
import stvlib.pipeline.reports
from stvlib.pipeline.figures import render

_waves = stvlib.compute_branch(stvlib.Equation("sqrt(1 + k^2)", "u^2"), 1.0, max_height=0.01)
xr.load_dataset(io.BytesIO(_waves.to_netcdf(engine="scipy")))
render("profiles", [_waves], ["png", "pdf"])
