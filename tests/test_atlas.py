"""The atlas, and continuation from a study."""

import numpy as np
import pytest
from commands import run
from numpy import pi
from reference import at, whitham_symbol
from scipy.optimize import brentq

import stvlib
from stvlib import InputError, analyse, compute_branch
from stvlib.analysis.atlas import regions
from stvlib.analysis.atlas.lines import Line, split
from stvlib.studies.analyses import ANALYSES
from stvlib.studies.checks import check_study
from stvlib.studies.study import read_study

WHITHAM = stvlib.equation("whitham")


@pytest.fixture(scope="module")
def low():
    """The fold misses the first seed, and the threshold all but the last."""
    branch = compute_branch(WHITHAM, 5, max_height=0.45)
    return analyse(branch, "atlas", over="wavelength", from_=2.4, to=6, seeds=3)


def verdict(atlas, event, value, height):
    edges = [
        np.split(atlas[f"cell_{name}"].values, np.cumsum(atlas.cell_nodes.values)[:-1])
        for name in ("parameter", "lower", "upper")
    ]
    (found,) = (
        int(atlas.cell_verdict[i])
        for i, cell in enumerate(zip(*edges, strict=True))
        if atlas.cell_event[i] == event and regions.Cell(*cell).holds(value, height)
    )
    return found


@pytest.mark.long
def test_each_curve_is_found_once_and_ends_for_a_reason(low):
    ends = [
        (c.curve_event.item(), c.curve_start_reason.item(), c.curve_stop_reason.item())
        for c in split(low)
    ]
    assert sorted(ends) == [
        ("modulational", "edge", "max_height"),
        ("modulational", "zero_height", "edge"),
    ]


@pytest.mark.long
def test_the_shading_is_true_of_waves_that_were_not_tested(low):
    rng = np.random.default_rng(1)
    found = []
    for wavelength, height in [
        (2.42, 0.44),
        (5.9, 0.1),
        *rng.uniform([4.5, 0], [6, 0.45], (10, 2)),
    ]:
        wave = stvlib.compute_wave(WHITHAM, wavelength, height)
        found.append(verdict(low, "modulational", wavelength, height))
        assert found[-1] == stvlib.modulation(wave).hyperbolic
        assert verdict(low, "stability_change", wavelength, height) == 1
    assert set(found) == {0, 1}


@pytest.mark.long
def test_the_highest_waves_bound_the_plane(tmp_path):
    wave = stvlib.compute_wave(WHITHAM, 5, 0.1)
    settings = {"from": 3.5, "to": 2.5, "seeds": 3, "events": ["turning_point"], "n": 256}
    stvlib.save(analyse(wave, "atlas", over="wavelength", **settings), tmp_path / "atlas.nc")
    atlas = stvlib.load(tmp_path / "atlas.nc")
    fold, highest = split(atlas)  # the fold misses the first seed, and crosses the others

    def correction(wavelength):
        mean, first, second = whitham_symbol(2 * pi / wavelength * np.arange(3))
        return 1 / (first - mean) + 0.5 / (first - second)

    assert fold.parameter[0] == pytest.approx(brentq(correction, 2, 3), abs=1e-8)
    with pytest.warns(stvlib.ResolutionWarning):
        branch = compute_branch(WHITHAM, 3.5, n=256)
    assert fold.height[-1] == pytest.approx(float(at(branch, "turning_point").height), abs=1e-8)
    assert highest.height[-1] == pytest.approx(float(branch.height[-1]), abs=1e-8)
    assert not atlas.sizes["cell"]  # no stability was asked for, so none is shown
    legend = stvlib.plot(atlas).legends[0]
    assert [text.get_text() for text in legend.texts] == ["Turning point", "Highest wave"]
    assert len(ANALYSES["atlas"].report(atlas)[1]) == 2


@pytest.mark.long
def test_an_ill_posed_system_is_not_shaded_as_stable():
    branch = compute_branch(stvlib.equation("whitham_boussinesq"), 6, "mean", max_height=0.05)
    settings = {"from": 6, "to": 7, "seeds": 2, "events": "stability_change"}
    with pytest.warns(UserWarning, match="ill-posed"):
        atlas = analyse(branch, "atlas", over="wavelength", **settings)
    assert atlas.cell_verdict.values.tolist() == [-1]
    assert stvlib.plot(atlas).axes


@pytest.mark.long
def test_a_wave_too_steep_to_judge_leaves_the_shading_below_it():
    branch = compute_branch(stvlib.equation("camassa_holm"), 2, "mean", max_height=0.01)
    del branch.attrs["max_height"]
    settings = {"over": "wavelength", "from_": 1, "to": 2, "seeds": 2}
    atlas = analyse(branch, "atlas", events=["stability_change"], **settings)
    assert verdict(atlas, "stability_change", 1.5, 0.05) == 1


