"""The wave at the end of the branch, with its singular crest."""

from typing import TYPE_CHECKING, Any

from stvlib.studies.entry import Analysis, Figure, Settings, late
from stvlib.studies.models import probe
from stvlib.studies.settings import NODES, option

if TYPE_CHECKING:
    import xarray as xr


def _compute(branch: "xr.Dataset", n: int) -> "xr.Dataset":
    from stvlib.equations.stored import from_attributes
    from stvlib.waves.discrete.boundary import boundary_from_attributes
    from stvlib.waves.highest.wave import highest_wave

    model, boundary = from_attributes(branch.attrs), boundary_from_attributes(branch.attrs)
    wavelength, family = branch.attrs["wavelength"], branch.attrs.get("family", 1)
    return highest_wave(model, wavelength, n, boundary, family=family)


def _check(model: Any, branch: Settings, settings: Settings) -> None:
    from stvlib.waves.highest.wave import require_highest

    require_highest(probe(model, branch))


ANALYSIS = Analysis(
    settings=option(
        "The wave at whose crest the equations degenerate, as f'(crest) = c.",
        n=(NODES.about("Nodes."), 2**16),
    ),
    compute=_compute,
    kind=lambda result: "speed_by_level" in result,
    figures={
        "highest_wave": Figure(
            late("plots.special.highest_wave"),
            "The highest wave, its crest against its law as x → 0, and its speed as the "
            "grid is doubled.",
        ),
    },
    check=_check,
)
