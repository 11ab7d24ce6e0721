"""How fast the cosine coefficients decay."""

from stvlib.studies.entry import Analysis, Figure, late
from stvlib.studies.settings import SOURCE, option

ANALYSIS = Analysis(
    settings=option("Exponential or polynomial decay of the coefficients.", resolution=SOURCE),
    compute=late("analysis.decay.branch_decay"),
    kind="branch_decay",
    figures={
        "decay": Figure(
            late("plots.special.decay"),
            "Cosine coefficients with the exponential and the polynomial fit, and the "
            "difference of their AICs along the branch. That jumps where the grid stops "
            "resolving the waves, as only the lowest quarter of the modes is then fitted.",
        ),
    },
)
