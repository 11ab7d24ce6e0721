"""One seed of an atlas: a branch's events, and the stability of some waves."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Iterator

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.analysis.atlas.plane import Plane
from stvlib.analysis.modulation import modulation
from stvlib.analysis.spectra import spectrum
from stvlib.errors import ResolutionWarning, StvlibError, warn
from stvlib.waves.branches.branch import THRESHOLDS, compute_branch
from stvlib.waves.branches.wave import compute_wave, wave_between

STABLE, UNSTABLE, UNDETERMINED = 1, 0, -1
_ON_BRANCH = 8  # waves whose stability is tested, evenly in height
_ON_AXIS = 3  # low waves between a seed and the next, where a curve may rise unseen by either
_LOW = 0.03  # their height, as a share of the seed's, or of the amplitude scale if that is less


@contextlib.contextmanager
def without_resolution_warnings() -> Iterator[None]:
    """An atlas runs up to waves that no grid resolves, and marks them itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResolutionWarning)
        yield


def _same_period(wave: xr.Dataset) -> int:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        verdict = spectrum(wave).verdict.item()
    if any("ill-posed" in str(warning.message) for warning in caught):
        warn("The model is ill-posed about some waves, so they are not stable.", UserWarning)
    return {"stable": STABLE, "undetermined": UNDETERMINED}.get(verdict, UNSTABLE)


def _modulational(wave: xr.Dataset) -> int:
    return int(np.nan_to_num(float(modulation(wave).hyperbolic), nan=UNDETERMINED))


# By the event at which each changes. Neither judge is the test by which that event is followed.
JUDGES = {"stability_change": _same_period, "modulational": _modulational}


def _on_branch(branch: xr.Dataset) -> Iterator[xr.Dataset]:
    """Evenly spread waves, and one under each threshold, however close to the one before."""
    events, heights = branch.event.values, branch.height.values
    plain = np.flatnonzero(branch.resolved.values & (events == ""))
    if not len(plain):
        return
    climbed = np.cumsum(np.abs(np.diff(heights, prepend=0)))[plain]
    marks = climbed[-1] * np.linspace(0.5 / _ON_BRANCH, 1, _ON_BRANCH)
    for step in np.unique(plain[np.searchsorted(climbed, marks)]):
        yield branch.isel(step=step)
    for first, second in itertools.pairwise([0, *np.flatnonzero(np.isin(events, THRESHOLDS))]):
        step = first + int(np.abs(np.diff(heights[first : second + 1])).argmax())
        with contextlib.suppress(StvlibError):
            yield wave_between(branch.isel(step=step), branch.isel(step=step + 1), 0.5)


def _on_axis(plane: Plane, index: int, top: float) -> Iterator[tuple[float, xr.Dataset]]:
    if index + 1 == len(plane.seeds):
        return
    for value in plane.spaced(plane.seeds[index], plane.seeds[index + 1], _ON_AXIS + 2)[1:-1]:
        with contextlib.suppress(StvlibError):
            problem = plane.problem(value)
            place = problem.equation, problem.wavelength
            height = _LOW * min(top, 10 * problem.amplitude_scale)
            yield value, compute_wave(*place, height, problem.boundary, family=problem.family)


def seed(plane: Plane, index: int) -> xr.Dataset:
    """The rows of its events and its last row. Without a branch, only the attribute `failure`."""
    value, name = plane.seeds[index], plane.parameter.name
    problem, located = plane.problem(value), [e for e in plane.events() if e in THRESHOLDS]
    compute = functools.partial(compute_branch, problem.equation, problem.wavelength)
    with without_resolution_warnings():
        try:
            branch = compute(
                problem.boundary,
                plane.n or "auto",
                plane.max_height,
                family=problem.family,
                branch_points=plane.multiples,
                locate=located,
            )
        except StvlibError as error:
            warn(f"The seed at {name} = {value:g} is left out: {error}", UserWarning)
            return datasets.build("seed", {}, {}, {"failure": str(error)})
        top, tested = float(branch.height.max()), []
        if located:
            tested = [*((value, wave) for wave in _on_branch(branch)), *_on_axis(plane, index, top)]
        samples: dict[str, tuple[list, str]] = {
            "tested_parameter": ([value for value, _ in tested], name),
            "tested_height": ([float(wave.height) for _, wave in tested], "height"),
        }
        for event in located:
            verdicts = [JUDGES[event](wave) for _, wave in tested]
            samples[f"tested_{event}"] = verdicts, "1 if stable, 0 if unstable, -1 if undetermined"
    marked = branch.event.values != ""
    marked[-1] = True
    variables = {key: ("tested", np.array(v, float), title) for key, (v, title) in samples.items()}
    return branch.isel(step=marked).assign(datasets.named(variables)).assign_attrs(top=top)
