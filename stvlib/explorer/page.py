"""`explore`: results as one HTML page that needs no server and no network."""

import html
import json
import os
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

from stvlib import files
from stvlib.errors import InputError, StvlibError
from stvlib.explorer import curves, movies, sources
from stvlib.explorer.content import content
from stvlib.explorer.index import ASSETS, head
from stvlib.explorer.sources import Source

_SCRIPTS = ("common.js", "diagram.js", "wave.js", "movie.js", "main.js")


class Page:
    """An explorer: its text as `html`, and the `path` of its file or None."""

    def __init__(self, text: str, path: Path | None) -> None:
        self.html, self.path = text, path

    def __repr__(self) -> str:
        where = f"in {self.path}" if self.path else "to write it, give explore a path"
        return f"<stvlib page of {len(self.html) / 1e6:.1f} MB; {where}>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's style, keys and script apart from the notebook's.
        escaped = self.html.replace("&", "&amp;").replace('"', "&quot;")
        return (
            '<iframe title="stvlib explorer" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 900px; border: 0" srcdoc="{escaped}"></iframe>'
        )


def explore(branch_or_branches: Any, path: files.PathLike | None = None) -> Page:
    """A page on which to point at a branch and see its waves. It shows itself in a notebook.

    Args:
        branch_or_branches: a branch, a list of them, or a dict of them by label. Waves and
            evolutions may stand among them, and so may spectra and analyses of those branches.
            A file's name stands for its result, and a folder's for all the results in it.
        path: where to write the page, if anywhere.
    """
    is_name = isinstance(path, str | os.PathLike) and Path(path).suffix.lower() != ".nc"
    if path is not None and not is_name:
        raise InputError(
            "The second argument is the page to write. Give a name that ends in .html, and put "
            "several results in a list."
        )
    title = Path(path).stem if path is not None else "stvlib"
    text = render(title, sources.gather(branch_or_branches))
    if path is not None:
        files.write_text(path, text)
    return Page(text, None if path is None else Path(path))


def render(title: str, given: Sequence[Source]) -> str:
    """A file that the page has no place for is passed over; a dataset like that is refused."""
    drawn = curves.of_waves([source for source in given if curves.holds_waves(source.data)])
    others = [source for source in given if not curves.holds_waves(source.data)]
    played = []
    for source, label in _labelled(others):
        played += (found := movies.of_result(source, label))
        if not (found or curves.add_analysis(drawn, source, label) or source.path):
            raise InputError(
                f"The page has no place for a result of the kind {source.data.attrs.get('kind')}. "
                "It shows branches, waves and evolutions, and a spectrum or an analysis if the "
                "list also has the wave or the branch that it is of."
            )
    drawn = [curve for curve in drawn if len(curve)]
    if not drawn and not played:
        raise InputError("There is nothing to explore. Pass a branch, a wave or an evolution.")
    counts = {
        "branch": sum(curve.dim == "step" for curve in drawn),
        "wave": sum(map(len, drawn)),
        "evolution": len(played),
    }
    summary = ", ".join(_counted(count, noun) for noun, count in counts.items() if count)
    # No "<" is left to end the script's element or to open a comment in it.
    data = json.dumps(content(drawn, played), separators=(",", ":")).replace("<", r"\u003c")
    return Template(_asset("page.html")).substitute(
        head=head(title, summary),
        title=html.escape(title),
        summary=summary,
        data=data,
        plotly=_plotly(),
        script="\n".join(map(_asset, _SCRIPTS)),
    )


def _labelled(given: Sequence[Source]) -> Iterator[tuple[Source, str]]:
    """Each with what tells it from the others of its kind."""
    for kind in dict.fromkeys(source.data.attrs.get("kind") for source in given):
        group = [source for source in given if source.data.attrs.get("kind") == kind]
        yield from zip(group, sources.labels(group), strict=True)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _plotly() -> str:
    """plotly.js with its licence notices. Its Python package is not imported, to save the time."""
    spec = find_spec("plotly")
    bundle = (
        Path(spec.origin).parent / "package_data/plotly.min.js" if spec and spec.origin else None
    )
    if bundle is None or not bundle.is_file():
        raise StvlibError("The page needs the plotly.js of the package plotly: pip install plotly")
    return bundle.read_text(encoding="utf-8")
