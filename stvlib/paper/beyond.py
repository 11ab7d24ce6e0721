"""Results that go past the paper."""

import math

from stvlib.numerics import cosine
from stvlib.paper.claim import Claim, Results, Section, count_crests


def _bound(error: float) -> str:
    """Rounded up to a power of ten, so that it still holds and is the same on any processor."""
    if not math.isfinite(error):
        return "(error unknown)"
    return f"(error under {10.0 ** math.ceil(math.log10(error)):.0e})"


def _highest(results: Results) -> Section:
    wave = results["highest_wave/whitham"]
    names = ["speed", "height", "crest_exponent", "crest_constant", "decay_exponent"]
    names += [f"limit_{name}" for name in ("speed", "height", "crest_constant")]
    claims = [
        Claim(
            f"highest_{name}",
            f"Highest Whitham wave: {wave[name].long_name} {_bound(float(wave[f'{name}_error']))}",
            float(wave[name]),
        )
        for name in names
    ]
    return Section("Past the paper: the highest wave", ["whitham/highest_wave"], claims)


def _highest_solitary(results: Results) -> Section:
    wave = results["paper/highest_solitary"]
    claims = [
        Claim(
            f"highest_solitary_{method}{name}",
            f"Highest solitary Whitham wave: {wave[method + name].long_name} "
            + _bound(float(wave[f"{name}_error"])),
            float(wave[method + name]),
        )
        for name in ("speed", "height")
        for method in ("", "clausen_")
    ]
    return Section("Past the paper: the highest solitary wave", [], claims)


def _sidebands(results: Results) -> Section:
    whitham, cnoidal = results["sidebands/whitham"], results["sidebands/kdv_cnoidal"]
    claims = [
        Claim(
            "modulational_threshold",
            "Wavenumber above which small Whitham waves are modulationally unstable",
            float(results["paper/modulational_threshold"].wavenumber),
        ),
        Claim(
            "whitham_sideband_growth_rate",
            f"Largest side-band growth rate at height {float(whitham.height[-1]):g}",
            float(whitham.max_growth_rate[-1]),
        ),
        Claim(
            "cnoidal_growth_rate",
            "Largest growth rate of cnoidal KdV waves over all Floquet exponents",
            float(cnoidal.max_growth_rate.max()),
        ),
    ]
    return Section(
        "Past the paper: side bands", ["whitham/sidebands", "kdv_cnoidal/sidebands"], claims
    )


def _switching(results: Results) -> Section:
    _, *switched = results.connected("benjamin_l1")
    lowest = min(switched, key=lambda branch: float(branch.height[-1]))
    claims = [
        Claim(
            "switch_speed",
            "Speed of the branch point on L1 to twenty times its wavelength",
            float(lowest.speed[0]),
        ),
        Claim(
            "switch_branches",
            "Distinct branches that leave it: one even about a crest, one about a trough",
            len(switched),
        ),
        Claim(
            "switch_end_speed",
            "Speed at which the descending one, L3, ends",
            float(lowest.speed[-1]),
        ),
        Claim("switch_end_height", "Height at which it ends", float(lowest.height[-1])),
    ]
    return Section("Past the paper: branch switching", ["benjamin_l1/connected"], claims)


def _solitary(results: Results) -> Section:
    studies = ("whitham_solitary", "mbo", "benjamin_l1")
    whitham, mbo, benjamin = (results[f"solitary/{study}"] for study in studies)
    crest = cosine.extrema(cosine.to_coefficients(whitham.profile.values)).top
    claims = [
        Claim(
            "solitary_whitham_crest",
            "Crest of the solitary Whitham wave of speed 1.1, flux u²",
            crest,
        ),
        Claim("solitary_whitham_l2", "Its integral of φ²", float(whitham.l2_norm) ** 2),
        Claim(
            "solitary_mbo_height",
            "Height of the modified Benjamin\u2013Ono ground state of speed 2",
            float(mbo.height),
        ),
        Claim("solitary_mbo_l2", "Its integral of φ²", float(mbo.l2_norm) ** 2),
        Claim(
            "solitary_benjamin_troughs",
            f"Troughs of the Benjamin solitary wave of speed {float(benjamin.speed):g}",
            count_crests(-benjamin.profile.values),
        ),
    ]
    return Section(
        "Past the paper: solitary waves", [f"{study}/solitary" for study in studies], claims
    )


def sections(results: Results) -> list[Section]:
    return [
        part(results) for part in (_highest, _highest_solitary, _sidebands, _switching, _solitary)
    ]
