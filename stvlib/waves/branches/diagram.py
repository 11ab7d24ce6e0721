"""The connected bifurcation diagram around a branch."""

import itertools
import math

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.errors import EarlyStopWarning, StvlibError, warn
from stvlib.numerics import cosine
from stvlib.waves.branches import switching
from stvlib.waves.branches.branch import make_plan
from stvlib.waves.datasets.states import state_of

MAX_BRANCHES = 100


def connected_branches(root: xr.Dataset, depth: int) -> list[xr.Dataset]:
    """`root`, then every branch within `depth` switches of it, each computed once.

    A branch and its shift by half a period count as one. The new branches are searched for
    branch points of their own wavelength. Their attribute `parent` indexes the list.
    """
    found = [root.assign_attrs(parent=-1)]
    generation = [0]
    for remaining in reversed(range(depth)):
        first_new = len(found)
        for parent in generation:
            steps = [
                s
                for s in datasets.event_steps(found[parent], "branch_point")
                if found[parent].height[s] > 0
            ]
            for step in steps:
                _switch_all_ways(found, parent, step, search=remaining > 0)
        generation = list(range(first_new, len(found)))
    return found


def _switch_all_ways(found: list[xr.Dataset], parent: int, step: int, *, search: bool) -> None:
    source = found[parent]
    multiple = int(source.period_multiple[step])
    centres = ["crest", "trough"] if multiple > 2 and multiple % 2 == 0 else [None]
    for centre, direction in itertools.product(centres, (1, -1)):
        try:
            start = switching.depart(source, step, direction, centre)
            if any(_lies_on(start, other) for other in found):
                continue
            if len(found) == MAX_BRANCHES:
                warn(f"The diagram is cut off at {MAX_BRANCHES} branches.", EarlyStopWarning)
                return
            limit = found[0].attrs.get("max_height")
            plan = make_plan(
                start.problem, None, limit, [1] if search else [], None, found[0].max_step
            )
            new = switching.follow_from(start, plan, None, switching.junctions(found))
        except StvlibError as error:
            warn(f"Branch {parent}, step {step}, direction {direction}: {error}", EarlyStopWarning)
            continue
        found.append(new.assign_attrs(parent=parent))


def _lies_on(start: switching.Departure, branch: xr.Dataset) -> bool:
    """Whether the first wave is much nearer to `branch` than to its own branch point."""
    if not math.isclose(start.problem.wavelength, branch.wavelength, rel_tol=1e-9):
        return False
    state = start.first.state
    metric = start.problem.metric(state).scales
    path = np.array([cosine.resized(row, len(state)) for row in state_of(branch)]) * metric
    chords, reach = np.diff(path, axis=0), np.linalg.norm((state - start.origin) * metric)
    for wave in (state, start.problem.layout.shifted(state)):
        offsets = wave * metric - path[:-1]
        s = np.clip((offsets * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
        if np.linalg.norm(offsets - s[:, None] * chords, axis=1).min() < 0.2 * reach:
            return True
    return False
