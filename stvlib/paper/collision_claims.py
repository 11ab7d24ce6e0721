"""The verdicts on the modified Benjamin-Ono collision, from all its long runs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from stvlib.paper import scorecard
from stvlib.paper.benjamin_ono import verdicts
from stvlib.paper.claim import Claim, Results, Section, holds

_INTRODUCTION = """\
# The modified Benjamin\u2013Ono collision

The paper says that two solitary waves combine into one, and that the larger annihilates the
smaller by taking most of its mass. It gives no parameters. Scaling sets the larger wave's speed
c₁ to 2, and leaves the ratio (c₂ \u2212 1)/(c₁ \u2212 1). The larger wave starts behind, so its
crest is the rear one. The crests **merge** if they become one for a time. Otherwise the outcome is
**decay** if the rear crest has lost half its height when they are nearest, and else **exchange**.

[The main report](report.md) explains the verdicts' names. The rows are also in
[collision.csv](collision.csv)."""


def _yes(condition: object) -> str:
    return "yes" if condition else "no"


def _scan(scan: xr.Dataset) -> Section:
    apart = scan.isel(ratio=scan.outcome.values != "merging")
    halved = np.exp(np.interp(0.5, apart.rear_at_meeting, np.log(apart.ratio)))
    last, before = scan.isel(sample=-1), scan.isel(sample=-2)
    claims = [
        *(
            Claim(f"scan_outcome_{ratio:g}", f"The outcome at the ratio {ratio:g}", str(outcome))
            for ratio, outcome in zip(scan.ratio.values, scan.outcome.values, strict=True)
        ),
        Claim(
            "scan_exchange_above", "The ratio at which decay gives way to exchange", float(halved)
        ),
        Claim(
            "scan_front_grows",
            "At every ratio the crest in front ends as the highest, and is still growing",
            _yes(
                (
                    (last.front_height >= last.rear_height)
                    & (last.front_height > before.front_height)
                ).all()
            ),
        ),
        Claim(
            "scan_height_left",
            "Least height left beside it, over the smaller wave's",
            float(scan.height_left.min()),
        ),
        Claim(
            "scan_share_gained",
            "Largest share of the smaller wave's integral of u² that it gains",
            float(scan.share_gained.max()),
        ),
    ]
    return Section("Every ratio of speeds", ["paper/collision_scan"], claims)


def _growth(run: xr.Dataset) -> Section:
    narrow = run.isel(time=run.width.values < 1)
    speeds = -np.diff(narrow.width) / np.diff(narrow.time)
    first, last = speeds[:4].mean(), speeds[-4:].mean()
    height = float(run.check_height[-1])
    delay = float(run.check_time[-1]) - np.interp(height, narrow.front_height, narrow.time)
    left = float(run.collapse_time - run.time[-1])
    claims = [
        Claim(
            "growth_blow_up",
            "The evidence is for blow-up: the wave has narrowed thirtyfold, at a pace that has "
            "not slowed, and the fitted time is nearer than a tenth of the run",
            _yes(run.width[0] > 30 * run.width[-1] and last > first and left < run.time[-1] / 10),
        ),
        Claim(
            "growth_narrowing",
            "The factor by which it has narrowed",
            float(run.width[0] / run.width[-1]),
        ),
        Claim(
            "growth_time",
            "The time T of the fit (T \u2212 t)ᵞ to its width",
            float(run.collapse_time),
        ),
        Claim("growth_rate", "The exponent of that fit", float(run.collapse_rate)),
        Claim(
            "growth_shape",
            "Largest distance of its last crest from the solitary wave's shape, over its height",
            float(np.abs(run.crest_shape[-1] - run.wave_shape).max()),
        ),
        Claim(
            "growth_delay",
            "How much later a run at a fifth of the tolerance reaches its last height",
            float(delay),
        ),
    ]
    return Section("The growing wave", ["paper/collision_growth"], claims)


def _fixed_grid(fixed: xr.Dataset, resolved: xr.Dataset) -> Section:
    low, high = fixed.sel(pair="low"), fixed.sel(pair="high")
    crests = low.front_height[-1], high.front_height.max()
    rest = [
        run.height_left * run.smaller_height / crest
        for run, crest in zip((low, high), crests, strict=True)
    ]
    claims = [
        holds(
            "fixed_picture",
            "The paper's picture, with a low wave: the crests merge, u dips below 0, and beside "
            "the wave that emerges nothing is a fifth as high",
            low.outcome == "merging" and low.u[-1].min() < 0 < low.u[0].min() and rest[0] < 0.2,
        ),
        Claim(
            "fixed_height_left", "The height left then, over the low wave's", float(low.height_left)
        ),
        Claim(
            "fixed_share_gained",
            "The share of its integral of u² that is gained",
            float(low.share_gained),
        ),
        Claim("fixed_outcome", "The outcome with a higher wave", str(high.outcome.item())),
        Claim(
            "fixed_rest",
            "The height left then, over that of the front crest at its highest",
            float(rest[1]),
        ),
        Claim(
            "fixed_arrested",
            "The grid arrests that crest's growth, at under half the resolved run's last height",
            _yes(high.front_height[-1] < crests[1] < resolved.front_height[-1] / 2),
        ),
    ]
    title = "A short period, a fixed grid and the paper's integrator"
    return Section(title, ["paper/collision_fixed_grid"], claims)


def sections(results: Results) -> list[Section]:
    scan, merging, fixed, growth = (
        results[f"paper/collision_{name}"] for name in ("scan", "merging", "fixed_grid", "growth")
    )
    runs = scan, merging, fixed
    three = verdicts(
        merged=any((run.outcome == "merging").any() for run in runs),
        left=min(float(run.height_left.min()) for run in runs),
        gained=max(float(run.share_gained.max()) for run in runs),
    )
    return [
        Section("The verdicts", [], three),
        _scan(scan),
        _growth(growth),
        _fixed_grid(fixed, growth),
    ]


def write(data: Sequence[str], expected: str, claims: str, report: str) -> None:
    scorecard.write_report(
        _INTRODUCTION, sections(Results(data)), expected, Path(claims), Path(report)
    )
