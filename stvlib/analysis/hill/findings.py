"""The eigenvalues of a wave at given exponents or at all, in a basis that is large enough."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from stvlib import limits
from stvlib.analysis.hill import ladder, models
from stvlib.analysis.hill.background import Background
from stvlib.analysis.hill.floquet import GRID, Band, is_costly, survey
from stvlib.analysis.hill.pencil import Pencil
from stvlib.analysis.hill.verdict import HIGHEST_FLOOR, Checked, check
from stvlib.equations.model import Model
from stvlib.numerics import Array
from stvlib.progress import progress

_PROBES = (0.0, 0.02, 0.19, 0.43)
_RETRIES = 3  # with a larger basis, once the probes agree
_ILL_POSED_MODES = 40  # enough to show the growth
_ACCURACY = 1e-4  # of the largest rate; a smaller doubt is not worth another try


class Findings(NamedTuple):
    """`bands` is None unless all exponents were asked for."""

    pencil: Pencil
    exponents: Array
    results: list[Checked]
    bands: list[Band] | None
    unfollowed: float = 0.0  # the most that a collision which was passed over could grow
    ill_posed: str = ""  # the evidence, if short waves grow without bound


def examine(
    wave: xr.Dataset, given: Array | None, size: int | None = None, equation: Model | None = None
) -> Findings | None:
    """The eigenvalues at these exponents, or at all. None if no grid resolves the wave."""
    if (waves := ladder.backgrounds(wave, equation)) is None:
        return None
    if waves[0].ill_posed:
        return _ill_posed(waves[1], given, size, waves[0].ill_posed)
    if not ladder.is_solitary(wave):
        return _adaptive(waves, given) if size is None else _plain(waves[0], given, size)
    pencil, _, results, *_ = _adaptive(waves, np.zeros(1), line=True, least=size or 0)
    if given is None:
        bands = [Band(0.0, 0.5, 0.0)] if results[0].growth_rate > 0 else []
        return Findings(pencil, np.zeros(1), results, bands)
    return Findings(pencil, given, results * len(given), None)


def _adaptive(
    waves: tuple[Background, Background], given: Array | None, *, line: bool = False, least: int = 0
) -> Findings:
    probes = _PROBES if given is None else given[:: math.ceil(len(given) / len(_PROBES))].tolist()
    least = max(least, waves[0].overtaken_modes(GRID[0] if given is None else given))
    pencils = ladder.pairs(waves, probes, line=line, least=least)
    for _, (fine, coarse) in zip(range(1 + _RETRIES), pencils, strict=False):
        if evidence := fine.ill_posed():
            return _ill_posed(waves[1], given, None, evidence)
        found = _findings(fine, coarse, given)
        matters = _ACCURACY * max(result.fastest for result in found.results)
        unsure = any(
            (result.doubtful and result.error > matters) or not result.is_settled
            for result in found.results
        )
        # A larger basis would leave even more collisions unfollowed.
        costly = given is None and is_costly(fine)
        if not unsure or costly or found.unfollowed > found.results[0].highest_floor:
            break
    return found


def _plain(background: Background, given: Array | None, size: int) -> Findings:
    """Plain Fourier modes. Two sets that are both too few can agree, so a fitted basis judges."""
    fine, coarse = (models.plain_pencil(background, count) for count in (size, 2 * size // 3))
    found = _findings(fine, coarse, given)
    judge = _adaptive((background, background), found.exponents)
    if judge.ill_posed:
        return _ill_posed(background, given, size, judge.ill_posed)
    fitted = judge.results
    results = [ours.judged_by(better) for ours, better in zip(found.results, fitted, strict=True)]
    if given is None:
        best = max(_adaptive((background, background), None).results, key=lambda r: r.fastest)
        peak = max(result.fastest for result in results)
        results = [r.judged_by(best) if r.fastest == peak else r for r in results]
    return found._replace(results=results)


def _ill_posed(background: Background, given: Array | None, size: int | None, why: str) -> Findings:
    """The eigenvalues of plain modes, and no rate: more modes would give a larger one."""
    size = size or _ILL_POSED_MODES
    fine, coarse = (models.plain_pencil(background, count) for count in (size, 2 * size // 3))
    found = _findings(fine, coarse, np.linspace(0, 0.5, 11) if given is None else given)
    results = [result.widened(math.inf) for result in found.results]
    return found._replace(results=results, bands=[] if given is None else None, ill_posed=why)


def _findings(fine: Pencil, coarse: Pencil, given: Array | None) -> Findings:
    bands: list[Band] | None
    if given is None:
        floor = min(fine.hidden_growth(coarse), HIGHEST_FLOOR * fine.background.rate)
        exponents, bands, hidden = survey(
            fine, lambda mu: len(check(fine, coarse, mu).rates) > 0, floor
        )
    else:
        exponents, bands, hidden = given, None, {}
    limits.check_stored_values(len(exponents), 2 * fine.size, "Give fewer Floquet exponents.")
    results = []
    with progress("Floquet exponents", total=len(exponents)) as report:
        for exponent in exponents:
            results.append(check(fine, coarse, exponent).widened(hidden.get(exponent, 0.0)))
            report(len(results))
    if bands:
        bands = [b for b in bands if results[np.searchsorted(exponents, b.peak)].growth_rate != 0]
    return Findings(fine, exponents, results, bands, max(hidden.values(), default=0.0))
