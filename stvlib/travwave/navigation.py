"""Steps along a branch in the (c, a) plane."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from stvlib import limits
from stvlib.classic.model import Pair, nodes, resample
from stvlib.datasets import RESOLVED_TAIL
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine

Solution = tuple[Array, Array, Pair]

# The first wave is approached by factors of sqrt(2), from as little as 2^-20 of its amplitude,
# starting where its shape is within 2% of the guess's.
_GROWTH, _SMALLEST_LEVEL, _NEARLY_LINEAR = 2**0.5, 41, 0.02


class Navigator:
    """Each entry is a dict with "solution", "integration constant", "parameter" and "base"."""

    velocity_, amplitude_ = 0, 1

    def __init__(self, solve: Callable[[Array, Pair, Pair], Solution], size: int = 32) -> None:
        self.solve, self.size = solve, nodes("size", size)
        self.store: list[dict[str, Any]] = []
        self._flat = 0.0  # the constant solution that the branch starts from

    def __len__(self) -> int:
        return len(self.store)

    def __getitem__(self, index: Any) -> Any:
        return self.store[index]

    def initialize(self, current: Array, p: Pair, base: Pair) -> None:
        """Start again from the guess `current` at `p`. The first step aims at `base`."""
        self.store = [_entry(current, np.zeros(1), p, base)]

    def step(self) -> None:
        """Solve on the line through the last base that is normal to base - parameter."""
        last = self._entry_at(-1)
        guess = resample(last["solution"], self.size)
        if last["parameter"][self.amplitude_] == 0:
            guess = self._grown(guess, last)
        elif len(self.store) > 1:
            before = self.store[-2]
            flat = before["parameter"][self.amplitude_] == 0  # its solution is only a guess
            guess = 2 * guess - (self._flat if flat else resample(before["solution"], self.size))
        wave, variables, point = self.solve(guess, last["base"], _normal(last))
        base = 2 * np.array(point) - last["parameter"]
        self.store.append(_entry(wave, variables, point, (base[0], base[1])))

    def _grown(self, guess: Array, seed: dict[str, Any]) -> Array:
        """A guess for the first wave, grown from one so small that it has the shape of `guess`.

        On a long wavelength the first step is far from linear, and Newton's method would fail
        or land on another branch.
        """
        start, step = np.array(seed["parameter"]), np.subtract(seed["base"], seed["parameter"])
        if guess[0] == guess[-1] or step[self.amplitude_] == 0:
            return guess

        def solved(wave: Array, speed: float, share: float) -> tuple[Array, float]:
            anchor = start + share * step
            if step[self.velocity_] == 0:  # any speed lies on the line, so start from the last
                anchor[self.velocity_] = speed
            near = wave.mean() + anchor[self.amplitude_] * _shape(wave)
            wave, _, point = self.solve(near, (anchor[0], anchor[1]), _normal(seed))
            return wave, point[self.velocity_]

        for level in range(0, _SMALLEST_LEVEL, 4):
            with suppress(ConvergenceError):
                wave, speed = solved(guess, start[self.velocity_], _GROWTH**-level)
                if np.abs(_shape(wave) - _shape(guess)).max() < _NEARLY_LINEAR:
                    self._flat = wave.mean()
                    for higher in reversed(range(level)):
                        wave, speed = solved(wave, speed, _GROWTH**-higher)
                    return wave
        return guess

    def run(self, N: int) -> None:
        """Take `N` steps. If one fails this raises, and the entries before it are kept."""
        count = limits.whole("N", N, 0, limits.MAX_STEPS)
        limits.check_stored_values(count, self.size, "Lower N or the grid.")
        for _ in range(count):
            self.step()

    def refine_at(self, resampling: int, index: int = -1) -> Solution:
        """An entry's wave on `resampling` nodes, on the normal to the step that led to it."""
        entry = self._entry_at(index)
        guess = resample(entry["solution"], resampling)
        found = self.solve(guess, entry["parameter"], _normal(entry))
        if (tail := cosine.tail(cosine.to_coefficients(found[0]))) > RESOLVED_TAIL:
            warn(
                f"The wave is under-resolved on {resampling} nodes (tail {tail:.1e}). Take more.",
                ResolutionWarning,
            )
        return found

    def _entry_at(self, index: int) -> dict[str, Any]:
        if not self.store:
            raise InputError("The navigator has no starting point. Call initialize first.")
        return self.store[index]


def _entry(wave: Array, variables: Array, point: Pair, base: Pair) -> dict[str, Any]:
    return {"solution": wave, "integration constant": variables, "parameter": point, "base": base}


def _shape(wave: Array) -> Array:
    return (wave - wave.mean()) / (wave[0] - wave[-1])


def _normal(entry: dict[str, Any]) -> Pair:
    speed, amplitude = np.subtract(entry["base"], entry["parameter"])
    return -amplitude, speed
