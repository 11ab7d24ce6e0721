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


def hur_pandey_residual(eta: Array, u: Array, c: Array) -> Array:
    """Both steady equations at the nodes, each less its mean, which is its B."""
    linear = idct(whitham_symbol(eta.shape[-1]) ** 2 * dct(eta))
    both = np.array([u + eta * u - c * eta, linear + u * u / 2 - c * u])
    return both - both.mean(axis=-1, keepdims=True)


def hur_pandey(n: int, heights: Array) -> Array:
    """Zero means, with a secant predictor. Rows are (eta, u, speed, B, B)."""
    symbol, nodes, size = whitham_symbol(n), np.arange(n), 2 * n + 3
    operator, jacobian = _operator(symbol**2), np.empty((size, size), order="F")
    path = [np.concatenate([np.zeros(2 * n), [symbol[1], 0, 0]])]
    first = heights[0] / 2 * np.cos(np.pi * (nodes + 0.5) / n)
    z = np.concatenate([first, symbol[1] * first, [symbol[1], 0, 0]])
    for height in heights:
        for _ in range(30):
            eta, u, c = z[:n], z[n:-3], z[-3]
            residual = np.concatenate(
                [
                    u + eta * u - c * eta - z[-2],
                    operator @ eta + u * u / 2 - c * u - z[-1],
                    [eta[0] - eta[-1] - height, eta.mean(), u.mean()],
                ]
            )
            if np.abs(residual).max() < TOLERANCE:
                break
            jacobian[:] = 0.0
            jacobian[nodes, nodes] = jacobian[n + nodes, n + nodes] = u - c
            jacobian[nodes, n + nodes], jacobian[n:-3, :n] = 1 + eta, operator
            jacobian[:-3, -3], jacobian[:n, -2], jacobian[n:-3, -1] = -z[:-3], -1.0, -1.0
            jacobian[-3, [0, n - 1]], jacobian[-2, :n], jacobian[-1, n:-3] = (1, -1), 1 / n, 1 / n
            z = z - _solve(jacobian, residual)
        path.append(z)
        z = 2 * path[-1] - path[-2]
    return np.array(path[1:])
