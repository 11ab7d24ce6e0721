"""The highest wave itself, on a mesh that is graded 80 decades into its crest.

With the drop u = |phi - phi(crest)| and c = f'(crest) + alpha(inf), the steady equation is

    f(phi) - f(crest) - f'(crest) (phi - crest) = +-integral (K(y - x) + K(y + x) - 2 K(y)) u(y) dy.

The unknown is log u, a piecewise polynomial in log x. Any power of x is then a straight line, so
nothing is assumed about the kind of crest, and the pieces can double in length towards it.
"""

import itertools
import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, cosine
from stvlib.numerics.linear import LU
from stvlib.waves.discrete.boundary import Boundary
from stvlib.waves.discrete.layout import MEAN, MODES
from stvlib.waves.discrete.scalar.problem import ScalarProblem
from stvlib.waves.highest.kernel import Kernel, short_wave_excess
from stvlib.waves.highest.mesh import RINGS, Crest, Mesh, quadrature

DEPTH = -math.log(1e-80)
_ORDERS = (14, 16, 18, 20, 22)  # of the polynomials, on one mesh after another
_AGREEMENT = 1e-10  # of two meshes, at which no third is tried
_MAX_PIECES = 48
_LAST_STEP = 1e-7  # of Newton's method: its square is round-off
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly(np.eye(12)[i]), (0, 11 - i)) for i in range(12)]
).T


