"""The paper's claims on the Whitham branch."""

import itertools

import numpy as np
import xarray as xr

from stvlib import datasets, files
from stvlib.paper.claim import Claim, Results, Section, count_crests, holds

# wave: (residual norm, AIC) of the exponential and of the polynomial fit
_FITS = {
    "turning_point": ((5e-5, -543), (4e-3, -321)),
    "max_l2": ((7e-5, -529), (3e-3, -333)),
    "terminal": ((6e-3, -298), (6e-4, -416)),
}
_NAMES = {"turning_point": "least-speed", "max_l2": "largest-L²", "terminal": "terminal"}
_NO_WINDOW = (
    "The paper gives neither its window nor its scaling of the coefficients, and norms and AICs "
    "depend on both. Ours are least squares on the amplitudes of modes 2 to 26."
)
_VARIANCE = (
    "The mean is conserved and varies along this branch, so an eigenvalue leaves the origin at "
    "the largest variance, below the largest L² norm. The wave of largest L² norm is therefore "
    "unstable, but grows too slowly for three periods to show it."
)


def decay_table(results: Results) -> files.Table:
    data = results["paper/decay_windows"]
    axes = ["scale", "window", "wave", "model"]
    rows: files.Table = []
    for labels in itertools.product(*(data[axis].values.tolist() for axis in axes)):
        place = dict(zip(axes, labels, strict=True))
        fit = data.sel(place)
        numbers = [*fit["parameters"].values, float(fit.residual_norm), float(fit.aic)]
        names = ["nu1_or_mu1", "nu2_or_mu2", "n_or_m", "residual_norm", "aic"]
        digits = [2, 3, 3, 3, 4]  # a fit's parameters move by 3e-4 from one processor to another
        rounded = {k: float(f"{v:.{d}g}") for k, v, d in zip(names, numbers, digits, strict=True)}
        rows.append(place | rounded | {"verdict": str(fit.verdict.values)})
    return rows


def _branch(results: Results) -> Section:
    branches = results.branches("whitham")
    finest = branches[-1]
    turning, variance, norm, terminal = (
        datasets.wave_at(finest, e) for e in ("turning_point", "max_variance", "max_l2", "terminal")
    )
    inversion = results["stability/whitham"].inversion_height.values[0]
    ends = np.array([[b.speed[-1], b.height[-1]] for b in branches])
    claims = [
        holds(
            "whitham_grid_independent",
            "The branch's end moves by under 1e-3 between the grids",
            np.ptp(ends, axis=0).max() < 1e-3,
        ),
        holds(
            "whitham_turns",
            "The speed has a least value inside the branch",
            turning.speed == finest.speed.min(),
        ),
        Claim("whitham_turning_speed", "Speed at the turning point", float(turning.speed)),
        Claim("whitham_turning_height", "Height at the turning point", float(turning.height)),
        Claim("whitham_max_variance_speed", "Speed at the largest variance", float(variance.speed)),
        Claim("whitham_max_l2_speed", "Speed at the largest L² norm", float(norm.speed)),
        Claim("whitham_max_l2_norm", "The largest L² norm", float(norm.l2_norm)),
        holds(
            "whitham_max_l2_above_turning",
            "The wave of largest L² norm is a little higher than that of least speed",
            0 < norm.height - turning.height < 0.1 * turning.height,
        ),
        holds(
            "whitham_three_points",
            "Turning point, stability inversion and terminal point are distinct, in that order",
            turning.height + 1e-3 < inversion < terminal.height - 1e-3,
        ),
    ]
    return Section("Whitham: the branch", ["whitham/resolutions", "whitham/diagram"], claims)


def _steep(stability: xr.Dataset) -> list[Claim]:
    if "second_onset_height" not in stability:
        return []
    top = stability.isel(steep=-1)
    at = f"at height {float(top.steep_height):g}"
    return [
        Claim("whitham_steep_growth_rate", f"Growth rate {at}", float(top.steep_growth_rate)),
        Claim(
            "whitham_second_onset_height",
            "Height at which a second eigenvalue leaves the origin, as for Stokes waves",
            float(stability.second_onset_height),
        ),
        Claim(
            "whitham_second_growth_rate",
            f"The second growth rate {at}",
            float(top.steep_second_growth_rate),
        ),
    ]


