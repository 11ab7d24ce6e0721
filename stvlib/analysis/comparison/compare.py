"""Compare models with a reference, wave by wave at equal height."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import brentq, minimize_scalar

from stvlib import datasets
from stvlib.analysis.comparison import frames
from stvlib.analysis.comparison.cases import Case, cases
from stvlib.analysis.comparison.heights import Waves
from stvlib.equations.euler import Euler
from stvlib.equations.stored import from_attributes
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array

_HEIGHTS, _PLACES = 32, 301
_SHOWN = 0.7  # of the reference's greatest height, for the profiles that are kept
_GRAZING = 0.9  # of the tolerance: a sampled peak of the error above this is searched

# name: (dimensions after case and model, long name)
_VARIABLES = {
    "speed": (("point",), "wave speed, as the attribute speed_definition defines it"),
    "speed_error": (("point",), "speed over the reference's at the same height, less 1"),
    "profile_error": (("point",), "largest distance from the reference's profile, over the height"),
    "elevation": (("place",), "profile at profile_height"),
    "height_within": ((), "height at which the speed first leaves the tolerance; NaN: not reached"),
    "height_compared": ((), "height up to which both branches were compared"),
    "limited_by": ((), "what limits height_within: error, model or reference"),
    "ending": ((), "why the model's waves go no higher"),
}


class _Setting(NamedTuple):
    definition: str
    tolerance: float
    height: float | None


def _depth(case: Case, given: float | None) -> float:
    """That of Euler's water, or else of the first system that implies one, or else 1."""
    models = [from_attributes(branch.attrs) for branch in case.branches.values()]
    implied = map(frames.implied_depth, sorted(models, key=lambda m: not isinstance(m, Euler)))
    return given or next(filter(None, implied), 1.0)


def _definition(found: Sequence[Case], depths: Sequence[float], wanted: str) -> tuple[str, str]:
    """The first that every model has, and why an earlier one was passed over."""
    passed = ""
    for definition in frames.DEFINITIONS if wanted == "auto" else [wanted]:
        obstacles = (
            f"{label} has no speed {definition}: {reason}."
            for case, depth in zip(found, depths, strict=True)
            for label, branch in case.branches.items()
            if (reason := frames.obstacle(from_attributes(branch.attrs), definition, depth))
        )
        if not (obstacle := next(obstacles, "")):
            return definition, passed
        passed = obstacle
    raise InputError(f"{passed} Leave speed out, for a definition that all the models have.")


def _climb(label: str, waves: Waves, heights: Array) -> None:
    """Solve at these heights, and end the waves before one that is lost."""
    reached = 0.0
    for height in heights[heights <= waves.top].tolist():
        try:
            waves.at(height)
        except ConvergenceError as error:
            warn(
                f"The wave of {label} of height {height:.6g} was not found again ({error}), so it "
                f"is compared up to {reached:.6g}. Compute its branch with a smaller max_step.",
                ResolutionWarning,
            )
            waves.top, waves.ending = reached, "lost"
            return
        reached = height


def _first_excess(model: Waves, reference: Waves, heights: Array, tolerance: float) -> float:
    """The least height at which the speeds differ by more than the tolerance, or NaN."""

    def excess(height: float) -> float:
        speed, exact = model.at(height).speed, reference.at(height).speed
        return abs(speed - exact) - tolerance * abs(exact)

    values = [excess(height) for height in heights.tolist()]
    if values[0] > 0:
        return 0.0
    for i in range(1, len(heights)):
        end = heights[i]
        near = values[i] > (_GRAZING - 1) * tolerance * abs(reference.at(end).speed)
        if near and values[i] <= 0 and values[i] == max(values[i - 1 : i + 2]):
            bounds = heights[i - 1], heights[min(i + 1, len(heights) - 1)]
            options = {"xatol": 1e-3 * (bounds[1] - bounds[0])}
            end = minimize_scalar(lambda h: -excess(h), bounds=bounds, options=options).x
        if excess(end) > 0:
            return brentq(excess, heights[i - 1], end, xtol=1e-9 * heights[-1])
    return math.nan


def _floored(height: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(height)) - 1)
    return min(float(f"{math.floor(height / unit + 1e-9) * unit:.2g}"), height)


