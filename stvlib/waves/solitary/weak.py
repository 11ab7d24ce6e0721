"""A first low pulse of any model, from what its small periodic waves show of the nonlinearity."""

import math
from typing import NamedTuple

import numpy as np

from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.waves.branches import guess
from stvlib.waves.discrete.boundary import Mean
from stvlib.waves.discrete.conditions import Linear, at_speed
from stvlib.waves.discrete.euler.problem import EulerProblem
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.small import fitted_flat_state
from stvlib.waves.solitary import petviashvili
from stvlib.waves.solitary.linear_speeds import Edge, Scales
from stvlib.waves.solitary.petviashvili import PowerLaw
from stvlib.waves.solitary.pulse import MAX_NODES, Pulse

_LOW = 0.02  # of the dispersion: the first nonlinear term alone shows, above round-off


def _small_wave(problem: SteadyProblem, flat: Array, epsilon: float) -> Array:
    """The difference from the flat state of the wave with first harmonic epsilon cos(kx)."""
    row = np.zeros(problem.size)
    row[problem.layout.waves][0] = 2 / epsilon
    start = problem.small_wave(epsilon, flat)
    return newton(problem, Linear(row, 1.0), start, polish=True)[0] - flat


class LongWaves(NamedTuple):
    """Like u_t + power(u)_x + L u_x = 0 for the first field, times `shape` for the others."""

    power: PowerLaw
    shape: Array

    def gap_at(self, height: float) -> float:
        return self.power.gap_at(height)

    def modes(self, problem: SteadyProblem, speed: float, gap: float, scales: Scales) -> Array:
        first = petviashvili.resolved_iterate(problem, speed, self.power, scales)[1]
        return np.outer(self.shape, first)


class Packets(NamedTuple):
    """A Stokes wave under an envelope. By (field, l), its harmonics 0 to 2 at amplitude 1."""

    harmonics: Array
    speed_gain: float
    polarity: float

    def gap_at(self, height: float) -> float:
        return abs(self.speed_gain) * height**2 / 8

    def modes(self, problem: SteadyProblem, speed: float, gap: float, scales: Scales) -> Array:
        x = cosine.nodes(problem.n, problem.wavelength)
        peak = self.polarity * math.sqrt(2 * gap / abs(self.speed_gain))
        envelope = peak / np.cosh(np.minimum(x / scales.extent, 700))
        waves = [envelope**2, *(2 * envelope**j * np.cos(j * scales.carrier * x) for j in (1, 2))]
        return cosine.to_coefficients(self.harmonics @ waves)


def weak_limit(problem: SteadyProblem, edge: Edge, polarity: float | None) -> LongWaves | Packets:
    """`problem` has the wavelength of the carrier, or about that of a low pulse's width."""
    flat, layout = fitted_flat_state(problem), problem.layout
    epsilon = problem.amplitude_at(_LOW * problem.speed_scale, flat)
    low, lower = (_small_wave(problem, flat, size) for size in (epsilon, epsilon / 2))
    if edge.wavenumber:
        if isinstance(problem, EulerProblem):  # its pulses' boundary would lift a train of waves
            level = EulerProblem(problem.equation, problem.wavelength, Mean(), problem.n)
            low = level.on_still_water(flat + _small_wave(level, flat, epsilon)) - flat
        if edge.side * (gain := low[SPEED] / epsilon**2) <= 0:
            raise InputError(
                f"No solitary waves leave the linear speed {edge.speed:.9g}: its periodic waves "
                "move away from such speeds as they grow. Give compute_wave a guess= instead."
            )
        harmonics = layout.rows(low)[:, :3] / epsilon ** np.array([2, 1, 2])
        # The packet that is centred on the sharper extremum is the one with a single core.
        sharper = -1.0 if harmonics[0, 2] * epsilon < -1e-9 else 1.0
        return Packets(harmonics, gain, polarity or sharper)
    first, detuning = low[layout.first], problem.speeds[:4] - problem.speeds[1]
    mode = 2 + int(np.abs(first[2:4] * detuning[2:]).argmax())
    degree = math.log2(abs(first[mode] / lower[layout.first][mode]))
    degree = round(degree) if abs(degree - round(degree)) < 0.02 else degree
    unit = PowerLaw(degree, 1.0, mode == 3, 1.0)
    forcing = cosine.to_coefficients(unit(epsilon * np.cos(cosine.nodes(32, 2 * np.pi))))[mode]
    term = degree, -first[mode] * detuning[mode] / forcing, unit.odd
    power = petviashvili.supporting([term], edge.side, polarity)
    return LongWaves(power, layout.rows(low)[:, 1] / first[1])


def pulse(
    problem: SteadyProblem, edge: Edge, limit: LongWaves | Packets, gap: float, scales: Scales
) -> Pulse:
    speed = edge.speed + edge.side * gap
    modes = limit.modes(problem, speed, gap, scales)
    problem, flat = problem.on_grid(modes.shape[1]), problem.flat_state()
    start = problem.layout.pack(speed, flat[problem.layout.constants], modes)
    problem, state = guess.relaxed(problem, start, lambda p: at_speed(p, speed), MAX_NODES)
    if not problem.extrema(state).height > cosine.extrema(modes[0]).height / 3:
        raise ConvergenceError("the pulse of the weakly nonlinear limit faded away")
    return Pulse(problem, state, edge.speed)
