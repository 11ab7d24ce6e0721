"""Turn solved states into branch and wave datasets, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from stvlib import datasets
from stvlib.datasets import RESOLVED_TAIL
from stvlib.equations.equation import Equation, is_singular
from stvlib.equations.model import Model, check_model, to_attributes, with_parameters
from stvlib.equations.stored import MODEL_ATTRIBUTES, from_attributes
from stvlib.errors import InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.waves.discrete.boundary import (
    Boundary,
    Const,
    Mean,
    Minimum,
    boundary_attributes,
    boundary_from_attributes,
    read_boundary,
)
from stvlib.waves.discrete.layout import CONSTANT, SPEED, Layout
from stvlib.waves.discrete.models import steady_problem
from stvlib.waves.discrete.problem import SteadyProblem

ROUND_OFF_FIX = "Subtract the symbol's value at k = 0 from its formula, or shorten the wavelength."


def batches(count: int, n: int) -> list[slice]:
    """Rows of n values, a few at a time: temporary arrays then stay in the cache."""
    size = max(1, 8192 // n)
    return [slice(start, start + size) for start in range(0, count, size)]


def branch_dataset(
    problem: SteadyProblem,
    states: Array,
    heights: Sequence[float],
    events: Sequence[str],
    multiples: Sequence[int],
    settings: Mapping[str, Any],
) -> xr.Dataset:
    variables, coordinates = branch_variables(problem, states, heights, events, multiples)
    return datasets.build("branch", variables, coordinates, attributes_of(problem) | dict(settings))


def attributes_of(problem: SteadyProblem) -> dict[str, Any]:
    return (
        to_attributes(problem.equation)
        | {"wavelength": problem.wavelength, "n": problem.n}
        | boundary_attributes(problem.boundary)
        | {"family": problem.family if problem.layout.count > 1 else None}
    )


def branch_variables(
    problem: SteadyProblem,
    states: Array,
    heights: Sequence[float],
    events: Sequence[str],
    multiples: Sequence[int],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables and the coordinates, as `datasets.build` takes them."""
    layout = problem.layout
    fields = np.empty((len(states), layout.count, problem.n))
    residuals, tails = np.empty((2, len(states)))
    for rows in batches(len(states), problem.n):
        fields[rows] = cosine.to_values(layout.rows(states[rows]))
        residuals[rows], tails[rows] = problem.defects(states[rows]), layout.tails(states[rows])
    profiles = np.ascontiguousarray(fields[:, 0])
    norms = np.sqrt(problem.wavelength / problem.n * np.einsum("ij,ij->i", profiles, profiles))
    by_step = {
        "speed": (states[:, SPEED], "wave speed c"),
        "height": (np.array(heights), "height, max - min of the interpolant"),
        "integration_constant": (states[:, CONSTANT], "integration constant B"),
        "mean": (states[:, layout.head], "mean of the profile"),
        "l2_norm": (norms, "L2 norm over one wavelength"),
        "residual": (residuals, "largest residual of the steady equation at the nodes"),
        "tail": (tails, "largest of the top quarter of cosine coefficients, relative"),
        "resolved": (
            (tails <= RESOLVED_TAIL) & (np.array(events) != "terminal"),
            f"whether the wave is smooth and its tail at most {RESOLVED_TAIL:g}",
        ),
        "event": (np.array(events, dtype=str), "event located at this step"),
        "period_multiple": (
            np.array(multiples, dtype=np.int32),
            "at a branch point, the other branch's wavelength over this one's",
        ),
    }
    coordinates: dict[str, Any] = {
        "x": ("x", cosine.nodes(problem.n, problem.wavelength), problem.abscissa)
    }
    by_field: dict[str, Any] = {}
    if layout.count > 1:
        both = ("step", "field")
        coordinates["field"] = ("field", np.array(problem.equation.fields), "name of the field")
        by_field = {
            "profiles": ((*both, "x"), fields, "each field's profile on half a wavelength"),
            "means": (both, states[:, layout.means].copy(), "mean of each field"),
            "integration_constants": (both, states[:, layout.constants].copy(), "each B"),
        }
    variables = (
        {"profile": (("step", "x"), profiles, "wave profile on half a wavelength")}
        | {name: ("step", values.copy(), title) for name, (values, title) in by_step.items()}
        | by_field
        | dict(problem.variables(states))
    )
    return variables, coordinates


def wave_dataset(
    problem: SteadyProblem, state: Array, event: str = "", **settings: Any
) -> xr.Dataset:
    height = problem.extrema(state).height
    variables, coordinates = branch_variables(problem, state[None], [height], [event], [0])
    for name, (dims, values, title) in variables.items():
        if (dims := (dims,) if isinstance(dims, str) else dims)[:1] == ("step",):
            variables[name] = dims[1:], values[0], title
    return datasets.build("wave", variables, coordinates, attributes_of(problem) | settings)


def warn_if_unresolved(dataset: xr.Dataset) -> None:
    variables = dataset.variables
    unresolved = ~np.atleast_1d(variables["resolved"].values)
    if not unresolved.any():
        return
    height = np.atleast_1d(variables["height"].values)[unresolved][0]
    which = "The wave is"
    if "step" in dataset.dims:
        which = (
            f"{unresolved.sum()} of {len(unresolved)} waves, the first of height {height:.6g}, are"
        )
    fix = "Raise n."
    if "terminal" in np.atleast_1d(variables["event"].values):
        fix = "No grid resolves the terminal wave, but a larger n resolves waves nearer to it."
    warn(
        f"{which} under-resolved on n = {dataset.sizes['x']} (tail up to "
        f"{variables['tail'].values.max():.1e}; see the variable 'resolved'). {fix}",
        ResolutionWarning,
    )


