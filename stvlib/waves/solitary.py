"""Solitary waves: pulses with B = 0 on a period so long that they hardly feel it."""

import contextlib
import math

import numpy as np
import xarray as xr
from scipy.optimize import minimize_scalar

from stvlib import limits
from stvlib.equations.equation import Equation, check_equation, short_wave_speed
from stvlib.errors import ConvergenceError, InputError, ResolutionWarning, warn
from stvlib.numerics import Array, cosine
from stvlib.numerics.newton import newton
from stvlib.progress import progress
from stvlib.waves import grids, petviashvili
from stvlib.waves.boundary import MEAN, MODES, Const
from stvlib.waves.conditions import at_speed
from stvlib.waves.dataset import warn_if_unresolved, wave_dataset
from stvlib.waves.problem import SteadyProblem
from stvlib.waves.wave import refuse_past_terminal

_POLARITIES = {"elevation": 1.0, "depression": -1.0}
_AUTO_NODES = 2**17
_WARN_ABOVE = 1e-5


def solitary_wave(
    equation: Equation,
    speed: float,
    wavelength: float | None = None,
    n: int | str = "auto",
    *,
    polarity: str | None = None,
    tolerance: float = 1e-12,
) -> xr.Dataset:
    """The even solitary wave of this speed, by Petviashvili's method finished by Newton's.

    Args:
        equation: the equation.
        speed: must differ from the speed of every linear wave.
        wavelength: the period of the domain. By default it is doubled until the wave changes
            by less than `tolerance` times its height, or needs more than 2^17 nodes.
        n: cosine nodes on half the domain, or "auto".
        polarity: "elevation" or "depression", where the flux allows both.
        tolerance: see `wavelength`.

    Returns:
        A wave, with `truncation_error`: an estimate of its largest distance from the wave
        on the whole line.
    """
    speed, size = limits.real("speed", speed), limits.grid_size(n)
    period = None if wavelength is None else limits.positive("wavelength", wavelength)
    tolerance = limits.positive("tolerance", tolerance)
    side, edge, width, extent = _linear_scales(check_equation(equation), speed)
    sign = (
        None if polarity is None else _POLARITIES[limits.choice("polarity", polarity, _POLARITIES)]
    )
    power = petviashvili.supporting_term(equation, side, sign)
    # A short domain is cheap to start on; doubling it must end at a period that is given.
    length = 32 * extent
    if period:
        length = period / 2 ** max(0, int(math.log2(period / length)))
    nodes = 2 ** math.ceil(math.log2(max(64, min(8 * length / width, _AUTO_NODES))))
    try:
        problem = SteadyProblem(equation, length, Const(), nodes)
        problem, state = _first_pulse(problem, speed, edge, power, width)
        problem, state, error = _lengthen(problem, state, speed, period, tolerance)
        if size:
            problem, state = grids.move(problem, state, size, lambda p: at_speed(p, speed))
        refuse_past_terminal(problem, state)
    except ConvergenceError as failure:
        raise ConvergenceError(
            f"No solitary wave of speed {speed:.9g} was found: {str(failure).rstrip('.')}. "
            f"There may be none; try a speed nearer to the limit of the linear speeds, {edge:.9g}."
        ) from None
    wave = wave_dataset(problem, state, stop_reason="speed")
    if not wave.height > 1e-6 * abs(wave["mean"]):
        raise InputError(f"Wavelength {length:g} is too short for this pulse. Leave it out.")
    wave["truncation_error"] = (
        (),
        error,
        {"long_name": "estimated error from cutting off the tails"},
    )
    if error > max(_WARN_ABOVE, tolerance) * wave.height and period is None:
        warn(
            f"The tails are cut off with an error of {error:.1e}. Give a longer wavelength.",
            ResolutionWarning,
        )
    elif error > 1e-2 * wave.height:
        warn(
            f"Wavelength {period:g} cuts off the tails with an error of {error:.1e}. Lengthen it.",
            ResolutionWarning,
        )
    warn_if_unresolved(wave)
    return wave