class _Equations:
    """The equation at the nodes, as a logarithm of its two sides' ratio, and the boundary's."""

    def __init__(
        self,
        problem: ScalarProblem,
        boundary: Boundary,
        at_trough: bool,
        kernel: Kernel,
        guess: Crest,
    ) -> None:
        self.at_trough = at_trough
        self.problem, self.boundary, self.guess = problem, boundary, guess
        mesh, self.height = guess.mesh, guess.height
        t, self.weights = mesh.nodes()
        self.at_nodes = np.kron(
            np.eye(len(mesh.breaks) - 1), mesh.basis(t, mesh.piece(t))[-mesh.order :]
        )
        self.target, offsets, weights = quadrature(mesh, t)
        s = t[self.target, None] + offsets
        x, y = np.broadcast_to(np.exp(t)[self.target, None], s.shape), np.exp(s)
        self.piece = mesh.piece(s.mean(axis=1))
        self.basis = mesh.basis(s, self.piece[:, None])
        at_gap = np.zeros_like(y)
        ring = (offsets != 0) & (offsets < 5)
        at_gap[ring] = kernel(x[ring] * np.abs(np.expm1(offsets[ring])))
        at_gap[offsets == 0] = kernel.average(RINGS[0] * x[offsets == 0])
        self.kernel = weights * y * kernel.second_difference(x, y, at_gap)
        self.from_twin = np.zeros_like(t)
        if guess.twin is not None:
            mirrored = weights * y * kernel.second_difference(x, np.pi - y)
            self.kernel -= mirrored
            self.from_twin += np.bincount(self.target, mirrored.sum(axis=1))

    def _bend(self, top: float, u: Array) -> tuple[Array, Array]:
        """The left side over u^2, and its logarithm's derivative in log u."""
        equation, step = self.problem.equation, -self.guess.sign * u
        slope, reach = equation.flux_derivative(top), -self.guess.sign * 0.1 * self.height
        # Near the crest the differences cancel, so they are taken of a polynomial.
        local = chebyshev.chebinterpolate(
            lambda v: equation.flux_derivative(top + reach * v) - slope, 11
        )
        series = _TO_POWERS[1:] @ np.where(np.abs(local) > 1e-15 * abs(slope), local, 0)
        near = u < abs(reach)
        bend = equation.flux(top + step) - equation.flux(top) - slope * step
        gain = (equation.flux_derivative(top + step) - slope) * step
        bend, gain = bend / u**2, gain / u**2
        bend[near] = polynomial.polyval(step[near] / reach, series / np.arange(2, 13)) / reach
        gain[near] = polynomial.polyval(step[near] / reach, series) / reach
        return bend, gain / bend

    def _held(self, top: float, u: Array, at_end: float) -> tuple[float, Array, float]:
        """The boundary condition's residual, and its derivatives in u and in u at the end."""
        equation, sign, twin = self.problem.equation, self.guess.sign, self.guess.twin
        if twin is not None:
            return top - sign * at_end - twin, 0 * u, -sign
        if self.boundary.name == "minimum":
            per_end = 0.0 if self.at_trough else -sign
            return top + per_end * at_end - self.boundary.level, 0 * u, per_end
        phi, mean = top - sign * u, self.weights / np.pi
        if self.boundary.name == "mean":
            return top - sign * float(mean @ u) - self.boundary.level, -sign * mean, 0.0
        linear = self.problem.symbol[0] - speed(self.problem, top)
        constant = mean @ (equation.flux(phi) + linear * phi)
        gradient = -sign * mean * (equation.flux_derivative(phi) + linear)
        return constant - self.boundary.level, gradient, 0.0

    def _terms(self, coefficients: Array) -> Array:
        return self.kernel * np.exp(np.einsum("iqj,ij->iq", self.basis, coefficients[self.piece]))

    def _image(self, terms: Array, top: float) -> Array:
        rise = 2 * abs(top - (self.guess.twin or 0))
        return np.bincount(self.target, terms.sum(axis=1)) + rise * self.from_twin

    def __call__(self, coefficients: Array, top: float) -> tuple[Array, Array]:
        """The residual and its Jacobian. The last unknown is `top`."""
        terms, size = self._terms(coefficients), coefficients.size
        rows = np.zeros((size, *coefficients.shape))
        np.add.at(rows, (self.target, self.piece), np.einsum("iq,iqj->ij", terms, self.basis))
        u, at_end = np.exp(self.at_nodes @ coefficients.ravel()), np.exp(coefficients[-1].sum())

        def residual(top: float) -> Array:
            ratio = self.guess.sign * self._image(terms, top) / (self._bend(top, u)[0] * u**2)
            return np.append(np.log(ratio), self._held(top, u, at_end)[0])

        jacobian, nudge = np.empty((size + 1, size + 1)), 1e-4 * self.height
        jacobian[:-1, :-1] = rows.reshape(size, size) / self._image(terms, top)[:, None]
        jacobian[:-1, :-1] -= self._bend(top, u)[1][:, None] * self.at_nodes
        _, per_drop, per_end = self._held(top, u, at_end)
        jacobian[-1, :-1] = (per_drop * u) @ self.at_nodes
        jacobian[-1, -1 - coefficients.shape[1] : -1] += per_end * at_end
        jacobian[:, -1] = (residual(top + nudge) - residual(top - nudge)) / (2 * nudge)
        return residual(top), jacobian

    def relax(self, coefficients: Array) -> Array:
        """Solve for the u on the left, again and again, which gives the crest its shape.

        Newton's method would do so in one leap, and may land on the other root of f(phi) - c phi.
        """
        top, least, best = self.guess.top, math.inf, coefficients
        for _ in range(60):
            u = np.exp(self.at_nodes @ coefficients.ravel())
            ratio = self._image(self._terms(coefficients), top) / (self._bend(top, u)[0] * u**2)
            misses = np.log(np.abs(ratio))
            if (miss := np.abs(misses).max()) < least:
                least, best = miss, coefficients
            if not 3e-3 < miss < 10 * least:
                break
            coefficients = coefficients + self.guess.mesh.fit(misses / 2)
        return best

    def solve(self, coefficients: Array) -> Crest:
        """Newton's method, with steps halved until they lower the residual."""
        top, share, step = self.guess.top, 1.0, np.zeros(0)
        residual, jacobian = self(coefficients, top)
        for _ in range(30):
            if share == 1:
                if not np.isfinite(jacobian).all():
                    break
                step = LU(jacobian).solve(residual)
            moved = coefficients - share * step[:-1].reshape(coefficients.shape)
            if max(np.abs(step[:-1]).max(), abs(step[-1]) / self.height) < _LAST_STEP:
                return replace(self.guess, coefficients=moved, top=top - step[-1])
            trial = self(moved, top - share * step[-1])
            if np.linalg.norm(trial[0][:-1]) < max(float(np.linalg.norm(residual[:-1])), 1e-2):
                coefficients, top, (residual, jacobian) = moved, top - share * step[-1], trial
                share = 1.0
            else:
                share /= 2
        raise ConvergenceError("Newton's method did not converge on the graded mesh")


