"""Each model's linearisation about a wave, to second order in the Floquet exponent."""

import functools
import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.linalg import hankel, toeplitz

from stvlib.equations.equation import is_continuous_at_zero, is_singular
from stvlib.equations.system.program import Input, Partials, Program
from stvlib.errors import InputError
from stvlib.numerics import Array, cosine, taylor
from stvlib.waves.discrete.layout import MODES, SPEED
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem
from stvlib.waves.discrete.system.grids import CosineGrid
from stvlib.waves.discrete.system.linear import all_speeds
from stvlib.waves.discrete.system.problem import SystemProblem

_INFINITE = 1e30  # stands for a singular symbol on the mean


class Expansion(ABC):
    """Vectors are by (..., field, mode). An odd one stands for a sine series.

    Attributes:
        density: D on the wave.
        speed: the c in L.
        infinite: how many long waves a singular symbol makes infinitely fast.
        on_means: what the symbols' limits at 0 add to D_0 and to F' between the means.
        symmetric: whether L_0 is.
    """

    density: Array
    speed: float
    infinite: int
    on_means: Array
    symmetric = False

    @abstractmethod
    def images(self, vectors: Array, odd: bool, rough: bool = False) -> tuple[Array, Array]:
        """D_j and L_j times the vectors, by order j first. The mean's symbols stay as at 0.

        `rough` moves the symbols' derivatives by their errors.
        """

    @abstractmethod
    def block(self, modes: int, odd: bool) -> Array:
        """L_0 between the cosines or sines 1 to `modes` - 1, by (mode, field)."""


def _in_exponent(function: Any, wavenumber: float, n: int) -> Array:
    """A symbol's series on the modes below n, and the same plus its errors. On the mean, 0."""
    series, errors = taylor.taylor(lambda h: function(wavenumber * h), np.arange(1.0, n))
    return np.pad([series, series + errors], ((0, 0), (0, 0), (1, 0)))


class _Scalar(Expansion):
    symmetric = True

    def __init__(self, problem: ScalarProblem, state: Array) -> None:
        self.density, self.infinite = state[None, MODES], int(is_singular(problem.equation))
        self.on_means = np.array([[[0.0]], [[_INFINITE * self.infinite]]])
        if not self.infinite and not is_continuous_at_zero(problem.equation):
            self.on_means[1] = problem.equation.symbol(1e-8) - problem.symbol[0]
        self._slope = problem.equation.flux_derivative(cosine.to_values(state[MODES]))
        self._symbol, self.speed = problem.symbol, float(state[SPEED])
        # Higher modes add to no sum of products.
        used = min(problem.n, 8 + 2 * cosine.bandwidth(state[MODES], 1e-13))
        series = _in_exponent(problem.equation.symbol, problem.wavenumber, used)
        self._series = np.pad(series, ((0, 0), (0, 0), (0, problem.n - used)))

    def images(self, vectors: Array, odd: bool, rough: bool = False) -> tuple[Array, Array]:
        there, back = _transforms(odd)
        steady = back(self._slope * there(vectors)) + (self._symbol - self.speed) * vectors
        _, first, second = self._series[int(rough)]
        none = np.zeros_like(vectors)
        return np.array([vectors, none, none]), np.array(
            [steady, first * vectors, second * vectors]
        )

    def block(self, modes: int, odd: bool) -> Array:
        slope = cosine.resized(cosine.to_coefficients(self._slope), 2 * modes)
        mirrored = hankel(slope[2 : modes + 1], slope[modes:-1])
        own = toeplitz(slope[: modes - 1]) + np.diag(self._symbol[1:modes] - self.speed)
        return own - mirrored if odd else own + mirrored


def _transforms(odd: bool) -> tuple[Any, Any]:
    if odd:
        return cosine.odd_values, cosine.odd_coefficients
    return cosine.to_values, cosine.to_coefficients


