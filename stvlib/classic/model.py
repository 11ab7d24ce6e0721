"""Equations, boundary conditions and the grid. Each reads its attributes when it is called."""

import functools
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from stvlib import limits
from stvlib.equations import equation as equations
from stvlib.errors import InputError
from stvlib.numerics import Array, cosine

Pair = tuple[float, float]


class Equation:
    """Subclass it with `compute_kernel(k)` and `flux(u)`. `L` is half the wavelength."""

    def __init__(self, L: float) -> None:
        self.length = limits.positive("L", L)

    def compute_kernel(self, k: Array) -> Array:
        raise InputError(f"{type(self).__name__} must define compute_kernel(self, k).")

    def flux(self, u: Array) -> Array:
        raise InputError(f"{type(self).__name__} must define flux(self, u).")


class KDV(Equation):
    """u_t + u_x + 3/2 u u_x + 1/6 u_xxx = 0."""

    def compute_kernel(self, k: Array) -> Array:
        return 1 - k**2 / 6

    def flux(self, u: Array) -> Array:
        return 0.75 * u**2


class Boundary:
    """Subclass it with `enforce`, or write any class that has these two methods."""

    def __init__(self, level: float = 0) -> None:
        self.level = limits.real("level", level)

    def _measure(self, wave: Array, constant: float) -> float:
        raise InputError(f"{type(self).__name__} must define enforce(wave, variables, parameters).")

    def enforce(self, wave: Array, variables: Array, parameters: Pair) -> Array:
        """The condition's residual, where `variables` is [B] and `parameters` is (c, a)."""
        return np.array([self._measure(wave, variables[0]) - self.level])

    def variables_num(self) -> int:
        return 1


class Const(Boundary):
    """B equals `level`."""

    def _measure(self, wave: Array, constant: float) -> float:
        return constant


class Mean(Boundary):
    """The mean over the nodes equals `level`."""

    def _measure(self, wave: Array, constant: float) -> float:
        return wave.mean()


class Minimum(Boundary):
    """The value at the last node equals `level`."""

    def _measure(self, wave: Array, constant: float) -> float:
        return wave[-1]


class Discretization:
    """An equation on `grid_size` cosine nodes."""

    def __init__(self, model_equation: Equation, grid_size: int) -> None:
        self.equation = model_equation
        self.size = nodes("grid_size", grid_size)
        if type(self) is Discretization:  # a subclass may do without the equation's methods
            self.residual(np.zeros(self.size), 0.0, 0.0)

    def get_nodes(self) -> Array:
        return cosine.nodes(self.size, 2 * self.equation.length)

    def fourier_multiplier(self) -> Array:
        return kernel_on(self.equation, np.pi / self.equation.length * np.arange(self.size))

    def operator(self, u: Array) -> Array:
        with resized(self, len(u)):
            return multiplied(self.fourier_multiplier(), u)

    def residual(self, u: Array, wavespeed: float, const_B: float) -> Array:
        return self.operator(u) + self.equation.flux(u) - wavespeed * u - const_B


def nodes(name: str, count: object) -> int:
    return limits.whole(name, count, limits.MIN_NODES, limits.MAX_NODES)


def multiplied(multiplier: Array, u: Array) -> Array:
    return cosine.to_values(multiplier * cosine.to_coefficients(np.array(u, dtype=float)))


def resample(wave: Array, new_size: int) -> Array:
    """The wave's cosine interpolant on `new_size` nodes."""
    coefficients = cosine.to_coefficients(np.array(wave, dtype=float))
    return cosine.to_values(cosine.resized(coefficients, nodes("new_size", new_size)))


@contextmanager
def resized(discretization: Any, size: int) -> Iterator[None]:
    before, discretization.size = discretization.size, size
    try:
        yield
    finally:
        discretization.size = before


def as_equation(kernel: Any, flux: Any) -> equations.Equation:
    with warnings.catch_warnings():
        # Here a kernel is its values on the grid, so a jump at k = 0 is as the user wrote it.
        warnings.filterwarnings("ignore", "symbol: The function jumps")
        return equations.Equation(kernel, flux)


def kernel_on(model: Any, k: Any) -> Array:
    """The kernel on a grid's wavenumbers, with its limit where it is 0/0 at k = 0."""
    with np.errstate(all="ignore"), suppress(ArithmeticError):
        values = np.zeros(len(k)) + model.compute_kernel(k.copy())
        if np.isrealobj(values) and np.isfinite(values[1:]).all():
            if not np.isfinite(values[0]):
                values[0] = _limit(model.compute_kernel, values[1:8].tobytes())
            return values
    return as_equation(model.compute_kernel, np.square).symbol(k)


@functools.lru_cache(maxsize=16)
def _limit(kernel: Any, values: bytes) -> float:
    """`values` renews the cache when an attribute changes the kernel."""
    return float(as_equation(kernel, np.square).symbol(0))
