"""The table of a branch's events."""

import numpy as np
import pandas as pd
import xarray as xr

from stvlib import datasets

_COLUMNS = ("speed", "height", "l2_norm", "mean", "integration_constant", "tail", "resolved")


def events(branch: xr.Dataset) -> pd.DataFrame:
    """The located events, and the last wave with the reason why the branch ends there."""
    last = datasets.require_branch(branch).sizes["step"] - 1
    steps = np.union1d(np.flatnonzero(branch.event.values != ""), [last])
    return pd.DataFrame(
        {
            "n": branch.sizes["x"],
            "step": steps,
            "event": branch.event.values[steps],
            "stop_reason": np.where(steps == last, branch.attrs["stop_reason"], ""),
            **{name: branch[name].values[steps] for name in _COLUMNS},
        }
    )
