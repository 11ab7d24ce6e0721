"""The jobs of an atlas: one for each seed, one for each event's curves, and one to gather them."""

from collections.abc import Sequence
from functools import partial

import xarray as xr

from stvlib.analysis.atlas import assembly, curves, seeds
from stvlib.analysis.atlas.plane import Plane
from stvlib.errors import warn
from stvlib.pipeline.jobs import Settings, store
from stvlib.storage import load
from stvlib.studies import models
from stvlib.studies.analyses.atlas import plane_of


def plane(equation: Settings, settings: Settings, options: Settings) -> Plane:
    return plane_of(models.build(equation), settings, options)


def seed(case: Sequence[Settings], index: str, output: str) -> None:
    store(partial(seeds.seed, plane(*case), int(index)), output)


def curve(case: Sequence[Settings], inputs: Sequence[str], event: str, output: str) -> None:
    store(partial(curves.curves, plane(*case), list(map(load, inputs)), event), output)


def gather(case: Sequence[Settings], inputs: Sequence[str], output: str) -> None:
    """The inputs are the seeds, then the curves."""

    def compute() -> xr.Dataset:
        parts, count = list(map(load, inputs)), case[2]["seeds"]
        for message in (line for p in parts for line in p.attrs.get("warnings", "").splitlines()):
            warn(message, UserWarning)
        return assembly.assemble(plane(*case), parts[:count], parts[count:])

    store(compute, output, case[0].get("label"))
