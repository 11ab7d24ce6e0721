"""The equation on finitely many Fourier modes: v' = -ik (alpha v + [f(u)])."""

import math

import numpy as np
import scipy.fft

from stvlib.equations.equation import Equation, flux_coefficients
from stvlib.numerics import Array, fourier, transform
from stvlib.numerics.fourier import Modes


class Galerkin:
    """At least `modes` modes, with the flux evaluated on a grid that aliasing cannot reach.

    That is exact for a polynomial flux. Any other is padded like a cubic, or like its degree.
    """

    def __init__(self, equation: Equation, wavelength: float, modes: int) -> None:
        coefficients = flux_coefficients(equation)
        degree = len(coefficients) - 1 if coefficients else max(3, math.ceil(equation.degree))
        self.equation, self.wavelength = equation, wavelength
        self.points = 2 * scipy.fft.next_fast_len(((degree + 1) * (modes - 1)) // 2 + 1, real=True)
        self.modes = (self.points - 1) // (degree + 1) + 1
        self.k = 2 * np.pi / wavelength * np.arange(self.modes)
        self.symbol = equation.symbol(self.k)
        self._derivative = -1j * self.k
        self._padded = np.zeros(self.points // 2 + 1, dtype=complex)

    def values(self, v: Modes) -> Array:
        self._padded[: self.modes] = v
        return transform.irfft(self._padded)

    def nonlinear(self, v: Modes) -> Modes:
        flux = transform.rfft(self.equation.flux(self.values(v)))
        return self._derivative * flux[: self.modes]

    def frequencies(self, frame_speed: float) -> Array:
        """The linear part is v' = i frequencies v, seen from a moving frame."""
        return self.k * (frame_speed - self.symbol)

    def pattern(self, v: Modes) -> tuple[float, float, float]:
        """The speed of the frame in which u changes least, u's wavenumber, and the range of f'."""
        gradient = self._derivative * v
        size = np.vdot(gradient, gradient).real
        if size == 0:
            return 0.0, 0.0, 0.0
        speed = np.vdot(gradient, self.symbol * gradient + self.nonlinear(v)).real / size
        slopes = self.equation.flux_derivative(self.values(v))
        return float(speed), math.sqrt(2 * size) / fourier.rms(v), float(np.ptp(slopes))

    def invariants(self, v: Modes) -> tuple[float, float, float]:
        """The integrals of u, of u^2/2 and of F(u) + u Lu/2, where F' = f."""
        power = np.abs(v) ** 2
        power[0] /= 2
        potential = self.equation.flux_primitive(self.values(v)).mean()
        means = v[0].real, power.sum(), potential + self.symbol @ power
        mass, momentum, energy = (self.wavelength * float(mean) for mean in means)
        return mass, momentum, energy
