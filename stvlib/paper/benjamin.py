"""The paper's claims on competing dispersion in the Benjamin equation."""

import numpy as np

from stvlib import datasets
from stvlib.paper.claim import Claim, Results, Section, count_crests, holds

_APPROXIMATELY = 1e-3  # relative: the paper reads the connection off its computed points


def sections(results: Results) -> list[Section]:
    first, second, third = (results.branches(f"benjamin_l{i}")[-1] for i in (1, 2, 3))
    data, end = results["paper/benjamin"], third.isel(step=-1)
    slopes = np.interp(data.start_wavenumber, data.k, np.gradient(data.linear_speed, data.k))
    directions = [np.sign(b.speed.values[10] - b.speed.values[0]) for b in (second, third)]
    crests = [count_crests(third.profile.values[step]) for step in (0, -1)]
    on_first = first.speed.values[datasets.event_steps(first, "branch_point")]
    starts = zip((first, second, third), (10, 9.5, 0.5), (1, 0.525, 0.525), strict=True)
    claims = [
        claim
        for i, (branch, k, speed) in enumerate(starts, 1)
        for claim in (
            Claim(
                f"benjamin_l{i}_wavenumber",
                f"Wavenumber of L{i}",
                float(data.start_wavenumber[i - 1]),
                k,
                1e-9,
            ),
            Claim(
                f"benjamin_l{i}_start_speed",
                f"Speed of the first wave of L{i}",
                float(branch.speed[0]),
                speed,
                5e-4,
            ),
        )
    ]
    claims += [
        holds(
            "benjamin_directions",
            "L2 and L3 leave their common point in different directions",
            directions[0] != directions[1],
        ),
        Claim(
            "benjamin_capillary_branch",
            "Of L2 and L3, the short capillary wave, whose linear speed grows with k",
            "L2" if slopes[1] > 0 > slopes[2] else "L3",
            "L3",
            note="A slip in the text: L2 = 4π/19 is the short wave and L3 = 4π the long one.",
        ),
        holds(
            "benjamin_crossing",
            "L3 first crosses L1 without connecting: the waves there differ by over 10%",
            data.crossing_distance > 0.1 and data.crossing_height < end.height,
        ),
        Claim("benjamin_crossing_height", "Height at that crossing", float(data.crossing_height)),
        holds("benjamin_oscillations", "Further crests develop along L3", crests[1] > crests[0]),
        holds(
            "benjamin_l3_ends", "L3 ends on another branch", third.attrs["stop_reason"] == "joined"
        ),
        Claim(
            "benjamin_connection_period",
            "Least period of the wave there",
            float(data.connection_period),
            np.pi / 5,
            1e-9,
        ),
        Claim(
            "benjamin_connection_speed",
            "Speed at the connection",
            float(end.speed),
            0.945,
            0.945 * _APPROXIMATELY,
        ),
        Claim(
            "benjamin_connection_height",
            "Height at the connection",
            float(end.height),
            5.938,
            5.938 * _APPROXIMATELY,
        ),
        holds(
            "benjamin_profiles_overlap",
            "The L1 and L3 profiles there agree to 1e-6",
            data.connection_distance < 1e-6,
        ),
        holds(
            "benjamin_secondary_bifurcation",
            "The connection is a branch point of L1, found from L1 alone",
            (np.abs(on_first - float(end.speed)) < 1e-7).any(),
        ),
    ]
    names = ("dispersion", "branches", "profiles", "connection")
    return [
        Section(
            "Benjamin: crossing and connecting branches",
            [f"paper/benjamin_{n}" for n in names],
            claims,
        )
    ]
