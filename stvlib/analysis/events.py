"""The table of a branch's events."""

import numpy as np
import pandas as pd
import xarray as xr

from stvlib import datasets

_COLUMNS = ("speed", "height", "l2_norm", "mean", "integration_constant")
_USUAL = (*_COLUMNS, "residual", "tail")


def events(branch: xr.Dataset) -> pd.DataFrame:
    """The located events, and the last wave with the reason why the branch ends there."""
    last = datasets.require_branch(branch, or_curve=True).sizes["step"] - 1
    held = branch.attrs.get("hold", "")  # on a curve of events, which every row marks
    steps = np.union1d(np.flatnonzero(~np.isin(branch.event.values, ["", held])), [last])
    # The first field's are `mean` and `integration_constant`.
    others = {
        f"{name}[{field}]": branch[f"{name}s"].sel(field=field).values[steps]
        for field in datasets.field_names(branch)[1:]
        for name in ("mean", "integration_constant")
    }
    others |= {
        str(name): variable.values[steps]
        for name, variable in branch.data_vars.items()  # a model's own, such as an energy
        if variable.dims == ("step",) and variable.dtype.kind == "f" and name not in _USUAL
    }
    return pd.DataFrame(
        {
            "n": branch.sizes["x"],
            "step": steps,
            "event": branch.event.values[steps],
            "stop_reason": np.where(steps == last, branch.attrs["stop_reason"], ""),
            **{name: branch[name].values[steps] for name in _COLUMNS},
            **others,
            **{name: branch[name].values[steps] for name in ("tail", "resolved")},
        }
    )
