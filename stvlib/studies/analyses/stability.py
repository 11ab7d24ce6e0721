"""Stability to perturbations of the wave's own period."""

from stvlib.studies.entry import Analysis, Figure, late
from stvlib.studies.readers import positive, several
from stvlib.studies.settings import SOURCE, option

ANALYSIS = Analysis(
    settings=option(
        "Stability to perturbations of the wave's own period, along the branch.",
        resolution=SOURCE,
        heights=(several(positive, most=100).about("Also these waves, each resolved."), []),
    ),
    compute=late("analysis.stability.branch_stability"),
    kind="stability",
    dynamic=True,
    figures={
        "stability": Figure(
            late("plots.stability.coperiodic"),
            "Stability to perturbations of the wave's own period: the diagram coloured by "
            "the spectrum, the growth rates, and for a scalar equation the momentum V coloured by "
            "the sign of d″ = \u2212dV/dc. Black dots are waves on grids of their own.",
        ),
    },
)