def _first_pulse(
    problem: SteadyProblem, speed: float, edge: float, power: petviashvili.PowerLaw, width: float
) -> tuple[SteadyProblem, Array]:
    """Petviashvili's iteration, or continuation in speed from where that is safe.

    It fails on tails that oscillate for long, which shorten away from the linear speeds; and
    near a highest wave, which lies furthest from them.
    """
    with contextlib.suppress(ConvergenceError):
        state = petviashvili.pulse(problem, speed, power, width)
        return _resolved(problem, state, speed)
    gap = speed - edge
    if problem.short_wave_speed is None:
        safe = edge + np.sign(gap) * max(4 * abs(gap), abs(edge - problem.symbol[0]) / 8)
    else:
        safe, problem = edge + 0.7 * gap, problem.on_grid(min(32 * problem.n, _AUTO_NODES))
    state = petviashvili.pulse(problem, safe, power, width)
    return problem, petviashvili.change_speed(problem, state, speed)


def _resolved(problem: SteadyProblem, state: Array, speed: float) -> tuple[SteadyProblem, Array]:
    problem, state = grids.resolve(problem, state, lambda p: at_speed(p, speed), _AUTO_NODES)
    refuse_past_terminal(problem, state)
    return problem, state


def _linear_scales(equation: Equation, speed: float) -> tuple[float, float, float, float]:
    """The sign of c - alpha, the nearest linear speed, and the widths of the core and the tails."""
    k = np.concatenate([[0.0], np.geomspace(1e-9, 1e9, 3601)])
    alpha = _symbol_while_finite(equation, k)
    k, side = k[: len(alpha)], np.sign(speed - alpha[0])
    gaps = side * (speed - alpha)
    nearest = int(gaps.argmin())
    k_edge, least = k[nearest], gaps[nearest]
    if 0 < nearest < len(k) - 1:
        best = minimize_scalar(
            lambda q: side * (speed - float(equation.symbol(q))),
            bounds=(k[nearest - 1], k[nearest + 1]),
            options={"xatol": 1e-10 * k_edge},
        )
        k_edge, least = best.x, min(least, best.fun)
    limit = short_wave_speed(equation)
    if least <= 1e-12 * abs(speed) or (limit is not None and side * (speed - limit) <= 0):
        crossings = np.flatnonzero(gaps <= 0)
        at = f"near k = {k[crossings[0]] if len(crossings) else k_edge:.3g}"
        extreme = alpha.max() if alpha[-1] < alpha[0] else alpha.min()
        raise InputError(
            f"Speed {speed:.9g} resonates with linear waves {at}, which would carry a pulse "
            f"away. Take a speed {'above' if alpha[-1] < alpha[0] else 'below'} {extreme:.4g}."
        )
    # 1/(c - alpha) shapes the wave: its peak's reach sets the core, and its width the tails.
    peak = k[gaps <= least + min(least, (gaps.max() - least) / 2)]
    return (
        side,
        speed - side * least,
        1 / peak.max(),
        1 / (peak.max() - k_edge if peak.max() > k_edge else peak.max()),
    )


def _symbol_while_finite(equation: Equation, k: Array) -> Array:
    """Formulas with sinh or exp overflow long before the last wavenumbers matter."""
    while True:
        try:
            return equation.symbol(k)
        except InputError:
            if k[-1] < 10:
                raise
            k = k[:-50]


def doubled(
    problem: SteadyProblem, state: Array, speed: float
) -> tuple[SteadyProblem, Array, float]:
    """The wave on twice the period, and its largest difference from this one."""
    longer = SteadyProblem(
        problem.equation, 2 * problem.wavelength, problem.boundary, 2 * problem.n
    )
    profile = cosine.to_values(state[MODES])
    guess = np.concatenate(
        [state[:MEAN], cosine.to_coefficients(cosine.resized(profile, longer.n))]
    )
    found, _ = newton(longer, at_speed(longer, speed), guess, polish=True)
    return longer, found, float(np.abs(cosine.to_values(found[MODES])[: problem.n] - profile).max())


def _lengthen(
    problem: SteadyProblem, state: Array, speed: float, period: float | None, tolerance: float
) -> tuple[SteadyProblem, Array, float]:
    """Double the period up to `period`, or until the tails no longer matter."""
    with progress("Doubling the domain") as report:
        while True:
            problem, state = _resolved(problem, state, speed)
            if period and problem.n > limits.MAX_NODES // 2:
                raise InputError(f"Wavelength {period:g} needs too many nodes. Shorten it.")
            longer, found, change = doubled(problem, state, speed)
            height = problem.extrema(state).height
            # Tails fall at least like 1/x, so later doublings add up to no more than this one.
            error = 2 * change + 1e-13 * height
            if period:
                if problem.wavelength > 0.75 * period:
                    return problem, state, error
            elif error <= tolerance * height or longer.n > _AUTO_NODES:
                return problem, state, error
            problem, state = longer, found
            report(problem.n)
