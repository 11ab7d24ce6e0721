"""A system's program on the cosine nodes, and on Bloch waves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.fft

from stvlib.equations.system.program import Constants, Grid, Input, Partials, Program, Symmetric
from stvlib.numerics import Array, cosine


class CosineGrid(Symmetric):
    """Even fields on the n nodes of half a period. Their odd derivatives are sine series."""

    def __init__(self, program: Program, wavenumber: float, n: int) -> None:
        super().__init__(program, wavenumber * np.arange(n))
        self.wavenumber, self.n = wavenumber, n
        self.constants = Constants(program, self.k)
        self._coarser: dict[int, CosineGrid] = {}

    def to_values(self, modes: Array, odd: bool) -> Array:
        return cosine.odd_values(modes) if odd else cosine.to_values(modes)

    def to_modes(self, values: Array, odd: bool) -> Array:
        return cosine.odd_coefficients(values) if odd else cosine.to_coefficients(values)

    def coarser(self, partials: Partials, n: int) -> tuple["CosineGrid", Partials]:
        """A grid of at most n nodes, and the partials' first n modes on it."""
        if n >= self.n:
            return self, partials

        def cut(partial: Any, odd: bool) -> Any:
            if not np.ndim(partial):
                return partial
            return self.to_values(self.to_modes(partial, odd)[:n].copy(), odd)

        if n not in self._coarser:
            self._coarser[n] = CosineGrid(self.program, self.wavenumber, n)
        return self._coarser[n], self.program.each(cut, partials)

    def averages(self, partials: Partials) -> Partials:
        return self.program.each(lambda partial, odd: 0.0 if odd else np.mean(partial), partials)

    def point_row(self, t: float, odd: bool) -> Array:
        """Its product with the modes of a function is the value at t."""
        return -2 * np.sin(t * np.arange(self.n)) if odd else cosine.evaluation_row(self.n, t)

    def gradient(self, partials: Partials, rows: Mapping[Input, Array]) -> Array:
        """By (field, mode), the gradient of the sum of each row times the modes of its input."""
        program, weights = self.program, cosine.evaluation_row(self.n, 0)
        sources = np.zeros((program.count + len(program.stages), self.n))
        for given, row in rows.items():
            sources[given.source] += self.factor(given) * row
        for index, (function, odd) in reversed(list(enumerate(program.stages))):
            if (row := sources[program.count + index]).any():
                # With these weights on the modes, multiplication at the nodes is symmetric.
                values = self.to_values(row / weights, odd)
                for given, partial in zip(function.inputs, partials[index], strict=True):
                    back = weights * self.to_modes(partial * values, given.odd)
                    sources[given.source] += self.factor(given) * back
        return sources[: program.count]


class Bounds(Constants):
    """With the sizes of the partials, a bound on each term of the derivative."""

    def __init__(self, program: Program, k: Array) -> None:
        super().__init__(program, k)
        self._terms = [
            [term._replace(factor=abs(term.factor)) for term in listed]
            for listed in (program.density, program.flux)
        ]

    def _derivative(self, given: Input) -> Any:
        return self.k**given.order

    def modes_of(self, given: Input, sources: Sequence[Any]) -> Any:
        modes = super().modes_of(given, sources)
        return np.abs(modes) if given.multipliers else modes

    def outputs(self, sources: Sequence[Any]) -> tuple[Any, Any]:
        return self.combined(self._terms[0], sources), self.combined(self._terms[1], sources)


class BlochGrid(Grid):
    """The complex modes exp(i (l + floquet) k x) for l = -modes, ..., modes, on a whole period."""

    def __init__(
        self, program: Program, wavenumber: float, modes: int, points: int, floquet: float = 0.0
    ) -> None:
        self.harmonics, self.points = np.arange(-modes, modes + 1), points
        super().__init__(program, wavenumber * (self.harmonics + floquet))

    def to_values(self, modes: Any, odd: bool) -> Any:
        padded = np.zeros((*modes.shape[:-1], self.points), dtype=complex)
        padded[..., self.harmonics] = modes
        return scipy.fft.ifft(padded, norm="forward", overwrite_x=True)

    def to_modes(self, values: Any, odd: bool) -> Any:
        return scipy.fft.fft(values, norm="forward")[..., self.harmonics]


class BlochMatrices:
    """D' and F' about an even wave, on Bloch waves. They are real, as the system is reversible.

    Rows and columns are by (harmonic, field). `fields` holds the wave's cosine coefficients.
    """

    def __init__(
        self, program: Program, wavenumber: float, fields: Array, speed: float, modes: int
    ) -> None:
        self._program, self._wavenumber, self.speed = program, wavenumber, speed
        self.harmonics, self._modes = np.arange(-modes, modes + 1), modes
        self._points = scipy.fft.next_fast_len(4 * modes + 2)
        n = max(2 * fields.shape[1], 2 * modes + 2)
        fine = CosineGrid(program, wavenumber, n)
        padded = np.array([cosine.resized(row, n) for row in fields])
        whole = BlochGrid(program, wavenumber, 2 * modes, self._points)

        def on_period(partial: Any, odd: bool) -> Any:
            if not np.ndim(partial):
                return partial
            two_sided = fine.to_modes(partial, odd)[np.abs(whole.harmonics)]
            factor = 1j * np.sign(whole.harmonics) if odd else 1.0
            return whole.to_values(factor * two_sided, odd).real

        self._partials = program.each(on_period, fine.partials(fine.evaluate(padded)))

    def pencil(self, floquet: float) -> tuple[Array, Array]:
        """D' and F'."""
        grid = BlochGrid(self._program, self._wavenumber, self._modes, self._points, floquet)
        count, size = self._program.count, self._program.count * len(self.harmonics)
        units = np.eye(size).reshape(size, -1, count).swapaxes(1, 2)
        density, flux = grid.outputs(grid.changes(self._partials, units))
        return density.real.T.reshape(size, size), flux.real.T.reshape(size, size)

    def matrix(self, floquet: float) -> Array:
        density, flux = self.pencil(floquet)
        return flux - self.speed * density
