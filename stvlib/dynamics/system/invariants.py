"""The momentum and the energy of a system D_t + F_x = 0, found from its equations.

Both come from a symmetric matrix S of multipliers. If <SD, F_x> = 0 for all fields, the momentum
<SD, D>/2 is conserved. If also <SF, dD> is the differential of a functional, the system is
Hamiltonian, and that functional is its energy. Each condition is linear in S. It is solved on
random fields, among the quotients of the symbols that the equations hold.
"""

import functools
import itertools
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from stvlib.dynamics.system.grid import PeriodicGrid, probes, products, random_waves
from stvlib.dynamics.system.identities import IDENTITY, null_vectors
from stvlib.equations.system.program import Constants, Program, linear_matrices
from stvlib.errors import InputError
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes

_SAMPLED = np.geomspace(1.1e-4, 11, 21)  # wavenumbers that tell two symbols apart
_MOST_NODES = 64  # of the energy's quadrature; a polynomial of degree 8 needs 4


class Structure(NamedTuple):
    """S is the sum of each of the `matrices` over the product of a pair of `_symbols`."""

    program: Program
    levels: Array
    pairs: Any
    matrices: Array
    has_energy: bool

    def at(self, k: Array) -> Array:
        """By (field, field, wavenumber)."""
        quotients = _quotients(self.program, self.levels, self.pairs, k)
        return np.einsum("aij,ak->ijk", self.matrices, quotients)


def _symbols(program: Program, levels: Array, k: Array) -> Array:
    """1 and the densities' symbols; then those of the fluxes' nonlinear terms, and multipliers."""
    step = 0.1 / np.sqrt(2 + np.arange(program.count))
    density, flux = linear_matrices(program, levels, k)
    change = linear_matrices(program, levels + step, k)[1] - flux
    named = [program.multiplier(name, k) for name in program.multipliers]
    entries = (*density.reshape(len(k), -1).T, *change.reshape(len(k), -1).T)
    return np.array([np.ones(len(k)), *entries, *named, *(1 / symbol for symbol in named)])


def _quotients(program: Program, levels: Array, pairs: Any, k: Array) -> Array:
    with np.errstate(all="ignore"):
        values = 1 / _symbols(program, levels, k)[pairs].prod(axis=1)
    # The mean of a density is conserved by itself, so any value at k = 0 will do.
    values[~np.isfinite(values) & (k == 0)] = 0
    return values


