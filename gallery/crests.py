import matplotlib.pyplot as plt
import numpy as np

import stvlib

figure, (shapes, law) = plt.subplots(1, 2, figsize=(7.2, 3), layout="constrained")
for s in [0.3, 0.5, 0.8, 1.3, 2]:
    model = stvlib.Equation("(1 + k^2)^(-s/2)", "u^2/2", {"s": s})
    wave = stvlib.highest_wave(model, 2 * np.pi, n=4096)
    stvlib.plot_wave(wave, shapes, label=f"$s$ = {s}")
    law.plot(s, wave.crest_exponent, "o")
    print(s, float(wave.crest_exponent), float(wave.crest_exponent_error))
law.plot([0, 1, 2], [0, 1, 1], "k:", zorder=0)
law.set(xlabel="Order $s$", ylabel="Crest exponent $p$")
shapes.legend(frameon=False)
figure.savefig("crests.png", dpi=150)
