"""How a wave changes with its height, its means and its wavelength."""

import functools

import numpy as np

from stvlib.numerics import Array
from stvlib.numerics.linear import LU
from stvlib.waves.discrete.boundary import Mean
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.models import steady_problem
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.modulation.expansion import check_linearisable, expansion

EPSILON = float(np.finfo(float).eps)
_REDUCTION = 3e-8  # twice over, it leaves round-off
_FOLD = 30  # a tangent so much longer than its change of height is near a fold in height
_SIGN_UNKNOWNS, _ADJOINT_UNKNOWNS = 256, 2048  # the largest dense blocks


class Family:
    """The waves near one. Changes are states, or arrays by (field, mode). Raises if singular.

    Attributes:
        tangent: the change at fixed means and wavelength, about as large as the wave itself.
        noise: the uncertainty of the linearisation, as a velocity.
    """

    def __init__(self, problem: SteadyProblem, state: Array) -> None:
        check_linearisable(problem)
        self.state, self.layout, self._problem = state.copy(), problem.layout, problem
        self.expansion = expansion(problem, state)
        self.harmonics = np.arange(float(problem.n))
        self.translation = self.harmonics * self.layout.rows(state)
        self.sizes = np.linalg.norm(self.layout.rows(state)[:, 1:], axis=1)
        self.sizes = np.where(self.sizes > 1e-9 * self.sizes.max(), self.sizes, self.sizes[0])
        extrema = problem.extrema(state)
        self.nonlinearity = problem.nonlinearity(state, extrema)
        inexact = 4 * EPSILON + problem.error(state) + self.layout.tail(state)
        level = np.abs(state[self.layout.means] / self.sizes).max() * self.nonlinearity / 4
        self.noise = 2 * EPSILON * (abs(state[SPEED]) + level) + inexact * self.nonlinearity
        self._height = problem.height_gradient(extrema) / extrema.height
        # The round-off of a high level spoils a low wave's speed, which L_0 t = 0 tells better.
        moved, pushed = self.expansion.images(self.translation, True)
        psi = self.adjoint[0]
        self.expansion.speed += float((psi * pushed[0]).sum() / (psi * moved[0]).sum())
        state = self.state
        state[SPEED] = self.expansion.speed

        means = dict(zip(problem.equation.fields, state[self.layout.means], strict=True))
        boundary = Mean() if self.expansion.on_means.any() else Mean(means)
        self._held = problem
        if not isinstance(problem.boundary, Mean):
            self._held = steady_problem(
                problem.equation, problem.wavelength, boundary, problem.n, problem.family
            )
        self._weights = self._held.weights(state)
        self._jacobian = self._held.jacobian(state, self._height, self._weights)
        self.tangent = self.change(head=np.eye(self.layout.head)[0])
        shape = self.layout.rows(self.tangent) / self.sizes[:, None]
        if (length := np.linalg.norm(shape)) > _FOLD:
            along = self.layout.pack(0.0, 0 * self.sizes, shape / self.sizes[:, None] / length)
            self._jacobian = self._held.jacobian(state, along, self._weights)
            self.tangent = self.change(head=np.eye(self.layout.head)[0])

    def change(
        self, head: Array | None = None, force: Array | None = None, *, roughly: bool = False
    ) -> Array:
        """The change of the state that makes L_0 w - D dc - dB equal to `force`.

        `head` has the change along the tangent, and that of each mean.
        """
        rhs = np.zeros_like(self.state)
        if head is not None:
            rhs[: len(head)] = head
        if force is not None:
            self.layout.rows(rhs)[:] = force
        rhs *= self._weights
        found = self._jacobian.solve(rhs, 1e-2 if roughly else _REDUCTION)
        left = rhs - self._jacobian.apply(found)
        if roughly or np.linalg.norm(left) <= 4 * EPSILON * np.linalg.norm(rhs):
            return found
        return found + self._jacobian.solve(left, _REDUCTION)

    def _modes(self, level: float, unknowns: int) -> int:
        needed = self._problem.modes_needed(self.state, level)
        return min(needed, unknowns // self.layout.count, self._problem.n)

    def _bordered(self, modes: int, odd: bool) -> Array:
        """L_0 on sines, which takes t to 0; or on cosines, with the speed free at fixed height."""
        column, row = self.expansion.density, self.layout.rows(self._height)
        if odd:
            column, row = self.harmonics * column, self.translation / self.sizes[:, None] ** 2
        column, row = (vector[:, 1:modes].T.ravel() for vector in (column, row))
        column, row = (vector / np.abs(vector).max() for vector in (column, row))
        return np.block([[self.expansion.block(modes, odd), column[:, None]], [row, 0.0]])

    @functools.cached_property
    def adjoint(self) -> tuple[Array, float]:
        """psi, with a positive product with D_0 t, and its relative error in a sum of products."""
        if self.expansion.symmetric:
            return self.translation / np.linalg.norm(self.translation), 0.0
        modes = self._modes(1e-10, _ADJOINT_UNKNOWNS)
        matrix = self._bordered(modes, True).T.copy()
        found = LU(matrix).solve(np.eye(len(matrix))[-1])[:-1].reshape(modes - 1, -1).T
        found /= np.linalg.norm(found)
        missed = np.abs(self.translation[:, modes - 2 :]).max() / np.abs(self.translation).max()
        error = modes * missed * float(np.abs(found[:, -2:]).max())
        return np.pad(found, ((0, 0), (1, len(self.harmonics) - modes))), error

    def orientation(self) -> float:
        """The sign that makes the action grow along the tangent while no real eigenvalue does."""
        modes = self._modes(1e-6, _SIGN_UNKNOWNS)
        even, odd = (np.linalg.slogdet(self._bordered(modes, odd))[0] for odd in (False, True))
        return float(even * odd * np.sign(self._height @ self.tangent))
