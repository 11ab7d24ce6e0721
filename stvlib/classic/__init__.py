"""The interface of the SpecTraVVave paper's appendix, on stvlib's Newton solver.

The paper's conventions hold here, and only here: `L` is half the wavelength, the amplitude
is phi at the first node minus phi at the last, and steps are taken in the (c, a) plane.
"""

from stvlib.classic.model import KDV, Const, Discretization, Equation, Mean, Minimum
from stvlib.classic.navigation import Navigation
from stvlib.classic.solver import Solver

__all__ = ["KDV", "Const", "Discretization", "Equation", "Mean", "Minimum", "Navigation", "Solver"]
