"""The scorecard. `snakemake check` itself runs in .ci/run."""

import math

import pytest
from commands import ROOT, copy_checkout, run

import stvlib
from stvlib.analysis.crests import Collision
from stvlib.files import read_table, write_table
from stvlib.paper import collision, experiments, scorecard, two_way
from stvlib.paper.claim import Claim, Results


def test_kdv_errors_are_the_papers_or_better():
    with pytest.warns(stvlib.ResolutionWarning):
        branches = [
            stvlib.compute_branch(stvlib.equation("kdv"), 60, "minimum", n, 1.2651)
            for n in (32, 64, 128, 256, 512)
        ]
    errors = experiments.kdv_convergence(branches)
    assert (errors.max_error[:3] < [10 ** (e + 0.5) for e in (-1.389, -3.705, -8.809)]).all()
    assert (errors.rms_error[:3] < [10 ** (e + 0.5) for e in (-2.092, -4.549, -9.508)]).all()
    assert errors.max_error[3:].max() < 1e-14
    assert errors.height_max_error[3:].max() < 1e-14


def test_a_low_wave_merges_with_a_high_one_and_is_not_annihilated():
    equation = stvlib.equation("modified_benjamin_ono")
    run = collision.collision_merging([stvlib.compute_wave(equation, 60, 1.0)]).isel(pair=0)
    assert run.outcome == "merging"
    assert run.gap[-1] > 10
    # Both measures are taken another way: from the tracked crest, and from scaling.
    assert run.height_left == pytest.approx(
        float(run.rear_height[-1] / run.smaller_height), abs=0.05
    )
    assert abs(run.share_gained) < 0.05


def test_equal_waves_half_a_period_apart_keep_their_heights():
    run = Collision(stvlib.equation("modified_benjamin_ono"), 2, 60, 30)
    run.add(stvlib.evolve(run.equation, run.states[0], 60, [0.5, 1], tolerance=1e-4), 0)
    past = run.history()
    assert past["front"] == pytest.approx(past["rear"], abs=1e-6)
    assert past["front_x"] == pytest.approx([0, 1, 2], abs=0.01)
    assert past["front_x"] - past["rear_x"] == pytest.approx(30, abs=1e-6)
    assert run.remains() == pytest.approx((1, 0), abs=0.01)


@pytest.mark.long
def test_the_claims_on_a_system_hold_their_recorded_values(tmp_path):
    branch = stvlib.compute_branch(stvlib.equation("hur_pandey"), 0.8 * math.pi, "mean", 64, 0.1)
    stvlib.save(two_way.two_way([branch]), path := tmp_path / "results/paper/two_way.nc")
    (section,) = two_way.sections(Results([path]))
    rows = [row for row in read_table(ROOT / "config/expected.csv") if "two_way" in row["id"]]
    assert {claim.id: claim.computed for claim in section.claims} == {
        row["id"]: pytest.approx(float(row["value"]), abs=float(row["tolerance"])) for row in rows
    }


def test_verdicts_follow_from_the_values():
    values = [(1.05, 1.0), (1.2, 1.0), (float("nan"), 1.0), (1.0, None), ("no", "yes")]
    verdicts = [Claim("id", "", computed, paper, 0.1).verdict for computed, paper in values]
    assert verdicts == ["reproduced", "differs", "differs", "new", "differs"]


@pytest.mark.parametrize(
    "rows", [{"a": "1.2", "b": "no"}, {"a": "nan", "b": "no"}, {"a": "1", "b": "yes"}, {"a": "1"}]
)
def test_check_fails_on_a_drift_or_a_missing_claim(tmp_path, rows):
    claims, expected = tmp_path / "claims.csv", tmp_path / "expected.csv"
    write_table(expected, [{"id": "a", "value": 1, "tolerance": 0.1}, {"id": "b", "value": "no"}])
    write_table(claims, [{"id": "a", "computed": 1.05}, {"id": "b", "computed": "no"}])
    scorecard.check(claims, expected)
    write_table(claims, [{"id": id, "computed": value} for id, value in rows.items()])
    with pytest.raises(stvlib.StvlibError, match="left their recorded"):
        scorecard.check(claims, expected)


def test_the_committed_scorecard_explains_every_difference():
    scorecard.check(ROOT / "results/claims.csv", ROOT / "config/expected.csv")
    assert list(read_table(ROOT / "results/claims.csv")[0]) == [
        "id",
        "statement",
        "paper",
        "computed",
        "tolerance",
        "verdict",
    ]
    assert "not expected" not in (ROOT / "results/report.md").read_text()


@pytest.mark.long
def test_a_symbol_that_is_off_by_a_ten_thousandth_fails_the_check(tmp_path):
    """The copy holds the committed results, which must not stand in for computing."""
    copy_checkout(tmp_path, "results")
    catalogue = tmp_path / "stvlib/equations/catalogue.py"
    catalogue.write_text(catalogue.read_text().replace('"sqrt(gravity*', '"1.0001*sqrt(gravity*'))
    run(tmp_path, "snakemake", "check", status=1)
    assert "whitham_turning_speed is 0.7663" in (tmp_path / "logs/paper/check.log").read_text()
