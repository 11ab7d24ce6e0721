"""Where the highest-order part of a system's steady equation degenerates on a wave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stvlib.datasets import RESOLVED_TAIL
from stvlib.equations.system.program import Evaluation, Pointwise
from stvlib.numerics import Array
from stvlib.waves.discrete.layout import SPEED, Layout
from stvlib.waves.discrete.system.grids import CosineGrid


@dataclass(frozen=True)
class Terminal:
    """The factor that is nearest to 0 anywhere, over minus its value at the wave's mean.

    One that depends on the speed alone, as for BBM, is set against the flat state's instead.
    """

    factors: Sequence[Pointwise]
    grid: CosineGrid
    layout: Layout
    evaluate: Callable[[Array], Evaluation]
    linear_speed: Callable[[], float]
    position: float | None = None

    def _modes(self, factor: Pointwise, state: Array) -> list[Array]:
        if all(given.source < self.layout.count for given in factor.inputs):
            sources = list(self.layout.rows(state))
        else:
            sources = self.evaluate(state).sources
        return [self.grid.modes_of(given, sources) for given in factor.inputs]

    def _at(self, factor: Pointwise, modes: list[Array], t: float, speed: float) -> list[Any]:
        pairs = zip(factor.inputs, modes, strict=True)
        return [*(self.grid.point_row(t, given.odd) @ row for given, row in pairs), speed]

    def _on_nodes(self, factor: Pointwise, modes: list[Array], speed: float) -> Array:
        pairs = zip(factor.inputs, modes, strict=True)
        values = [self.grid.to_values(row, given.odd) for given, row in pairs]
        return factor.value([*values, speed]) + np.zeros(self.grid.n)

    def _nearest(self, state: Array) -> tuple[float, float, Pointwise, float]:
        """The gap, its place, its factor, and that factor at the mean."""
        grid, speed, found = self.grid, state[SPEED], []
        for factor in self.factors:
            modes, places = self._modes(factor, state), [self.position or 0.0]
            usual = [*(row[0] for row in modes), speed if modes else self.linear_speed()]
            if not (at_mean := float(factor.value(usual))):
                continue
            if self.position is None and modes:
                node = int(np.argmin(self._on_nodes(factor, modes, speed) / at_mean))
                # The ends are no nodes, and a crest there is nearer than the nodes beside it.
                places += [
                    np.pi,
                    *([np.pi * (node + 0.5) / grid.n] if 1 < node < grid.n - 2 else []),
                ]
            for rank, t in enumerate(places):
                gap = -float(factor.value(self._at(factor, modes, t, speed))) / at_mean
                if not modes and self.layout.tail(state) <= RESOLVED_TAIL:
                    gap = -abs(gap)  # a smooth wave of another family, beyond that speed
                found.append((gap - 1e-9 * rank, (gap, t, factor, at_mean)))
        flat = -1.0, 0.0, self.factors[0], 1.0
        return max(found, key=lambda pair: pair[0], default=(0, flat))[1]

    def critical_point(self, state: Array) -> tuple[float, float, float]:
        gap, t, _, _ = self._nearest(state)
        return gap, float(self.grid.point_row(t, False) @ state[self.layout.first]), t

    def at_nodes(self, state: Array) -> Array:
        _, _, factor, at_mean = self._nearest(state)
        return self._on_nodes(factor, self._modes(factor, state), state[SPEED]) / -at_mean

    def value(self, state: Array) -> float:
        return self._nearest(state)[0]

    def gradient(self, state: Array) -> Array:
        _, t, factor, at_mean = self._nearest(state)
        values = self._at(factor, self._modes(factor, state), t, state[SPEED])
        *slopes, per_speed = (partial(values) / -at_mean for partial in factor.partials)
        pairs = zip(factor.inputs, slopes, strict=True)
        rows = {given: slope * self.grid.point_row(t, given.odd) for given, slope in pairs}
        fields = self.grid.gradient(self.grid.partials(self.evaluate(state)), rows)
        return self.layout.pack(per_speed, np.zeros(self.layout.count), fields)
