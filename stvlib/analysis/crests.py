"""Follow the two crests of a modified Benjamin-Ono collision, through merging and collapse.

The equation's solitary waves differ only in scale: the width is 1/(c - 1), and the height goes
with its inverse square root. So the larger wave can be given the speed 2 and the width 1.
"""

import math
from typing import Any

import numpy as np
import xarray as xr
from scipy.signal import find_peaks

from stvlib.analysis.interaction import squares_near, superpose
from stvlib.dynamics.evolve import evolve, modes_of
from stvlib.equations.equation import Equation
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, fourier
from stvlib.waves.branches.wave import compute_wave

_SAME = 1e-6  # radians, within which two crests are one
_CORE = (
    2  # widths on each side of a crest, which hold over 98% of a solitary wave's integral of u^2
)


class Collision:
    """The larger wave starts `gap` behind the smaller one. Each crest is followed uphill.

    States are kept on `finer` times the larger wave's own grid.
    """

    def __init__(
        self, equation: Equation, speed: float, period: float, gap: float, finer: int = 1
    ) -> None:
        self.equation, self.period, self.gap = equation, period, gap
        waves = [compute_wave(equation, period, speed=c, boundary="minimum") for c in (2, speed)]
        self.tall, self.low = (float(wave.height) for wave in waves)
        self.shape = modes_of(waves[0])
        self._places, self._speeds = np.array([-gap, 0.0]), np.array([2, speed])
        size, angles = len(self.shape), 2 * np.pi / period * self._places
        self.modes = superpose([modes_of(wave) for wave in waves], angles, size)
        self.states: list[Array] = []
        self._rows: list[list[float]] = []
        self._note(0.0, fourier.to_samples(self.modes, 2 * finer * size), math.nan)

    def history(self) -> dict[str, Array]:
        names = "time", "rear", "front", "rear_x", "front_x", "strip"
        return dict(zip(names, np.array(self._rows).T, strict=True))

    def width(self, height: Any) -> Any:
        """Of the solitary wave of that height, relative to the larger wave's."""
        return (self.tall / height) ** 2

    def remains(self, index: int = -1) -> tuple[float, float]:
        """The height of what is left beside the front crest, and the crest's gain of u^2.

        Both are relative to the smaller wave's. The height is taken outside the crest's core,
        after the solitary wave of the crest's height has been subtracted.
        """
        (_, _, height, _, place, _), u = self._rows[index], self.states[index]
        x = np.arange(len(u)) * self.period / len(u)
        distance = np.abs((x - place + self.period / 2) % self.period - self.period / 2)
        y, half = distance / self.width(height), slice(len(u) // 2)
        shape = fourier.to_samples(self.shape, len(u)) / self.tall
        rest = u - height * np.interp(y, x[half], shape[half])
        before = self._core(self.states[0], -self.gap, self._rows[0][1])
        smaller = self.period * np.mean(self.states[0] ** 2) - before
        return rest[y > _CORE].max() / self.low, (self._core(u, place, height) - before) / smaller

    def _core(self, u: Array, place: float, height: float) -> float:
        scale = 2 * np.pi / self.period
        halves = squares_near(
            u, scale * np.array([place, place]), scale * _CORE * self.width(height)
        )
        return self.period * float(halves.sum())

    def follow(self, height: float, tolerance: float) -> None:
        """Go on until the front crest is that high, in stretches that each choose their grid."""
        u0: Any = self.states[-1]
        # A front crest that merges with the rear one is high at once, but not rising.
        while (
            len(self._rows) < 2
            or not height <= self._rows[-1][2] > self._rows[-2][2] > 0.9 * height
        ):
            start, rear, front = self._rows[-1][:3]
            span = 4 * self.width(max(rear, front))
            if len(self._rows) > 1 and front > (before := self._rows[-2])[2]:
                # At its last pace, the front crest rises by a tenth in a stretch at most.
                span = min(span, 0.1 * front * (start - before[0]) / (front - before[2]))
            times = np.linspace(0, span, 5)[1:]
            run = evolve(self.equation, u0, self.period, times, tolerance=tolerance, max_work=1e9)
            if run.stop_reason != "finished" or start > 2e4:
                raise ConvergenceError(
                    f"The front crest did not reach {height:g} by t = {start:g}."
                )
            self.add(run, start)
            u0 = run.isel(time=-1)

    def add(self, run: xr.Dataset, start: float) -> None:
        for time, u, strip in zip(
            run.time.values, run.u.values, run.strip_width.values, strict=True
        ):
            self._note(start + time, u, strip)

    def _note(self, time: float, u: Array, strip: float) -> None:
        elapsed = time - self._rows[-1][0] if self._rows else 0.0
        expected, scale = self._places + elapsed * self._speeds, 2 * np.pi / self.period
        angles, heights = np.array([_climb(u, scale * place) for place in expected]).T
        if angles[1] - angles[0] < _SAME:
            angles, heights = self._split(u, angles[0], heights[0])
        if elapsed:
            # A crest that merges or parts jumps, so the speed is kept between those of the waves.
            most = 1 + 1 / self.width(heights)
            self._speeds = np.clip((angles / scale - self._places) / elapsed, 0.9, 1.2 * most)
        self._places = angles / scale
        self.states.append(u)
        self._rows.append([time, *heights, *self._places, strip])

    def _split(self, u: Array, angle: float, height: float) -> Array:
        """The merged crest and the highest other one near it, rear first; or that crest twice."""
        points = len(u)
        reach = round(self.gap / self.period * points)
        nodes = round(angle / (2 * np.pi) * points) + np.arange(-reach, reach + 1)
        peaks = find_peaks(u[nodes % points], height=self.low / 2, prominence=self.low / 50)[0]
        crests = [_climb(u, 2 * np.pi * nodes[j] / points) for j in peaks]
        others = [crest for crest in crests if abs(crest[0] - angle) > _SAME]
        other = max(others, key=lambda crest: crest[1], default=(angle, height))
        return np.array(sorted([(angle, height), other])).T


def _climb(u: Array, angle: float) -> tuple[float, float]:
    """The position and height of the crest that lies uphill, ripples of the grid's size aside."""
    modes, points = fourier.from_samples(u), len(u)
    j, reach = round(angle / (2 * np.pi) * points), np.arange(-(points // 64), points // 64 + 1)
    while move := int(reach[u[(j + reach) % points].argmax()]):
        j += move
    return fourier.peak_near(modes, 2 * np.pi * j / points)
