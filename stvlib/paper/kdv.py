"""The paper's convergence table."""

from typing import Any

import numpy as np

from stvlib.paper.claim import ROUND_OFF, Claim, Results, Section

# N: log10 of the largest error, log10 of the L2 error, ratio to the previous L2 error
_TABLE = {
    32: (-1.389, -2.092, None),
    64: (-3.705, -4.549, 286.8),
    128: (-8.809, -9.508, 90935.0),
    256: (-15.353, -16.144, 4329670.9),
    512: (-15.353, -16.087, 0.9),
}
_FLOOR = -14  # log10 of an error that is round-off, whose digits depend on the processor


def _log10(value: Any) -> float:
    return round(float(np.log10(value)), 3)


def _errors(results: Results) -> list[dict[str, Any]]:
    data = results["paper/kdv_convergence"]
    ratios = [np.nan, *(data.rms_error.values[:-1] / data.rms_error.values[1:])]
    return [
        {
            "n": int(n),
            "log10_max_error": _log10(data.max_error[i]),
            "log10_rms_error": _log10(data.rms_error[i]),
            "rms_ratio": float(f"{ratios[i]:.4g}") if i else "",
            "log10_max_error_by_height": _log10(data.height_max_error[i]),
        }
        for i, n in enumerate(data.n.values)
    ]


def table(results: Results) -> list[dict[str, Any]]:
    rows = _errors(results)
    for row in rows:
        if row["log10_rms_error"] < _FLOOR:
            row["rms_ratio"] = ROUND_OFF
        row |= {k: ROUND_OFF for k, v in row.items() if k.startswith("log10") and v < _FLOOR}
    return rows


def sections(results: Results) -> list[Section]:
    claims = []
    for row in _errors(results):
        if (n := row["n"]) not in _TABLE:
            continue
        largest, rms, ratio = _TABLE[n]
        entries = [
            ("max_error", "largest error", row["log10_max_error"], largest),
            ("l2_error", "rms error", row["log10_rms_error"], rms),
        ]
        if ratio and row["rms_ratio"]:
            title = "ratio of successive rms errors"
            entries.append(("l2_ratio", title, _log10(row["rms_ratio"]), _log10(ratio)))
        round_off = max(largest, row["log10_max_error"]) < _FLOOR
        claims += [
            Claim(
                f"kdv_{name}_n{n}",
                f"log10 of the {title} at N = {n}",
                ours,
                paper,
                0.5,
                round_off=round_off,
            )
            for name, title, ours, paper in entries
        ]
    return [Section("KdV: convergence", ["paper/kdv_convergence"], claims, ["kdv_convergence"])]
