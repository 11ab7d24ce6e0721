"""What an explorer's page holds. test_browser.py tests what it does."""

import html
import re
import subprocess
import sys

import numpy as np
import pytest
from commands import ROOT
from hypothesis import given
from hypothesis import strategies as st
from pages import Content

import stvlib
from stvlib.explorer import content, index, thinning
from stvlib.explorer.study import write_page

KDV = stvlib.equation("kdv")


@pytest.fixture(scope="module")
def low():
    return stvlib.compute_branch(stvlib.equation("whitham"), 4, n=32, max_height=0.1)


def test_a_small_branch_is_held_whole_and_exactly(low):
    page = Content(stvlib.explore(low).html)
    (curve,) = page.curves
    for name in ("speed", "height", "l2_norm", "mean", "tail"):
        assert (page[curve["columns"][name]] == low[name].values).all()
    for step in range(low.sizes["step"]):
        wave, held = low.isel(step=step), curve["waves"][str(step)]
        x, y = page[held["x"]], page[held["y"][0]]
        assert (x[1:-1] == low.x.values).all()
        assert (y[1:-1] == wave.profile.values).all()
        assert (x[0], x[-1]) == pytest.approx((0, 2), abs=1e-15)
        assert y[0] - y[-1] == pytest.approx(float(wave.height), abs=1e-14)
        sizes = np.abs(stvlib.coefficients(wave).values)
        assert page[held["sizes"][0]] == pytest.approx(sizes, rel=1e-6, abs=1e-17)


def test_many_fine_waves_fit_the_page_and_keep_their_crests(whitham):
    text = stvlib.explore([whitham] * 8).html
    assert len(text.encode()) < 8e6
    page = Content(text)
    assert len({curve["label"] for curve in page.curves}) == 8
    for step, held in page.curves[0]["waves"].items():
        wave, x, y = whitham.isel(step=int(step)), page[held["x"]], page[held["y"][0]]
        assert len(x) < 400
        assert y.max() >= wave.profile.max()
        assert np.abs(np.interp(wave.x, x, y) - wave.profile).max() < 1e-3 * wave.height


def test_a_vast_sweep_drops_profiles_but_no_numbers_events_or_ends(whitham, monkeypatch):
    monkeypatch.setattr(content, "_IN_ALL", 20_000)
    (curve,) = Content(stvlib.explore(whitham).html).curves
    held, steps = set(map(int, curve["waves"])), whitham.sizes["step"]
    assert curve["count"] == steps > 2 * len(held)
    assert held > {steps - 1, *np.flatnonzero(whitham.event.values != "")}


@given(st.integers(0, 2**32 - 1), st.integers(300, 20_000), st.integers(1, 3))
def test_thinning_keeps_every_crest_and_trough(seed, count, fields):
    random = np.random.default_rng(seed)
    x = np.arange(count)
    rows = np.zeros((fields, count))
    crests = (np.arange(8) + random.uniform(0.3, 0.7, (fields, 8))) * count // 8
    for row, places in zip(rows, crests, strict=True):
        for place in places:  # from one sample wide to broad, up or down
            width = 10 ** random.uniform(-1, np.log10(count / 300))
            row += (
                random.choice([-1, 1])
                * random.uniform(0.01, 1)
                / (1 + ((x - place) / width) ** 2) ** 4
            )
    kept = thinning.of_curves(rows * 1e-7 + 1e-3, 160)
    assert len(kept) <= 200 + 2 * fields
    assert {0, count - 1, *crests.astype(int).flat} <= set(kept)


def test_thinned_coefficients_keep_their_envelope():
    sizes = np.exp(-np.arange(5000) / 300) * (np.arange(5000) % 20 == 0)
    sizes[4321] = 0.5
    kept = thinning.of_coefficients(sizes, 90)
    assert len(kept) <= 90
    assert {*range(30), 4321} < set(kept)
    assert sizes[kept[kept > 500]].all()


def test_analyses_go_to_their_own_waves(low):
    other = stvlib.compute_branch(KDV, 4, n=32, max_height=0.1)
    stability = stvlib.analyse(low, "stability")
    sidebands = stvlib.analyse(low, "sidebands", heights=[0.07])
    spectrum = stvlib.spectrum(other.isel(step=3), 0.25)
    page = Content(stvlib.explore([spectrum, sidebands, other, stability, low]).html)
    kdv, whitham, bands = page.curves
    assert (kdv["verdicts"], list(kdv["spectra"])) == ({"3": ["stable", "given exponents"]}, ["3"])
    wanted = spectrum.eigenvalue_imag.values[spectrum.converged.values]
    assert np.sort(page[kdv["spectra"]["3"]["imag"]]) == pytest.approx(np.sort(wanted), rel=1e-6)
    assert list(whitham["verdicts"].values()) == [["stable", "same period"]] * low.sizes["step"]
    # Above the wavenumber 1.146, small Whitham waves are modulationally unstable.
    assert (bands["parent"], bands["verdicts"]) == (1, {"0": ["unstable", "all exponents"]})
    assert np.ptp(page[bands["waves"]["0"]["y"][0]]) == pytest.approx(0.07)
    assert page[bands["spectra"]["0"]["real"]].max() == pytest.approx(sidebands.max_growth_rate[0])
    with pytest.raises(stvlib.InputError, match="no place for a result of the kind stability"):
        stvlib.explore([other, stability])