def _compared(case: Case, depth: float, setting: _Setting) -> dict[str, Any]:
    """The variables of one case, those of a model by its label."""
    waves = {k: Waves(branch, setting.definition, depth) for k, branch in case.branches.items()}
    if empty := [label for label, each in waves.items() if not each.top]:
        raise InputError(f"The branch of {empty[0]} has no resolved wave. Use a finer grid.")
    reference, *_ = waves.values()
    tops = [each.top for each in waves.values() if each.top <= reference.top]
    shown = setting.height or _floored(min(_SHOWN * reference.top, *tops))
    if shown > reference.top * (1 + 1e-9):
        raise InputError(
            f"The reference's waves of wavelength {case.point['wavelength']:g} reach height "
            f"{reference.top:.6g}. Take a height below that for the profiles, or leave it out."
        )
    shown = min(shown, reference.top)
    # Closer towards the top, where speeds turn; and closer at the crest and at the trough.
    heights = reference.top * np.sin(np.linspace(0, np.pi / 2, _HEIGHTS))
    heights = np.unique([*heights, *tops, shown])
    places = np.sin(np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, _PLACES)) ** 2) ** 2
    x = case.point["wavelength"] / 2 * places

    found: dict[str, Any] = {name: {} for name in _VARIABLES}
    exact_speeds = exact_profiles = None
    for label, model in waves.items():
        _climb(label, model, heights[heights <= reference.top])
        own = heights[heights <= min(model.top, reference.top)]
        speeds = np.array([model.at(height).speed for height in own.tolist()])
        profiles = np.array([0 * x, *(model.at(height).profile(x) for height in own[1:].tolist())])
        if exact_speeds is None or exact_profiles is None:
            exact_speeds, exact_profiles = speeds, profiles
        distances = np.abs(profiles - exact_profiles[: len(own)]).max(axis=1)
        within = _first_excess(model, reference, own, setting.tolerance)
        limit = "model" if model.top < reference.top * (1 - 1e-9) else "reference"
        with np.errstate(all="ignore"):
            values = {
                "speed": speeds,
                "speed_error": speeds / exact_speeds[: len(own)] - 1,
                "profile_error": distances / np.where(own, own, 1.0),
                "elevation": profiles[np.abs(own - shown) <= 1e-9 * shown][:1].ravel(),
                "height_within": within,
                "height_compared": own[-1],
                "limited_by": limit if math.isnan(within) else "error",
                "ending": model.ending,
            }
        for name, value in values.items():
            found[name][label] = value
    return found | {"height": heights, "distance": x, "profile_height": shown}


def _padded(rows: Sequence[Any], size: int) -> Array:
    return np.array([np.append(row, np.full(size - len(row), np.nan)) for row in rows])


def compare(
    branches: Sequence[xr.Dataset],
    reference: str | None,
    tolerance: float,
    speed: str,
    depth: float | None,
    height: float | None,
) -> xr.Dataset:
    if reference is None:
        raise InputError("Name the model to compare with, as in reference='euler'.")
    found = cases(branches, reference)
    depths = [_depth(case, depth) for case in found]
    definition, passed_over = _definition(found, depths, speed)
    setting = _Setting(definition, tolerance, height)
    results = [_compared(case, own, setting) for case, own in zip(found, depths, strict=True)]

    labels = list(dict.fromkeys(label for case in found for label in case.branches))
    sizes = {"point": max(len(result["height"]) for result in results), "place": _PLACES}
    variables: dict[str, Any] = {}
    for name, (dims, title) in _VARIABLES.items():
        absent: Any = [] if dims else "" if name in ("limited_by", "ending") else math.nan
        rows = [[result[name].get(label, absent) for label in labels] for result in results]
        values = np.array([_padded(row, sizes[dims[0]]) if dims else row for row in rows])
        variables[name] = ("case", "model", *dims), values, title

    def by_case(name: str) -> list[Any]:
        return [result[name] for result in results]

    variables |= {
        "height": (("case", "point"), _padded(by_case("height"), sizes["point"]), "wave height"),
        "distance": (("case", "place"), by_case("distance"), "distance x from the centre"),
        "profile_height": ("case", by_case("profile_height"), "height of the waves in elevation"),
        "depth": ("case", depths, "depth of the water, for the definition of speed"),
    }
    coordinates = {
        "model": ("model", labels, "label of the model; the first is the reference"),
        "wavelength": ("case", [case.point["wavelength"] for case in found], "wavelength"),
        "parameters": (
            "case",
            [json.dumps({k: f"{v:.12g}" for k, v in list(c.point.items())[1:]}) for c in found],
            "the reference's parameters that differ between the cases",
        ),
    }
    attributes = {
        "reference": reference,
        "tolerance": tolerance,
        "speed_definition": definition,
        "passed_over": passed_over or None,
    }
    return datasets.build("comparison", variables, coordinates, attributes)
