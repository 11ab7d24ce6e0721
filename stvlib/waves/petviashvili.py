"""Solve (c - L) phi = f(phi) for a single pulse on a given grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stvlib.equations.equation import Equation, flux_coefficients, leading_coefficient
from stvlib.equations.parts import Function
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.waves.boundary import MODES, SPEED
from stvlib.waves.conditions import at_speed
from stvlib.waves.problem import SteadyProblem


@dataclass(frozen=True)
class PowerLaw:
    """One term of the flux, and the sign of the pulse that it is to hold up."""

    degree: float
    coefficient: float
    odd: bool
    polarity: float

    def __call__(self, u: Array) -> Array:
        return self.coefficient * np.abs(u) ** self.degree * (np.sign(u) if self.odd else 1)


def supporting_term(equation: Equation, side: float, polarity: float | None) -> PowerLaw:
    """The flux's lowest or highest power, if f(u)/u at the peak can have the sign `side`."""
    if coefficients := flux_coefficients(equation):
        degrees = int(equation.degree), len(coefficients) - 1
        terms = [(float(p), coefficients[p], p % 2 == 1) for p in degrees]
    else:
        odd = bool(equation.flux(-1e-3) * equation.flux(1e-3) < 0)
        terms = [(equation.degree, leading_coefficient(equation), odd)]
    for degree, coefficient, odd in terms:
        for sign in (polarity,) if polarity else (1.0, -1.0):
            if side * coefficient * (1 if odd else sign) > 0:
                return PowerLaw(degree, coefficient, odd, sign)
    raise InputError(
        "The flux holds up no solitary wave of this speed and polarity: f(u)/u at the peak "
        "must have the sign of speed - symbol. Change the polarity or the flux's sign."
    )


def iterate(resolvent: Array, power: PowerLaw, width: float, x: Array) -> Array:
    """Petviashvili's iteration for phi = resolvent * power(phi), from a Gaussian."""
    coefficients = cosine.to_coefficients(power.polarity * np.exp(-((x / width) ** 2)))
    weights = cosine.evaluation_row(len(x), 0)
    for _ in range(400):
        flux = cosine.to_coefficients(power(cosine.to_values(coefficients)))
        weighted = weights * coefficients
        # The ratio is 1 at a solution. This power of it removes the one unstable direction.
        ratio = (weighted @ (coefficients / resolvent)) / (weighted @ flux)
        if not 0 < ratio < np.inf:
            break
        previous, coefficients = (
            coefficients,
            ratio ** (power.degree / (power.degree - 1)) * resolvent * flux,
        )
        if np.abs(coefficients - previous).max() < 1e-6 * np.abs(coefficients).max():
            return coefficients
    raise ConvergenceError("Petviashvili's iteration did not converge")


def _homotopy(solve: Callable[[float, Array], Array], state: Array, what: str) -> Array:
    """Carry `state` from parameter 0 to 1, in steps that change it by a fifth at most."""
    done, step, trend = 0.0, 0.25, np.zeros_like(state)
    while done < 1:
        step = min(step, 1 - done)
        try:
            found = solve(done + step, state + step * trend)
            if np.linalg.norm((found - state)[MODES]) > 0.2 * np.linalg.norm(state[MODES]):
                raise ConvergenceError
        except ConvergenceError:
            step /= 2
            if step < 1e-6:
                raise ConvergenceError(
                    f"continuation {what} stalled {done:.0%} of the way"
                ) from None
            continue
        done, state, trend, step = done + step, found, (found - state) / step, 1.5 * step
    return state


class _Blend(Equation):
    """The equation with a flux part of the way from a power law to its own."""

    def __init__(self, equation: Equation, power: PowerLaw, share: float) -> None:
        vars(self).update(vars(equation))
        self._power, self._share = power, share

    def _mixed(self, start: Function, end: Function, u: Array) -> Array:
        u = np.asarray(u, dtype=float)
        return (1 - self._share) * start(u) + self._share * end(u)

    def flux(self, u: Array) -> Array:  # type: ignore[override]
        return self._mixed(self._power, super().flux, u)

    def flux_derivative(self, u: Array) -> Array:  # type: ignore[override]
        def slope(v: Array) -> Array:
            return self._power.degree * self._power(v) / np.where(v == 0, 1.0, v)

        return self._mixed(slope, super().flux_derivative, u)


def pulse(problem: SteadyProblem, speed: float, power: PowerLaw, width: float) -> Array:
    """Petviashvili for the power law, continuation from there to the flux, and Newton."""
    x = cosine.nodes(problem.n, problem.wavelength)
    coefficients = iterate(1 / (speed - problem.symbol), power, width, x)
    state, condition = np.concatenate([[speed, 0.0], coefficients]), at_speed(problem, speed)
    profile = cosine.to_values(coefficients)
    if not np.allclose(
        power(profile), problem.equation.flux(profile), atol=1e-9 * np.abs(power(profile)).max()
    ):

        def solve(share: float, guess: Array) -> Array:
            blend = _Blend(problem.equation, power, share)
            between = SteadyProblem(blend, problem.wavelength, problem.boundary, problem.n)
            return newton(between, condition, guess)[0]

        state = _homotopy(solve, state, "from a power law to the flux")
    return newton(problem, condition, state, polish=True)[0]


def change_speed(problem: SteadyProblem, state: Array, speed: float) -> Array:
    def solve(share: float, guess: Array) -> Array:
        return newton(
            problem, at_speed(problem, state[SPEED] + share * (speed - state[SPEED])), guess
        )[0]

    return _homotopy(solve, state, "in speed")
