"""From stored results to figure files."""

import io
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl

from stvlib import files
from stvlib.plots import branches, dynamics, paper, special, stability, style
from stvlib.storage import load

_ONE_DATASET = {
    "diagram": branches.diagram,
    "profiles": branches.profiles,
    "stability": stability.coperiodic,
    "sidebands": stability.sidebands,
    "decay": special.decay,
    "evolution": dynamics.persistence,
    "growth": dynamics.growth,
    "interaction": dynamics.interaction,
    "highest_wave": special.highest_wave,
    "solitary": special.solitary,
    "kdv_convergence": paper.kdv_convergence,
    "benjamin_dispersion": paper.benjamin_dispersion,
    "benjamin_profiles": paper.benjamin_profiles,
    "benjamin_connection": paper.benjamin_connection,
}
_SEVERAL = {
    "resolutions": branches.resolutions,
    "sweep": branches.sweep,
    "connected": branches.connected,
    "stability_map": stability.stability_map,
    "whitham_waves": paper.whitham_waves,
    "benjamin_branches": paper.benjamin_branches,
}


def draw(name: str, inputs: Sequence[str], outputs: Sequence[str]) -> None:
    paths = [
        p
        for item in map(Path, inputs)
        for p in (sorted(item.glob("*.nc")) if item.is_dir() else [item])
    ]
    data = [load(path) for path in paths]
    with mpl.rc_context(style.STYLE):
        figure = _SEVERAL[name](data) if name in _SEVERAL else _ONE_DATASET[name](*data)
        for output in outputs:
            suffix, content = Path(output).suffix[1:], io.BytesIO()
            # Without a date, equal figures are equal files.
            figure.savefig(
                content,
                format=suffix,
                metadata={"CreationDate": None} if suffix == "pdf" else {"Software": None},
            )
            figure.set_layout_engine("none")
            files.write_bytes(output, content.getvalue())
