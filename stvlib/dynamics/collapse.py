"""The width of the analyticity strip, and its extrapolation to zero."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from stvlib.numerics import Array, fourier
from stvlib.numerics.fourier import Modes

_NARROWED = (3, 10, 30)  # the factors of narrowing to fit; noisy widths need a larger one
_MISFIT = 0.09  # of log(width), relative to its range, past which it follows no power law
_RECENT = 1.5  # estimates count as recent until the strip has narrowed by this factor


def strip_width(modes: Modes, wavelength: float) -> float:
    """The d of the fit |v_k| = C k^-p exp(-d k), after Sulem, Sulem and Frisch.

    It is NaN if too few modes lie between the largest ones and the noise.
    """
    mean, sizes = np.split(fourier.sizes(modes), [1])
    envelope = np.maximum.accumulate(sizes[::-1])[::-1]
    # The top quarter of a grid feels its end, and shows the noise of the steps.
    end = 3 * len(sizes) // 4
    floor = max(1e-13 * (envelope[0] + mean[0]), 3 * envelope[7 * len(sizes) // 8])
    end = min(end, int(np.count_nonzero(envelope > floor)))
    start = max(end // 5, int(sizes.argmax()))
    # Several singularities, or a shorter period, leave dips that say nothing of the strip.
    used = start + np.flatnonzero(sizes[start:end] == envelope[start:end])
    if len(used) < 4:
        return math.nan
    ell = (used + 1.0) / end
    terms = np.stack([np.ones(len(ell)), np.log(ell), ell], axis=1)
    slope = np.linalg.lstsq(terms, np.log(sizes[used]), rcond=None)[0][2]
    return max(0.0, float(-slope / end * wavelength / (2 * np.pi)))


class Collapse(NamedTuple):
    """The strip's width follows (time - t)^rate."""

    time: float
    rate: float
    time_error: float
    rate_error: float


def _power_law(times: Array, widths: Array) -> tuple[float, float, float]:
    """The time at which the widths vanish, the exponent, and the rms misfit of the logarithms."""
    span, logs = times[-1] - times[0], np.log(widths) - np.log(widths).mean()

    def fit(log_left: float) -> tuple[float, float]:
        x = np.log(times[-1] - times + span * math.exp(log_left))
        x -= x.mean()
        rate = x @ logs / (x @ x)
        return float(rate), float(np.sqrt(np.mean((logs - rate * x) ** 2)))

    log_left = minimize_scalar(lambda s: fit(s)[1], bounds=(-9, 3), method="bounded").x
    return float(times[-1] + span * math.exp(log_left)), *fit(log_left)


def extrapolate(times: Array, widths: Array) -> Collapse | None:
    """The collapse that the last widths point to, if they have narrowed like a power.

    The errors are the changes when the fit takes only the later half of them.
    """
    known = widths > 0
    times, widths = times[known], widths[known]
    for factor in _NARROWED:
        wide = np.flatnonzero(widths > factor * widths[-1:])
        if not wide.size or (first := min(wide[-1], len(widths) - 8)) < 0:
            break
        time, rate, misfit = _power_law(times[first:], widths[first:])
        # A strip that narrows exponentially, or ever more slowly, puts the time far ahead.
        if misfit < _MISFIT * math.log(factor) and time - times[-1] < 2 * np.ptp(times[first:]):
            late = slice((first + len(times)) // 2, None)
            late_time, late_rate, _ = _power_law(times[late], widths[late])
            return Collapse(time, rate, abs(late_time - time), abs(late_rate - rate))
    return None


class Watch:
    """The strip's width each time that the solution is steeper than ever."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._widths: list[float] = []
        self._wavenumber = 0.0
        self.growth = 0.0  # the rate at which the wavenumber has just risen to a new height
        self._estimates: list[Collapse | None] = []

    def note(self, time: float, wavenumber: float, modes: Modes, wavelength: float) -> None:
        self.growth = 0.0
        if wavenumber > 1.01 * self._wavenumber and time > max(self._times[-1:], default=-1):
            if self._times:
                self.growth = math.log(wavenumber / self._wavenumber) / (time - self._times[-1])
            self._wavenumber = wavenumber
            self._times.append(time)
            self._widths.append(strip_width(modes, wavelength))
            self._estimates.append(extrapolate(np.array(self._times), np.array(self._widths)))

    def collapse(self, time: float, tolerance: float) -> Collapse | None:
        """The last estimate, unless the solution has outlived it.

        The exponent settles slowly, so the errors also cover the estimates before it.
        """
        if not self._estimates or not (last := self._estimates[-1]) or time >= last.time:
            return None
        pairs = zip(self._widths, self._estimates, strict=True)
        earlier = [e for width, e in pairs if e and not width > _RECENT * self._widths[-1]]
        # The time hangs on slopes, which are less accurate than u. Measured on Burgers's equation.
        least = 30 * tolerance * last.time
        return last._replace(
            time_error=max(least, last.time_error, *(abs(e.time - last.time) for e in earlier)),
            rate_error=max(last.rate_error, *(abs(e.rate - last.rate) for e in earlier)),
        )
