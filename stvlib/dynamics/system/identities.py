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
        used = np.flatnonzero(~dependent[:last])
        for _ in range(2):  # again, without the columns that only round-off had asked for
            weights = np.linalg.lstsq(matrix[:, used], -matrix[:, last], rcond=None)[0]
            used, weights = used[np.abs(weights) > 1e-8], weights[np.abs(weights) > 1e-8]
        entries = np.zeros(len(scales))
        entries[used], entries[last] = weights, 1
        yield entries / scales
