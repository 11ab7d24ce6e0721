"""Run the gallery's examples. As a script, it renews the pictures in gallery/figures/."""

import shutil
import sys
import tempfile
from pathlib import Path

from commands import ROOT, run

GALLERY = ROOT / "gallery"
# Each example, and the figure of it that the gallery shows.
FIGURES = {
    "two_way.yaml": "figures/two_way/sidebands.png",
    "against_euler.yaml": "figures/against_euler/comparison.png",
    "depth.py": "depth.png",
    "collision.yaml": "figures/collision/interaction.png",
    "crests.py": "crests.png",
    "peakon.ipynb": "peakon.png",
}


def run_example(name, folder):
    """What it printed; or a notebook's outputs."""
    if name.endswith(".yaml"):
        return run(folder, "stvlib", "run", GALLERY / name)
    if name.endswith(".py"):
        return run(folder, "python", GALLERY / name)
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(GALLERY / name, as_version=4)
    NotebookClient(
        notebook, startup_timeout=300, resources={"metadata": {"path": folder}}
    ).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def picture(name):
    return GALLERY / "figures" / f"{Path(name).stem}.png"


def photograph_the_explorer():
    """For the README, from the page that the paper's pipeline wrote."""
    from browser import chromium, opened

    with (
        chromium() as browser,
        opened(browser, ROOT / "results/reports/whitham.html", 1200) as page,
    ):
        page.select_option("#curve", label="side bands, n = 2048")
        page.fill("#step", page.get_attribute("#step", "max"))
        page.locator("#step").blur()
        top = page.locator("#diagram-panel").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1200, "height": top["y"] + top["height"] + 8}
        page.screenshot(path=picture("explorer"), clip=clip)


if __name__ == "__main__":
    for example in sys.argv[1:] or [*FIGURES, "explorer"]:
        if example == "explorer":
            photograph_the_explorer()
            continue
        with tempfile.TemporaryDirectory() as scratch:
            run_example(example, scratch)
            shutil.copy(Path(scratch, FIGURES[example]), picture(example))
