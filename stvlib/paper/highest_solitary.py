"""The highest solitary Whitham wave, by two discretisations that share no basis or domain."""

from collections.abc import Sequence

import xarray as xr

from stvlib import datasets
from stvlib.equations.stored import from_attributes
from stvlib.errors import ConvergenceError
from stvlib.waves.branches import branch
from stvlib.waves.highest import clausen
from stvlib.waves.highest import wave as highest

# The tail falls like exp(-0.97 x), so a trough held at 0 errs like exp(-0.97 P/2), and B = 0
# like exp(-0.97 P). Clausen functions lose digits on long periods, and take the second.
_MESH_PERIOD, _CLAUSEN_PERIOD = 80, 30
_NODES = 2048


def highest_solitary(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """Each error is the two methods' difference, plus the graded mesh's own estimate."""
    equation = from_attributes(branches[0].attrs)
    wave = highest.highest_wave(equation, _MESH_PERIOD, _NODES, "minimum")
    coarse = branch.coarse_problem(equation, _CLAUSEN_PERIOD, "const", 0.0, _NODES)
    problem, state, _ = highest.terminal_wave(coarse, _NODES)
    check = clausen.highest_limit(problem, state, terms=14, modes=128, grading=1.7)
    if check is None or "limit_speed" not in wave:
        raise ConvergenceError("The highest solitary wave was not found by both methods.")
    # With B = 0 the wave stands on a lower level. A Galilean shift lifts that to 0.
    speed = 2 * float(equation.symbol(0.0)) - check.speed
    variables = {}
    for name, other in (("speed", speed), ("height", speed / float(equation.flux_derivative(1)))):
        value = float(wave[f"limit_{name}"])
        error = abs(value - other) + float(wave[f"limit_{name}_error"])
        variables[name] = ((), value, f"{name}, on a graded mesh")
        variables[f"clausen_{name}"] = ((), other, f"{name}, in a basis of Clausen functions")
        variables[f"{name}_error"] = ((), error, f"error estimate of the {name}")
    attributes = {key: wave.attrs[key] for key in ("symbol", "flux", "parameters")}
    return datasets.build("highest_solitary", variables, {}, attributes)
