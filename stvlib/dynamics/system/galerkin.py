"""A system on finitely many Fourier modes: D'[u] u_t = -ik F[u]."""

import copy
import functools
import math
from typing import Any, Self

import numpy as np
import sympy

from stvlib.dynamics.system import invariants
from stvlib.dynamics.system.characteristics import applied, characteristics
from stvlib.dynamics.system.grid import PeriodicGrid, products
from stvlib.dynamics.system.local_energy import local_energy
from stvlib.dynamics.truncation import AT_REST, Invariants, Pattern, Posedness, Truncation
from stvlib.equations.system import frozen
from stvlib.equations.system.printed import as_text
from stvlib.equations.system.program import Partials, Program, linear_matrices
from stvlib.equations.system.system import System, degeneracies, is_singular, program_of
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes
from stvlib.numerics.linear import gmres

# The range of the gradient's largest tail. Past it Camassa-Holm's waves outlive their breaking,
# and under it the derivative's round-off would count.
_GRADIENT_TAIL = 1e-9, 1e-4
_SOLVED = 1e-5  # of the tolerance: the residual of u_t, which must not disturb an error estimate


@functools.lru_cache(maxsize=64)
def _degree(program: Program) -> int:
    """Of the highest product. What is no polynomial is padded like a cubic."""
    degrees = [
        sympy.Poly(f.expression, *f.symbols).total_degree() if f.expression.is_polynomial() else 3
        for f, _ in program.stages
    ]
    return int(max(2, *degrees))


def _of_densities(program: Program) -> Program:
    """Without the last stages, which only the fluxes need."""
    shorter = copy.copy(program)
    sources = max(term.input.source for term in program.density) + 1
    shorter.stages = program.stages[: max(0, sources - program.count)]
    return shorter


