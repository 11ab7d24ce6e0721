"""Notice a branch that takes steps without getting anywhere, and say what it is doing."""

import collections
from typing import NamedTuple

from stvlib.numerics.cosine import Extrema
from stvlib.numerics.segment import Segment
from stvlib.waves.discrete.layout import SPEED

_WINDOW = 40  # steps: twice as many as the sharpest turn takes that round-off allows
_ON_THE_SPOT = 1e-5  # their total arclength
_LEVEL, _UNCHANGED = 1e-4, 1e-8  # relative changes: worth watching, and none at all


class _Step(NamedTuple):
    length: float
    height: float
    speed: float
    mean: float


class CreepWatch:
    def __init__(self) -> None:
        self._steps: collections.deque[_Step] = collections.deque(maxlen=_WINDOW)
        self._height = 0.0

    def verdict(self, segment: Segment, extrema: Extrema, mean: float, steps_left: int) -> str:
        """Record a step. The reason and the advice, if going on is of no use."""
        height, state = extrema.height, segment.end.state
        if abs(height - self._height) > _LEVEL * height:
            self._height = height
            self._steps.clear()
            return ""
        self._steps.append(_Step(segment.length, height, state[SPEED], mean))
        if len(self._steps) < _WINDOW:
            return ""
        first, last = self._steps[0], self._steps[-1]
        if sum(step.length for step in self._steps) < _ON_THE_SPOT:
            return (
                f"{_WINDOW} steps changed the wave by less than {_ON_THE_SPOT:g} of its size, as "
                "the equations are nearly singular there. Try a slightly different wavelength."
            )
        heights, speeds = ([getattr(s, name) for s in self._steps] for name in ("height", "speed"))
        change = (max(heights) - min(heights)) / last.height
        change += (max(speeds) - min(speeds)) * segment.metric.scales[SPEED]
        # The mean measures the plateau's width, and comes to its level when it fills the period.
        drift = (last.mean - first.mean) / _WINDOW
        distance = abs((extrema.top if drift > 0 else extrema.bottom) - last.mean)
        if change < _UNCHANGED and distance > steps_left * abs(drift) > 0:
            return (
                "the wave has a plateau, which widens at this height and speed, and would take "
                f"about {distance / abs(drift):.2g} steps to fill the period. Take a shorter "
                "wavelength to see where it leads, or raise max_steps in compute_branch."
            )
        return ""
