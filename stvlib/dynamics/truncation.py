"""What an evolution asks of a model: its equations on finitely many Fourier modes."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.fft

from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes

Map = Callable[[Modes], Modes]
LEAST_POINTS = 1024  # on fewer, an evaluation costs no less: Python's overhead is all of it


class Pattern(NamedTuple):
    speed: float  # of the frame in which u changes least
    wavenumber: float  # the rms of u_x over that of u
    steepness: float  # a wavenumber that grows without bound if the solution breaks
    least_slope: float  # of f'(u), the speed that the nonlinear term adds to short waves
    mean_slope: float
    slope_range: float

    @property
    def rate(self) -> float:
        """How fast the nonlinear term can change u."""
        return self.wavenumber * self.slope_range


AT_REST = Pattern(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Invariants(NamedTuple):
    """None stands for one that the model has not got."""

    masses: Array
    momentum: float | None
    energy: float | None


class Posedness(NamedTuple):
    ill: bool = False  # whether waves grow the faster the shorter they are, without bound
    growth: float = 0.0  # then, the rate of the grid's shortest


class Truncation:
    """v' = -ik (drift + symbol) v + nonlinear(v), on at least the `modes` that were asked for.

    The state v holds the fields' departure from the constants `levels`, in variables in which
    the linear part is diagonal. Its last axis is by mode. The grid has so many `points` that
    aliasing cannot reach a product of `degree` factors.
    """

    symbol: Any
    drift = 0.0
    meanings: tuple[str, str, str]  # of the mass, the momentum and the energy

    def __init__(self, wavelength: float, modes: int, levels: Any, degree: int) -> None:
        self.wavelength, self.levels = wavelength, np.atleast_1d(np.asarray(levels, dtype=float))
        self.points = 2 * scipy.fft.next_fast_len(((degree + 1) * (modes - 1)) // 2 + 1, real=True)
        self.modes = (self.points - 1) // (degree + 1) + 1
        self.k = 2 * np.pi / wavelength * np.arange(self.modes)
        self.work = 0  # evaluations of the flux, times their points

    @property
    def evaluation_work(self) -> int:
        return max(self.points, LEAST_POINTS)

    def with_modes(self, modes: int) -> Self:
        raise NotImplementedError

    def state(self, fields: Modes) -> Modes:
        """From the departure by (field, mode), with any number of modes."""
        raise NotImplementedError

    def fields(self, v: Modes) -> Modes:
        raise NotImplementedError

    def nonlinear(self, v: Modes) -> Modes:
        raise NotImplementedError

    def pattern(self, v: Modes) -> Pattern:
        raise NotImplementedError

    def slopes(self, samples: Array) -> Array:
        """The speeds at which the nonlinear term carries short waves on these fields."""
        raise NotImplementedError

    def invariants(self, v: Modes) -> Invariants:
        raise NotImplementedError

    def invariants_of(self, fields: Modes) -> Invariants:
        """Of fields that this grid need not hold, with their means."""
        raise NotImplementedError

    def amplitude(self, v: Modes) -> float | None:
        """A conserved number that is about the rms of v, if there is one."""
        raise NotImplementedError

    def tail(self, v: Modes, refinement: int = 1) -> float:
        """What decides whether the grid, less its `refinement`, resolves v."""
        return fourier.tail(self.fields(v)[:, : self.modes // refinement])

    def posedness(self, v: Modes) -> Posedness:
        return Posedness()

    def degeneracy(self, v: Modes) -> str:
        """Any factor of the highest derivatives that changes sign, as a depth may."""
        return ""


class Motion:
    """The equation in a pattern's frame, split as v' = i frequencies v + nonlinear(v)."""

    def __init__(self, system: Truncation, pattern: Pattern) -> None:
        self._system, self.pattern, self.amplitude = system, pattern, system.amplitude
        # With the mean of f' in the linear part, free waves have their true speed.
        self.frequencies, self.nonlinear = self._split(pattern.mean_slope)
        # Otherwise the flux gathers the shortest waves at the crests, and amplifies their errors.
        slowest = np.abs(self.frequencies[..., -1]).min()
        self.is_dispersive = slowest > 2 * system.k[-1] * pattern.slope_range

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
        extreme = pattern.least_slope + pattern.slope_range * (self.frequencies.real < 0)
        return self._split(np.where((turn > 1.25) & (turn < 4.5), extreme, pattern.mean_slope))
