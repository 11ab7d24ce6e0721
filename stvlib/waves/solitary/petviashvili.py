"""Solve (c - L) phi = f(phi) for a single pulse by Petviashvili's iteration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stvlib.equations.equation import Equation, flux_coefficients, leading_coefficient
from stvlib.equations.parts import Function
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.waves.discrete.boundary import Mean
from stvlib.waves.discrete.conditions import at_speed
from stvlib.waves.discrete.layout import MODES
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.solitary.linear_speeds import Scales
from stvlib.waves.solitary.pulse import MAX_NODES, Pulse, PulseProblem

_ROUGH_TAIL, _SPIKE_TAIL = 1e-5, 3e-2


@dataclass(frozen=True)
class PowerLaw:
    """One term of the flux, and the sign of the pulse that it is to hold up."""

    degree: float
    coefficient: float
    odd: bool
    polarity: float

    def __call__(self, u: Array) -> Array:
        return self.coefficient * np.abs(u) ** self.degree * (np.sign(u) if self.odd else 1)

    def gap_at(self, height: float) -> float:
        """The speed that KdV's soliton of this height gains with this power."""
        return 2 * abs(self.coefficient) * height ** (self.degree - 1) / (self.degree + 1)

    def is_whole(self, equation: Equation, u: Array) -> bool:
        """Whether the flux has no other term, on these values."""
        return np.allclose(self(u), equation.flux(u), rtol=1e-9, atol=0)


def supporting_term(equation: Equation, side: float, polarity: float | None) -> PowerLaw:
    """The flux's lowest or highest power, if f(u)/u at the peak can have the sign `side`."""
    if coefficients := flux_coefficients(equation):
        degrees = int(equation.degree), len(coefficients) - 1
        terms = [(float(p), coefficients[p], p % 2 == 1) for p in degrees]
    else:
        odd = bool(equation.flux(-1e-3) * equation.flux(1e-3) < 0)
        terms = [(equation.degree, leading_coefficient(equation), odd)]
    return supporting(terms, side, polarity)


def supporting(
    terms: Sequence[tuple[float, float, bool]], side: float, polarity: float | None
) -> PowerLaw:
    """Each term is a degree, a coefficient, and whether it is odd."""
    for degree, coefficient, odd in terms:
        for sign in (polarity,) if polarity else (1.0, -1.0):
            if side * coefficient * (1 if odd else sign) > 0:
                return PowerLaw(degree, coefficient, odd, sign)
    raise InputError(
        "The flux holds up no solitary wave of this speed and polarity: f(u)/u at the peak "
        "must have the sign of speed - symbol. Change the polarity or the flux's sign."
    )


def iterate(
    problem: SteadyProblem, speed: float, power: PowerLaw, start: Array, oscillating: bool
) -> Array:
    """Petviashvili's iteration for (c - L) phi = power(phi), on the coefficients.

    An `oscillating` pulse gives it an eigenvalue near -degree, which short steps tame.
    """
    share = 1 / power.degree if oscillating else 1.0
    gaps, weights = speed - problem.speeds, cosine.evaluation_row(problem.n, 0)
    resolvent, coefficients = 1 / gaps, start.copy()
    if isinstance(problem.boundary, Mean):
        resolvent[0] = coefficients[0] = 0.0
    for _ in range(400):
        flux = cosine.to_coefficients(power(cosine.to_values(coefficients)))
        weighted = weights * coefficients
        # The ratio is 1 at a solution. This power of it removes the one unstable direction.
        ratio = (weighted @ (gaps * coefficients)) / (weighted @ flux)
        if not 0 < ratio < np.inf:
            break
        change = ratio ** (power.degree / (power.degree - 1)) * resolvent * flux - coefficients
        coefficients += share * change
        if np.abs(change).max() < 1e-6 * np.abs(coefficients).max():
            return coefficients
    raise ConvergenceError("Petviashvili's iteration did not converge")


def resolved_iterate(
    problem: SteadyProblem, speed: float, power: PowerLaw, scales: Scales
) -> tuple[SteadyProblem, Array]:
    """On too coarse a grid the iteration ends in a spike, from which Newton's cannot start."""
    x, bounded = cosine.nodes(problem.n, problem.wavelength), problem.short_wave_speed is not None
    packet = np.exp(-((x / scales.extent) ** 2)) * np.cos(scales.carrier * x)
    # Even powers need the crests to be unlike the troughs.
    start = cosine.to_coefficients(power.polarity * (packet + bool(scales.carrier) * packet**2 / 4))
    while True:
        coefficients = iterate(problem, speed, power, start, scales.carrier > 0)
        if cosine.tail(coefficients) <= _ROUGH_TAIL:
            return problem, coefficients
        # Under a bounded symbol a spike attracts the iteration on every grid.
        if bounded and cosine.tail(coefficients) > _SPIKE_TAIL:
            raise ConvergenceError("Petviashvili's iteration ended in a spike")
        if 2 * problem.n > MAX_NODES:
            raise ConvergenceError(f"its core is too narrow for {MAX_NODES} nodes")
        problem = problem.on_grid(2 * problem.n)
        start = cosine.resized(coefficients, problem.n)


def homotopy(solve: Callable[[float, Array], Array], state: Array, what: str) -> Array:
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
            if step < 4e-3:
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


def pulse(problem: PulseProblem, speed: float, power: PowerLaw, scales: Scales) -> Pulse:
    """Petviashvili for the power law, continuation from there to the flux, and Newton."""
    coefficients = resolved_iterate(problem, speed, power, scales)[1]
    problem = problem.on_grid(len(coefficients))
    state, condition = np.concatenate([[speed, 0.0], coefficients]), at_speed(problem, speed)
    profile = cosine.to_values(coefficients)
    if not power.is_whole(problem.equation, profile):

        def solve(share: float, guess: Array) -> Array:
            blend = _Blend(problem.equation, power, share)
            between = problem.like(problem.wavelength, problem.n, blend)
            return newton(between, condition, guess)[0]

        state = homotopy(solve, state, "from a power law to the flux")
    return Pulse(problem, newton(problem, condition, state, polish=True)[0])
