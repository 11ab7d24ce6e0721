"""The linear stability of one wave."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from stvlib import datasets, limits
from stvlib.analysis.floquet import scan
from stvlib.analysis.linearised import Linearised
from stvlib.equations.equation import Equation
from stvlib.errors import InputError, ResolutionWarning, warn
from stvlib.numerics import Array
from stvlib.numerics.fourier import Modes
from stvlib.progress import progress
from stvlib.waves.dataset import provenance, restore, warn_if_unresolved
from stvlib.waves.hill import modes_needed
from stvlib.waves.problem import SteadyProblem

AUTO_MODES = 512
REFINEMENT = 1.5
_AGREEMENT = 1e-6


class Checked(NamedTuple):
    """The eigenvalues at one exponent, set against those of a smaller matrix."""

    values: Modes
    converged: Any
    growth_rate: float
    error: float


def compare(fine: Linearised, coarse: Linearised, floquet: float) -> Checked:
    values = fine.eigenvalues(floquet)
    moved = np.abs(values[:, None] - coarse.eigenvalues(floquet)).min(axis=1)
    growing = values.real > fine.noise(values)
    # A real instability stays put under refinement; a spurious one moves by its own size.
    real = growing & (moved < 0.1 * values.real)
    growth = float(values.real[real].max(initial=0.0))
    doubt = values.real[growing & ~real].max(initial=0.0) - growth
    error = max(doubt, moved[real & (values.real == growth)].max(initial=0.0))
    return Checked(values, moved <= _AGREEMENT * (np.abs(values) + fine.rate), growth, float(error))


def operators(problem: SteadyProblem, state: Array, modes: int) -> tuple[Linearised, Linearised]:
    return Linearised(problem, state, modes), Linearised(problem, state, int(modes / REFINEMENT))


def first_size(problem: SteadyProblem, state: Array, limit: int) -> int:
    return min(limit, math.ceil(REFINEMENT * modes_needed(problem, state, 1e-7)))


def spectrum(
    wave: xr.Dataset,
    floquet: Any = 0.0,
    modes: int | str = "auto",
    *,
    equation: Equation | None = None,
) -> xr.Dataset:
    """The spectrum of the equation linearised about a wave, in the wave's frame.

    Args:
        wave: a wave.
        floquet: Floquet exponents, as fractions of 2 pi/wavelength; or "auto" for all of
            [0, 1/2], refined around every band of instability.
        modes: Fourier modes on each side of 0. "auto" adds modes, up to 512, until the growth
            rates agree with those from two thirds as many.
        equation: as for `refine`.

    Returns:
        `eigenvalue_real`, `eigenvalue_imag` and `converged` by (floquet, mode); `growth_rate`,
        which leaves out spurious eigenvalues, and `growth_rate_error` by floquet.
    """
    wave = datasets.require_wave(wave)
    problem, state = restore(wave, equation, needs_boundary=False)
    given = _read_exponents(floquet)
    automatic = isinstance(modes, str) and modes == "auto"
    size = (
        first_size(problem, state, AUTO_MODES)
        if automatic
        else limits.whole("modes", modes, 6, limits.MAX_HILL_MODES)
    )
    while True:
        fine, coarse = operators(problem, state, size)
        exponents = scan(coarse) if given is None else given
        limits.check_stored_values(len(exponents), 4 * size, "Give fewer Floquet exponents.")
        results = []
        with progress("Floquet exponents", total=len(exponents)) as report:
            for exponent in exponents:
                results.append(compare(fine, coarse, exponent))
                report(len(results))
        error = max(result.error for result in results)
        if error <= _AGREEMENT * fine.rate or not automatic or size >= AUTO_MODES:
            break
        size = min(AUTO_MODES, math.ceil(REFINEMENT * size))
    warn_if_unresolved(wave)
    largest = max(result.growth_rate for result in results)
    if (
        error > max(_AGREEMENT * fine.rate, 1e-3 * largest)
        or size < modes_needed(problem, state, 1e-3) - 8
    ):
        warn(
            f"{size} modes are too few for this wave: the growth rates are uncertain by "
            f"{error:.1e} or more. Raise modes=.",
            ResolutionWarning,
        )
    return _dataset(exponents, results, provenance(wave) | {"modes": size})


def _read_exponents(floquet: Any) -> Array | None:
    if isinstance(floquet, str) and floquet == "auto":
        return None
    values = np.array(floquet, ndmin=1)
    if (
        values.ndim != 1
        or values.dtype.kind not in "iuf"
        or not len(values)
        or not np.isfinite(values).all()
    ):
        raise InputError(f"floquet must be 'auto', a number or a list of numbers, not {floquet!r}.")
    return values.astype(float)


def _dataset(exponents: Array, results: list[Checked], attributes: dict[str, Any]) -> xr.Dataset:
    values, converged, growth, error = (np.array(column) for column in zip(*results, strict=True))
    both = ("floquet", "mode")
    return datasets.build(
        "spectrum",
        {
            "eigenvalue_real": (both, values.real, "real part of the eigenvalue"),
            "eigenvalue_imag": (both, values.imag, "imaginary part of the eigenvalue"),
            "converged": (both, converged, "whether a smaller matrix has this eigenvalue too"),
            "growth_rate": ("floquet", growth, "largest real part that survives refinement"),
            "growth_rate_error": ("floquet", error, "change of the growth rate under refinement"),
        },
        {"floquet": ("floquet", exponents, "Floquet exponent, as a fraction of 2 pi/wavelength")},
        attributes,
    )
