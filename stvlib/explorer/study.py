"""A study's page."""

from collections.abc import Sequence
from pathlib import Path

from stvlib import files
from stvlib.explorer import sources
from stvlib.explorer.index import write_index
from stvlib.explorer.page import render


def write_page(name: str, inputs: Sequence[str], output: str) -> None:
    """The page of these result files and folders, and the index beside it."""
    files.write_text(output, render(name, sources.gather(list(dict.fromkeys(inputs)))))
    write_index(Path(output).parent)