def speed(problem: ScalarProblem, top: float) -> float:
    return float(problem.equation.flux_derivative(top) + problem.short_wave_speed)


def has_twin(modes: Array) -> bool:
    """Whether the trough mirrors the crest, as for an odd flux, and is singular with it."""
    return bool(np.abs(modes[2::2]).max() < 1e-7 * abs(modes[1]))


def _from_grid(problem: ScalarProblem, state: Array, at_trough: bool) -> Crest:
    """A first guess from a terminal wave, continued into the crest as a power."""
    modes = state[MODES]
    top = float(cosine.evaluation_row(problem.n, np.pi * at_trough) @ modes)
    drops = top - cosine.to_values(modes)[:: -1 if at_trough else 1]
    symmetric = has_twin(modes)
    end = math.log(np.pi / 2 if symmetric else np.pi)
    sign, t = float(np.sign(drops[1])), np.log(cosine.nodes(problem.n, 2 * np.pi))
    known = np.log(np.abs(drops))
    # Pieces are short as far in as the wave has a shape, to where it has dropped by a quarter.
    core = t[np.argmax(known > known.max() - math.log(4))]
    breaks = [end - 0.8 * i for i in range(1 + min(max(2, math.ceil((end - core) / 0.8)), 12))]
    while breaks[-1] > -DEPTH:
        breaks.append(breaks[-1] - 2 * (breaks[-2] - breaks[-1]))
    mesh = Mesh(np.array([-DEPTH, *(b for b in breaks[::-1] if b > -0.7 * DEPTH)]), _ORDERS[0])
    nodes, power = mesh.nodes()[0], min((known[4] - known[2]) / (t[4] - t[2]), 1)
    values = np.interp(nodes, t[2:], known[2:]) + power * np.minimum(nodes - t[2], 0)
    return Crest(mesh, mesh.fit(values), top, sign, float(state[MEAN]) if symmetric else None)


def _refined(crest: Crest, order: int) -> Crest:
    """The same wave on a mesh of higher order, on which the roughest pieces are halved."""
    breaks, tails = crest.mesh.breaks, np.abs(crest.coefficients[:, -2:]).max(axis=1)
    rough = np.argsort(-tails)[: min(np.count_nonzero(tails > 1e-8), _MAX_PIECES - len(tails))]
    mesh = Mesh(np.union1d(breaks, (breaks[rough] + breaks[rough + 1]) / 2), order)
    return replace(crest, mesh=mesh, coefficients=mesh.fit(crest.log_drop(mesh.nodes()[0])))


def _change(first: Crest, second: Crest) -> float:
    return (abs(first.top - second.top) + abs(first.height - second.height)) / second.height


def solve(
    problem: ScalarProblem, state: Array, boundary: Boundary, at_trough: bool
) -> tuple[Crest, Crest]:
    """The wave near the terminal `state` on two meshes that share no node, the finer last."""
    excess = short_wave_excess(problem.equation, problem.short_wave_speed or 0.0)
    found: list[Crest] = []
    with np.errstate(all="ignore"):
        for order, reach in zip(_ORDERS, itertools.count(11.5, 1.0)):
            guess = _refined(found[-1], order) if found else _from_grid(problem, state, at_trough)
            kernel = Kernel(lambda modes: excess(problem.wavenumber * modes), reach)
            equations = _Equations(problem, boundary, at_trough, kernel, guess)
            start = guess.coefficients if found else equations.relax(guess.coefficients)
            found.append(equations.solve(start))
            if len(found) > 1 and _change(*found[-2:]) < _AGREEMENT:
                return found[-2], found[-1]
    # Where convergence is slow, as for a flux with a kink, one pair may be close by chance.
    return max(found[-3:-1], key=lambda other: _change(other, found[-1])), found[-1]
