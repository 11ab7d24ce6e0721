"""Euler's waves against published values, closed forms and expansions."""

import pytest
from numpy import inf, pi

from stvlib import compute_wave, equation

DEEP = equation("euler", depth=inf)
CAPILLARY = equation("euler", depth=inf, gravity=0, tension=1)


@pytest.mark.parametrize(
    ("depth", "wavelength", "height", "speed"),
    [
        (1, 2 * pi, 0.4, 0.9125134701048),
        (1, 2 * pi, 0.6, 0.9573523397630),
        (1, 20, 0.5, 1.1069283438347),
        (inf, 2 * pi, 0.10 * 2 * pi, 1.0505584733550),
    ],
)
def test_published_waves(depth, wavelength, height, speed):
    wave = compute_wave(equation("euler", depth=depth), wavelength, height)
    assert float(wave.speed) == pytest.approx(speed, abs=1e-10)
