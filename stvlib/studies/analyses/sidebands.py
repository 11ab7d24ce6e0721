"""Stability to perturbations of every period."""

from stvlib.studies.entry import Analysis, Figure, late
from stvlib.studies.readers import positive, several
from stvlib.studies.settings import SOURCE, option

ANALYSIS = Analysis(
    settings=option(
        "Stability to perturbations of every period.",
        resolution=SOURCE,
        heights=(several(positive, most=1000).about("The waves to test."), []),
    ),
    compute=late("analysis.stability.sideband_stability"),
    kind="sidebands",
    dynamic=True,
    figures={
        "sidebands": Figure(
            late("plots.stability.sidebands"),
            "Stability to perturbations of every period: the diagram coloured by it, then "
            "for the highest wave tested the growth rate by Floquet exponent, the spectrum, "
            "and the fastest growing eigenfunction if there is one.",
        ),
        "stability_map": Figure(
            late("plots.stability.stability_map"),
            "The largest growth rate over all Floquet exponents, across the sweep.",
            of_list=True,
        ),
    },
)
