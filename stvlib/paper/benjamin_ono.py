"""The paper's claims on a collision in the modified Benjamin-Ono equation."""

import numpy as np

from stvlib.paper.claim import Claim, Results, Section, holds

_MORE = " [The collision's report](collision.md) has every ratio of speeds, and the paper's set-up."


def verdicts(merged: object, left: float, gained: float, more: str = "") -> list[Claim]:
    """The paper gives no parameters, so each statement holds if it holds in any run."""
    return [
        holds(
            "mbo_crests_merge",
            "The two waves combine into a single one, for a time, if the smaller is low enough",
            merged,
        ),
        holds(
            "mbo_annihilation",
            "The smaller wave disappears: under a tenth of its height is left",
            left < 0.1,
            "A hump nearly as high as the smaller wave is left behind. It looks like nothing "
            "beside the wave in front, which keeps growing and narrowing." + more,
        ),
        holds(
            "mbo_mass_transfer",
            "The larger wave gains most of the smaller one's integral of u²",
            gained > 0.5,
            "All solitary waves of this equation have the same integral of u², "
            "so a wave grows by narrowing, on a small gain.",
        ),
    ]


def sections(results: Results) -> list[Section]:
    run, control = results["interaction/mbo"], results["interaction/kdv_collision"]
    merging = results["paper/collision_merging"]
    heights, near = run.crest_height, run.crest_l2_squared.values
    gaps = run.crest_position.diff("crest").values
    smaller, larger = run.wave_height.values.argsort()
    gained = (near[-1].max() - near[0, larger]) / near[0, smaller]
    lows = run.u.min("x").values
    claims = [
        holds(
            "mbo_inelastic",
            "The collision is inelastic: it leaves over 100 times the KdV control's remainder",
            run.inelasticity > 100 * control.inelasticity,
        ),
        Claim(
            "mbo_inelasticity",
            "Relative distance of the last state from the two waves",
            float(run.inelasticity),
        ),
        Claim("kdv_inelasticity", "The same for the KdV control", float(control.inelasticity)),
        holds(
            "mbo_oscillation",
            "An oscillation is left behind: u dips below 0 by over 1% of the smaller wave",
            lows[-1] < -0.01 * run.wave_height[smaller] < lows[0],
        ),
        *verdicts(
            merged=gaps.min() == 0 or merging.outcome.item() == "merging",
            left=min(heights[-1].min() / run.wave_height[smaller], merging.height_left.item()),
            gained=max(gained, merging.share_gained.item()),
            more=_MORE,
        ),
        Claim("mbo_mass_gained", "The share that it gains, from speeds 1.5 and 1.2", float(gained)),
        Claim(
            "mbo_least_gap",
            "Least distance between the crests then, over the stored times",
            float(gaps.min()),
        ),
        *(
            Claim(
                f"mbo_{crest}_height_t{time}",
                f"Height of the {crest} crest at t = {time}",
                float(heights.sel(time=time, crest=crest)),
            )
            for time in (100, 150, 175)
            for crest in ("rear", "front")
        ),
        Claim(
            "mbo_momentum_drift",
            "Largest relative change of the momentum",
            float(np.abs(run.momentum / run.momentum[0] - 1).max()),
        ),
        Claim(
            "mbo_refinement_change",
            "Largest change of a crest's height at twice the resolution",
            float(np.abs(heights - run.crest_height_refined).max(skipna=False)),
        ),
    ]
    figures = ["mbo/interaction", "kdv_collision/interaction"]
    return [
        Section("Modified Benjamin\u2013Ono: a collision, and KdV as the control", figures, claims)
    ]