def test_a_row_shows_the_side_bands_that_were_computed_at_its_height(low):
    sidebands = stvlib.analyse(low, "sidebands", heights=[0.07, 0.1])
    branch, _ = Content(stvlib.explore([low, sidebands]).html).curves
    last = str(low.sizes["step"] - 1)
    assert branch["verdicts"] == {last: ["unstable", "all exponents"]}
    assert list(branch["spectra"]) == [last]


def test_an_undetermined_rate_is_never_marked_stable(low):
    stability = stvlib.analyse(low, "stability").drop_vars("verdict", errors="ignore")
    stability.growth_rate[2] = np.nan
    (curve,) = Content(stvlib.explore([low, stability]).html).curves
    assert curve["verdicts"]["2"][0] == "undetermined"


def test_curves_are_named_by_what_tells_them_apart():
    def labels(given):
        return [curve["label"] for curve in Content(stvlib.explore(given).html).curves]

    a, b, c = (
        stvlib.compute_branch(stvlib.equation("benjamin", tau=tau), 3, "mean", n, max_height=0.01)
        for tau, n in [(0.1, 16), (0.1, 32), (0.2, 32)]
    )
    assert labels([a, b]) == ["n = 16", "n = 32"]
    assert labels([b, c]) == ["tau = 0.1", "tau = 0.2"]
    assert labels([b, b.assign_attrs(parent=-1), c.assign_attrs(parent=0)]) == labels([b, c])
    others = [
        stvlib.compute_branch(model, 3, "mean", 32, max_height=0.01)
        for model in (stvlib.equation("hur_pandey"), stvlib.Equation("-k^4", "u^2"))
    ]
    assert labels([b, *others]) == ["benjamin", "hur_pandey", "symbol: -k^4; flux: u^2"]
    assert labels({"mine": a, "yours": [b, c]}) == ["mine", "yours, tau = 0.1", "yours, tau = 0.2"]


def test_an_evolution_alone_is_a_page(low):
    run = stvlib.evolve(stvlib.equation(low), low.isel(step=-1), times=np.linspace(0, 2, 5))
    page = Content(stvlib.explore(run).html)
    (movie,) = page.movies
    assert (page.curves, movie["times"], movie["caveats"]) == ([], [0, 0.5, 1, 1.5, 2], [])
    assert page[movie["frames"][3]["y"][0]] == pytest.approx(run.u.values[3], abs=1e-8)
    stopped = Content(stvlib.explore(run.assign_attrs(stop_reason="blow_up")).html)
    assert stopped.movies[0]["caveats"] == ["The run stopped early: blow_up."]


def test_a_page_is_written_and_shows_itself_in_a_notebook(low, tmp_path):
    page = stvlib.explore(low, tmp_path / "new/low.html")
    assert page.path.read_text(encoding="utf-8") == page.html == stvlib.explore(low, page.path).html
    assert html.unescape(re.search('srcdoc="([^"]*)"', page._repr_html_())[1]) == page.html
    assert "Licensed under the MIT license" in page.html
    assert len(repr(page)) < 300


@pytest.mark.parametrize(
    ("given", "message"), [([], "nothing to explore"), (KDV, "Cannot explore"), (None, "NoneType")]
)
def test_what_is_no_result_is_refused(given, message, tmp_path):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.explore(given, tmp_path / "page.html")
    assert not list(tmp_path.iterdir())


def test_a_second_result_is_not_overwritten_with_the_page(low, tmp_path):
    stvlib.save(low, path := tmp_path / "low.nc")
    with pytest.raises(stvlib.InputError, match="page to write"):
        stvlib.explore(path, path)
    with pytest.raises(stvlib.InputError, match="in a list"):
        stvlib.explore(low, low)
    assert stvlib.load(path).equals(low)


def test_the_index_lists_the_studies_and_spares_one_of_its_name(low, tmp_path):
    stvlib.save(low, branch := str(tmp_path / "low.nc"))
    (tmp_path / "foreign.html").write_text("<p>mine</p>")
    for name in ("b", "a", "index"):
        write_page(name, [branch], str(tmp_path / f"{name}.html"))
        if name == "a":
            listed = re.findall('<a href="(.*?)"', (tmp_path / "index.html").read_text())
            assert listed == ["a.html", "b.html"]
    assert len(Content((tmp_path / "index.html").read_text()).curves) == 1
    assert 'href="index.html"' in (tmp_path / "_index.html").read_text()


def test_the_index_has_a_page_that_lands_while_it_is_written(tmp_path, monkeypatch):
    write = index.files.write_text

    def late(path, text):
        (tmp_path / "late.html").write_text(index.head("late", "1 branch"))
        write(path, text)

    monkeypatch.setattr(index.files, "write_text", late)
    assert "late.html" in index.write_index(tmp_path).read_text()


