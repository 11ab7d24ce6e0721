"""The steady problem as the user's own objects state it, whatever they compute.

A state is (c, B, a_0, ..., a_{n-1}), followed by any further variables of the boundary condition.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from stvlib import limits
from stvlib.classic.model import Pair
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import LU
from stvlib.numerics.metric import Metric
from stvlib.waves.discrete.layout import CONSTANT, MEAN, SPEED

MAX_DIFFERENCED = 8192  # nodes; the matrix then takes 512 MiB
_STEP = 1e-7  # of a forward difference: near the square root of round-off

Residual = Callable[[Array, Pair, float], Any]


class NodalSystem:
    """A residual at n nodes, of (u, (c, a), B), and a boundary object."""

    def __init__(self, residual: Residual, boundary: Any, n: int) -> None:
        self._residual, self._boundary, self.n = residual, boundary, n
        count = getattr(boundary, "variables_num", lambda: 1)()
        self._free = limits.whole("variables_num()", count, 0, n)
        self.variables = max(1, self._free)

    def equations(self, u: Array, point: Pair, variables: Array) -> Array:
        """The residual at the nodes, then the boundary condition's."""
        with np.errstate(all="ignore"):
            main = np.asarray(self._residual(u.copy(), point, variables[0]))
            if not self._free:
                held = variables
            elif hasattr(self._boundary, "enforce"):
                held = np.ravel(self._boundary.enforce(u.copy(), variables.copy(), point))
            else:
                held = np.ravel(self._boundary(u.copy(), point[0], variables[0]))
        if main.shape != u.shape or np.iscomplexobj(main):
            raise InputError(
                f"residual returned {main.dtype} values of shape {main.shape}. It must return "
                f"one real number for each of the {len(u)} nodes."
            )
        if len(held) != self.variables:
            raise InputError(
                f"The boundary condition returned {len(held)} numbers. It must return "
                f"variables_num() = {self.variables}: one for each constant that it fixes."
            )
        return np.concatenate([main, held])

    def unpacked(self, state: Array) -> tuple[Array, Array, Pair]:
        """The wave, the boundary's variables, and (c, a)."""
        u = cosine.to_values(state[MEAN : MEAN + self.n])
        variables = np.append(state[CONSTANT], state[MEAN + self.n :])
        return u, variables, (float(state[SPEED]), float(u[0] - u[-1]))

    def state_near(self, u: Array, speed: float) -> Array:
        zeros = np.zeros(self.variables)
        constant = self.equations(u, (speed, u[0] - u[-1]), zeros)[: self.n].mean()
        return np.concatenate([[speed, constant], cosine.to_coefficients(u), zeros[1:]])

    def residual(self, state: Array) -> Array:
        """In the order of `ScalarProblem.residual`."""
        u, variables, point = self.unpacked(state)
        main, held = np.split(self.equations(u, point, variables), [self.n])
        return np.concatenate([[0.0], held[:1], cosine.to_coefficients(main), held[1:]])

    def flat_state(self, amplitude: float) -> Array:
        """The constant solution at which a first harmonic of about this size costs nothing."""
        harmonic = np.eye(1, self.n + self.variables + 1, MEAN + 1)[0] * (1e-3 * amplitude)
        unknown = [SPEED, CONSTANT, MEAN, *range(MEAN + self.n, len(harmonic))]

        def placed(values: Array) -> Array:
            state = np.zeros(len(harmonic))
            state[unknown] = values
            return state

        def mismatch(values: Array) -> Array:
            state = placed(values)
            change = self.residual(state + harmonic) - self.residual(state - harmonic)
            return np.append(
                change[MEAN + 1] / harmonic.sum() / 2, self.residual(state)[unknown[1:]]
            )

        start = np.zeros(len(unknown))
        start[SPEED] = mismatch(start)[0]
        if np.isfinite(errors := mismatch(start)).all():
            fit = least_squares(mismatch, start, method="lm")
            if np.abs(fit.fun).max() <= 1e-6 * (
                np.abs(errors).max() + abs(start[SPEED]) + amplitude
            ):
                return placed(fit.x)
        raise ConvergenceError(
            "No constant solution meets the boundary condition, so the branch has no start. "
            "Try a level nearer to 0, or call Solver.solve with a guess."
        )


class DifferencedProblem:
    """A `NodalSystem` for Newton's method, scaled by its Jacobian at `start`."""

    def __init__(self, system: NodalSystem, start: Array) -> None:
        if system.n > MAX_DIFFERENCED:
            raise InputError(
                f"A residual of your own is differenced, on at most {MAX_DIFFERENCED} nodes, not "
                f"{system.n}. Put its terms into compute_kernel and flux, or take a smaller grid."
            )
        self.residual, self._start = system.residual, start
        modes, speed = slice(MEAN, MEAN + system.n), abs(start[SPEED])
        amplitude = math.sqrt(cosine.variance(start[modes])) + 0.02 * abs(start[MEAN]) or 1.0
        self._sizes = np.full(len(start), amplitude)
        low = np.diag(self._columns(start, range(MEAN, MEAN + 4))[MEAN:])
        self.speed_scale = float(np.abs(low).mean()) + 0.02 * speed or 1.0
        self._sizes[SPEED] = self.speed_scale + speed
        self._sizes[CONSTANT] = self._sizes[SPEED] * amplitude
        self._first = self._columns(start, range(len(start)))
        self._weights = np.append(1.0, np.abs(self._first[1:] * self._sizes).max(axis=1))
        self._weights[modes] += self.speed_scale * amplitude
        if not self._weights.all():
            raise InputError("The boundary condition does not depend on the wave, c or B.")
        self._weights **= -1

    def _columns(self, state: Array, indices: range) -> Array:
        base, columns = self.residual(state), np.empty((len(state), len(indices)))
        for column, i in enumerate(indices):
            moved = state.copy()
            moved[i] += _STEP * self._sizes[i]
            columns[:, column] = (self.residual(moved) - base) / (moved[i] - state[i])
        return columns

    def weights(self, state: Array) -> Array:
        return self._weights

    def metric(self, state: Array) -> Metric:
        return Metric(1 / self._sizes, np.zeros(len(state)))

    def jacobian(self, state: Array, closing_row: Array, weights: Array) -> "_Matrix":
        matrix = self._first if state is self._start else self._columns(state, range(len(state)))
        matrix[0] = closing_row
        return _Matrix(matrix * weights[:, None])


class _Matrix:
    def __init__(self, matrix: Array) -> None:
        self._matrix, self._lu = matrix, LU(matrix.copy())

    def apply(self, direction: Array) -> Array:
        return self._matrix @ direction

    def solve(self, rhs: Array, reduction: float) -> Array:
        return self._lu.solve(rhs)

    def determinant(self) -> tuple[float, float]:
        return self._lu.determinant()
