"""Each kind of model's equations on finitely many modes."""

import numpy as np

from stvlib.dynamics.galerkin import Galerkin
from stvlib.dynamics.system.galerkin import SystemGalerkin
from stvlib.dynamics.truncation import Truncation
from stvlib.equations import equation
from stvlib.equations.equation import Equation
from stvlib.equations.model import check_model
from stvlib.equations.system import system
from stvlib.equations.system.system import System
from stvlib.errors import InputError
from stvlib.numerics import fourier
from stvlib.numerics.fourier import Modes


def check_evolves(model: object) -> Equation | System:
    if not isinstance(checked := check_model(model), Equation | System):
        raise InputError(
            "Euler's equations give steady waves only, and cannot be evolved in time. Evolve an "
            "Equation or a System, such as stvlib.equation('serre_green_naghdi')."
        )
    return checked


def needs_zero_means(model: Equation | System) -> bool:
    return equation.is_singular(model) if isinstance(model, Equation) else system.is_singular(model)


def truncation(
    model: Equation | System, wavelength: float, modes: int, fields: Modes, tolerance: float
) -> Truncation:
    """For a run from these `fields`, by (field, mode)."""
    levels = fields[:, 0].real
    if isinstance(model, Equation):
        return Galerkin(model, wavelength, modes, levels[0])
    typical = fourier.rms(fields * np.arange(fields.shape[1])) / (fourier.rms(fields) or 1)
    wavenumber = 2 * np.pi / wavelength * max(1, typical)
    return SystemGalerkin(model, wavelength, modes, levels, tolerance, wavenumber)
