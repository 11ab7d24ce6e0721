"""The explorer in Chromium: what a reader sees is what the NetCDF files hold."""

import shutil

import numpy as np
import pytest
import xarray as xr
from browser import chromium, missing, numbers, opened, place, traces
from commands import ROOT, run

import stvlib

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def analysed(tmp_path_factory, whitham):
    """A page with a mark of each kind, and its folder of files."""
    folder = tmp_path_factory.mktemp("analysed")
    wave = whitham.isel(step=int(np.searchsorted(whitham.height, 0.67)))
    low = whitham.isel(step=20)
    results = {
        "branch": whitham,
        "sidebands": stvlib.analyse(whitham, "sidebands", heights=[0.1, 0.4]),
        "spectrum": stvlib.spectrum(wave),
        "run": stvlib.evolve(stvlib.equation(low), low, times=np.linspace(0, 3, 7)),
    }
    for name, result in results.items():
        stvlib.save(result, folder / f"{name}.nc")
    return stvlib.explore(folder, folder / "page.html").path, results


def assert_shows(page, wave):
    shown = numbers(page)
    for name in ("speed", "height", "l2_norm", "mean"):
        assert float(shown[name]) == pytest.approx(float(wave[name]), rel=1e-9, abs=1e-15), name


def click(page, wave, x="speed", y="height"):
    page.mouse.click(*place(page, wave[x], wave[y]))


STUDIES = """\
studies:
  scalar: {equation: whitham, wavelength: 2*pi, resolutions: [64], max_height: 0.3, stability: true}
  system: {equation: hur_pandey, wavelength: 2*pi, boundary: mean, max_height: 0.2}
  sweep: {equation: kdv, wavelength: [4, 5], resolutions: [32], max_height: 0.4}
  comparison: {equation: [kdv, bbm], reference: euler, wavelength: 5, max_height: 0.3}
"""


@pytest.fixture(scope="module")
def folder(browser, tmp_path_factory):
    """After a run. It asks for the browser so as not to run without one."""
    made = tmp_path_factory.mktemp("studies")
    (made / "study.yaml").write_text(STUDIES)
    run(made, "stvlib", "run", "study.yaml")
    return made


@pytest.mark.parametrize(
    ("study", "labels"),
    [
        ("scalar", ["branch"]),
        ("system", ["branch"]),
        ("sweep", ["wavelength = 4", "wavelength = 5"]),
        ("comparison", ["kdv", "bbm", "euler"]),
    ],
)
def test_a_click_shows_what_the_file_holds(browser, folder, study, labels):
    files = sorted((folder / "results/branches" / study).rglob("*.nc"))
    assert len(files) == len(labels)
    with opened(browser, folder / "results/reports/index.html") as page:
        page.click(f"a:text-is('{study}')")
        page.wait_for_selector("body[data-ready]")
        assert page.locator("#curve option").all_text_contents() == labels
        for file in files:
            with xr.open_dataset(file) as branch:
                step = int(np.searchsorted(branch.height, 0.8 * branch.height[-1]))
                wave = branch.isel(step=step).load()
            click(page, wave)
            assert_shows(page, wave)
            loading = f"stvlib.load('{file.relative_to(folder)}').isel(step={step})"
            assert loading in page.inner_text("#python")
            rows = np.atleast_2d(wave.get("profiles", wave.profile))
            for (x, y), row in zip(traces(page, "profile"), rows, strict=True):
                nodes = slice(-len(row) - 1, -1)
                assert x[nodes] == wave.get("position", wave.x).values.tolist()
                assert y[nodes] == row.tolist()
            assert len(traces(page, "coefficients")) == len(rows)
        assert ("own speed" in page.inner_text("#warnings")) == (study == "comparison")
        assert page.inner_text("#badges") == ("stable (same period)" if study == "scalar" else "")


def test_pointer_and_keys_choose_the_wave(browser, analysed, whitham):
    step = int(np.searchsorted(whitham.height, 0.25))
    here, there = whitham.isel(step=step), whitham.isel(step=step + 3)
    with opened(browser, analysed[0]) as page:
        click(page, here)
        assert_shows(page, here)
        ring = page.locator("#ring").bounding_box()
        centre = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
        assert centre == pytest.approx(place(page, here.speed, here.height), abs=1)
        for key, moved in [("ArrowRight", step + 1), ("ArrowLeft", step), ("Home", 0), ("End", -1)]:
            page.keyboard.press(key)
            assert_shows(page, whitham.isel(step=moved))
        assert "terminal" in page.inner_text("#badges")
        assert "not resolved" in page.inner_text("#badges")

        page.mouse.move(*place(page, here.speed, here.height))
        page.mouse.down()
        page.mouse.move(*place(page, there.speed, there.height), steps=3)
        assert_shows(page, there)
        page.mouse.up()
        page.mouse.move(*place(page, here.speed, here.height))
        assert_shows(page, there)

        page.select_option("#x-axis", "l2_norm")
        page.select_option("#y-axis", "tail")
        steep = whitham.isel(step=int(np.searchsorted(whitham["tail"][-25:], 1e-10)) - 25)
        click(page, steep, "l2_norm", "tail")
        assert_shows(page, steep)


