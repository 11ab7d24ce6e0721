"""The highest wave: the end of a branch, where f'(crest) = c and the crest turns singular."""

import math
from typing import Any

import numpy as np
import xarray as xr

from stvlib import limits
from stvlib.equations.model import Model
from stvlib.equations.system.system import degeneracies
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.progress import progress
from stvlib.waves.branches import branch, endings, grids
from stvlib.waves.branches.tracer import Tracer
from stvlib.waves.branches.wave import search
from stvlib.waves.datasets.states import wave_dataset
from stvlib.waves.discrete.boundary import Level, Mean, UserBoundary
from stvlib.waves.discrete.layout import SPEED, Layout
from stvlib.waves.discrete.problem import Degeneracy, SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem
from stvlib.waves.discrete.system.problem import SystemProblem
from stvlib.waves.highest import crest, extrapolation, graded

_LEVELS_COMPARED = 4
_COARSEST = 128  # nodes for each width of the wave
_LAW_NODES = 2**13  # for each width, the fewest on which the crest's law shows
_FURTHER = 100  # times the height at which a branch counts as strongly nonlinear
_CREST_NODES = 16  # these follow the grid's scale, and the others the wave's
_ROUND_OFF = 5e-12  # of the graded mesh's limits, for a corner; a sharper crest has more
_TITLES = {
    "speed": "speed",
    "height": "height",
    "crest_exponent": "exponent p of |phi - crest| ~ C |x|^p",
    "crest_constant": "constant C of |phi - crest| ~ C |x|^p",
    "crest_log_power": "power of log(1/|x|) that multiplies C |x|^p",
    "decay_exponent": "exponent s of the cosine coefficients' decay l^-s",
    "nodal_ratio": "speed over the value at the node nearest to the crest",
}


