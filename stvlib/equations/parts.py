"""The two parts of an equation, with what the solvers need to know about each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stvlib.errors import InputError

Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Symbol:
    """A Fourier multiplier. A value at an end is None where no finite one is found."""

    value: Function
    at_zero: float | None
    at_infinity: float | None
    singular: bool  # it has no value at 0, as opposed to one that cancellation hides
    continuous: bool = True  # `at_zero` is the limit there, not only the value of a function


@dataclass(frozen=True)
class Flux:
    """f(u) = linear*u + value(u), where value(u) ~ leading * u^degree as u -> 0+."""

    value: Function
    slope: Function
    linear: float
    degree: float
    leading: float
    coefficients: tuple[float, ...] | None = None  # of `value`, ascending, if a polynomial

    def primitive(self, u: Any) -> Any:
        """The integral of `value` from 0 to u."""
        if self.coefficients:
            return _horner(np.polynomial.polynomial.polyint(self.coefficients).tolist())(u)
        # v = u s^2 smooths fractional powers at 0, so that Gauss's rule converges fast.
        nodes, weights = np.polynomial.legendre.leggauss(48)
        pairs = zip((nodes + 1) / 2, weights, strict=True)
        return u * sum(weight * s * self.value(u * s**2) for s, weight in pairs)

    @staticmethod
    def not_zero_at_zero(value: float | None) -> InputError:
        found = "not a finite real number" if value is None else f"{value:g}"
        return InputError(
            f"The flux must have f(0) = 0, but f(0) is {found}. "
            "Subtract the constant: it does not change the equation."
        )

    @staticmethod
    def no_nonlinear_part() -> InputError:
        return InputError("The flux has no nonlinear part. Add one, such as u**2/2.")


def _horner(coefficients: Sequence[float]) -> Function:
    """A polynomial without constant term. Skipping zeros makes u^2 cost two products."""
    top, *rest = reversed(coefficients[1:])

    def evaluate(u: Any) -> Any:
        total = top * u
        for coefficient in rest:
            if coefficient:
                total += coefficient
            total *= u
        return total

    return evaluate


def polynomial_flux(coefficients: Sequence[float]) -> Flux:
    """The flux with these coefficients, lowest power first."""
    if coefficients[0]:
        raise Flux.not_zero_at_zero(coefficients[0])
    if not any(coefficients[2:]):
        raise Flux.no_nonlinear_part()
    nonlinear = (0.0, 0.0, *coefficients[2:])
    degree = next(p for p, coefficient in enumerate(nonlinear) if coefficient)
    slope = [p * coefficient for p, coefficient in enumerate(nonlinear)][1:]
    return Flux(
        _horner(nonlinear), _horner(slope), coefficients[1], degree, nonlinear[degree], nonlinear
    )