def test_a_page_imports_no_plotting_package_and_no_solver(low, tmp_path):
    stvlib.save(low, tmp_path / "low.nc")
    script = (
        "import sys, stvlib; stvlib.explore('low.nc', 'low.html'); "
        "sys.exit(' '.join({'plotly', 'matplotlib', 'sympy'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_a_system_has_every_field():
    branch = stvlib.compute_branch(stvlib.equation("dinvay"), 6, "mean", 32, max_height=0.1)
    branch = branch.isel(step=slice(-8, None))
    page = Content(stvlib.explore([branch, stvlib.analyse(branch, "decay")]).html)
    (curve,), wave = page.curves, branch.isel(step=7)
    assert {"decay_verdict of eta", "decay_verdict of v"} < set(curve["columns"])
    held = curve["waves"]["7"]
    assert curve["fields"] == ["eta", "v"]
    assert curve["formulas"][-1] == "K = tanh(k)/k"
    for field, y, sizes in zip(curve["fields"], held["y"], held["sizes"], strict=True):
        wanted = stvlib.evaluate(wave, page[held["x"]], field=field)
        assert page[y] == pytest.approx(wanted, abs=1e-15)
        assert page[sizes] == pytest.approx(abs(stvlib.coefficients(wave, field).values), rel=1e-6)
    constants = page[curve["columns"]["integration_constant of v"]]
    assert (constants == branch.integration_constants.sel(field="v").values).all()


def test_an_ill_posed_wave_is_marked_so():
    model = stvlib.equation("whitham_boussinesq")
    wave = stvlib.compute_wave(model, 2 * np.pi, 0.2, "mean")
    with pytest.warns(UserWarning, match="ill-posed"):
        results = [wave, stvlib.spectrum(wave), stvlib.evolve(model, wave, times=[0, 0.01])]
    page = Content(stvlib.explore(results).html)
    assert page.curves[0]["verdicts"] == {"0": ["ill-posed", "same period"]}
    assert "ill-posed" in page.movies[0]["caveats"][-1]
    assert page.movies[0]["fields"] == ["eta", "u"]


@pytest.mark.parametrize(("name", "shown"), [("wavelength",) * 2, ("mean", "mean (parameter)")])
def test_each_wave_of_a_curve_has_its_own_parameter(name, shown):
    wave = stvlib.compute_wave(stvlib.Equation("-mean*k^2", "u^2", {"mean": 4}), 4, 0.1)
    followed = stvlib.continue_wave(wave, name, to=5)
    page = Content(stvlib.explore([followed, followed.isel(step=-1)]).html)
    for curve in page.curves:
        assert page[curve["columns"][shown]][-1] == 5
        assert page[curve["columns"]["mean"]][-1] == followed["mean"][-1]
        assert shown not in curve["settings"]
        last = curve["waves"][str(curve["count"] - 1)]
        x, y = page[last["x"]], page[last["y"][0]]
        assert x[-1] == followed.isel(step=-1).wavelength / 2
        assert y == pytest.approx(stvlib.evaluate(followed.isel(step=-1), x), abs=1e-15)
    assert (page.curves[0]["label"], page.curves[0]["axes"]) == ("height held", [shown, "speed"])


def test_a_thinned_spectrum_keeps_its_symmetry_and_its_fastest_growth(monkeypatch):
    monkeypatch.setattr(content, "_FOR_SPECTRA", 400)
    wave = stvlib.compute_wave(stvlib.equation("whitham"), 4, 0.1)
    spectrum = stvlib.spectrum(wave, "auto")
    page = Content(stvlib.explore([wave, spectrum]).html)
    held = page.curves[0]["spectra"]["0"]
    values = page[held["real"]] + 1j * page[held["imag"]]
    off = set(values[values.real != 0])
    assert 8 < len(off) < len(values) <= 50
    assert off == {value.conjugate() for value in off} == {-value for value in off}
    assert values.real.max() == pytest.approx(float(spectrum.growth_rate.max()))


@pytest.mark.long
def test_an_atlas_shows_each_of_its_curves():
    branch = stvlib.compute_branch(stvlib.equation("whitham"), 6, max_height=0.68)
    events = ["turning_point", "max_l2"]
    atlas = stvlib.analyse(
        branch, "atlas", over="wavelength", from_=5, to=6, seeds=2, events=events
    )
    page = Content(stvlib.explore([branch, atlas]).html)
    assert {curve["label"] for curve in page.curves[1:]} == {
        "atlas: turning point",
        "atlas: max l2",
    }
    for curve in page.curves[1:]:
        (dim, first), columns = curve["stored"], curve["columns"]
        points = atlas.isel({dim: slice(first, first + curve["count"])})
        assert (page[columns["wavelength"]] == points.parameter.values).all()
        assert (page[columns["height"]] == points.height.values).all()
        assert curve["axes"] == ["wavelength", "height"]


def test_files_of_every_older_kind_make_a_page():
    page = Content(stvlib.explore(ROOT / "tests/data/format1").html)
    labels = {curve["label"].partition(",")[0] for curve in page.curves}
    assert {"whitham", "highest wave", "solitary wave", "side bands"} < labels
    assert len(page.movies) == 3
