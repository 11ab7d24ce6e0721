"""An atlas from its seeds and its curves."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.analysis.atlas import regions
from stvlib.analysis.atlas.curves import curves
from stvlib.analysis.atlas.lines import Line, lines
from stvlib.analysis.atlas.plane import Plane
from stvlib.analysis.atlas.seeds import JUDGES, UNDETERMINED, seed
from stvlib.errors import ResolutionWarning, warn
from stvlib.numerics import Array

_VERDICT = "1 if stable, 0 if unstable, -1 if undetermined"


def atlas(source: xr.Dataset, **settings: Any) -> xr.Dataset:
    """All that the jobs of a study compute, in one process."""
    plane = Plane(source, settings)
    plane.check()
    seeds = [seed(plane, index) for index in range(len(plane.seeds))]
    return assemble(plane, seeds, [curves(plane, seeds, event) for event in plane.events()])


def _joined(parts: Sequence[xr.Dataset], names: Sequence[Any]) -> dict[str, Any]:
    return {
        name: (
            parts[0][name].dims,
            np.concatenate([part[name].values for part in parts]),
            parts[0][name].long_name,
        )
        for name in names
    }


def assemble(plane: Plane, seeds: Sequence[xr.Dataset], found: Sequence[xr.Dataset]) -> xr.Dataset:
    grown = [each for each in seeds if "failure" not in each.attrs]
    if not grown:
        raise plane.no_wave(seeds[0].attrs["failure"])
    variables = _joined(found, list(found[0].data_vars))
    variables |= _joined(grown, [name for name in grown[0] if str(name).startswith("tested_")])
    tops = [each.attrs.get("top", np.nan) for each in seeds]
    reasons = [each.attrs.get("stop_reason", "failed") for each in seeds]
    variables |= {
        "seed_parameter": ("seed", plane.seeds, "the parameter of a branch that seeds the curves"),
        "seed_height": ("seed", np.array(tops), "its largest height"),
        "seed_stop_reason": ("seed", np.array(reasons), "why it ends"),
    }
    scale = "log" if plane.is_logarithmic else "linear"
    result = datasets.build("atlas", variables, {}, plane.attributes() | {"scale": scale})
    return result.assign(datasets.named(_cells(result, plane.ends())))


def _highest_tested(tested: Array, value: float) -> float:
    """The last resolved wave is often too steep to judge, which says nothing of those below."""
    _, heights, verdicts = tested[tested[:, 0] == value].T
    order = np.argsort(heights)
    if len(order) > 1 and verdicts[order[-1]] == UNDETERMINED != verdicts[order[-2]]:
        order = order[:-1]
    return float(heights[order].max(initial=0.0))


def _cap(tested: Array, ends: list[Line], pair: Array) -> Callable[[Array], Array]:
    """Up to where a strip's waves are tested: as at its seeds, in proportion to the highest."""
    reached = np.array([_highest_tested(tested, value) for value in pair])
    over = [e for e in ends if e.parameter.min() <= pair[0] and pair[1] <= e.parameter.max()]
    if not reached.all() or len(over) != 1 or np.ptp(np.sign(np.diff(over[0].parameter))):
        return lambda values: np.full_like(values, reached.min())
    order = np.argsort(over[0].parameter)

    def highest(values: Array) -> Array:
        return np.interp(values, over[0].parameter[order], over[0].height[order])

    return lambda values: highest(values) * np.interp(values, pair, reached / highest(pair))


def _cells(atlas: xr.Dataset, end_names: Sequence[str]) -> datasets.Variables:
    drawn, cells, events = lines(atlas), [], []
    ends = [line for line in drawn if line.event in end_names]
    for event in (name for name in JUDGES if f"tested_{name}" in atlas):
        tested = np.stack([atlas[f"tested_{n}"] for n in ("parameter", "height", event)], axis=1)
        own = [line for line in drawn if line.event == event]
        for left, right in itertools.pairwise(atlas.seed_parameter.values):
            cap = _cap(tested, ends, np.array([left, right]))
            found, disagree = regions.strip(own, left, right, cap, tested)
            cells += found
            events += [event] * len(found)
            if disagree:
                warn(
                    f"For {atlas.over} from {left:.4g} to {right:.4g}, stable and unstable waves "
                    f"have no curve of {event} between them, so their region is undetermined. "
                    "Raise seeds to find one; an instability that starts otherwise has none.",
                    ResolutionWarning,
                )
    by_node = {
        "parameter": "the parameter at a node of a cell",
        "lower": "the cell's least height there",
        "upper": "its largest",
    }
    variables = {
        f"cell_{name}": ("node", np.concatenate([[], *(getattr(c, name) for c in cells)]), title)
        for name, title in by_node.items()
    }
    return variables | {
        "cell_nodes": ("cell", np.array([len(c.lower) for c in cells], np.int32), "a cell's nodes"),
        "cell_event": ("cell", np.array(events, str), "the event whose curves bound it"),
        "cell_verdict": ("cell", np.array([c.verdict for c in cells], np.int32), _VERDICT),
    }
