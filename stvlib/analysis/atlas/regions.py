"""Where the waves are stable: the cells between a threshold's curves, judged by the waves in them.

The strip between two seeds is cut into slabs, wherever a curve ends or turns. In a slab the
curves are graphs, one above the other, and the cells lie between them. Cells that touch form a
region. A region has a verdict only if it holds tested waves, and they all agree.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from stvlib.analysis.atlas.curves import WHOLE
from stvlib.analysis.atlas.lines import Line
from stvlib.analysis.atlas.seeds import UNDETERMINED
from stvlib.numerics import Array

_TOUCH = 1e-9  # of the height: the least overlap through which two cells are one region
_ON_AXIS = 5e-3  # of the height: less than a line's width
_NODES = 17  # across a slab, beside the curves' own


class Cell(NamedTuple):
    parameter: Array
    lower: Array
    upper: Array
    verdict: int = UNDETERMINED

    def holds(self, value: float, height: float) -> bool:
        low, high = (np.interp(value, self.parameter, edge) for edge in (self.lower, self.upper))
        inside = self.parameter[0] <= value <= self.parameter[-1]
        return bool(inside and low < height * (1 - _TOUCH) <= high)


def _grounded(line: Line, top: float) -> Line:
    """An end that is all but on the axis is put on it: at a resonance, no curve gets there."""
    height, reasons = line.height.copy(), list(line.reasons)
    for end in (0, -1):
        if reasons[end] not in WHOLE and height[end] < _ON_AXIS * top:
            height[end], reasons[end] = 0.0, "zero_height"
    return line._replace(height=height, reasons=(reasons[0], reasons[1]))


def _graphs(line: Line) -> list[tuple[Array, Array]]:
    """The pieces over which the parameter is monotone, each with it increasing."""
    moving = np.append(True, np.diff(line.parameter) != 0)
    x, y = line.parameter[moving], line.height[moving]
    turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(x))))
    pieces = (slice(a, b + 1) for a, b in itertools.pairwise([0, *turns, len(x) - 1]) if b > a)
    return [(np.sort(x[piece]), y[piece][np.argsort(x[piece])]) for piece in pieces]


def _slab(graphs: list, left: float, right: float, cap: Callable[[Array], Array]) -> list[Cell]:
    over = [(x, y) for x, y in graphs if x[0] <= left and right <= x[-1]]
    nodes = np.unique(np.concatenate([np.linspace(left, right, _NODES), *(x for x, _ in over)]))
    nodes = nodes[(left <= nodes) & (nodes <= right)]
    top = cap(nodes)
    edges = np.sort([0 * top, top, *(np.minimum(np.interp(nodes, *g), top) for g in over)], axis=0)
    return [Cell(nodes, low, high) for low, high in itertools.pairwise(edges) if (high > low).any()]


def strip(
    lines: Sequence[Line], left: float, right: float, cap: Callable[[Array], Array], tested: Array
) -> tuple[list[Cell], bool]:
    """The cells under `cap`, and whether a region's waves disagree, as if a curve were missing.

    `tested` has a row (parameter, height, verdict) for each wave.
    """
    lines = [_grounded(line, float(cap(np.array([left, right])).max())) for line in lines]
    graphs = [graph for line in lines for graph in _graphs(line)]
    # Past the loose end of a curve, it may be anywhere: (parameter, height, side).
    loose = [
        (line.parameter[end], line.height[end], side)
        for line in lines
        for end, inner, reason in zip((0, -1), (1, -2), line.reasons, strict=True)
        if reason not in WHOLE and line.height[end] < cap(line.parameter[[end]])[0]
        for side in (
            [np.sign(line.parameter[end] - line.parameter[inner])]
            if len(line.height) > 1
            else [1, -1]
        )
    ]
    turns = {x for x, _ in graphs for x in (x[0], x[-1])} | {value for value, _, _ in loose}
    cuts = [left, *sorted(value for value in turns if left < value < right), right]
    slabs = [_slab(graphs, *ends, cap) for ends in itertools.pairwise(cuts)]
    cells = {(i, j): cell for i, slab in enumerate(slabs) for j, cell in enumerate(slab)}
    verdicts = {
        key: {int(v) for value, height, v in tested if cell.holds(value, height)}
        for key, cell in cells.items()
    }
    beyond = {
        key
        for key, cell in cells.items()
        for value, height, side in loose
        if cell.parameter[0 if side > 0 else -1] == value and cell.holds(value, height)
    }
    regions = DisjointSet(cells)
    for (a, first), (b, second) in itertools.product(cells.items(), repeat=2):
        overlap = min(first.upper[-1], second.upper[0]) - max(first.lower[-1], second.lower[0])
        at_loose_end = {a, b} & beyond and any(value == first.parameter[-1] for value, *_ in loose)
        if a[0] + 1 == b[0] and overlap > _TOUCH * first.upper[-1] and not at_loose_end:
            regions.merge(a, b)
    judged, disagree = [], False
    for region in sorted(map(sorted, regions.subsets())):
        found = set().union(*(verdicts[key] for key in region))
        if beyond.intersection(region):
            found = {UNDETERMINED}
        disagree |= len(found) > 1 and UNDETERMINED not in found
        verdict = min(found) if len(found) == 1 else UNDETERMINED
        judged += [cells[key]._replace(verdict=verdict) for key in region]
    return judged, disagree
