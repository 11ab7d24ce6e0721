"""Spectra over all Floquet exponents, beside the last release and plain dense Hill."""

from collections.abc import Iterator

import numpy as np

import stvlib
from benchmarks.hill import DenseHill, Model
from benchmarks.measure import compared, timed, verify
from benchmarks.released import RELEASE, in_turns

_WAVES = (
    ("Whitham, height 0.6", 'compute_wave(equation("whitham"), 2 * pi, 0.6)', 10),
    ("Whitham, height 0.66", 'compute_wave(equation("whitham"), 2 * pi, 0.66)', 30),
    ("KdV, wavelength 30", 'compute_wave(equation("kdv"), 30, 0.5, "minimum")', 30),
)
_PEAK = "max(zip(result.growth_rate.values.tolist(), result.growth_rate_error.values.tolist()))"


def beside_the_release() -> Iterator[str]:
    for name, wave, target in _WAVES:
        (ours, (rate, error)), (theirs, (their_rate, their_error)) = in_turns(
            f"wave = {wave}", 'spectrum(wave, "auto")', _PEAK, (5, 1)
        )
        verify(abs(rate - their_rate) < 1e-7, "the two rates differ")
        verify(not rate or error <= their_error, "ours is the less accurate")
        note = f"Rates {rate:.10f} and {their_rate:.10f}."
        yield compared(f"Spectrum, {name}", ours, f"commit {RELEASE}", theirs, target, note)


def beside_dense_hill() -> Iterator[str]:
    """The dense side is told the exponents, and gets the fewest modes that match to 1e-8."""
    wave = stvlib.compute_wave(stvlib.equation("whitham"), 2 * np.pi, 0.66)
    ours, found = timed(lambda: stvlib.spectrum(wave, "auto"), 5)
    model = Model(
        "", "", lambda k: np.sqrt(np.tanh(k) / k), lambda u: 0.75 * u**2, lambda u: 1.5 * u
    )
    peak, rate = float(found.band_peak[0]), float(found.band_growth_rate[0])
    for modes in range(100, 600, 10):
        hill = DenseHill(model, wave, modes)
        if abs(hill.frequencies(peak).imag.max() - rate) < 1e-8:
            break
    else:
        verify(False, "dense Hill does not reach our rate")
    theirs, _ = timed(lambda: [hill.frequencies(mu) for mu in found.floquet.values])
    yield (
        f"Spectrum, Whitham, height 0.66: {ours:.3g} s; dense Hill on {2 * modes + 1} modes at "
        f"our {found.sizes['floquet']} exponents: {theirs:.3g} s; {theirs / ours:.3g} times faster."
    )