class SystemGalerkin(Truncation):
    """The state is by (family, mode): the amplitudes of the linear waves on the `levels`.

    Where a nonlinear term holds a derivative, the solution depends on its slopes as it does on
    its values. Waves then weigh more the further they are past the typical `wavenumber`.
    """

    meanings = "integral of the density", "conserved momentum", "conserved energy"

    def __init__(
        self,
        system: System,
        wavelength: float,
        modes: int,
        levels: Array,
        tolerance: float,
        wavenumber: float,
    ) -> None:
        self.system, self.program, self.tolerance = system, program_of(system), tolerance
        super().__init__(wavelength, modes, levels, _degree(self.program))
        self._grid = PeriodicGrid(self.program, self.k, self.points)
        self._densities = PeriodicGrid(_of_densities(self.program), self.k, self.points)
        self._derivative = -1j * self.k
        self._last: Any = 0.0  # nonlinear term, from which the next solve starts
        stages = self.program.stages
        self._holds_slopes = any(given.order for f, _ in stages for given in f.inputs)
        self._wavenumber = wavenumber
        self._weights = np.hypot(1, self._holds_slopes * self.k / wavenumber)

    @functools.cached_property
    def _waves(self) -> Any:
        return characteristics(self.program, self.levels, self.k, self._weights)

    @property
    def symbol(self) -> Any:
        return self._waves.speeds

    @functools.cached_property
    def _linear(self) -> Modes:
        return self._derivative * self.symbol

    def with_modes(self, modes: int) -> Self:
        given = self.levels, self.tolerance, self._wavenumber
        return type(self)(self.system, self.wavelength, modes, *given)

    def state(self, fields: Modes) -> Modes:
        return applied(self._waves.from_fields, fourier.resized(fields, self.modes))

    def fields(self, v: Modes) -> Modes:
        return applied(self._waves.to_fields, v)

    def _whole(self, v: Modes) -> Modes:
        fields = self.fields(v)
        fields[:, 0] += self.levels
        return fields

    def nonlinear(self, v: Modes) -> Modes:
        self.work += self.evaluation_work
        evaluation = self._grid.evaluate(self._whole(v))
        flux = self._grid.combined(self.program.flux, evaluation.sources)
        velocity = self._derivative * applied(self._waves.from_densities, flux)
        if not self._densities.program.stages:
            return velocity - self._linear * v
        linear = self._linear * v
        try:
            solved = self._solve(
                self._densities.partials(evaluation), velocity, linear + self._last
            )
        except ConvergenceError:
            return np.full_like(v, np.nan)
        self._last = solved - linear
        return solved - linear

    def _solve(self, partials: Partials, rhs: Modes, guess: Modes) -> Modes:
        """For a nonlinear density. In these variables D' is the identity on the levels."""
        grid, shape = self._densities, rhs.shape

        def density_change(flat: Array) -> Array:
            self.work += self.evaluation_work
            sources = grid.changes(partials, self.fields(flat.view(complex).reshape(shape)))
            change = grid.combined(self.program.density, sources)
            return applied(self._waves.from_densities, change).ravel().view(float)

        target, start = rhs.ravel().view(float), guess.ravel().view(float)
        allowed = max(1e-15, _SOLVED * self.tolerance) * math.sqrt(target @ target)
        if not math.isfinite(allowed):
            raise ConvergenceError("the flux is not finite")
        correction = gmres(density_change, target - density_change(start), allowed)
        return (start + correction).view(complex).reshape(shape)

    def _telling(self, v: Modes) -> Partials:
        partials = self._grid.partials(self._grid.evaluate(self._whole(v)))
        return frozen.telling_points(self.program, partials)

    def _slopes(self, v: Modes, wavenumber: float) -> Array:
        """Gershgorin's bounds on what the fields add to the speeds of typical and short waves."""
        modes = [min(max(1, round(wavenumber / self.k[1])), self.modes - 1), self.modes - 1]
        back, shapes = (
            np.moveaxis(m[..., modes], -1, 0)[:, None]
            for m in (self._waves.from_fields, self._waves.to_fields)
        )
        local = (
            back @ frozen.frozen_matrices(self.program, self._telling(v), self.k[modes]) @ shapes
        )
        centres = local.diagonal(0, 2, 3)
        radii = np.abs(local).sum(axis=-1) - np.abs(centres)
        added = (centres - self.symbol.T[modes, None]).real
        return np.array([added - radii, added + radii])

    def slopes(self, samples: Array) -> Array:
        fields = fourier.from_samples(samples)
        fields[:, 0] -= self.levels
        return self._slopes(self.state(fields), self.k[1])

    def pattern(self, v: Modes) -> Pattern:
        gradient = self._derivative * v
        if not (size := fourier.rms(gradient)):
            return AT_REST
        velocity = self._linear * v + self.nonlinear(v)
        speed = 2 * np.vdot(gradient, velocity).real / size**2
        if not math.isfinite(speed):
            return AT_REST._replace(speed=math.nan)
        # Camassa-Holm's waves keep their wavenumber while they break, but not the weighted one.
        steepness = size / fourier.rms(v)
        wavenumber = fourier.rms(gradient / self._weights) / fourier.rms(v / self._weights)
        slopes = self._slopes(v, wavenumber)
        least, spread = float(slopes.min()), float(np.ptp(slopes))
        return Pattern(float(speed), wavenumber, steepness, least, 0.0, spread)

    def tail(self, v: Modes, refinement: int = 1) -> float:
        fields = self.fields(v)[:, : self.modes // refinement]
        if not self._holds_slopes:
            return fourier.tail(fields)
        weight = self.tolerance / np.clip(self.tolerance, *_GRADIENT_TAIL)
        return max(fourier.tail(fields), weight * fourier.tail(fields * self.k[: fields.shape[1]]))

    def posedness(self, v: Modes) -> Posedness:
        if self.program.count == 1 and not self._holds_slopes:
            return Posedness()
        partials, top = self._telling(v), float(self.k[-1])
        if self._holds_slopes and frozen.is_backward_diffusive(self.program, partials, top):
            speeds = np.linalg.eigvals(
                frozen.frozen_matrices(self.program, partials, [top], odd=True)
            )
            return Posedness(True, top * float(np.abs(speeds.imag).max()))
        # What the tolerance cannot tell from the edge of well-posedness does not count.
        if not frozen.is_ill_posed(self.program, partials, top, 10 * self.tolerance):
            return Posedness()
        return Posedness(True, float(frozen.frozen_growth(self.program, partials, [top]).max()))

    def degeneracy(self, v: Modes) -> str:
        grid = self._grid
        for factor in degeneracies(self.system):
            # It vanishes for one speed only; or it is a slope, which `posedness` judges.
            if factor.slopes[-1] != 0 or all(given.odd for given in factor.inputs):
                continue
            sources = grid.evaluate(self._whole(v)).sources
            inputs = [grid.to_values(grid.modes_of(given, sources)) for given in factor.inputs]
            values = factor.value([*inputs, 0.0])
            if min(values.max(), -values.min()) > 10 * self.tolerance * np.ptp(values):
                sign = -1 if factor.expression.could_extract_minus_sign() else 1
                return as_text(sign * factor.expression)
        return ""

    @functools.cached_property
    def _search(self) -> tuple[Program, tuple[float, ...], bool]:
        """Any state on which the equations hold will do, and one search serves most runs."""
        about = 0 * self.levels if invariants.is_defined_at_rest(self.program) else self.levels
        return self.program, tuple(about), not is_singular(self.system)

    @functools.cached_property
    def _structure(self) -> invariants.Structure | None:
        return invariants.structure(*self._search)

    @functools.cached_property
    def _s(self) -> Array | None:
        """None if there is no S, or if it has a pole on the grid."""
        if self._structure is None:
            return None
        sizes = np.abs(s := self._structure.at(self.k)).max(axis=(0, 1))
        return s if np.isfinite(s).all() and (sizes[1:-1] < 1e8 * sizes[2:]).all() else None

    @functools.cached_property
    def _momenta(self) -> Array:
        """The size of the momentum of each linear wave of amplitude 1."""
        density = linear_matrices(self.program, self.levels, self.k)[0]
        assert self._s is not None
        shapes = np.einsum("kij,jfk->ifk", density, self._waves.to_fields)
        return np.abs(np.einsum("ifk,ijk,jfk->fk", shapes.conj(), self._s, shapes))[:, 1:]

    def amplitude(self, v: Modes) -> float | None:
        """From the momentum, unless that of opposite waves cancels."""
        if self._s is None:
            return None
        sources = self._densities.evaluate(self._whole(v)).sources
        density = self._densities.combined(self.program.density, sources)
        momentum = abs(float((self._s * products(density, density))[..., 1:].sum()))
        unit = self._momenta[:, 0].max()
        if not (unit and momentum > (self._momenta * np.abs(v[:, 1:]) ** 2).sum()):
            return None
        return math.sqrt(momentum / unit)

    def invariants(self, v: Modes) -> Invariants:
        return self._invariants(self._whole(v))

    def invariants_of(self, fields: Modes) -> Invariants:
        held = 1 + int(np.count_nonzero(fourier.remainders(fields) > 1e-15))
        whole = self.with_modes(max(held, self.modes))
        return whole._invariants(fourier.resized(fields, whole.modes))

    def _invariants(self, fields: Modes) -> Invariants:
        evaluation = self._grid.evaluate(fields)
        density = self._grid.laws(evaluation)[0]
        masses = self.wavelength * density[:, 0].real
        # However the equations are scaled or ordered, each mass starts with its own field.
        at_rest = linear_matrices(self.program, 0 * self.levels, [0.0])[0][0]
        if np.isfinite(at_rest).all() and np.linalg.det(at_rest):
            masses = np.linalg.solve(at_rest, masses)
        if self._structure is None and (local := local_energy(*self._search)):
            energy = local.mean(self._grid, evaluation.sources)
            return Invariants(masses, None, self.wavelength * energy)
        if self._structure is None or self._s is None:
            return Invariants(masses, None, None)
        momentum = self.wavelength * float((self._s * products(density, density)).sum()) / 2
        if not self._structure.has_energy:
            return Invariants(masses, momentum, None)
        energy = invariants.mean_energy(self._grid, self._s, fields, self._structure.levels)
        return Invariants(masses, momentum, self.wavelength * energy)
