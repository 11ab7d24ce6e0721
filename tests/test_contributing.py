"""The contributor's page: its map is whole, and its two recipes are all that it takes."""

import math
import re

import pytest
from commands import ROOT, copy_checkout, run

import stvlib

PAGE = (ROOT / "docs/contributing.md").read_text()


def test_the_map_names_every_part_of_the_package():
    parts = [*(ROOT / "stvlib").iterdir(), *(ROOT / "stvlib/waves").glob("*/")]
    names = [path.relative_to(ROOT / "stvlib").with_suffix("").as_posix() for path in parts]
    public = [name for name in names if "__" not in name and not name.startswith("_")]
    assert [name for name in public if not re.search(f"`{name}[`/]", PAGE)] == []


@pytest.mark.long
def test_a_model_is_one_entry_and_an_analysis_one_module_and_one_line(tmp_path):
    entry, module, line = re.findall(r"```text\n(.*?)```", PAGE, re.S)
    copy_checkout(tmp_path)
    (tmp_path / "stvlib/studies/analyses/steepness.py").write_text(module)
    for name, start, added in [
        ("equations/catalogue.py", "CATALOGUE = {\n", entry),
        ("studies/analyses/__init__.py", "_KEYS = (\n", line),
    ]:
        path = tmp_path / "stvlib" / name
        path.write_text(path.read_text().replace(start, start + added))
    (tmp_path / "s.yaml").write_text(
        "studies: {s: {equation: {name: rosenau, parameters: {b: 3}}, wavelength: 2*pi,"
        " resolutions: 32, max_height: 1e-4, max_step: 0.5, steepness: {points: 3}}}"
    )
    command = ["python", "-m", "stvlib", "run", "s.yaml"]  # -m takes the copy in this folder
    run(tmp_path, *command)
    # Linear waves: c = 1/(1 + b k^4), and the slope is k times half the height.
    assert stvlib.load(tmp_path / "results/branches/s/n32.nc").speed[0] == pytest.approx(1 / 4)
    slope = stvlib.load(tmp_path / "results/steepness/s.nc").slope[-1]
    assert math.isclose(slope, 5e-5, rel_tol=1e-4)
    report = (tmp_path / "results/reports/s.md").read_text()
    assert "The largest slope along the branch.\n\n| `height` | `slope` |" in report
    assert (tmp_path / "figures/s/steepness.pdf").exists()
    script = (
        "import stvlib; branch = stvlib.load('results/branches/s/n32.nc')\n"
        "print(stvlib.plot(stvlib.analyse(branch, 'steepness')).axes[0].get_ylabel())"
    )
    assert run(tmp_path, "python", "-c", script).endswith("Largest slope\n")
    refused = run(tmp_path, *command, "--config", "studies.s.equation=hur_pandey", status=2)
    assert "studies.s.steepness: It takes one field" in refused
