"""The interface of the published SpecTraVVave package, `travwave`, on stvlib's Newton solver.

`length` is half the wavelength, a parameter point is (c, a), and a is phi at the first node
minus phi at the last.
"""

from stvlib.travwave import (
    boundary,
    diagram,
    discretization,
    dynamic,
    equations,
    navigation,
    solver,
)

__all__ = ["boundary", "diagram", "discretization", "dynamic", "equations", "navigation", "solver"]
