"""The seam between the models and all that is written once for every model.

Continuation, events, switching and datasets ask a model only what `SteadyProblem` asks.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol, Self

import numpy as np

from stvlib import datasets, limits
from stvlib.equations.model import Model
from stvlib.numerics import Array, cosine
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import Condition, Jacobian
from stvlib.numerics.segment import Point
from stvlib.numerics.transform import dct
from stvlib.numerics.work import Work
from stvlib.waves.discrete.boundary import Boundary, Const
from stvlib.waves.discrete.layout import SPEED, Layout

SPREAD_PER_HEIGHT = 0.35  # the rms of a sinusoid of height 1
RISE_WEIGHT = 0.9  # of the rise from trough to crest in the metric, beside the rms


class Degeneracy(Condition, Protocol):
    """Negative for smooth waves, -1 for flat ones, and 0 where a wave stops being smooth."""

    def critical_point(self, state: Array) -> tuple[float, float, float]:
        """Where it is nearest to 0: its value, the first field's, and the place in [0, pi]."""

    def at_nodes(self, state: Array) -> Array: ...


class Bloch(Protocol):
    """The steady equation's derivative on exp(i (l + floquet) k x), by (l, field)."""

    harmonics: Any

    def matrix(self, floquet: float) -> Array: ...


class SteadyProblem(ABC):
    """A model's even travelling waves, with one wavelength and boundary condition, on n nodes.

    Attributes:
        family: which linear wave the branch grows from: 1 is the fastest, -1 the slowest.
        speeds: the speeds of that family's linear waves on the modes 0, ..., n - 1.
        short_wave_speed: their limit as k -> infinity, or None if they have no finite one.
        speed_scale: the dispersion between the first harmonics.
        amplitude_scale: the amplitude at which the nonlinearity is as strong.
    """

    speeds: Array
    short_wave_speed: float | None
    speed_scale: float
    amplitude_scale: float
    events: tuple[str, ...] = ("turning_point", "max_l2", "max_variance")  # the keys of `rates`
    symmetric = False  # whether the matrices of `bloch` are
    one_wave_per_height = False  # whether all waves that fall from crest to trough are the branch's
    degree: float = 2  # of the nonlinearity's first term
    crest_nodes = 1024  # the most that n="auto" gives a steep wave, for each of its widths
    abscissa = "distance from the centre"  # what the coordinate x is

    def __init__(
        self, equation: Model, wavelength: float, boundary: Boundary, n: int, family: int = 1
    ) -> None:
        self.equation, self.boundary, self.n, self.family = equation, boundary, n, family
        self.wavelength = limits.positive("wavelength", wavelength)
        self.wavenumber = 2 * np.pi / self.wavelength
        self.layout = Layout(len(equation.fields))
        self.size = self.layout.size(n)
        self.work = Work()
        self._extrema: tuple[Array, cosine.Extrema] | None = None

    @staticmethod
    def pulse_boundary(model: Any) -> Boundary:
        """Under which a pulse tends to the solitary wave as the wavelength grows."""
        return Const()

    def like(self, wavelength: float, n: int) -> Self:
        """The same problem on another domain or grid."""
        return type(self)(self.equation, wavelength, self.boundary, n, self.family)

    def on_grid(self, n: int) -> Self:
        if n == self.n:
            return self
        other = self.like(self.wavelength, n)
        other.amplitude_scale, other.work = self.amplitude_scale, self.work
        return other

    # Linear and small waves

    @abstractmethod
    def linear_speeds(self, k: Array) -> Array:
        """`speeds` at any positive wavenumbers. Raises InputError where they are not finite."""

    @abstractmethod
    def flat_state(self) -> Array:
        """The constant solution from which the branch bifurcates."""

    @abstractmethod
    def small_wave(self, epsilon: float, flat: Array) -> Array:
        """A guess at the wave whose first field has the first harmonic epsilon cos(kx)."""

    @abstractmethod
    def strength(self, amplitude: float, about: Array | None = None) -> float:
        """About how much the nonlinearity changes the speed of a wave on the mean of `about`."""

    @abstractmethod
    def amplitude_at(self, strength: float, about: Array) -> float:
        """The amplitude of about this `strength`."""

    def resonant_modes(self) -> list[int]:
        """The modes above the first that travel at its speed."""
        detuning = np.abs(self.speeds - self.speeds[1])
        return [int(m) for m in np.flatnonzero(detuning < 1e-9 * self.speed_scale) if m > 1]

    # The equations, as `numerics.newton.Problem` asks for them

    @abstractmethod
    def residual(self, state: Array) -> Array: ...

    @abstractmethod
    def weights(self, state: Array) -> Array: ...

    @abstractmethod
    def jacobian(self, state: Array, closing_row: Array, weights: Array) -> Jacobian: ...

    @abstractmethod
    def metric(self, state: Array) -> Metric: ...

    @abstractmethod
    def leading_block(self, state: Array, closing_row: Array, weights: Array, modes: int) -> Array:
        """The weighted Jacobian as a matrix, between the first `modes` modes."""

    @abstractmethod
    def bloch(self, state: Array, modes: int) -> Bloch:
        """On the harmonics -modes, ..., modes."""

    def error(self, state: Array) -> float:
        """The relative residual that Newton's method judges."""
        return float(np.linalg.norm(self.residual(state) * self.weights(state)))

    def errors(self, states: Array) -> Array:
        """`error` for states that were padded from a coarser grid."""
        return np.array([self.error(state) for state in states])

    def defects(self, states: Array) -> Array:
        """For each state, the steady equation's largest residual at the nodes."""
        residuals = self.layout.rows(np.array([self.residual(state) for state in states]))
        return np.abs(cosine.to_values(residuals)).max(axis=(1, 2))

    # Between states and shapes. A model whose modes are not those of x replaces all three

    def completed(self, coefficients: Array) -> Array:
        """The state whose speed and B fit these coefficients in x, by (field, mode), best."""
        layout = self.layout

        def forcing(speed: float) -> Array:
            state = layout.pack(speed, np.zeros(layout.count), coefficients)
            return layout.rows(self.residual(state))

        # A symbol that grows would let a rough guess's short modes decide.
        waves = coefficients[0, 1:]
        trust = np.minimum(1, 1e4 * (waves / cosine.largest(waves)) ** 2)
        speed, step = float(self.speeds[1]), abs(self.speeds[1]) + self.speed_scale
        for _ in range(3):  # once would do where the speed enters linearly
            forced, slope = forcing(speed), forcing(speed + step / 2) - forcing(speed - step / 2)
            weighted = trust * slope[:, 1:]
            speed -= step * np.vdot(weighted, forced[:, 1:]) / np.vdot(weighted, slope[:, 1:])
        return layout.pack(speed, forcing(speed)[:, 0], coefficients)

    def sampled(self, state: Array, count: int) -> Array:
        """The first field at count + 1 even steps from x = 0 to half a wavelength."""
        return dct(cosine.resized(state[self.layout.first], count + 1), 1)

    def carried(self, state: Array, other: Self) -> Array:
        """A pulse on another domain with the same spacing: its tails are cut, or padded."""
        layout = self.layout
        profiles = [cosine.resized(row, other.n) for row in cosine.to_values(layout.rows(state))]
        modes = cosine.to_coefficients(np.array(profiles))
        return layout.pack(state[SPEED], state[layout.constants], modes)

    # What is watched along a branch

    def extrema(self, state: Array) -> cosine.Extrema:
        """Of the first field. The last answer is kept, as several conditions ask for it."""
        if self._extrema is None or self._extrema[0] is not state:
            self._extrema = state, cosine.extrema(state[self.layout.first])
        return self._extrema[1]

    def height_gradient(self, extrema: cosine.Extrema, size: int = 0) -> Array:
        # The extrema move too, but that changes their values only at second order.
        row = np.zeros(size or self.size)
        n = self.layout.nodes(row)
        row[self.layout.first] = cosine.evaluation_row(n, extrema.top_at)
        row[self.layout.first] -= cosine.evaluation_row(n, extrema.bottom_at)
        return row

    def rates(self, point: Point, metric: Metric) -> dict[str, float]:
        """The derivatives along the branch, scaled, whose zeros are the `events`."""
        state, tangent, size = point.state, point.tangent, metric.length(point.tangent)
        waves, mean = self.layout.waves, self.layout.head
        per_speed, per_amplitude = metric.scales.item(SPEED), metric.scales.item(waves.start)
        variance = float(state[waves].dot(tangent[waves]))
        return {
            "turning_point": float(tangent[SPEED]) * per_speed / size,
            "max_variance": variance * per_amplitude**2 / size,
            "max_l2": (variance + float(state[mean] * tangent[mean]) / 2) * per_amplitude**2 / size,
        }

    def terminal(self, position: float | None = None) -> Degeneracy | None:
        """Where the equation degenerates, if it can. `position` fixes the point that is watched."""
        return None

    def ends(self) -> dict[str, Condition]:
        """By `stop_reason`, the conditions past whose zero there is no wave. Each is an event."""
        terminal = self.terminal()
        return {"terminal": terminal} if terminal else {}

    def smoothness(self, state: Array) -> float:
        """1 for a low wave, 0 for the highest, and negative for an artefact of the grid."""
        terminal = self.terminal()
        return -terminal.value(state) if terminal else 1.0

    def nonlinearity(self, state: Array, extrema: cosine.Extrema) -> float:
        """The range over the wave of the speed at which it carries linear waves."""
        return 4 * self.strength(extrema.height / 2, state)

    def detuning(self, state: Array) -> Array:
        """By mode, the speed of linear waves on the wave's flat parts, less the wave's own."""
        return self.speeds - state[SPEED]

    def fastest_resonance(self, state: Array) -> int:
        """The last mode whose linear waves travel at the wave's speed somewhere on it."""
        detuning = self.linear_speeds(self.wavenumber * np.arange(1.0, 257)) - state[SPEED]
        reach = self.nonlinearity(state, self.extrema(state)) / 2
        return int(np.flatnonzero(np.sign(detuning[-1]) * detuning <= reach).max(initial=0))

    def modes_needed(self, state: Array, level: float) -> int:
        """Enough modes for the wave, down to `level`, and for linear waves of about its speed."""
        reach = self.fastest_resonance(state) + self.layout.bandwidth(state, 1e-2)
        return max(self.layout.bandwidth(state, level), reach) + 8

    def obstacle(self, state: Array, extrema: cosine.Extrema) -> str:
        """Why no grid would carry the branch further, where that is not the terminal point."""
        return ""

    def ending(self, reason: str, states: Sequence[Array], height: float | None) -> str:
        """What one of the model's own `ends` means for a search for this height, or a speed."""
        return ""

    def variables(self, states: Array) -> datasets.Variables:
        """The model's own variables of a branch. They replace those of the same name."""
        return {}
