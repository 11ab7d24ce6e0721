"""The equation on finitely many Fourier modes: v' = -ik (alpha v + [f(u)])."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.polynomial import Polynomial

from stvlib.equations.equation import Equation, flux_coefficients, symbol_on_modes
from stvlib.equations.parts import polynomial_flux
from stvlib.numerics import Array, fourier, transform
from stvlib.numerics.fourier import Modes

Map = Callable[[Modes], Modes]
LEAST_POINTS = 1024  # on fewer, an evaluation costs no less: Python's overhead is all of it


class Pattern(NamedTuple):
    speed: float  # of the frame in which u changes least
    wavenumber: float  # the rms of u_x over that of u
    least_slope: float  # of f'(u), which carries short waves along
    mean_slope: float
    slope_range: float

    @property
    def rate(self) -> float:
        """How fast the nonlinear term can change u."""
        return self.wavenumber * self.slope_range


class Galerkin:
    """At least `modes` modes of u - `level`, with the flux on a grid that aliasing cannot reach.

    That is exact for a polynomial flux. Any other is padded like a cubic, or like its degree.
    Speeds are measured from `drift` = f'(level), so that a high level costs nothing.
    """

    def __init__(self, equation: Equation, wavelength: float, modes: int, level: float = 0) -> None:
        coefficients = flux_coefficients(equation)
        degree = len(coefficients) - 1 if coefficients else max(3, math.ceil(equation.degree))
        self.equation, self.wavelength, self.level = equation, wavelength, level
        self.points = 2 * scipy.fft.next_fast_len(((degree + 1) * (modes - 1)) // 2 + 1, real=True)
        self.modes = (self.points - 1) // (degree + 1) + 1
        self.k = 2 * np.pi / wavelength * np.arange(self.modes)
        self.symbol = symbol_on_modes(equation, self.k)
        self.drift = float(equation.flux_derivative(level))
        self.work = 0  # evaluations of the flux, times their points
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

    @property
    def evaluation_work(self) -> int:
        return max(self.points, LEAST_POINTS)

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
            return Pattern(0.0, 0.0, 0.0, 0.0, 0.0)
        values = self.values(v)
        flux = transform.rfft(self._flux(values))[: self.modes]
        speed = np.vdot(gradient, self.symbol * gradient + self._derivative * flux).real / size
        slopes, wavenumber = self._slope(values), math.sqrt(2 * size) / fourier.rms(v)
        least, mean, most = float(slopes.min()), float(slopes.mean()), float(slopes.max())
        return Pattern(float(speed), wavenumber, least, mean, most - least)

    def invariants(self, v: Modes) -> tuple[float, float, float]:
        """The integrals of u, of u^2/2 and of F(u) + u Lu/2, where F' = f."""
        mean, power = self.level + v[0].real, np.abs(v) ** 2
        power[0] = mean**2 / 2
        potential = self.equation.flux_primitive(self.values(v) + self.level).mean()
        means = mean, power.sum(), potential + self.symbol @ power
        mass, momentum, energy = (self.wavelength * float(mean) for mean in means)
        return mass, momentum, energy


class Motion:
    """The equation in a pattern's frame, split as v' = i frequencies v + nonlinear(v)."""

    def __init__(self, system: Galerkin, pattern: Pattern) -> None:
        self._system, self.pattern = system, pattern
        # With the mean of f' in the linear part, free waves have their true speed.
        self.frequencies, self.nonlinear = self._split(pattern.mean_slope)
        # Otherwise the flux gathers the shortest waves at the crests, and amplifies their errors.
        self.is_dispersive = abs(self.frequencies[-1]) > 2 * system.k[-1] * pattern.slope_range

    def _split(self, slope: float | Array) -> tuple[Array, Map]:
        system = self._system
        if np.abs(slope).max() < 1e-9 * self.pattern.slope_range:
            return system.k * (self.pattern.speed - system.symbol), system.nonlinear
        carried = 1j * system.k * slope

        def nonlinear(v: Modes) -> Modes:
            term = system.nonlinear(v)
            term += carried * v
            return term

        return system.k * (self.pattern.speed - system.symbol - slope), nonlinear

    def damping_split(self, h: float) -> tuple[Array, Map]:
        """The split with which Adams's method damps the free waves that it cannot resolve.

        Where they turn by 1.25 to 4.5 radians in a step, it amplifies or damps them by the sign
        of what is left of f'. There the linear part takes the extreme of f' that damps.
        """
        pattern, turn = self.pattern, np.abs(self.frequencies) * h
        extreme = pattern.least_slope + pattern.slope_range * (self.frequencies < 0)
        return self._split(np.where((turn > 1.25) & (turn < 4.5), extreme, pattern.mean_slope))