def _stability(results: Results) -> Section:
    stability, growth = results["stability/whitham"], results["growth/whitham"]
    step = datasets.event_steps(stability, "max_l2")[0]
    below, above = stability.d_convexity.values[[step - 1, step + 1]]
    at_norm = growth.isel(wave=growth.choice.values.tolist().index("max_l2"))
    lower, higher = (
        growth.isel(wave=int(pick(growth.height.values))) for pick in (np.argmin, np.argmax)
    )
    evolution = results["evolution/whitham"]
    moved = dict(zip(evolution.choice.values, evolution.distance.max("sample").values, strict=True))
    sign = (
        "The paper has d' = V; its definitions give d' = \u2212V, which reverses the signs. "
        "d″ also changes sign at the turning point, where the spectrum does not change."
    )
    claims = [
        holds(
            "whitham_d_changes_sign", "d″ changes sign at the largest L² norm", below * above < 0
        ),
        holds(
            "whitham_d_convex_below",
            "d″ > 0 just below the largest L² norm, and d″ < 0 above",
            below > 0 > above,
            sign,
        ),
        Claim(
            "whitham_inversion_height",
            "Height at which stability is lost; the paper's is that of the largest L² norm",
            float(stability.inversion_height[0]),
            float(stability.height[step]),
            1e-3,
            _VARIANCE,
        ),
        Claim(
            "whitham_max_l2_growth_rate",
            "Growth rate of the wave of largest L² norm, which the paper finds stable",
            float(at_norm.eigenvalue),
            0.0,
            1e-3,
            _VARIANCE,
        ),
        Claim(
            "whitham_measured_growth_rate",
            "The same growth rate, measured by evolution",
            float(at_norm.measured),
        ),
        *_steep(stability),
        holds(
            "whitham_stable_below",
            "A perturbation of a lower wave does not grow",
            lower.distance.max() < 10 * lower.distance[0],
        ),
        holds(
            "whitham_unstable_above",
            "A perturbation of a higher wave grows",
            higher.distance.max() > 100 * higher.distance[0],
        ),
        *(
            holds(
                f"whitham_{event}_persists",
                f"The {_NAMES[event]} wave keeps its shape to 1e-3 for three periods",
                moved[event] < 1e-3,
            )
            for event in ("turning_point", "max_l2")
        ),
        holds(
            "whitham_terminal_breaks_up",
            "The terminal wave changes by over 10% in three periods, on the grid",
            moved["terminal"] > 0.1,
        ),
    ]
    return Section(
        "Whitham: stability", ["whitham/stability", "whitham/evolution", "whitham/growth"], claims
    )


def _terminal(results: Results) -> Section:
    highest, artefact = results["highest_wave/whitham"], results["paper/past_terminal"]
    crest = float(highest.profile[0])
    claims = [
        holds(
            "whitham_cusp",
            "The branch ends in a cusp: the crest's exponent is below 1",
            highest.crest_exponent + highest.crest_exponent_error < 1,
        ),
        Claim(
            "whitham_speed_ratio",
            "Speed over the terminal wave's largest nodal value, on the finest grid",
            float(highest.nodal_ratio_by_level[-1]),
            1.51,
            0.015,
        ),
        Claim(
            "whitham_crest_over_speed",
            "The cusp's crest over its speed",
            crest / float(highest.speed),
            1.5,
            0.015,
            "A slip in the text: f'(crest) = c gives 2c/3, as the paper's own ratio of 3/2 does.",
        ),
        Claim(
            "whitham_crests_past_terminal",
            "Crests of the discrete solution past the terminal point",
            count_crests(artefact.profile.values),
            2,
            0,
            "Past the terminal point, a solution of the discrete equations is an artefact of "
            "the grid and no wave. Ours is a spike one node wide.",
        ),
    ]
    return Section("Whitham: the terminal point", ["paper/whitham_waves"], claims)


def _decay(results: Results) -> Section:
    windows, along = results["paper/decay_windows"], results["decay/whitham"]
    claims = []
    for wave, verdict in zip(_FITS, ("exponential", "exponential", "polynomial"), strict=True):
        computed = str(windows.verdict.sel(wave=wave, scale="log", window="default").values)
        claims.append(
            Claim(
                f"whitham_decay_{wave}",
                f"The better fit for the {_NAMES[wave]} wave",
                computed,
                verdict,
            )
        )
    past = along.isel(step=slice(datasets.event_steps(along, "max_l2")[0] + 1, None))
    polynomial = past.verdict.values == "polynomial"
    claims += [
        holds(
            "whitham_polynomial_above_max_l2",
            "The polynomial fit is better for all waves above the largest L² norm",
            polynomial.all(),
            "Every wave short of the terminal one is smooth. A short window cannot "
            "see its exponential decay; the default window sees it for every wave that the grid "
            "resolves.",
        ),
        Claim(
            "whitham_polynomial_from_height",
            "Height from which the polynomial fit is better, on the default window",
            float(past.height.values[polynomial][0]),
        ),
    ]
    for wave, pairs in _FITS.items():
        for model, (norm, aic) in zip(("exponential", "polynomial"), pairs, strict=True):
            fit = windows.sel(wave=wave, model=model, scale="linear", window="2-26")
            what = f"the {model} fit, {_NAMES[wave]} wave"
            digit = 10 ** np.floor(np.log10(norm))
            claims += [
                Claim(
                    f"whitham_{wave}_{model}_residual",
                    f"Residual norm of {what}",
                    float(fit.residual_norm),
                    norm,
                    digit / 2,
                    _NO_WINDOW,
                ),
                Claim(
                    f"whitham_{wave}_{model}_aic",
                    f"AIC of {what}",
                    float(fit.aic),
                    aic,
                    0.5,
                    _NO_WINDOW,
                ),
            ]
    return Section(
        "Whitham: decay of the coefficients", ["whitham/decay"], claims, ["whitham_decay"]
    )


def sections(results: Results) -> list[Section]:
    return [part(results) for part in (_branch, _stability, _terminal, _decay)]
