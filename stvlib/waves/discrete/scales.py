"""The sizes and widths that a branch's waves will have, which a long domain does not tell."""

import numpy as np

from stvlib.errors import InputError
from stvlib.numerics import Array
from stvlib.waves.discrete.problem import SteadyProblem

_OCTAVES = 24  # past the last mode of the largest grid


def octave_speeds(problem: SteadyProblem) -> Array:
    """The symbol on the modes 1, 2, 4, ..., for as long as its formula does not overflow."""
    k = problem.wavenumber * 2.0 ** np.arange(_OCTAVES)
    while True:
        try:
            return problem.linear_speeds(k)
        except InputError:
            if len(k) <= 2:
                raise
            k = k[:-1]


def self_similar_range(problem: SteadyProblem) -> float:
    """The dispersion within an octave, at the mode where it first stops growing.

    Below that the symbol is much like a power of k, and the waves are rescaled copies of one
    another. It is infinite for a symbol that never shows a length of its own.
    """
    speeds = octave_speeds(problem)
    changes = np.diff(speeds)
    changes = changes[np.abs(changes) > 1e-12 * np.abs(speeds[1:])]
    falls = np.flatnonzero(np.diff(changes) * changes[:-1] <= 0)
    return abs(float(changes[falls[0]])) if len(falls) else np.inf


def mode_dispersed_by(problem: SteadyProblem, difference: float) -> int:
    """The first of the modes 1, 2, 4, ... whose speed is so far from that of mode 1."""
    speeds = octave_speeds(problem)
    far = np.flatnonzero(np.abs(speeds - speeds[0]) >= difference)
    return 2 ** int(far[0] if len(far) else len(speeds) - 1)
