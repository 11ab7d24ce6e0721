"""From stored results to figure files."""

import io
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import xarray as xr
from matplotlib.layout_engine import ConstrainedLayoutEngine

from stvlib import files
from stvlib.plots import collision, paper, style
from stvlib.storage import load
from stvlib.studies.figures import FIGURES

_ONE_DATASET = {name: f.draw for name, f in FIGURES.items() if not f.of_list} | {
    "kdv_convergence": paper.kdv_convergence,
    "benjamin_dispersion": paper.benjamin_dispersion,
    "benjamin_profiles": paper.benjamin_profiles,
    "benjamin_connection": paper.benjamin_connection,
    "collision_scan": collision.scan,
    "collision_growth": collision.growth,
}
_SEVERAL = {name: f.draw for name, f in FIGURES.items() if f.of_list} | {
    "whitham_waves": paper.whitham_waves,
    "benjamin_branches": paper.benjamin_branches,
    "collision_fixed_grid": collision.fixed_grid,
}


# Without a date or a version, equal figures are equal files.
_METADATA = {"pdf": {"CreationDate": None}, "png": {"Software": None}}


def render(name: str, data: Sequence[xr.Dataset], formats: Sequence[str]) -> list[bytes]:
    contents = []
    with mpl.rc_context(style.STYLE):
        figure = _SEVERAL[name](data) if name in _SEVERAL else _ONE_DATASET[name](*data)
        # Laid out once: savefig would draw the figure an extra time for each format.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        for suffix in formats:
            figure.savefig(stream := io.BytesIO(), format=suffix, metadata=_METADATA[suffix])
            contents.append(stream.getvalue())
    return contents


def draw(name: str, inputs: Sequence[str], outputs: Sequence[str]) -> None:
    paths = [sorted(item.glob("*.nc")) if item.is_dir() else [item] for item in map(Path, inputs)]
    data = [load(path) for group in paths for path in group]
    contents = render(name, data, [Path(output).suffix[1:] for output in outputs])
    for output, content in zip(outputs, contents, strict=True):
        files.write_bytes(output, content)
