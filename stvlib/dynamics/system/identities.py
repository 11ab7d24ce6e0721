"""Combinations that vanish on every one of many random fields."""

from collections.abc import Iterator

import numpy as np

from stvlib.numerics import Array

IDENTITY = 1e-10  # of its terms' sizes, under which a sum counts as zero


def null_vectors(matrix: Array, bounds: Array) -> Iterator[Array]:
    """One for each column that the earlier ones can cancel. `bounds` has the entries' scales.

    They are candidates, to be checked row by row.
    """
    bounds, rows = bounds + 1e-300, np.ones((len(matrix), 1))
    for _ in range(4):
        scales = np.exp(np.log(bounds / rows).mean(axis=0))
        rows = (bounds / scales).max(axis=1, keepdims=True)
    scales = np.linalg.norm(bounds / rows, axis=0)
    matrix = matrix / rows / scales
    dependent = np.abs(np.linalg.qr(matrix).R.diagonal()) < IDENTITY
    for last in np.flatnonzero(dependent):
        earlier, target = np.flatnonzero(~dependent[:last]), -matrix[:, last]
        sizes = np.abs(np.linalg.lstsq(matrix[:, earlier], target, rcond=None)[0])
        for least in (1e-2, 1e-4, 1e-6, 1e-8):  # without the columns that only round-off asks for
            used = earlier[sizes > least]
            weights = np.linalg.lstsq(matrix[:, used], target, rcond=None)[0]
            if np.linalg.norm(matrix[:, used] @ weights - target) < IDENTITY:
                break
        entries = np.zeros(len(scales))
        entries[used], entries[last] = weights, 1
        yield entries / scales