def line(points, *reasons):
    x, y = np.transpose(points)
    return Line("modulational", 0, x, y, x == x, reasons)


def judged(lines, tested, *places):
    cells, disagree = regions.strip(lines, 0.0, 1.0, np.ones_like, np.array(tested))
    return [next(c.verdict for c in cells if c.holds(*place)) for place in places], disagree


def test_regions_follow_a_curve_round_its_fold():
    bulge = line([(0, 0.2), (0.5, 0.4), (0, 0.6)], "edge", "edge")
    places = (0.2, 0.4), (0.2, 0.1), (0.2, 0.9), (0.8, 0.4)
    assert judged([bulge], [(0, 0.4, 1), (1, 0.5, 0)], *places) == ([1, 0, 0, 0], False)
    assert judged([bulge], [(1, 0.5, 1)], *places) == ([-1, 1, 1, 1], False)


def test_a_missed_curve_or_a_loose_end_leaves_a_region_undetermined():
    assert judged([], [(0, 0.5, 1), (1, 0.5, 0)], (0.1, 0.5)) == ([-1], True)
    assert judged([], [(0, 0.5, 1), (1, 0.5, -1)], (0.1, 0.5)) == ([-1], False)
    loose = line([(0, 0.5), (0.6, 0.5)], "edge", "round_off")
    tested = [(0, 0.2, 1), (0, 0.8, 0), (1, 0.2, 1)]
    assert judged([loose], tested, (0.5, 0.2), (0.5, 0.8), (0.7, 0.2)) == ([1, 0, -1], False)


@pytest.mark.parametrize(
    ("key", "settings", "message"),
    [
        ("atlas", {"over": "tua", "from": 1, "to": 2}, "'tua' is no parameter.*mean 'tau'"),
        ("atlas", {"over": "height", "from": 1, "to": 2}, "'height' is no parameter"),
        ("atlas", {"over": "tau", "from": -2, "to": -1}, "from -2 to -1 holds no wave"),
        ("atlas", {"over": "wavelength", "from": -2, "to": 0}, "holds no wave"),
        ("atlas", {"over": "level", "from": 5, "to": 9}, "holds no wave"),
        ("atlas", {"over": "tau", "from": -1, "to": 1}, "Narrow the range.* 0, 0.5, 1"),
        ("atlas", {"over": "tau", "from": 1, "to": 1}, "equal"),
        ("atlas", {"over": "tau", "to": 1}, "'from' is missing"),
        ("atlas", {"over": "tau", "from": 1, "to": 2, "events": "fold"}, "Unknown event"),
        ("continuation", {"over": "depth", "to": 2}, "'depth' is no parameter"),
        ("continuation", {"over": "tau", "to": -2}, "With tau = -2"),
        ("continuation", {"over": "tau", "to": 1, "at": 2}, "not between"),
        ("continuation", {"over": "tau", "to": 1, "hold": "event", "wave": 0.1}, "not a height"),
        ("continuation", {"over": "tau", "to": 1, "wave": "modulational"}, "Add `locate"),
    ],
)
def test_a_study_is_refused_before_any_job(key, settings, message):
    given = {"equation": "capillary_whitham", "wavelength": 6, key: settings}
    with pytest.raises(InputError, match=f"{key}.*{message}"):
        check_study(read_study("waves", given))


def test_continuation_is_an_analysis():
    branch = compute_branch(WHITHAM, 2 * pi, max_height=0.4)
    curve = analyse(branch, "continuation", wave=0.3, over="wavelength", to=12, at=[8])
    assert curve.speed[-1] == pytest.approx(0.8603838591173, abs=1e-12)
    assert [row["parameter"] for row in ANALYSES["continuation"].report(curve)[1]] == [
        "6.2831853",
        "8",
        "12",
    ]
    first = stvlib.plot(curve).axes[0]
    assert (first.get_xlabel(), first.lines[0].get_ydata()[-1]) == ("Wavelength", curve.speed[-1])


@pytest.mark.long
def test_a_study_has_a_job_for_each_seed_and_each_event(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "studies: {s: {equation: whitham, wavelength: 6, max_height: 0.3, atlas: "
        "{over: wavelength, from: 2.4, to: 2.7, seeds: 2, events: [turning_point, max_l2]}}}"
    )
    run(tmp_path, "stvlib", "run", "s.yaml")
    parts = {path.stem for path in (tmp_path / "results/atlas_parts/s").iterdir()}
    assert parts == {"seed0", "seed1", "curve_turning_point", "curve_max_l2", "curve_terminal"}
    assert "2.570815, 0 (zero_height)" in (tmp_path / "results/reports/s.md").read_text()
    assert (tmp_path / "figures/s/atlas.pdf").exists()
