"""Step from a branch point on to the other branch."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.equations.model import Model
from stvlib.errors import ConvergenceError, InputError
from stvlib.numerics import Array, cosine
from stvlib.numerics.segment import Point, correct
from stvlib.waves.branches import branch as branches
from stvlib.waves.branches.branch_points import repeats, signature
from stvlib.waves.branches.tracer import Plan, Row, Tracer
from stvlib.waves.datasets.states import restore, state_of
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem

_FIRST_STEP = 4e-3


class Departure(NamedTuple):
    """A branch point in the new branch's problem, and that branch's first wave."""

    problem: SteadyProblem
    origin: Array
    first: Point
    multiple: int


def switch_branch(
    branch: xr.Dataset,
    step: int,
    direction: int = 1,
    n: int | str = "auto",
    max_height: float | None = None,
    *,
    centre: str | None = None,
    branch_points: int | Iterable[int] = (),
    max_steps: int | None = None,
    max_step: float = 0.05,
    equation: Model | None = None,
    boundary: Any = None,
) -> xr.Dataset:
    """Follow the other branch through the "branch_point" row `step` of `branch`.

    Args:
        branch: a branch with branch points; see `branch_points` in `compute_branch`.
        step: the row.
        direction: 1 or -1, for the two halves of the other branch.
        centre: where the new waves are even, "crest" (x = 0) or "trough" (half a wavelength).
            For an even multiple above 2 these are two different branches. The default is
            the one further from the mean, where the wave is sharper.
        equation: as for `refine`.
        boundary: as for `refine`.

    The other arguments are those of `compute_branch`. The first row is the branch point.
    """
    if direction not in (1, -1):
        raise InputError(f"direction must be 1 or -1, not {direction!r}.")
    if centre is not None:
        centre = limits.choice("centre", centre, ("crest", "trough"))
    start = depart(branch, step, direction, centre, equation, boundary)
    size = limits.grid_size(n)
    plan = branches.make_plan(start.problem, size, max_height, branch_points, max_steps, max_step)
    return follow_from(start, plan, size, junctions([branch]))


def junctions(known: Iterable[xr.Dataset]) -> list[Array]:
    """The signatures of the branch points at which a new branch would join a known one."""
    return [
        signature(branch.speed.values[step], cosine.to_coefficients(branch.profile.values[step]))
        for branch in known
        for step in datasets.event_steps(branch, "branch_point")
    ]


def follow_from(start: Departure, plan: Plan, n: int | None, stops: Sequence[Array]) -> xr.Dataset:
    def trace(problem: SteadyProblem, plan: Plan) -> Tracer:
        problem = problem.on_grid(min(problem.n, plan.finest))
        origin, state, tangent = (
            cosine.resized(v, problem.size)
            for v in (start.origin, start.first.state, start.first.tangent)
        )
        if problem.error(origin) > 1e-9:
            raise InputError(f"n = {problem.n} cannot hold the branch point. Use n='auto'.")
        first = correct(problem, state, tangent, problem.metric(state), polish=True)
        extrema = problem.extrema(origin)
        if plan.max_height is not None and plan.max_height <= problem.extrema(first.state).height:
            raise InputError(f"max_height must exceed the branch point's, {extrema.height:.7g}.")
        plan = branches.with_scales(problem, dataclasses.replace(plan, junctions=stops), origin)
        tracer = Tracer(problem, first, plan).run(_FIRST_STEP)
        tracer.rows.insert(0, Row(Point(origin, tangent), extrema, "branch_point", start.multiple))
        return tracer

    return branches.finish(branches.on_one_grid(trace, start.problem, plan, n), n)


def depart(
    branch: xr.Dataset,
    step: int,
    direction: int,
    centre: str | None,
    equation: Model | None = None,
    boundary: Any = None,
) -> Departure:
    count = datasets.require_branch(branch).sizes["step"]
    step = limits.whole("step", step, -count, count - 1) % count
    wave = branch.isel(step=step)
    if wave.event != "branch_point":
        raise InputError(
            f"Step {step} is not a branch point. Those of this branch are at steps "
            f"{datasets.event_steps(branch, 'branch_point')}; find more with branch_points=."
        )
    problem, state = restore(wave, equation, boundary)
    if wave.height == 0:
        raise InputError("This branch point is flat: the other branch holds only constants.")
    modes = max(16, math.ceil(1.4 * problem.layout.bandwidth(state, 1e-13)))
    if modes > limits.MAX_HILL_MODES:
        raise InputError(
            f"The wave has more than {limits.MAX_HILL_MODES} modes: too many to switch at."
        )
    problem = problem.on_grid(min(problem.n, 2 ** math.ceil(math.log2(modes))))
    state = cosine.resized(state, problem.size)
    neighbour = cosine.resized(state_of(branch.isel(step=step - 1 if step else 1)), len(state))
    own, beside = (repeats(v[problem.layout.first]) for v in (state, neighbour))
    multiple, copies = int(wave.period_multiple), own // math.gcd(own, beside)
    if multiple > 1:
        problem, state, tangent = _longer(problem, state, multiple, centre)
    elif copies > 1:
        problem, state = _shorter(problem, state, copies)
        tangent = _null_vectors(problem, state, 1)[0]
    else:
        first, second = _null_vectors(problem, state, 2)
        along = problem.metric(state).normal(neighbour - state)
        tangent = first * (second @ along) - second * (first @ along)
    metric = problem.metric(state)
    tangent = tangent * (
        direction * _orientation(problem, state, tangent, multiple) / metric.length(tangent)
    )
    for distance in (_FIRST_STEP, _FIRST_STEP / 10, _FIRST_STEP / 100):
        try:
            first_point = correct(problem, state + distance * tangent, tangent, metric, polish=True)
        except ConvergenceError:
            continue
        if metric.length(first_point.state - state) < 20 * distance:
            return Departure(problem, state, first_point, copies if multiple == 1 else 1)
    raise ConvergenceError(
        f"No branch leaves step {step} in direction {direction}: the branch point may be "
        "degenerate. Try the other direction or centre."
    )


def _orientation(problem: SteadyProblem, state: Array, tangent: Array, multiple: int) -> float:
    """Direction 1 raises the centre of a longer wave, and the height of any other."""
    row, change = problem.height_gradient(problem.extrema(state)), tangent[problem.layout.first]
    rate = cosine.evaluation_row(problem.n, 0) @ change if multiple > 1 else row @ tangent
    if abs(rate) < 1e-6 * np.abs(change).max():
        rate = change[np.abs(change).argmax()]
    return float(np.sign(rate))


def _null_vectors(problem: SteadyProblem, state: Array, count: int) -> Array:
    matrix = problem.leading_block(state, np.zeros_like(state), problem.weights(state), problem.n)
    scales = problem.metric(state).scales
    scales[problem.layout.constants] = scales[SPEED] * scales[problem.layout.means]
    return np.linalg.svd(matrix / scales)[2][-count:] / scales


def _shorter(problem: SteadyProblem, state: Array, copies: int) -> tuple[SteadyProblem, Array]:
    """The wave that repeats `copies` times, on its own period."""
    n = max(32, 2 ** math.ceil(math.log2(problem.n / copies)))
    short, layout = problem.like(problem.wavelength / copies, n), problem.layout
    one = layout.pack(state[SPEED], state[layout.constants], layout.rows(state)[:, ::copies])
    one = layout.resized(one, n)
    for candidate in sorted([one, layout.shifted(one)], key=lambda v: -v[layout.waves][0]):
        if short.error(candidate) < 1e-8:
            return short, candidate
    raise InputError(_BOUNDARY_MOVES)


def _longer(
    problem: SteadyProblem, state: Array, multiple: int, centre: str | None
) -> tuple[SteadyProblem, Array, Array]:
    """The wave repeated `multiple` times, and the even Bloch wave that bifurcates from it."""
    modes = math.ceil(1.4 * multiple * problem.layout.bandwidth(state, 1e-13))
    n = 2 ** math.ceil(math.log2(max(32, modes)))
    long, layout = problem.like(multiple * problem.wavelength, n), problem.layout
    refusal = f"No branch here is even about the {centre}. Leave centre out."
    choices = {"crest": state, "trough": layout.shifted(state)}
    sharpness = {
        name: round(abs(v[layout.waves].sum()) / abs(v[layout.waves]).sum(), 9)
        for name, v in choices.items()
    }
    for name in [centre] if centre else sorted(choices, key=lambda name: -sharpness[name]):
        short = choices[name]
        tangent = _bloch_kernel(problem, short, multiple, n)
        # At twice the wavelength the kernel is even about the crests or the troughs, not both.
        if np.linalg.norm(tangent) < 0.1:
            continue
        repeated = layout.resized(short[: layout.head], n)
        one = layout.resized(short, math.ceil(n / multiple))
        layout.rows(repeated)[:, ::multiple] = layout.rows(one)
        if long.error(repeated) < 1e-8:
            return long, repeated, tangent
        refusal = _BOUNDARY_MOVES
    raise InputError(refusal)


def _bloch_kernel(problem: SteadyProblem, state: Array, multiple: int, n: int) -> Array:
    hill, layout = problem.bloch(state, problem.modes_needed(state, 1e-10)), problem.layout
    pairs = []
    for j in range(1, multiple // 2 + 1):
        if math.gcd(j, multiple) == 1:
            matrix = hill.matrix(j / multiple)
            if problem.symmetric:
                values, vectors = np.linalg.eigh(matrix)
            else:
                _, values, rows = np.linalg.svd(matrix / np.abs(matrix).max(axis=1, keepdims=True))
                values, vectors = values * problem.speed_scale, rows.T
            pairs += [
                (abs(value), j, vector) for value, vector in zip(values, vectors.T, strict=True)
            ]
    least = min(size for size, _, _ in pairs)
    tangents = []
    for size, j, vector in pairs:
        if size <= least + 1e-7 * problem.speed_scale:
            places = np.abs(multiple * hill.harmonics + j)
            folded = [np.bincount(places, part) for part in vector.reshape(-1, layout.count).T]
            tangents.append(layout.resized(layout.pack(0.0, np.zeros(layout.count), folded), n))
    return max(tangents, key=lambda tangent: float(tangent @ tangent))


_BOUNDARY_MOVES = (
    "The boundary condition does not hold for the same wave on the other branch's wavelength: "
    "its point is no longer a trough. Try the other centre, or boundary 'mean' or 'const'."
)
