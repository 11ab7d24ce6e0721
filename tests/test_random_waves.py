"""A quick part of the random study in benchmarks/, and proof that its checks can fail."""

import sys
from pathlib import Path

import stvlib

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks import random_waves


def test_random_problems_give_a_wave_or_a_true_reason():
    requests = [random_waves.Request(seed) for seed in range(40, 60)]
    outcomes = [random_waves.outcome(r) for r in requests if r.wavelength < 300]
    assert [fault for _, fault, _ in outcomes if fault] == []
    kinds = [kind for kind, _, _ in outcomes]
    assert kinds.count("wave") >= 10
    assert "(terminal)" in kinds


def test_the_checks_catch_a_wrong_wave_and_a_false_reason(monkeypatch):
    request = random_waves.Request(40)
    wave = stvlib.compute_wave(
        request.equation, request.wavelength, boundary=request.boundary, **request.target
    )
    assert not request.fault(wave)
    assert "residual" in request.fault(wave.assign(profile=1.01 * wave.profile))

    def refuse(*arguments, **keywords):
        raise stvlib.ConvergenceError("The branch ended (terminal).")

    monkeypatch.setattr(stvlib, "compute_wave", refuse)
    assert "shorter steps reach it" in random_waves.outcome(request)[1]
