"""The paper's convergence table."""

import numpy as np

from stvlib import files
from stvlib.paper.claim import Claim, Results, Section

# N: log10 of the largest error, log10 of the L2 error, ratio to the previous L2 error
_TABLE = {
    32: (-1.389, -2.092, None),
    64: (-3.705, -4.549, 286.8),
    128: (-8.809, -9.508, 90935.0),
    256: (-15.353, -16.144, 4329670.9),
    512: (-15.353, -16.087, 0.9),
}
_ROUND_OFF = "At round-off, the digits depend on the order of the arithmetic."


def table(results: Results) -> files.Table:
    data = results["paper/kdv_convergence"]
    ratios = [np.nan, *(data.rms_error.values[:-1] / data.rms_error.values[1:])]
    return [
        {
            "n": int(n),
            "log10_max_error": round(float(np.log10(data.max_error[i])), 3),
            "log10_rms_error": round(float(np.log10(data.rms_error[i])), 3),
            "rms_ratio": float(f"{ratios[i]:.4g}") if i else "",
            "log10_max_error_by_height": round(float(np.log10(data.height_max_error[i])), 3),
        }
        for i, n in enumerate(data.n.values)
    ]


def sections(results: Results) -> list[Section]:
    claims = []
    for row in table(results):
        if (n := row["n"]) not in _TABLE:
            continue
        largest, rms, ratio = _TABLE[int(str(n))]
        computed = [row["log10_max_error"], row["log10_rms_error"]]
        entries = [("max_error", "largest error", largest), ("l2_error", "rms error", rms)]
        if ratio and row["rms_ratio"]:
            entries.append(
                ("l2_ratio", "ratio of successive rms errors", round(float(np.log10(ratio)), 3))
            )
            computed.append(round(float(np.log10(float(str(row["rms_ratio"])))), 3))
        claims += [
            Claim(
                f"kdv_{name}_n{n}",
                f"log10 of the {title} at N = {n}",
                float(str(value)),
                paper,
                0.5,
                _ROUND_OFF if largest < -15 else "",
            )
            for (name, title, paper), value in zip(entries, computed, strict=True)
        ]
    return [Section("KdV: convergence", ["paper/kdv_convergence"], claims, ["kdv_convergence"])]
