"""The equation on finitely many Fourier modes: v' = -ik (alpha v + [f(u)])."""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial

from stvlib.dynamics.truncation import AT_REST, Invariants, Pattern, Truncation
from stvlib.equations.equation import Equation, flux_coefficients, symbol_on_modes
from stvlib.equations.parts import polynomial_flux
from stvlib.numerics import Array, fourier, transform
from stvlib.numerics.fourier import Modes


class Galerkin(Truncation):
    """At least `modes` modes of u - `level`, with the flux on a grid that aliasing cannot reach.

    That is exact for a polynomial flux. Any other is padded like a cubic, or like its degree.
    Speeds are measured from `drift` = f'(level), so that a high level costs nothing.
    """

    meanings = "integral of u", "integral of u^2/2", "integral of F(u) + u Lu/2"

    def __init__(self, equation: Equation, wavelength: float, modes: int, level: float = 0) -> None:
        coefficients = flux_coefficients(equation)
        degree = len(coefficients) - 1 if coefficients else max(3, math.ceil(equation.degree))
        super().__init__(wavelength, modes, level, degree)
        self.equation, self.level = equation, level
        self.symbol = symbol_on_modes(equation, self.k)
        self.drift = float(equation.flux_derivative(level))
        self._derivative = -1j * self.k
        self._padded = np.zeros(self.points // 2 + 1, dtype=complex)
        self._flux: Callable[[Array], Array] = lambda w: equation.flux(w + level) - self.drift * w
        self._slope: Callable[[Array], Array] = lambda w: (
            equation.flux_derivative(w + level) - self.drift
        )
        if coefficients:
            # Expanded about the level, the flux loses no digits to it.
            about = Polynomial(coefficients)(Polynomial([level, 1])).coef
            flux = polynomial_flux([0.0, 0.0, *map(float, about[2:])])
            self._flux, self._slope = flux.value, flux.slope

    def with_modes(self, modes: int) -> Self:
        return type(self)(self.equation, self.wavelength, modes, self.level)

    def state(self, fields: Modes) -> Modes:
        return fourier.resized(fields[0], self.modes)

    def fields(self, v: Modes) -> Modes:
        return v[None]

    def values(self, v: Modes) -> Array:
        self._padded[: self.modes] = v
        return transform.irfft(self._padded)

    def nonlinear(self, v: Modes) -> Modes:
        self.work += self.evaluation_work
        return self._derivative * transform.rfft(self._flux(self.values(v)))[: self.modes]

    def pattern(self, v: Modes) -> Pattern:
        gradient = self._derivative * v
        size = np.vdot(gradient, gradient).real
        if size == 0:
            return AT_REST
        values = self.values(v)
        flux = transform.rfft(self._flux(values))[: self.modes]
        speed = np.vdot(gradient, self.symbol * gradient + self._derivative * flux).real / size
        slopes, wavenumber = self._slope(values), math.sqrt(2 * size) / fourier.rms(v)
        least, mean, most = float(slopes.min()), float(slopes.mean()), float(slopes.max())
        return Pattern(float(speed), wavenumber, wavenumber, least, mean, most - least)

    def slopes(self, samples: Array) -> Array:
        return self.equation.flux_derivative(samples[0])

    def amplitude(self, v: Modes) -> float:
        return fourier.rms(v)

    def invariants_of(self, fields: Modes) -> Invariants:
        whole = Galerkin(self.equation, self.wavelength, fields.shape[1])
        return whole.invariants(whole.state(fields))

    def invariants(self, v: Modes) -> Invariants:
        """The integrals of u, of u^2/2 and of F(u) + u Lu/2, where F' = f."""
        mean, power = self.level + v[0].real, np.abs(v) ** 2
        power[0] = mean**2 / 2
        potential = self.equation.flux_primitive(self.values(v) + self.level).mean()
        means = mean, power.sum(), potential + self.symbol @ power
        mass, momentum, energy = (self.wavelength * float(mean) for mean in means)
        return Invariants(np.array([mass]), momentum, energy)