def test_a_zoom_parts_the_events_and_the_legend_finds_them(browser, analysed, whitham):
    events = {name: whitham.isel(step=i) for i, name in enumerate(whitham.event.values)}
    with opened(browser, analysed[0]) as page:
        page.click("#zoom")
        page.mouse.move(*place(page, 0.764, 0.69))
        page.mouse.down()
        page.mouse.move(*place(page, 0.77, 0.6), steps=3)
        page.mouse.up()
        page.wait_for_selector("#zoom[aria-pressed=false]")
        assert page.evaluate("diagram.layout.yaxis.range") == pytest.approx([0.6, 0.69], abs=0.005)
        for name in ("max_variance", "turning_point"):
            click(page, events[name])
            assert_shows(page, events[name])
        page.click("#mark-legend >> text=max l2")
        assert_shows(page, events["max_l2"])


def test_stability_spectra_and_the_evolution(browser, analysed):
    path, results = analysed
    with opened(browser, path) as page:
        click(page, bands := results["sidebands"].isel(height=1))
        assert page.inner_text("#badges") == "unstable (all exponents)"
        rate = float(bands.max_growth_rate)
        assert float(numbers(page)["max_growth_rate"]) == pytest.approx(rate, rel=1e-9)
        assert max(traces(page, "spectrum")[0][0]) == pytest.approx(rate, rel=1e-6)
        page.click("#mark-legend >> text=unstable (same period)")
        rate = float(results["spectrum"].growth_rate[0])
        assert max(traces(page, "spectrum")[0][0]) == pytest.approx(rate, rel=1e-6)
        page.keyboard.press("ArrowLeft")
        assert traces(page, "spectrum") == []

        evolved = results["run"]
        page.fill("#time", "4")
        assert page.inner_text("#clock") == "t = 2"
        x, u = traces(page, "frame")[-1]
        assert u == pytest.approx(np.interp(x, evolved.x, evolved.u[4]), abs=1e-7)
        page.click("#play")
        page.wait_for_selector("#clock:text-is('t = 3')")
        assert page.inner_text("#play") == "Play"


def test_the_csv_and_its_python_lines_give_the_wave(browser, analysed, tmp_path, monkeypatch):
    with opened(browser, analysed[0]) as page:
        page.fill("#step", "40")
        with page.expect_download() as started:
            page.click("#download")
        shutil.copy(started.value.path(), saved := tmp_path / started.value.suggested_filename)
        lines = page.inner_text("#python")
    assert all(f"# {line}\n" in saved.read_text() for line in lines.splitlines())
    monkeypatch.chdir(tmp_path)
    exec(lines, names := {})
    wave, points = names["wave"], names["points"]
    assert wave.equals(analysed[1]["branch"].isel(step=40))
    assert list(points) == ["x", "u"]
    assert np.ptp(points.x) == pytest.approx(2 * np.pi)
    assert points.u.values == pytest.approx(stvlib.evaluate(wave, points.x.values), abs=1e-14)


def test_a_phone_shows_it_all_and_takes_a_tap(browser, analysed, whitham):
    with opened(browser, analysed[0], width=360, has_touch=True) as page:
        wave = whitham.isel(step=int(np.searchsorted(whitham.height, 0.25)))
        page.touchscreen.tap(*place(page, wave.speed, wave.height))
        assert_shows(page, wave)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_users_text_stays_text(browser, tmp_path):
    text = "</script><!--<script><img src=x onerror=alert(1)><b>$x$ &amp; ${data} ü"
    branch = stvlib.compute_branch(stvlib.equation("kdv"), 5, n=16, max_height=0.05)
    marked = branch.assign(
        {text: branch.speed * 2, "event": xr.where(branch.height > 0.04, text, "")}
    )
    stvlib.save(branch.assign_attrs(symbol=text), file := tmp_path / 'it\'s "a" <file>.nc')
    title = "<u>a&amp;b"
    path = stvlib.explore({text: marked, "file": file}, tmp_path / f"{title}.html").path
    with opened(browser, path) as page:
        assert page.title() == page.inner_text("h1") == title
        assert page.text_content("#chosen").startswith(text)
        assert text in numbers(page)
        assert text in page.text_content("#mark-legend")
        page.select_option("#x-axis", text)
        assert page.text_content("#diagram .xtitle") == text
        page.select_option("#curve", index=1)
        assert text in page.text_content("#model")
        exec("\n".join(page.inner_text("#python").splitlines()[:2]), names := {})
        assert names["wave"].symbol == text
        assert page.locator("img, u").count() == 0


def test_it_works_inside_a_notebooks_frame(browser, whitham, tmp_path):
    (path := tmp_path / "cell.html").write_text(stvlib.explore(whitham)._repr_html_(), "utf-8")
    with opened(browser, path) as page:
        (frame,) = page.main_frame.child_frames
        frame.wait_for_selector("body[data-ready]")
        frame.fill("#step", "30")
        assert_shows(frame, whitham.isel(step=30))
        with page.expect_download():
            frame.click("#download")


def test_a_request_or_an_error_would_fail_these_tests(browser, tmp_path):
    for body, fault in [("<img src='absent.png'>", "request"), ("<script>a.b</script>", "defined")]:
        (path := tmp_path / "bad.html").write_text(body)
        with pytest.raises(AssertionError, match=fault), opened(browser, path):
            pass


def test_the_papers_whitham_page(browser):
    if not (path := ROOT / "results/reports/whitham.html").exists():
        missing("The paper's pages are not there: run make first")
    assert path.stat().st_size < 8e6
    with opened(browser, path) as page:
        assert traces(page, "spectrum")
        assert page.locator("#movie option").count() == 3
