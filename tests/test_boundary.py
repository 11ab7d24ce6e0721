"""Boundary conditions written in Python, in files."""

import functools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import stvlib
from stvlib.waves.discrete.boundary import boundary_from_attributes

SCRIPT = """
import sys, stvlib
for path in sys.argv[1:]:
    crest_at_one = lambda profile, speed, constant: profile[0] - 1
    stvlib.save(stvlib.compute_wave(stvlib.equation("kdv"), 10, 0.5, crest_at_one), path)
"""


def wave_with(boundary, n=32):
    return stvlib.compute_wave(stvlib.equation("kdv"), 2 * np.pi, 0.1, boundary, n)


@pytest.mark.long
def test_equal_results_are_equal_files_in_any_process(tmp_path, monkeypatch):
    paths = [str(tmp_path / f"{i}.nc") for i in range(3)]
    monkeypatch.setattr(sys, "argv", ["", *paths[:2]])
    exec(SCRIPT, {})
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, "-c", SCRIPT, paths[2]], check=True, env=environment)
    assert len({Path(path).read_bytes() for path in paths}) == 1


def pinned(profile, speed, constant, level):
    return profile[0] - level


def weighted(weights):
    return lambda profile, speed, constant: weights @ profile


def changed_above(height):
    return lambda profile, speed, constant: constant + (height < np.ptp(profile) < height + 0.01)


class Trough:
    def __init__(self, level):
        self.level = level

    def enforce(self, wave, variables, parameters):
        return wave[-1] - self.level


def test_different_conditions_are_never_confused():
    conditions = [
        *(functools.partial(pinned, level=level) for level in (0, 1e-20, 0.1)),
        *(weighted(np.arange(24.0) ** power) for power in (1, 2)),  # for this grid only
        *(changed_above(height) for height in (0.3, 0.4)),
        lambda profile, speed, constant: constant,
        lambda profile, speed, constant: constant + (speed == 5),
        Trough(0),
        Trough(0.1),
    ]
    waves = [wave_with(condition, 24) for condition in conditions]
    assert [boundary_from_attributes(wave.attrs).given for wave in waves] == conditions


def test_a_condition_that_is_not_at_hand_is_asked_for():
    def level_mean(profile, speed, constant):
        return profile.mean()

    branch = stvlib.compute_branch(stvlib.equation("kdv"), 2 * np.pi, level_mean, 32, 0.1)
    foreign = branch.assign_attrs(boundary="<user 0123456789ab>")
    with pytest.raises(stvlib.InputError, match="boundary="):
        stvlib.analyse(foreign, "sidebands", heights=0.05)
    found = stvlib.analyse(foreign, "sidebands", heights=0.05, boundary=level_mean)
    same = stvlib.compute_wave(stvlib.equation("kdv"), 2 * np.pi, 0.05, "mean")
    assert found.speed[0] == pytest.approx(float(same.speed), abs=1e-12)
