"""The scales of a system's waves, from the constant state on which they start."""

import functools
import math

import numpy as np

from stvlib import limits
from stvlib.equations.equation import dispersion_scale
from stvlib.equations.system.program import Program
from stvlib.errors import InputError
from stvlib.numerics import Array
from stvlib.waves.discrete.system import linear
from stvlib.waves.discrete.system.grids import CosineGrid

_PROBE_NODES = 16  # enough for the first harmonics of a sinusoid's image


class Flat:
    """One family of linear waves where the fields have these `means`. No grid changes it."""

    def __init__(self, program: Program, means: Array, wavenumber: float, family: int) -> None:
        self.program, self.means, self.wavenumber, self.family = program, means, wavenumber, family
        self._probe = CosineGrid(program, wavenumber, _PROBE_NODES)

    @functools.cached_property
    def wave(self) -> linear.LinearWave:
        return linear.linear_wave(self.program, self.means, self.wavenumber, self.family)

    @functools.cached_property
    def units(self) -> Array:
        """Each field's amplitude when the first has 1."""
        sizes = np.abs(self.wave.shape)
        return np.where(sizes > 1e-9 * sizes.max(), sizes, 1.0)

    def speeds(self, k: Array) -> Array:
        speeds = linear.all_speeds(self.program, self.means, k)
        return speeds[:, linear.family_index(self.family)].real.copy()

    @functools.cached_property
    def short_wave_speed(self) -> float | None:
        for octaves in (60, 30, 8):  # as far as no formula overflows
            try:
                far, *nearer = self.speeds(self.wavenumber * 2 ** np.linspace(octaves, 0, 3))
            except InputError:
                continue
            return None if abs(far) > 1.2 * np.abs(nearer).max() else float(far)
        return None

    @functools.cached_property
    def dispersion(self) -> float:
        """Between the longest waves on which round-off does not hide it; 0 if there is none."""
        for stride in 2.0 ** np.arange(limits.MAX_NODES.bit_length()):
            speeds = self.speeds(stride * self.wavenumber * np.array([1.0, 1, 2, 3]))
            if np.ptp(speeds) > 1e-12 * abs(speeds[1]):
                return dispersion_scale(speeds)
        return 0.0

    def strength(self, amplitude: float) -> float:
        """What a linear wave of this amplitude leaves of the equations, as a speed."""
        (speed, shape, density), grid = self.wave, self._probe
        rows = np.zeros((2, len(shape), _PROBE_NODES))
        rows[:, :, 0], rows[1, :, 1] = self.means, amplitude / 2 * shape
        with np.errstate(all="ignore"):
            densities, fluxes = np.diff(grid.outputs(grid.evaluate(rows).sources), axis=1)[:, 0]
        if not np.isfinite(left := (fluxes - speed * densities)[:, :4]).all():
            return math.inf
        return 2 * float(np.abs(np.linalg.solve(density, left).T / self.units).max()) / amplitude

    def amplitude_at(self, strength: float) -> float:
        amplitude, found = 1.0, self.strength(1.0)
        while found < strength and amplitude < 1e30:
            amplitude, found = 2 * amplitude, self.strength(2 * amplitude)
        while found > strength and amplitude > 1e-30:
            lower = self.strength(amplitude / 2)
            if 0.9 * found < lower and found < 1e-5 * abs(self.wave.speed):
                return amplitude * strength / found  # round-off in the level hides the rest
            if lower <= strength and lower and math.isfinite(found):
                return amplitude / 2 ** (math.log(found / strength) / math.log(found / lower))
            amplitude, found = amplitude / 2, lower
        return amplitude
