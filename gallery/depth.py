import matplotlib.pyplot as plt
import numpy as np

import stvlib

wave = stvlib.compute_wave(stvlib.equation("whitham", depth=2), 2 * np.pi, height=0.35)
shoaling = stvlib.continue_wave(wave, "depth", to=0.9, locate=["modulational"])
onset = shoaling.isel(step=(shoaling.event == "modulational").argmax("step"))
# This warns: the curve comes down to zero height before it is at depth 2.
threshold = stvlib.continue_wave(onset, "depth", to=2, hold="event")
print(float(onset.parameter), float(threshold.parameter[-1]))

figure, ax = plt.subplots(figsize=(5, 3), layout="constrained")
ax.plot(shoaling.parameter, shoaling.height, ".-", label="The wave")
ax.plot(threshold.parameter, threshold.height, label="The threshold")
ax.text(0.88, 0.1, "Long side\nbands do\nnot grow")
ax.text(1.3, 0.15, "They grow")
ax.set(xlabel="Depth", ylabel="Height", ylim=(0, 0.4))
ax.legend(frameon=False, loc="lower right")
figure.savefig("depth.png", dpi=150)
