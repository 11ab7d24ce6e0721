"""Past the paper: its models beside Euler's equations."""

import numpy as np

from stvlib.paper.claim import Claim, Results, Section


def sections(results: Results) -> list[Section]:
    found = results["comparison/against_euler"]
    case = found.isel(case=0)
    exact, height = case.isel(model=0), float(case.profile_height)
    wavelength = f"wavelength {float(case.wavelength) / np.pi:g}π"
    claims = [
        Claim(
            "euler_speed",
            f"Speed of Euler's wave of depth 1, {wavelength} and height {height:g}",
            float(exact.speed[np.nanargmin(abs(case.height.values - height))]),
        ),
        Claim("euler_crest", "Its crest", float(exact.elevation[0])),
        *(
            Claim(
                f"within_{model}",
                f"Height up to which {model} is within {found.tolerance:.0%} of Euler's speed "
                "there, in Stokes's first definition",
                float(within),
            )
            for model, within in zip(case.model.values, case.height_within.values, strict=True)
            if within > 0
        ),
    ]
    figures = ["against_euler/comparison", "against_euler/comparison_profiles"]
    title = "Past the paper: the models beside real water"
    return [Section(title, figures, claims)]
