"""A system's pulse at a speed that no low pulse leads to, such as BBM's negative ones."""

import math

import numpy as np

from stvlib.equations.system.program import linear_matrices
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.system.problem import SystemProblem

_WAVENUMBERS = np.geomspace(1e-9, 1e9, 721)


def _operator(problem: SystemProblem, speed: float, k: Array) -> Array:
    density, flux = linear_matrices(problem.program, np.zeros(problem.layout.count), k)
    return flux - speed * density


def width(problem: SystemProblem, speed: float) -> float:
    """The length at which the linear operator has changed by half from that of long waves."""
    with np.errstate(all="ignore"):
        for k in (_WAVENUMBERS[top > _WAVENUMBERS] for top in (10, 1e10)):
            sizes = np.linalg.det(_operator(problem, speed, k))
            if len(changed := np.flatnonzero(np.abs(sizes / sizes[0] - 1) > 0.5)):
                return float(1 / k[changed[0]])
    raise ConvergenceError("the equations have no length of their own at this speed")


def state(problem: SystemProblem, speed: float, width: float, polarity: float) -> Array:
    """Petviashvili's iteration on all fields. The nonlinearity's degree is measured on the way."""
    layout, blocks = problem.layout, _operator(problem, speed, problem.grid.k)
    x, weights = cosine.nodes(problem.n, problem.wavelength), cosine.evaluation_row(problem.n, 0)

    def image(rows: Array) -> Array:
        residual = layout.rows(problem.residual(layout.pack(speed, np.zeros(len(rows)), rows)))
        return rows - np.linalg.solve(blocks, residual.T[..., None])[..., 0].T

    bump = cosine.to_coefficients(polarity * np.exp(-((x / (2 * width)) ** 2)))
    rows = np.tile(bump, (layout.count, 1))
    with np.errstate(all="ignore"):
        for _ in range(200):
            found, larger = image(rows), image(1.01 * rows)
            own, share = (float(np.vdot(rows * weights, v)) for v in (rows, found))
            degree = np.log(np.vdot(rows * weights, larger) / share) / math.log(1.01)
            if not (0 < own / (share or math.nan) < math.inf and degree > 1.05):
                break
            rows, before = (own / share) ** (degree / (degree - 1)) * found, rows
            if np.abs(rows - before).max() < 1e-5 * np.abs(rows).max():
                return layout.pack(speed, np.zeros(layout.count), rows)
    raise ConvergenceError("no low pulse leads to it, and Petviashvili's iteration failed")
