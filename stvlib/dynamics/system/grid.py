"""A system's program on the Fourier modes of a whole period."""

from collections.abc import Iterator

import numpy as np

from stvlib.equations.system.program import Evaluation, Grid, Program
from stvlib.errors import InputError
from stvlib.numerics import Array, transform
from stvlib.numerics.fourier import Modes

PROBE_MODES = 32
_HARMONICS = 3  # of a probe; its other modes leave room for their products


class PeriodicGrid(Grid):
    """Real fields by (field, mode), as in `numerics.fourier`, with values at `points` points."""

    def __init__(self, program: Program, k: Array, points: int) -> None:
        super().__init__(program, k)
        self._padded = np.zeros(points // 2 + 1, dtype=complex)

    def to_values(self, modes: Modes, odd: bool = False) -> Array:
        self._padded[: len(modes)] = modes
        return transform.irfft(self._padded)

    def to_modes(self, values: Array, odd: bool = False) -> Modes:
        return transform.rfft(values)[: len(self.k)]

    def laws(self, evaluation: Evaluation) -> tuple[Modes, Modes]:
        """The densities and the fluxes, less their values at rest."""
        density, flux = self.outputs(evaluation.sources)
        density[:, 0] -= self.program.offsets[0]
        flux[:, 0] -= self.program.offsets[1]
        return density, flux


def products(first: Modes, second: Modes) -> Array:
    """By (field, field, mode), the shares of the means of the fields' products."""
    shares = 2 * (first[:, None] * second[None].conj()).real
    shares[..., 0] /= 2
    return shares


def random_waves(random: np.random.Generator, count: int, with_means: bool) -> Modes:
    fields = np.zeros((count, PROBE_MODES), dtype=complex)
    fields[:, 1 : _HARMONICS + 1] = random.uniform(-1, 1, (count, _HARMONICS, 2)) @ [1, 1j]
    fields[:, 0] = with_means * random.choice([-1, 1], count) * random.uniform(20, 40, count)
    return fields / 30


def probes(
    program: Program, levels: Array, with_means: bool, tries: int
) -> Iterator[tuple[PeriodicGrid, Modes, Evaluation]]:
    """Seeded random fields about `levels`, on which an identity of the equations can be tried.

    The units are unknown, so sizes and wavelengths span many decades. Only those are given whose
    densities and fluxes the grid holds to round-off.
    """
    random = np.random.default_rng(0)
    for _ in range(tries):
        wavenumber, size = 10 ** random.normal([-0.5, -1], [1.5, 1])
        grid = PeriodicGrid(program, wavenumber * np.arange(PROBE_MODES), 4 * PROBE_MODES)
        fields = size * random_waves(random, program.count, with_means)
        fields[:, 0] += levels
        try:
            evaluation = grid.evaluate(fields)
        except InputError:  # a multiplier has no value at these wavenumbers
            continue
        sizes = np.abs(evaluation.sources)
        if (sizes[:, -PROBE_MODES // 4 :].max(axis=1) <= 1e-14 * sizes.max(axis=1)).all():
            yield grid, fields, evaluation
