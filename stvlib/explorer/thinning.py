"""Choose which samples to draw. No value is changed, and no crest is cut off."""

import numpy as np
from numpy.typing import NDArray

from stvlib.numerics import Array

Indices = NDArray[np.intp]
_NOISE = 1e-9  # of a curve's range: a lower crest is round-off


def of_curves(rows: Array, most: int) -> Indices:
    """About `most` columns of curves that share their x: more where they bend, and their extrema.

    A quarter more are taken if there are very many extrema, of which the plainest come first.
    """
    count = rows.shape[1]
    if count <= most:
        return np.arange(count)
    ranges = np.ptp(rows, axis=1, keepdims=True)
    rows = (rows - rows[:, :1]) / np.where(ranges > 0, ranges, 1)
    # A chord's error goes with its length squared times the curvature; this makes them equal.
    density = np.pad(np.sqrt(np.abs(np.diff(rows, 2)).max(axis=0)), 1)
    density += density.mean() / 2 or 1
    total = np.cumsum(density)
    edges = np.searchsorted(total, np.linspace(0, total[-1], 3 * most // 4))
    edges = np.unique(np.append(edges.clip(max=count - 1), [0, count - 1]))
    places, excesses = [], []
    for row in (*rows, *-rows):
        places.append(tops := _tops(row, edges[:-1]))
        excesses.append(row[tops] - np.maximum(row[edges[:-1]], row[edges[1:]]))
    excess = np.concatenate(excesses)
    plainest = np.argsort(-excess, kind="stable")[: most // 2]
    extrema = np.concatenate(places)[plainest[excess[plainest] > _NOISE]]
    return np.unique(np.concatenate([edges, extrema, rows.argmax(axis=1), rows.argmin(axis=1)]))


def of_coefficients(sizes: Array, most: int) -> Indices:
    """The first modes, then the largest of each stretch, so that the envelope stays."""
    if len(sizes) <= most:
        return np.arange(len(sizes))
    first = most // 3
    rest = np.linspace(np.sqrt(first), np.sqrt(len(sizes)), most - first, endpoint=False) ** 2
    return _tops(sizes, np.union1d(np.arange(first), rest.astype(int)))


def _tops(row: Array, starts: Indices) -> Indices:
    """Where `row` is largest in each stretch from one of `starts` to the next."""
    lengths = np.diff(starts, append=len(row))
    found = np.flatnonzero(row == np.repeat(np.maximum.reduceat(row, starts), lengths))
    return found[np.searchsorted(found, starts)]
