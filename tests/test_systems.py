"""Periodic waves and branches of systems."""

import numpy as np
import pytest

import stvlib


@pytest.mark.parametrize(
    ("name", "speed", "crests"),
    [
        ("whitham_boussinesq", 0.8940709544442, (0.123692409629, 0.147107543288)),
        ("hur_pandey", 0.8832306795512, (0.119681152772, 0.098072532677)),
        ("dinvay", 0.8767039052902, (0.109623073928, 0.127848077795)),
        ("serre_green_naghdi", 0.8713409929827, (0.109831550580, 0.090088981261)),
    ],
)
def test_reference_waves(name, speed, crests):
    system = stvlib.equation(name)
    wave = stvlib.compute_wave(system, 2 * np.pi, 0.2, "mean")
    assert wave.speed == pytest.approx(speed, abs=1e-12)
    found = [stvlib.evaluate(wave, 0, field=field) for field in system.fields]
    assert found == pytest.approx(crests, abs=1e-11)
