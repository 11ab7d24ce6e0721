"""What each figure shows, for the Markdown reports and for Snakemake's."""

from stvlib.studies.figures import FIGURES

_OF_THE_PAPER = {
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
    "kdv_convergence": "The error of the computed KdV solitary wave against the closed form.",
    "whitham_waves": "The three special Whitham waves; a solution of the discrete equations past "
    "the terminal point, which is no wave; and the speed over the largest nodal value.",
    "benjamin_dispersion": "Benjamin's dispersion relation, with the starts of the three branches.",
    "benjamin_branches": "The three branches. Numbers mark the profiles of the next figure.",
    "benjamin_profiles": "Waves along L₃.",
    "benjamin_connection": "The L₁ and L₃ waves where the branches cross in the diagram, and "
    "where they connect.",
}
CAPTIONS = {name: figure.caption for name, figure in FIGURES.items()} | _OF_THE_PAPER