def _distinct_pairs(program: Program, levels: Array) -> Any:
    """The simplest first, and none whose product is a multiple of an earlier one's."""
    k = _SAMPLED
    while len(k) > 1:
        with suppress(InputError):
            symbols = _symbols(program, levels, k)
            break
        k = k[:-1]
    else:
        return np.zeros((1, 2), dtype=int)
    shapes: dict[tuple[int, int], Array] = {}
    for pair in itertools.product(range(1 + program.count**2), range(len(symbols))):
        shape = symbols[list(pair)].prod(axis=0)
        shape = shape / shape[len(k) // 2]
        known = (np.allclose(shape, other, rtol=1e-9, atol=0) for other in shapes.values())
        if np.isfinite(shape).all() and shape.all() and not any(known):
            shapes[pair[0], pair[1]] = shape
    return np.array(list(shapes))


class _Conditions(NamedTuple):
    """S must make the sum of S times `shares` vanish, for each condition."""

    quotients: Array  # by (condition, pair, mode)
    shares: Array  # by (condition, field, field, mode)
    bounds: Array  # on the terms of each share

    def are_met_by(self, matrices: Array) -> bool:
        s = np.einsum("aij,cak->cijk", matrices, self.quotients)
        sums, sizes = (s * self.shares).sum((1, 2, 3)), (np.abs(s) * self.bounds).sum((1, 2, 3))
        return bool((np.abs(sums) <= IDENTITY * sizes).all())


def _bounds(first: Modes, second: Modes) -> Array:
    """Each mode counts as at least 1e-4 of the largest, whose round-off it has."""
    a, b = (abs(m) + 1e-4 * abs(m).max(axis=1, keepdims=True) for m in (first, second))
    return products(a, b)


def _conditions(program: Program, levels: Array, pairs: Any, with_means: bool) -> list[_Conditions]:
    """Those for an energy, and those for a momentum; or none, if too few fields can be tried."""
    wanted = 30 + len(pairs) * program.count * (program.count + 1) // 2
    random, rows = np.random.default_rng(1), []
    tried = list(itertools.islice(probes(program, levels, with_means, 10 * wanted), wanted))
    if len(tried) < wanted:
        return []
    every = _quotients(program, levels, pairs, np.concatenate([grid.k for grid, _, _ in tried]))
    for (grid, _, evaluation), quotients in zip(tried, np.split(every, wanted, 1), strict=True):
        density, flux = grid.laws(evaluation)
        partials = grid.partials(evaluation)
        (d1, f1), (d2, f2) = (
            grid.outputs(grid.changes(partials, random_waves(random, program.count, with_means)))
            for _ in range(2)
        )
        if np.isfinite(quotients).all():
            closed = products(f1, d2) - products(f2, d1)
            sizes = _bounds(f1, d2) + _bounds(f2, d1)
            slope = 1j * grid.k * flux
            kept = products(slope, density), _bounds(slope, density)
            rows.append((quotients, closed, sizes, *kept))
    shared, *parts = map(np.array, zip(*rows, strict=True))
    return [_Conditions(shared, *parts[:2]), _Conditions(shared, *parts[2:])]


def _solutions(conditions: _Conditions) -> list[Array]:
    """Matrices by (pair, field, field) that meet them, each from the fewest and simplest pairs."""
    count = conditions.shares.shape[1]
    i, j = np.triu_indices(count)

    def columns(quotients: Array, shares: Array) -> Array:
        both = (shares[:, i, j] + shares[:, j, i]) / np.where(i == j, 2, 1)[:, None]
        return np.einsum("cak,cek->cae", quotients, both).reshape(len(shares), -1)

    matrix = columns(conditions.quotients, conditions.shares)
    bounds = columns(np.abs(conditions.quotients), conditions.bounds)
    found = []
    for entries in null_vectors(matrix, bounds):
        matrices = np.zeros((conditions.quotients.shape[1], count, count))
        matrices[:, i, j] = matrices[:, j, i] = entries.reshape(len(matrices), -1)
        if conditions.are_met_by(matrices):
            found.append(matrices)
    return found


def is_defined_at_rest(program: Program) -> bool:
    grid = Constants(program, np.zeros(1))
    with np.errstate(all="ignore"):
        return bool(np.isfinite(grid.evaluate(np.zeros((program.count, 1))).sources).all())


def _normalised(found: Structure) -> Array:
    """So that on the longest waves the momentum starts with u^2/2, or with eta u."""
    program = found.program
    for means, k in itertools.product((0 * found.levels, found.levels), (0.0, 1.0)):
        density = linear_matrices(program, means, [k])[0][0]
        form = density.T @ found.at(np.array([k]))[..., 0] @ density
        if np.isfinite(form).all() and form.any():
            return found.matrices / form[np.abs(form) > 1e-9 * np.abs(form).max()][0]
    return found.matrices


@functools.lru_cache(maxsize=64)
def structure(program: Program, levels: tuple[float, ...], with_means: bool) -> Structure | None:
    """The S of highest rank, on fields about `levels`. Uncoupled parts of a system add up."""
    means = np.array(levels)
    with np.errstate(all="ignore"):
        pairs = _distinct_pairs(program, means)
        both = _conditions(program, means, pairs, with_means)
        for conditions, has_energy in zip(both, (True, False), strict=False):
            total = Structure(program, means, pairs, np.zeros((len(pairs), 1, 1)), has_energy)
            quotients, rank = conditions.quotients[0, :, 1], 0
            for matrices in _solutions(conditions):
                more = total.matrices + _normalised(total._replace(matrices=matrices))
                if (higher := np.linalg.matrix_rank(np.tensordot(quotients, more, 1))) > rank:
                    total, rank = total._replace(matrices=more), higher
            if rank:
                used = total.matrices.any(axis=(1, 2))
                return total._replace(pairs=pairs[used], matrices=total.matrices[used])
    return None


def mean_energy(grid: PeriodicGrid, s: Array, fields: Modes, base: Array) -> float:
    """The integral of <SF, dD> along the straight line from the constants `base` to `fields`."""
    start = np.zeros_like(fields)
    start[:, 0] = base

    def slope(share: float) -> Array:
        evaluation = grid.evaluate(start + share * (fields - start))
        change = grid.changes(grid.partials(evaluation), fields - start)
        return s * products(grid.laws(evaluation)[1], grid.combined(grid.program.density, change))

    energy, nodes = np.nan, 2
    while (nodes := 2 * nodes) <= _MOST_NODES:
        shares, weights = _gauss(nodes)
        terms = sum(w / 2 * slope((1 + x) / 2) for x, w in zip(shares, weights, strict=True))
        earlier, energy = energy, float(np.sum(terms))
        if abs(energy - earlier) <= 1e-13 * np.abs(terms).sum():
            break
    return energy


_gauss = functools.cache(np.polynomial.legendre.leggauss)
