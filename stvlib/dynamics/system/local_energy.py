"""The energy of a system that is written for its momentum, as q_t + (q^2/h + ...)_x = 0 is.

No constant S serves there. But the energy is made of the terms of the densities and the fluxes,
alone or times a field, and the combination that is conserved is solved for on random fields.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
import sympy

from stvlib.dynamics.system.grid import PROBE_MODES, PeriodicGrid, probes
from stvlib.dynamics.system.identities import IDENTITY, null_vectors
from stvlib.equations.system.jets import is_expandable, terms
from stvlib.equations.system.program import (
    Constants,
    Evaluation,
    Grid,
    Input,
    Pointwise,
    Program,
    linear_matrices,
)
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes
from stvlib.numerics.linear import gmres

_MOST_TERMS = 150  # the search's time grows with their square, to a few seconds here


class LocalEnergy(NamedTuple):
    terms: list[Pointwise]
    factors: Array

    def mean(self, grid: Grid, sources: list[Modes]) -> float:
        values = _values(grid, self.terms, sources)
        means = [term.value([values[i] for i in term.inputs]).mean() for term in self.terms]
        return float(self.factors @ means)


def _values(grid: Grid, listed: list[Pointwise], sources: list[Modes]) -> dict[Input, Array]:
    inputs = {given for term in listed for given in term.inputs}
    return {given: grid.to_values(grid.modes_of(given, sources), given.odd) for given in inputs}


def _candidates(program: Program) -> list[Pointwise]:
    """The simplest first."""
    inputs: dict[sympy.Symbol, Input] = {}

    def symbol(given: Input) -> sympy.Symbol:
        inputs[found := sympy.Symbol(str(tuple(given)), real=True)] = given
        return found

    cores = set()
    for _, _, given in program.density + program.flux:
        whole = symbol(given)
        if given.source >= program.count and not (given.multipliers or given.order):
            stage = program.stages[given.source - program.count].function
            names = dict(zip(stage.symbols, map(symbol, stage.inputs), strict=True))
            whole = stage.expression.xreplace(names)
        parts = terms(whole) if is_expandable(whole) else [whole]
        cores |= {part.as_independent(*inputs, as_Add=False)[1] for part in parts}
    fields = [symbol(Input(i, (), 0, False)) for i in range(program.count)]
    every = {factor * core for factor in (1, *fields) for core in cores}
    nonlinear = [term for term in every if term.free_symbols and term not in inputs]
    nonlinear.sort(key=lambda term: (sympy.count_ops(term), str(term)))
    return [
        Pointwise(term, {s: inputs[s] for s in sorted(term.free_symbols, key=str)})
        for term in nonlinear[:_MOST_TERMS]
    ]


def _velocity(grid: PeriodicGrid, fields: Modes, evaluation: Evaluation) -> list[Modes] | None:
    """The t-derivative of every source, if the grid holds it."""
    program, partials = grid.program, grid.partials(evaluation)
    density = linear_matrices(program, fields[:, 0].real, grid.k)[0]
    if not np.isfinite(density).all():
        return None
    inverse = np.linalg.pinv(density)

    def changes(flat: Array) -> list[Modes]:
        rows = flat.view(complex).reshape(fields.shape)
        return grid.changes(partials, np.einsum("kij,jk->ik", inverse, rows))

    def density_change(flat: Array) -> Array:
        return grid.combined(program.density, changes(flat)).ravel().view(float)

    target = (-1j * grid.k * grid.laws(evaluation)[1]).ravel().view(float)
    try:
        sources = changes(gmres(density_change, target, 1e-15 * float(np.linalg.norm(target))))
    except ConvergenceError:
        return None
    sizes = fourier.sizes(np.array(sources[: program.count]))
    return sources if sizes[-PROBE_MODES // 4 :].max() <= 1e-13 * sizes.max() else None


def _convex(found: LocalEnergy, program: Program, levels: tuple[float, ...]) -> LocalEnergy | None:
    """Scaled to be convex in each field, with 1/2 before its simplest term that has no slope."""
    grid, centre = Constants(program, np.zeros(1)), np.array(levels)

    def at(means: Array) -> float:
        return found.mean(grid, grid.evaluate(means[:, None]).sources)

    steps = np.diag(1e-3 * np.where(centre, centre, 1))
    bends = np.array([at(centre + step) + at(centre - step) - 2 * at(centre) for step in steps])
    if not (bends * bends[0] > 1e-12 * bends.max() ** 2).all():
        return None
    first = next(i for i, t in enumerate(found.terms) if not any(j.order for j in t.inputs))
    return found._replace(factors=found.factors * np.sign(bends[0]) / abs(2 * found.factors[first]))


@functools.lru_cache(maxsize=64)
@np.errstate(all="ignore")
def local_energy(
    program: Program, levels: tuple[float, ...], with_means: bool
) -> LocalEnergy | None:
    """The simplest conserved combination that is no sum of masses, and is convex on long waves."""
    listed = _candidates(program)
    wanted = 30 + len(listed)
    tried = probes(program, np.array(levels), with_means, 10 * wanted)
    moving = ((grid, at, change) for grid, u, at in tried if (change := _velocity(grid, u, at)))
    rows, masses = [], []
    for grid, evaluation, change in itertools.islice(moving, wanted):
        values, rates = (_values(grid, listed, sources) for sources in (evaluation.sources, change))
        row = []
        for term in listed:
            given = [values[i] for i in term.inputs]
            pairs = zip(term.partials, term.inputs, strict=True)
            value, rate = term.value(given), np.array([p(given) * rates[i] for p, i in pairs])
            row.append(
                [value.mean(), abs(value).mean(), rate.sum(0).mean(), abs(rate).sum(0).mean()]
            )
        rows.append(row)
        masses.append([1, *grid.laws(evaluation)[0][:, 0].real])
    if len(rows) < wanted or not np.isfinite(rows).all():
        return None
    means, sizes, drifts, bounds = np.moveaxis(np.array(rows), -1, 0)
    for factors in null_vectors(drifts, bounds):
        scales = sizes @ abs(factors)
        energy, known = means @ factors / scales, np.array(masses) / scales[:, None]
        known /= np.abs(known).max(axis=0) + 1e-300
        rest = energy - known @ np.linalg.lstsq(known, energy, rcond=None)[0]
        is_conserved = (abs(drifts @ factors) <= IDENTITY * bounds @ abs(factors)).all()
        if is_conserved and np.abs(rest).max() > 1e-6:
            used = np.flatnonzero(factors)
            if found := _convex(
                LocalEnergy([listed[i] for i in used], factors[used]), program, levels
            ):
                return found
    return None