class _SeriesGrid(CosineGrid):
    """Modes are by order in the exponent first. Each order has the other parity than the last."""

    def __init__(self, grid: CosineGrid, odd: bool, multipliers: dict[str, Array]) -> None:
        super().__init__(grid.program, grid.wavenumber, grid.n)
        self._odd, self._multipliers = odd, multipliers

    def _each(self, series: Array, odd: bool, direction: int) -> Array:
        flips = [self._odd != (j % 2 == 1) for j in range(len(series))]
        parts = [
            _transforms(odd != flip)[direction](np.ascontiguousarray(part))
            * (-1 if odd and flip else 1)
            for part, flip in zip(series, flips, strict=True)
        ]
        return np.array(parts)

    def to_values(self, modes: Array, odd: bool) -> Array:
        return self._each(modes, odd, 0)

    def to_modes(self, values: Array, odd: bool) -> Array:
        return self._each(values, odd, 1)

    def modes_of(self, given: Input, sources: Any) -> Any:
        if not given.order and not given.multipliers:
            return sources[given.source]
        sign, order = np.sign(self._derivative(given)[1]), given.order
        series = np.array(
            [
                sign * math.comb(order, j) * self.wavenumber**j * self.k ** max(order - j, 0)
                for j in range(3)
            ]
        )
        for name in given.multipliers:
            series = taylor.product(self._multipliers[name][:, : self.n], series)
        return taylor.product(series, sources[given.source])


class _System(Expansion):
    def __init__(self, problem: SystemProblem, state: Array) -> None:
        self._grid, self._partials = problem.grid, problem.partials(state)
        self.density, self.speed = problem.laws(state)[0], float(state[SPEED])
        program, self._series = problem.program, {}
        for name in program.multipliers:
            symbol = functools.partial(program.multiplier, name)
            self._series[name] = _in_exponent(symbol, problem.wavenumber, problem.n)
            self._series[name][:, 0, 0] = symbol(np.zeros(1))[0]
        self.on_means, self.infinite = _singular_part(program, problem.wavenumber), 0
        if self.on_means.any():
            k = problem.wavenumber * np.array([1e-6, 1e-12])
            near, nearer = np.sort(np.abs(all_speeds(program, state[problem.layout.means], k)))
            self.infinite = int(np.count_nonzero(nearer > 1.2 * near + 1e-3 * abs(self.speed)))

    def _apply(
        self, grid: CosineGrid, partials: Partials, series: Array, odd: bool, rough: bool
    ) -> tuple[Array, Array]:
        multipliers = {name: both[int(rough)] for name, both in self._series.items()}
        grid = _SeriesGrid(grid, odd, multipliers)
        density, flux = grid.outputs(grid.changes(partials, series))
        return density, flux - self.speed * density

    def images(self, vectors: Array, odd: bool, rough: bool = False) -> tuple[Array, Array]:
        series = np.multiply.outer([1.0, 0.0, 0.0], vectors)
        return self._apply(self._grid, self._partials, series, odd, rough)

    def block(self, modes: int, odd: bool) -> Array:
        grid, partials = self._grid.coarser(self._partials, 2 * modes)
        count = grid.program.count
        size = count * (modes - 1)
        units = np.eye(size, count * grid.n, count).reshape(size, grid.n, count).swapaxes(1, 2)
        steady = self._apply(grid, partials, units[None], odd, False)[1][0]
        return steady[..., 1:modes].T.reshape(size, size)


def _singular_part(program: Program, wavenumber: float) -> Array:
    """The terms of D' and F' that have a singular multiplier, on the longest waves."""

    def singular(given: Input) -> bool:
        return any(program.multipliers[name].singular for name in given.multipliers)

    inputs = [given for stage in program.stages for given in stage.function.inputs]
    inputs += [t.input for t in program.density + program.flux if t.input.source >= program.count]
    if any(map(singular, inputs)):
        raise InputError(
            "A multiplier that is infinite at k = 0 stands in a nonlinear term, so the wave has "
            "no modulation equations. Use stvlib.spectrum at small exponents instead."
        )
    part, k = np.zeros((2, program.count, program.count)), wavenumber * np.array([1e-20, 1e-40])
    for matrix, listed in zip(part, (program.density, program.flux), strict=True):
        for equation, factor, given in (term for term in listed if singular(term.input)):
            symbols = [program.multiplier(name, k) for name in given.multipliers]
            near, nearer = (-(k**2)) ** (given.order // 2) * np.prod(symbols, axis=0)
            limit = math.copysign(_INFINITE, nearer) if abs(nearer) > 1.2 * abs(near) else nearer
            matrix[equation, given.source] += factor * limit
    return part


def check_linearisable(problem: SteadyProblem) -> None:
    if not isinstance(problem, ScalarProblem | SystemProblem):
        raise InputError(
            "Spectra, stability and modulation velocities are not available for Euler's equations. "
            "Use an Equation or a System, such as stvlib.equation('serre_green_naghdi')."
        )


def expansion(problem: SteadyProblem, state: Array) -> Expansion:
    if isinstance(problem, ScalarProblem):
        return _Scalar(problem, state)
    assert isinstance(problem, SystemProblem)
    return _System(problem, state)
