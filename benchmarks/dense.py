"""The baselines: Newton's method on nodal values, with an analytic Jacobian and LU."""

import functools

import numpy as np
from scipy.fft import dct, idct
from scipy.linalg import lu_factor, lu_solve

from benchmarks.measure import timed, verify, whitham_residual, whitham_symbol
from stvlib.numerics import Array

TOLERANCE = 1e-12  # about the nodal residual that stvlib leaves on the Whitham branch


def _operator(symbol: Array) -> Array:
    return np.asfortranarray(idct(symbol[:, None] * dct(np.eye(len(symbol)), axis=0), axis=0))


def _solve(matrix: Array, rhs: Array) -> Array:
    return lu_solve(lu_factor(matrix, overwrite_a=True, check_finite=False), rhs)


def whitham(n: int) -> Array:
    """76 steps of 0.01 in height, with a secant predictor. Rows are (profile, speed)."""
    symbol, nodes = whitham_symbol(n), np.arange(n)
    operator, jacobian = _operator(symbol), np.empty((n + 1, n + 1), order="F")
    path = [np.append(np.zeros(n), symbol[1])]
    z = np.append(0.005 * np.cos(np.pi * (nodes + 0.5) / n), symbol[1])
    for height in 0.01 * np.arange(1, 77):
        for _ in range(30):
            u, c = z[:n], z[n]
            residual = np.append(operator @ u + 0.75 * u * u - c * u, u[0] - u[-1] - height)
            if np.abs(residual).max() < TOLERANCE:
                break
            jacobian[:n, :n], jacobian[:n, n], jacobian[n] = operator, -u, 0.0
            jacobian[nodes, nodes] += 1.5 * u - c
            jacobian[n, [0, n - 1]] = 1.0, -1.0
            z = z - _solve(jacobian, residual)
        path.append(z)
        z = 2 * path[-1] - path[-2]
    return np.array(path[1:])


@functools.cache
def whitham_seconds(n: int) -> float:
    seconds, path = timed(lambda: whitham(n), 3)
    verify(whitham_residual(path[:, :n], path[:, n]) < 1.1 * TOLERANCE, "dense Newton failed")
    return seconds


def benjamin(n: int, step: float) -> Array:
    """L3 by arclength with a secant predictor, until its first mode changes sign at L1.

    Rows are (profile, speed, B). The tolerance allows for the round-off of k^2 on the nodes.
    """
    k, nodes = 0.5 * np.arange(n), np.arange(n)
    operator, jacobian = _operator(1 - k + 0.1 * k * k), np.empty((n + 2, n + 2), order="F")
    first_mode = np.append(np.cos(np.pi * (nodes + 0.5) / n), [0.0, 0.0])
    weights = np.append(np.full(n, 1 / n), [1.0, 0.0])
    path, direction = [np.append(np.zeros(n), [0.525, 0.0])], first_mode
    while len(path) < 3 or path[-1] @ first_mode > 0:
        verify(len(path) < 1000, "dense arclength lost the branch")
        direction = direction / np.sqrt(weights @ direction**2)
        z = path[-1] + step * direction
        for _ in range(30):
            u, c, constant = z[:n], z[n], z[n + 1]
            residual = np.append(operator @ u + u * u / 2 - c * u - constant, [u.mean(), 0.0])
            if np.abs(residual).max() < 5e-10:
                break
            jacobian[:n, :n], jacobian[:n, n], jacobian[:n, n + 1] = operator, -u, -1.0
            jacobian[nodes, nodes] += u - c
            jacobian[n], jacobian[n + 1] = np.append(weights[:n], [0.0, 0.0]), weights * direction
            z = z - _solve(jacobian, residual)
        direction = z - path[-1]
        path.append(z)
    return np.array(path[1:])
