"""Travelling waves of u_t + f(u)_x + L u_x = 0, where L is a Fourier multiplier.

The public interface is the names in `__all__`, `stvlib.classic` and `stvlib.travwave`.
Everything else is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stvlib._version import __version__
from stvlib.errors import (
    ConvergenceError,
    EarlyStopWarning,
    InputError,
    ResolutionWarning,
    StorageError,
    StvlibError,
)

if TYPE_CHECKING:
    from stvlib.analysis.decay import fit_decay
    from stvlib.analysis.modulation import modulation
    from stvlib.analysis.spectra import spectrum
    from stvlib.dynamics.evolve import evolve
    from stvlib.equations.catalogue import equation
    from stvlib.equations.equation import Equation
    from stvlib.equations.system.system import System
    from stvlib.explorer.page import explore
    from stvlib.plots.branches import plot_branch, plot_wave
    from stvlib.storage import load, save
    from stvlib.studies.analyse import analyse
    from stvlib.studies.figures import plot
    from stvlib.waves.branches.branch import compute_branch
    from stvlib.waves.branches.switching import switch_branch
    from stvlib.waves.branches.wave import compute_wave, refine
    from stvlib.waves.curves.curve import continue_wave
    from stvlib.waves.datasets.series import coefficients, evaluate
    from stvlib.waves.discrete.boundary import Const, Mean, Minimum
    from stvlib.waves.highest.wave import highest_wave
    from stvlib.waves.solitary.wave import solitary_wave

# Imported on first use, so that a job or a command pays only for the libraries it needs.
_HOMES = {
    "analysis.decay": ["fit_decay"],
    "analysis.modulation": ["modulation"],
    "analysis.spectra": ["spectrum"],
    "dynamics.evolve": ["evolve"],
    "equations.catalogue": ["equation"],
    "equations.equation": ["Equation"],
    "explorer.page": ["explore"],
    "equations.system.system": ["System"],
    "plots.branches": ["plot_branch", "plot_wave"],
    "storage": ["load", "save"],
    "studies.analyse": ["analyse"],
    "studies.figures": ["plot"],
    "waves.discrete.boundary": ["Const", "Mean", "Minimum"],
    "waves.branches.branch": ["compute_branch"],
    "waves.highest.wave": ["highest_wave"],
    "waves.curves.curve": ["continue_wave"],
    "waves.datasets.series": ["coefficients", "evaluate"],
    "waves.solitary.wave": ["solitary_wave"],
    "waves.branches.switching": ["switch_branch"],
    "waves.branches.wave": ["compute_wave", "refine"],
}

__all__ = [
    "Const",
    "ConvergenceError",
    "EarlyStopWarning",
    "Equation",
    "InputError",
    "Mean",
    "Minimum",
    "ResolutionWarning",
    "StorageError",
    "StvlibError",
    "System",
    "__version__",
    "analyse",
    "coefficients",
    "compute_branch",
    "compute_wave",
    "continue_wave",
    "equation",
    "evaluate",
    "evolve",
    "explore",
    "fit_decay",
    "highest_wave",
    "load",
    "modulation",
    "plot",
    "plot_branch",
    "plot_wave",
    "refine",
    "save",
    "solitary_wave",
    "spectrum",
    "switch_branch",
]


def __getattr__(name: str) -> Any:
    if name in ("classic", "travwave"):
        return import_module(f"stvlib.{name}")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"stvlib.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'stvlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
