"""How the files beside this one were made: run it in this folder with stvlib at commit 0f66879."""

import warnings

import numpy as np

import stvlib
from stvlib.analysis import decay, interaction, persistence, stability
from stvlib.paper import experiments

assert stvlib.datasets.FORMAT_VERSION == 1
warnings.simplefilter("ignore")
kdv, whitham, benjamin = map(stvlib.equation, ("kdv", "whitham", "benjamin"))
whole = stvlib.compute_branch(whitham, 2 * np.pi, n=512)
branch = stvlib.compute_branch(whitham, 2 * np.pi, n=32, max_height=0.3, max_step=0.3)
wave = branch.isel(step=-1)
pair = [stvlib.compute_wave(kdv, 30, height, "minimum", n=64) for height in (0.6, 0.3)]
three = [
    stvlib.compute_branch(benjamin, length, "mean", n, max_height=7)
    for length, n in ((np.pi / 5, 64), (4 * np.pi / 19, 64), (4 * np.pi, 256))
]
root = stvlib.compute_branch(benjamin, np.pi / 5, "mean", 16, max_height=7, branch_points=[20])
(point,) = stvlib.datasets.event_steps(root, "branch_point")
results = {
    "branch": branch,
    "switched_branch": stvlib.switch_branch(root, point, max_steps=3),
    "wave": wave,
    "solitary": stvlib.solitary_wave(kdv, 1.5),
    "highest_wave": stvlib.highest_wave(whitham, 2 * np.pi, 512),
    "spectrum": stvlib.spectrum(wave, [0, 0.1], modes=8),
    "decay": stvlib.fit_decay(wave),
    "evolution": stvlib.evolve(whitham, wave, times=[0, 1]),
    "stability": stability.branch_stability(whole.isel(step=slice(-16, None))),
    "sidebands": stability.sideband_stability(branch, [0.2]),
    "branch_decay": decay.branch_decay(branch),
    "persistence": persistence.persistence(branch, ["last"], 0.5),
    "growth": persistence.perturbation_growth(branch, ["last"], 0.5, 0),
    "interaction": interaction.confirmed(pair, [-8, 4], np.linspace(0, 1, 3), 1e-4),
    "convergence": experiments.kdv_convergence(
        [stvlib.compute_branch(kdv, 60, "minimum", n, max_height=1.2651) for n in (32, 64)]
    ),
    "past_terminal": experiments.past_terminal([whole]),
    "decay_windows": experiments.decay_windows([whole]),
    "threshold": experiments.modulational_threshold([whole]),
    "benjamin": experiments.benjamin(three).isel(x=slice(None, None, 64)),
}
for name, result in results.items():
    stvlib.save(result, f"{name}.nc")
