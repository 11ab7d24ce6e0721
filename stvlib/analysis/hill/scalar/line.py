"""What finitely many wavenumbers cannot show of the spectrum of a pulse on the whole line."""

import numpy as np
from scipy.linalg import eigh

from stvlib.analysis.hill.eigen import solve
from stvlib.analysis.hill.scalar.background import EPSILON
from stvlib.analysis.hill.scalar.pencil import ScalarPencil
from stvlib.numerics import Array

_MARGIN = 3


class LinePencil(ScalarPencil):
    """Its basis has nodes between the harmonics."""

    on_line = True

    def hidden_growth(self, coarse: ScalarPencil) -> float:
        return _hidden_growth(self, coarse)


def _hidden_growth(fine: ScalarPencil, coarse: ScalarPencil) -> float:
    values, kinds, *_ = fine.spectrum(0.0)
    signs = np.where(values.imag == 0, kinds * np.sign(values.real), 0)  # of the energy
    usual = float(np.sign(signs.sum()))
    # An eigenvalue of the other energy inside the continuous spectrum leaks into it, and grows
    # at a rate that the spacing of the discrete wavenumbers hides.
    spacings = [np.sort(np.abs(values - value))[2] for value in values[signs == -usual]]
    most = _MARGIN * float(max(spacings, default=0.0))
    (least, direction), (other, _) = _least_energy(fine), _least_energy(coarse)
    roundoff = fine.background.noise(np.zeros(1))[0] / fine.background.velocity
    doubt = _MARGIN * abs(least - other) + 30 * (roundoff + EPSILON)
    if abs(least) < doubt:  # at a threshold of stability, so the worst case is tried
        forms, frequency = fine.moving_forms()[0], fine.background.frequency
        worst = forms._replace(energy=forms.energy - usual * doubt * np.outer(direction, direction))
        most = max(most, float(solve(worst, frequency / 7, frequency).values.imag.max()))
    return most


def _least_energy(pencil: ScalarPencil) -> tuple[float, Array]:
    """The energy nearest to 0, over that without the pulse, and the form that measures it."""
    forms, columns = pencil.moving_forms()
    free = pencil.forms(0.0).energy - pencil.product
    free *= np.sign(free[-1, -1])
    translation = pencil.whole_translation()[0]
    image = free @ translation
    columns = columns - np.outer(translation, image @ columns / (image @ translation))
    metric = columns.T @ free @ columns
    energies, vectors = eigh(forms.energy, metric)
    nearest = np.abs(energies).argmin()
    return float(energies[nearest]), metric @ vectors[:, nearest]
