"""What is measured on a wave: its integrals, and how well it meets Bernoulli's condition."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stvlib import datasets
from stvlib.equations.euler import Euler
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.euler.ends import limiting_height
from stvlib.waves.discrete.euler.surface import Curve, Surface
from stvlib.waves.discrete.layout import CONSTANT, MEAN, MODES


class Integrals(NamedTuple):
    """Means over x, for unit density. `flow` is c_1, the speed in Stokes's first definition."""

    level: float
    square: float
    energy: float
    impulse: float
    flow: float
    mass_transport_speed: float


def integrals(
    water: Euler, curve: Curve, speed: float, constant: float, rest: float, in_stokes_frame: bool
) -> Integrals:
    """`rest` is the level from which potential energy is counted."""
    level, run = curve.level().item(), curve.run
    depth, flow, current = water.depth + level, speed, 0.0
    # The flux under the surface is c_1 h in the wave's frame, and the depth exceeds h by this.
    shortfall = float(np.mean((curve.y - rest) * curve.excess))
    if not in_stokes_frame:
        head = speed**2 / 2 + constant - water.gravity * level
        flow = math.sqrt(2 * head / (1 + curve.bed_excess().item()))
        current = speed - flow
    impulse = flow * shortfall
    kinetic = flow * impulse / 2
    if current:
        kinetic += current * (impulse + current * depth / 2)
        impulse += current * depth
    potential = water.gravity / 2 * float(np.mean((curve.y - rest) ** 2 * run))
    if water.tension:
        lengthening = np.hypot(run, curve.rise) * np.sin(np.arctan2(curve.rise, run) / 2) ** 2
        potential += 2 * water.tension * float(np.mean(lengthening))
    square = float(np.mean(curve.y**2 * run))
    return Integrals(
        level, square, kinetic + potential, impulse, flow, flow * (1 - shortfall / depth)
    )


def bernoulli_error(surface: Surface, flow: float) -> float:
    """The largest pressure on the surface, from the water's speed q and the curvature.

    It is relative to max(c, q)^2/2. The solver never forms it, as it solves Babenko's equation.
    Pass a surface on other nodes than the solver's.
    """
    curve, water, k = surface.curve, surface.water, surface.k
    squared = curve.run**2 + curve.rise**2
    dynamic = flow**2 / 2 * curve.stretch**2 / squared
    pressure = surface.total_head - water.gravity * curve.y - dynamic
    if water.tension:
        x_tt = cosine.odd_values(k * cosine.to_coefficients(curve.run))
        y_tt = cosine.to_values(-(k**2) * surface.modes)
        pressure += water.tension * (curve.run * y_tt - curve.rise * x_tt) / squared**1.5
    return float(np.max(np.abs(pressure) / np.maximum(surface.speed**2 / 2, dynamic)))


def _finer_surface(water: Euler, wavelength: float, state: Array) -> Surface:
    """On at least twice the nodes that the state was solved on, whatever it was padded to."""
    used = max(int(np.flatnonzero(state).max()) + 1 - MEAN, 8)
    n = 2 ** (2 * used - 1).bit_length()
    return Surface(water, 2 * np.pi / wavelength * np.arange(n), cosine.resized(state, n + MEAN))


def measured(
    water: Euler, wavelength: float, states: Array, means: Callable[[Curve, Array], Integrals]
) -> datasets.Variables:
    """The variables that a branch of these states has beside, or in place of, every model's."""
    positions, found, errors = np.empty_like(states[:, MODES]), [], []
    for position, state in zip(positions, states, strict=True):
        surface = _finer_surface(water, wavelength, state)
        position[:] = surface.positions(len(position))
        found.append(means(surface.curve, state))
        errors.append(bernoulli_error(surface, found[-1].flow))
    level, square, energy, impulse, _, transport = np.transpose(found)
    per = "over one wavelength, for unit width and density"
    variables = {
        "position": (("step", "x"), positions, "distance of each node from the centre"),
        "mean": ("step", level, "mean level of the surface"),
        "l2_norm": ("step", np.sqrt(wavelength * square), "L2 norm over one wavelength"),
        "integration_constant": ("step", states[:, CONSTANT].copy(), "Bernoulli's constant B"),
        "energy": ("step", wavelength * energy, f"kinetic, potential and surface energy {per}"),
        "impulse": ("step", wavelength * impulse, f"horizontal momentum {per}"),
        "mass_transport_speed": ("step", transport, "speed in the frame without mass flux"),
        "bernoulli_error": ("step", errors, "largest error in Bernoulli's condition, relative"),
    }
    if not water.tension and (limit := limiting_height(water, states)):
        return variables | {
            "limiting_height": ((), limit[0], "height of the limiting wave, extrapolated"),
            "limiting_height_error": ((), limit[1], "estimated error of the limiting height"),
        }
    return variables