def highest_wave(
    equation: Model,
    wavelength: float,
    n: int = 2**16,
    boundary: Any = "const",
    *,
    level: Level = 0.0,
    family: int = 1,
) -> xr.Dataset:
    """The wave with f'(crest) = c, found on a coarse grid and refined by doubling up to `n`.

    Besides the variables of a wave it has `limit_speed` and `limit_height`, the values as
    n -> infinity; the crest's law, as `crest_exponent`, `crest_constant`, `crest_log_power` and
    `decay_exponent`; an `_error` for each number, `speed` and `height` included; and the grids'
    own values `_by_level`, on the grids `level_n`. What could not be measured is NaN.
    """
    n = limits.whole("n", n, limits.MIN_NODES, limits.MAX_NODES)
    problem = branch.coarse_problem(equation, wavelength, boundary, level, n, family)
    require_highest(problem)
    width = max(1, grids.auto_limit(problem) // 4096)
    doublings = max(0, math.floor(math.log2(n / (_COARSEST * width))))
    sizes = [math.ceil(n / 2**j) for j in range(doublings, -1, -1)]
    problem, state, position = first = terminal_wave(problem, sizes[0])
    levels: list[dict[str, float]] = []
    with progress("Highest wave", total=n) as report:
        for size in sizes:
            try:
                problem, state = _finer(problem, state, position, size)
            except ConvergenceError as error:
                raise ConvergenceError(
                    f"The highest wave was lost on n = {size}: {error}. Try a smaller n."
                ) from None
            levels.append(_measure(problem, state, position, width))
            report(size)
    wave = wave_dataset(problem, state, "terminal", stop_reason="terminal")
    values = _from_grids(levels)
    try:
        if isinstance(problem, ScalarProblem):
            if n < _COARSEST * width:
                coarse = branch.coarse_problem(equation, wavelength, boundary, level, None)
                first = terminal_wave(coarse, _COARSEST * width)
            values |= _from_graded_mesh(*first, wave, values["speed_error"])
        else:
            values |= _extrapolated(problem, state, position, levels, width)
    except ConvergenceError as error:
        warn(
            f"The crest could not be followed below the grid's scale: {error}. Its exponent and "
            "constant are rough fits of unknown error, and there are no limit_ values.",
            ResolutionWarning,
        )
    variables: dict[str, Any] = {
        name: ((), value, {"long_name": _title(name)}) for name, value in values.items()
    }
    for name in levels[0]:
        title = {"long_name": f"{_TITLES[name]}, on each grid"}
        variables[f"{name}_by_level"] = ("level_n", [level[name] for level in levels], title)
    return wave.assign(variables).assign_coords(
        level_n=("level_n", np.array(sizes, dtype=np.int32), {"long_name": "cosine nodes"})
    )


def require_highest(problem: SteadyProblem) -> None:
    """Refuse a model whose equations cannot degenerate at one point of a wave."""
    if refusal := problem.equation.refusal:
        raise InputError(refusal)
    local = problem.terminal() is not None
    if isinstance(problem, SystemProblem):
        local = any(factor.inputs for factor in degeneracies(problem.equation))
    if not local:
        raise InputError(
            "This equation has no highest wave: as when its symbol grows, its highest-order part "
            "keeps every bounded wave smooth. Use compute_branch with a max_height."
        )


def _terminal(problem: SteadyProblem, position: float | None = None) -> Degeneracy:
    terminal = problem.terminal(position)
    assert terminal is not None
    return terminal


def _title(name: str) -> str:
    if name.endswith("_error"):
        return f"error estimate of the {_title(name.removesuffix('_error'))}"
    if name.startswith("limit_"):
        return f"{_TITLES[name.removeprefix('limit_')]} as n -> infinity"
    return _TITLES[name]


def terminal_wave(problem: SteadyProblem, n: int) -> tuple[SteadyProblem, Array, float | None]:
    """The branch's end on n nodes, and its singular point if that is at 0 or at pi."""
    tracer = search(problem, n, None, None)
    if tracer.stop_reason == "strongly_nonlinear":
        tracer = _far_end(problem, n, _FURTHER * tracer.rows[-1].extrema.height) or tracer
    if tracer.stop_reason != "terminal":
        raise ConvergenceError(
            f"No highest wave was found: the branch ended ({tracer.stop_reason}) at "
            f"{endings.where(tracer)}, before its crest turned singular. "
            + endings.early_stop_advice(tracer)
        )
    problem, state = tracer.problem, tracer.rows[-1].point.state
    if not np.ptp(_terminal(problem).at_nodes(state)):
        raise ConvergenceError(
            f"There is no highest wave: as the speed tends to {state[SPEED]:.3f}, the equations "
            "degenerate everywhere at once, and the waves shrink to a spike. Try another boundary."
        )
    position = _terminal(problem).critical_point(state)[2]
    fixed = position if position in (0, np.pi) else None
    return *grids.move(problem, state, n, lambda p: _terminal(p, fixed), polish=False), fixed


def _far_end(problem: SteadyProblem, n: int, height: float) -> Tracer | None:
    """The branch to a terminal point below `height`, unless that point is only the grid's.

    One that degenerates only at infinite height ends on every grid, and higher on a finer one.
    """
    tracers = []
    for size in (n, 2 * n, 4 * n, 8 * n):
        tracers.append(search(problem, size, height, None, max_work=grids.SEARCH_WORK / 10))
        if tracers[-1].stop_reason != "terminal":
            return None
    first, *_, last = np.abs(np.diff([tracer.rows[-1].extrema.height for tracer in tracers]))
    return tracers[0] if last < 0.5 * first else None


def _sharpened(layout: Layout, state: Array, position: float, n: int) -> Array:
    """A guess on n nodes. Spectral padding would ring, and put nodes beyond the crest's value.

    The first nodes of every grid see the same picture, but for its scale.
    """
    rows, twin = [], graded.has_twin(state[layout.first])
    for modes in layout.rows(state):
        old = cosine.to_values(modes)
        rows.append(new := np.interp(cosine.nodes(n, 1), cosine.nodes(len(old), 1), old))
        for end in (0, np.pi) if twin else (position,):
            top, inwards = cosine.evaluation_row(len(old), end) @ modes, -1 if end else 1
            drops, near = top - old[::inwards][: _CREST_NODES + 1], new[::inwards]
            if drops[-1]:
                near[: _CREST_NODES + 1] = top - drops * (top - near[_CREST_NODES]) / drops[-1]
    return layout.pack(
        state[SPEED], state[layout.constants], cosine.to_coefficients(np.array(rows))
    )


def _finer(
    problem: SteadyProblem, state: Array, position: float | None, n: int, splits: int = 4
) -> tuple[SteadyProblem, Array]:
    """The terminal wave on n nodes, by way of grids in between if it must be."""
    if position is None or n == problem.n:
        return grids.move(problem, state, n, lambda p: _terminal(p, position), polish=False)
    finer = problem.on_grid(n)
    try:
        guess = _sharpened(problem.layout, state, position, n)
        found = newton(finer, _terminal(finer, position), guess, max_iterations=20)[0]
        if np.ptp(np.sign(_terminal(finer, position).at_nodes(found))):
            raise ConvergenceError("some nodes lie past the terminal point")
    except ConvergenceError:
        if not splits:
            raise
        problem, state = _finer(problem, state, position, math.isqrt(n * problem.n), splits - 1)
        return _finer(problem, state, position, n, splits - 1)
    return finer, found


def _measure(
    problem: SteadyProblem, state: Array, position: float | None, width: int
) -> dict[str, float]:
    modes = state[problem.layout.first]
    profile = cosine.to_values(modes)[:: -1 if position else 1]
    values = {"speed": state[SPEED], "height": problem.extrema(state).height}
    values |= dict.fromkeys((*crest.Singularity._fields, "nodal_ratio"), math.nan)
    if position is not None:
        values["nodal_ratio"] = state[SPEED] / profile[0]
        if problem.n >= 1024 * width:
            values |= crest.measure(profile, modes, problem.wavelength, width)._asdict()
    return values


def _from_grids(levels: list[dict[str, float]]) -> dict[str, float]:
    """What the grids alone can tell. Their fits of the crest may all err alike."""
    values = {"crest_log_power": math.nan}
    for name in crest.Singularity._fields:
        values |= {name: levels[-1][name], f"{name}_error": math.nan}
    for name in ("speed", "height"):
        # The values oscillate as n doubles. Their range is an error only if they settle.
        last = np.array([level[name] for level in levels[-_LEVELS_COMPARED:]])
        changes = np.abs(np.diff(last))
        settling = len(last) == _LEVELS_COMPARED and changes[-1] <= 0.7 * changes.max()
        values[f"{name}_error"] = 2 * float(np.ptp(last)) if settling else math.nan
    return values


def _law_values(law: crest.Law) -> dict[str, float]:
    values = {f"crest_{name}": float(value) for name, value in law._asdict().items()}
    # The coefficients of |x|^p fall like l^-(1 + p).
    return values | {"decay_exponent": 1 + law.exponent, "decay_exponent_error": law.exponent_error}


def _extrapolated(
    problem: SteadyProblem,
    state: Array,
    position: float | None,
    levels: list[dict[str, float]],
    width: int,
) -> dict[str, float]:
    """The limits, the crest's law and the errors, from as many more grids as those need."""
    own = levels[-1]
    values: dict[str, float] = {}
    while problem.n < _LAW_NODES * width or len(levels) < extrapolation.LEVELS:
        problem, state = _finer(problem, state, position, 2 * problem.n)
        levels = [*levels, {"speed": state[SPEED], "height": problem.extrema(state).height}]
    for name in ("speed", "height"):
        limit, error = extrapolation.limit(np.array([level[name] for level in levels]))
        values |= {f"limit_{name}": limit, f"limit_{name}_error": error}
        values[f"{name}_error"] = abs(limit - own[name]) + error
    assert isinstance(problem, SystemProblem)
    if position is not None and (law := extrapolation.law(problem, state, position)):
        return values | _law_values(law)
    warn(
        "The crest does not follow the law that the short linear waves on it suggest. Its "
        "exponent and constant are rough fits of unknown error.",
        ResolutionWarning,
    )
    return values


def _from_graded_mesh(
    problem: SteadyProblem,
    state: Array,
    position: float | None,
    wave: xr.Dataset,
    speed_range: float,
) -> dict[str, float]:
    """The crest's law, the limits, and by them the errors of the grid's `wave`."""
    if position is None:
        raise ConvergenceError("it is neither at x = 0 nor at half a wavelength")
    assert isinstance(problem, ScalarProblem)
    # A user's condition is defined on the nodes, so the mean that it led to stands in for it.
    on_nodes = isinstance(problem.boundary, UserBoundary)
    boundary = Mean(float(wave["mean"])) if on_nodes else problem.boundary
    coarse, fine = graded.solve(problem, state, boundary, bool(position))
    law = crest.law(coarse, fine, problem.wavenumber)
    values = _law_values(law)
    speed, other = (graded.speed(problem, found.top) for found in (fine, coarse))
    speed_scale = abs(speed - graded.speed(problem, fine.top - fine.sign * fine.height / 2))
    if on_nodes:
        values["crest_constant_error"] += law.constant * speed_range / speed_scale
        return values
    # Either number can agree on two meshes by chance, so both count in each error.
    change = abs(speed - other) / speed_scale + abs(1 - coarse.height / fine.height)
    for name, value, scale in (("speed", speed, speed_scale), ("height", fine.height, fine.height)):
        error = (2 * change + _ROUND_OFF / law.exponent) * scale + 1e-14 * abs(value)
        values |= {f"limit_{name}": value, f"limit_{name}_error": error}
        values[f"{name}_error"] = 2 * abs(float(wave[name]) - value) + error
    values["limit_crest_constant"] = law.constant
    values["limit_crest_constant_error"] = law.constant_error
    return values
