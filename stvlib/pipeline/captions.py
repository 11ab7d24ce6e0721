"""What each figure shows, for the Markdown reports and for Snakemake's."""

CAPTIONS = {
    "diagram": "Height and L² norm against speed, with the located events. "
    "The branch is dotted where its grid does not resolve it.",
    "profiles": "Waves along the branch, over one wavelength or the part where they are not flat.",
    "resolutions": "The branch on each grid, a zoom on its end, and each wave's spectral tail, "
    "drawn no lower than 1e-17. Waves under the grey line are resolved.",
    "sweep": "The branch and its last wave for each point of the sweep.",
    "stability": "Stability to perturbations of the wave's own period: the diagram coloured by "
    "the spectrum, the growth rates, and the momentum V coloured by the sign of d″ = \u2212dV/dc. "
    "Black dots are waves on grids of their own.",
    "sidebands": "Stability to perturbations of every period: the diagram coloured by it, then "
    "for the highest wave tested the growth rate by Floquet exponent, the spectrum, and the "
    "fastest growing eigenfunction if there is one.",
    "stability_map": "The largest growth rate over all Floquet exponents, across the sweep.",
    "decay": "Cosine coefficients with the exponential and the polynomial fit, and the "
    "difference of their AICs along the branch. That jumps where the grid stops resolving the "
    "waves, as only the lowest quarter of the modes is then fitted.",
    "evolution": "Waves before and after evolution, and their relative distance from a shift of "
    "themselves. If the grid does not resolve a wave, its later shape is an artefact.",
    "growth": "The growth of a seeded perturbation, against the slope that the spectrum predicts.",
    "interaction": "A collision of two waves: snapshots at equal intervals, the crests' heights "
    "(circles: at twice the resolution), and the integral of u² near each crest.",
    "collision_scan": "The collision for each ratio of speeds: the crests' heights in one run of "
    "each outcome; the least distance of the crests; the rear crest's height then (under the "
    "dashed line: decay); and the height that is left beside the front crest in the end (under "
    "the dashed line: annihilation).",
    "collision_growth": "The growing wave, on a period of 60: the crests' heights; the front "
    "crest's width, from its height and from its analyticity strip; the width against the time "
    "left; and the rescaled crest on the solitary wave.",
    "collision_fixed_grid": "Two collisions in the paper's likely set-up: a period of 60, 256 "
    "nodes and fixed steps of its integrator. Snapshots at equal intervals, and the crests' "
    "heights beside those of a resolved run.",
    "highest_wave": "The highest wave, its crest against its law as x → 0, and its speed as the "
    "grid is doubled.",
    "solitary": "The solitary wave and its tail.",
    "connected": "The branches that are reached by switching at branch points.",
    "kdv_convergence": "The error of the computed KdV solitary wave against the closed form.",
    "whitham_waves": "The three special Whitham waves; a solution of the discrete equations past "
    "the terminal point, which is no wave; and the speed over the largest nodal value.",
    "benjamin_dispersion": "Benjamin's dispersion relation, with the starts of the three branches.",
    "benjamin_branches": "The three branches. Numbers mark the profiles of the next figure.",
    "benjamin_profiles": "Waves along L₃.",
    "benjamin_connection": "The L₁ and L₃ waves where the branches cross in the diagram, and "
    "where they connect.",
}
