"""A claim, its verdict, and the stored results that it is judged on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from stvlib.storage import load

Value = float | str
ROUND_OFF = "round-off"  # printed for a number that has no digit to it


def agree(first: Value, second: Value, tolerance: float) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return first == second
    return abs(first - second) <= tolerance


@dataclass(frozen=True)
class Claim:
    """`paper` is None for a result that the paper does not have. `note` explains a difference.

    `round_off` says that ours and the paper's both measure round-off, and so agree.
    """

    id: str
    statement: str
    computed: Value
    paper: Value | None = None
    tolerance: float = 0.0
    note: str = ""
    round_off: bool = False

    @property
    def verdict(self) -> str:
        if self.paper is None:
            return "new"
        agrees = self.round_off or agree(self.paper, self.computed, self.tolerance)
        return "reproduced" if agrees else "differs"


@dataclass(frozen=True)
class Section:
    title: str
    figures: Sequence[str]
    claims: Sequence[Claim]
    tables: Sequence[str] = field(default_factory=tuple)


def holds(id: str, statement: str, condition: object, note: str = "") -> Claim:
    """Something that the paper says is so."""
    return Claim(id, statement, "yes" if condition else "no", "yes", note=note)


def count_crests(profile: np.ndarray) -> int:
    """The local maxima of an even profile over a period, ripples under 1% of it aside."""
    from scipy.signal import find_peaks

    whole = np.concatenate([profile[::-1], profile])
    whole = np.roll(whole, -int(whole.argmin()))
    return len(find_peaks(np.append(whole, whole[0]), prominence=0.01 * np.ptp(profile))[0])


class Results:
    """The stored results, by their path under results/."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths = [Path(path) for path in paths]

    def __getitem__(self, name: str) -> xr.Dataset:
        (path,) = (p for p in self._paths if p.as_posix().endswith(f"results/{name}.nc"))
        return load(path)

    def branches(self, study: str) -> list[xr.Dataset]:
        """Coarsest first."""
        found = [load(p) for p in self._paths if p.parts[-3:-1] == ("branches", study)]
        return sorted(found, key=lambda branch: branch.sizes["x"])

    def connected(self, study: str) -> list[xr.Dataset]:
        (folder,) = (p for p in self._paths if p.parts[-2:] == ("connected", study))
        return [load(path) for path in sorted(folder.glob("*.nc"))]