def round_off(problem: SteadyProblem, state: Array) -> float:
    """The relative error in a wave's shape that comes from rounding the symbol and the speed."""
    balance = np.ptp(problem.speeds[1:4]) + problem.nonlinearity(state, problem.extrema(state))
    return float(np.spacing(abs(state[SPEED])) / balance) if balance else np.inf


def warn_if_rounded(problem: SteadyProblem, state: Array) -> None:
    if (error := round_off(problem, state)) > 1e-6:
        warn(
            f"The wave's dispersion is so small beside its speed that round-off spoils its shape "
            f"by about {error:.0e}. {ROUND_OFF_FIX}",
            ResolutionWarning,
        )


def warn_if_no_trough(dataset: xr.Dataset) -> None:
    """The boundary "minimum" fixes phi at half a wavelength, which other troughs may undercut."""
    if dataset.attrs["boundary"] != Minimum.name:
        return
    variables, heights = dataset.variables, np.atleast_1d(dataset.variables["height"].values)
    if str(dataset.attrs.get("varied")).partition(".")[0] == "level":
        level = np.array([_first_level(dataset.isel(step=i)) for i in range(len(heights))])
    else:
        level = np.full(len(heights), _first_level(dataset))
    lowest = np.atleast_2d(variables["profile"].values).min(axis=1)
    # A coarse grid's own ripples undercut it too, and have their own warning.
    margin = 1e-6 + 10 * np.atleast_1d(variables["tail"].values)
    undercut = np.flatnonzero(level - lowest > margin * heights + 1e-13 * abs(level))
    if len(undercut):
        i = undercut[lowest[undercut].argmin()]
        profile = np.atleast_2d(variables["profile"].values)[i]
        bottom = cosine.extrema(cosine.to_coefficients(profile)).bottom
        which = "the wave falls"
        if "step" in dataset.dims:
            which = f"{len(undercut)} waves, from height {heights[undercut[0]]:.6g}, fall"
        warn(
            f"The boundary 'minimum' holds phi at half a wavelength at {level[i]:g}, but that is "
            f"not the trough: {which} as low as {bottom:.3g}. Use 'mean' or 'const' if that "
            "matters.",
            UserWarning,
        )


def _first_level(waves: xr.Dataset) -> float:
    attributes = (waves if "step" in waves.dims else datasets.settled(waves)).attrs
    boundary = boundary_from_attributes(attributes)
    assert isinstance(boundary, Minimum)
    return float(boundary.levels(datasets.field_names(waves))[0])


def state_of(wave: xr.Dataset) -> Array:
    """The state of a wave, or a row for each wave of a branch."""
    profiles = datasets.field_profiles(wave)
    constants = wave["integration_constants" if "profiles" in wave else "integration_constant"]
    modes = cosine.to_coefficients(profiles).swapaxes(-1, -2)
    parts = wave.speed.values, constants.values, modes
    return np.concatenate([part.reshape(*profiles.shape[:-2], -1) for part in parts], axis=-1)


def _boundary_through(model: Model, state: Array) -> Boundary:
    """A condition that this wave meets, and that costs nothing."""
    if isinstance(model, Equation):
        return Mean() if is_singular(model) else Const(state[CONSTANT])
    means = state[Layout(len(model.fields)).means]
    means = np.where(np.abs(means) > 1e-14 * np.abs(state[1:]).max(), means, 0.0)
    return Mean(dict(zip(model.fields, means, strict=True)))


def restore(
    wave: xr.Dataset,
    equation: Model | None = None,
    boundary: object = None,
    *,
    needs_boundary: bool = True,
) -> tuple[SteadyProblem, Array]:
    """The problem that `wave` solves, and its state. Refuses a wave that does not solve it."""
    varied, wave = getattr(wave, "attrs", {}).get("varied"), datasets.require_wave(wave)
    if isinstance(equation, Model) and varied in equation.parameters:
        equation = with_parameters(equation, {varied: float(wave["parameter"])})
    if missing := {"parameters", "wavelength", "boundary"} - set(wave.attrs):
        raise InputError(
            f"The wave has lost its attributes ({', '.join(sorted(missing))}). "
            "Select it from the branch with isel, which keeps them."
        )
    state, equation = state_of(wave), check_model(equation or from_attributes(wave.attrs))
    if len(equation.fields) != len(datasets.field_names(wave)):
        raise InputError(
            f"The wave has the fields {', '.join(datasets.field_names(wave))}, and the equation "
            f"{', '.join(equation.fields)}. Pass the equation that it was computed with."
        )
    if not needs_boundary:
        boundary = _boundary_through(equation, state)
    problem = steady_problem(
        equation,
        wave.attrs["wavelength"],
        boundary_from_attributes(wave.attrs) if boundary is None else read_boundary(boundary),
        wave.sizes["x"],
        wave.attrs.get("family", 1),
    )
    # A flat wave has no size for its residual to be relative to.
    if np.ptp(wave.profile.values) and not (error := problem.error(state)) < 1e-8:
        raise InputError(
            f"The wave does not solve its equation and boundary condition (relative residual "
            f"{error:.1e}). It, or a function in its equation, has changed: compute it again."
        )
    return problem, state


def provenance(waves: xr.Dataset) -> dict[str, Any]:
    """The attributes that tell which wave or branch an analysis is of."""
    names = (*MODEL_ATTRIBUTES, "wavelength", "boundary", "level", "family", "n")
    waves = datasets.settled(waves)
    attributes = {name: waves.attrs.get(name) for name in names}
    if "step" not in waves.dims:
        attributes |= {"wave_speed": float(waves.speed), "wave_height": float(waves.height)}
    return attributes
