"""What is measured on a wave: its integrals, and how well it meets Bernoulli's condition."""

import math
from typing import NamedTuple

import numpy as np

from stvlib.equations.euler import Euler
from stvlib.numerics import cosine
from stvlib.waves.discrete.euler.surface import Curve, Surface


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
