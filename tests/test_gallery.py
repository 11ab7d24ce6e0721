"""Each example of the gallery runs, and gives the answer that its page states."""

import numpy as np
import pandas as pd
import pytest
from commands import ROOT
from examples import FIGURES, GALLERY, picture, run_example
from manual import blocks
from pages import Content

import stvlib

PAGE = ROOT / "docs/gallery.md"


def test_the_page_shows_each_file_as_it_is_with_its_picture():
    assert {path.name for path in GALLERY.iterdir() if path.is_file()} == set(FIGURES)
    listed = [(GALLERY / name).read_text() for name in FIGURES if not name.endswith(".ipynb")]
    assert [text for _, text in blocks(PAGE)] == listed
    assert all(f"(../{picture(name).relative_to(ROOT)})" in PAGE.read_text() for name in FIGURES)


@pytest.fixture
def run(tmp_path):
    def checked(name):
        said = run_example(name, tmp_path)
        assert (tmp_path / FIGURES[name]).stat().st_size > 10_000
        return said

    return checked


def stated(*phrases):
    text = " ".join(PAGE.read_text().split())
    return all(phrase in text for phrase in phrases)


@pytest.mark.long
def test_two_way_waves(run, tmp_path):
    run("two_way.yaml")
    found = stvlib.load(tmp_path / "results/sidebands/two_way.nc")
    assert found.max_growth_rate[1] / found.max_growth_rate[0] == pytest.approx(4, abs=0.1)
    assert found.band_lower[0] < 1e-6
    assert found.band_frequency.max() > 1


@pytest.mark.long
def test_a_typed_model_against_euler(run, tmp_path):
    run("against_euler.yaml")
    table = pd.read_csv(tmp_path / "results/tables/against_euler_comparison.csv", index_col="model")
    within = table.height_within
    assert (within.smoothed, table.compared_to.smoothed) == ("not reached", 0.5)
    assert stated(f"height {float(within.whitham):.2f}, and KdV at {float(within.kdv):.2f}")


@pytest.mark.long
def test_the_threshold_in_depth(run):
    onset, least = map(float, run("depth.py").splitlines()[-1].split())
    assert stated(f"At depth {onset:.2f} for", f"zero height at {least:.3f}")
    # Either side of it, by the spectrum and not by the modulation equations.
    for depth, grows in [(onset - 0.02, False), (onset + 0.02, True)]:
        wave = stvlib.compute_wave(stvlib.equation("whitham", depth=depth), 2 * np.pi, 0.35)
        assert (stvlib.spectrum(wave, 1e-3).growth_rate.item() > 0) == grows


@pytest.mark.long
def test_the_collision(run, tmp_path):
    run("collision.yaml")
    found = stvlib.load(tmp_path / "results/interaction/collision.nc")
    assert stated(f"by {float(found.inelasticity):.1%}")
    assert found.inelasticity > 100 * found.tolerance
    assert Content((tmp_path / "results/reports/collision.html").read_text("utf-8")).movies


@pytest.mark.long
def test_the_crests(run):
    order, exponent, error = np.loadtxt(run("crests.py").splitlines()[-5:]).T
    assert (np.abs(exponent - np.minimum(order, 1)) <= error).all()
    assert error.max() < 1e-6


@pytest.mark.long
def test_the_notebook(run):
    outputs = run("peakon.ipynb")
    assert sum("<iframe" in output.get("data", {}).get("text/html", "") for output in outputs) == 1
    (printed,) = [output.text for output in outputs if output.get("name") == "stdout"]
    speed, exact = map(float, printed.split())
    assert stated(f"{speed / exact - 1:.1%} too high")
