"""Print the digits that are known. The rest change with the processor, and are in the .nc files."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import partial

import numpy as np
import xarray as xr

_MOST_DIGITS = 12
_SPEED_DIGITS = 10
_WAVE_DIGITS = 8  # of its other numbers: an event is located to about 1e-9 in height
_OF_THE_WAVE = ("speed", "height", "l2_norm")
_ERRORS = ("error", "residual", "tail")
_LOCATED_DIGITS = 7  # of a wave that an analysis locates
_FITTED_DIGITS = 4  # of any other value that has no error estimate
_ROUND_OFF = 1e-11  # an error estimate below this is itself uncertain
_SLOPES_ROUND_OFF = 1e-9  # the same for one that is formed from derivatives on a fine grid


def rounded(value: float, error: float) -> str:
    """To the decimal place of the error's first digit."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.{_MOST_DIGITS}g}"
    # The nudges keep 0.525 off a tie, and an error of 1e-9 off a change of place.
    places = -math.floor(math.log10(error) + 1e-6)
    units = round(value / 10.0**-places + math.copysign(1e-3, value))
    number = Decimal(units).scaleb(-places)
    return f"{number:f}" if 0 <= places <= 14 else f"{number:e}"


def _significant(value: float, digits: int, scale: float = 0.0) -> str:
    """To so many digits of `scale`, if that is larger, and without the zeros at the end."""
    text = rounded(value, max(abs(value), abs(scale)) * 10.0 ** (1 - digits))
    return f"{float(text):.{digits}g}"


def wave_numbers(waves: xr.Dataset) -> dict[str, Callable[[float], str]]:
    """How each is printed: on the scale of these waves, since some are 0 but for round-off."""
    size = {name: float(np.abs(waves[name]).max()) for name in _OF_THE_WAVE if name in waves}
    height, speed = size.get("height", 0.0), size.get("speed", 0.0)
    size |= {"mean": height, "integration_constant": height * max(speed, height)}
    size |= {f"{name}s": size[name] for name in ("mean", "integration_constant")}  # by field
    digits = dict.fromkeys(size, _WAVE_DIGITS) | {"speed": _SPEED_DIGITS}
    return {name: partial(_significant, digits=digits[name], scale=size[name]) for name in size}


def model_number(waves: xr.Dataset, name: str) -> Callable[[float], str]:
    """For a number that only some models' waves have, such as an energy."""
    if name.endswith(_ERRORS):
        return partial(_error, floor=_SLOPES_ROUND_OFF)
    return partial(_significant, digits=_WAVE_DIGITS, scale=float(np.abs(waves[name]).max()))


def _error(value: float, floor: float) -> str:
    if math.isnan(value):
        return "undetermined"
    return f"< {floor:.0e}" if value <= floor else f"{value:.0e}"


def _shown(result: xr.Dataset, name: str, value: float, error: float) -> str:
    if math.isnan(value):
        return "undetermined"
    if name.endswith(_ERRORS):
        return _error(value, _ROUND_OFF)
    if value and error > 0:
        least = min(_ROUND_OFF, abs(value) * 10.0**-_FITTED_DIGITS)
        return rounded(value, max(error, least, abs(value) * 10.0 ** (1 - _MOST_DIGITS)))
    if name in (printers := wave_numbers(result)):
        return printers[name](value)
    if name == "measured":  # where a perturbation does not grow, the fitted slope is noise
        return rounded(value, float(np.abs(result[name]).max()) / 100)
    return _significant(value, _LOCATED_DIGITS if name.endswith(_OF_THE_WAVE) else _FITTED_DIGITS)


def known(result: xr.Dataset, name: str) -> list[str]:
    """A variable's values, each as far as `name_error` or its kind allows."""
    values = result[name].values
    errors = result.get(f"{name}_error", xr.DataArray(0.0)).values
    pairs = zip(values.flat, np.broadcast_to(errors, values.shape).flat, strict=True)
    return [_shown(result, name, float(value), float(error)) for value, error in pairs]
