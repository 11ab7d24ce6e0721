"""The equation u_t + f(u)_x + L u_x = 0."""

import hashlib
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stvlib.equations import sampled, symbolic
from stvlib.equations.model import Model, check_model, read_parameters
from stvlib.equations.parts import Flux, Function, Symbol
from stvlib.equations.typeset import typeset
from stvlib.errors import InputError

_CALLABLE = "<callable "
# A file cannot hold a Python function. It holds a fingerprint of the function's values, by
# which any equal Equation built in this process is found again.
_BUILT_FROM_CALLABLES: dict[tuple[str, str, str], "Equation"] = {}


class Equation(Model):
    """u_t + f(u)_x + L u_x = 0, where L multiplies the Fourier mode k by `symbol(|k|)`.

    Args:
        symbol: a formula in k, or a function of an array of wavenumbers.
        flux: a formula in u, or a function of an array, with f(0) = 0. A linear part is
            moved into the symbol, which leaves the equation as it is.
        parameters: values of the other names in the formulas. A function receives those
            that it takes as keywords.
    """

    def __init__(
        self,
        symbol: str | Callable[..., Any],
        flux: str | Callable[..., Any],
        parameters: Mapping[str, float | str] | None = None,
    ) -> None:
        self._given = symbol, flux
        self.parameters = read_parameters(parameters or {})
        self._symbol, symbol_text, short_symbol_text = self._read(
            "symbol", symbol, symbolic.read_symbol, sampled.sample_symbol
        )
        self._flux, flux_text, short_flux_text = self._read(
            "flux", flux, symbolic.read_flux, sampled.sample_flux
        )
        values = json.dumps(self.parameters, sort_keys=True)
        self._attributes = {"symbol": symbol_text, "flux": flux_text, "parameters": values}
        if callable(symbol) or callable(flux):
            _BUILT_FROM_CALLABLES[short_symbol_text, short_flux_text, values] = self
            _BUILT_FROM_CALLABLES[_key(self._attributes)] = self

    def _read(self, name: str, given: Any, read: Any, sample: Any) -> tuple[Any, str, str]:
        """The part, and the text that stands for it in files of format 2 and of format 1."""
        try:
            if callable(given):
                function = sampled.bind(given, self.parameters)
                part = sample(function)
                return part, *_fingerprints(function, part)
            if not isinstance(given, str):
                raise InputError(f"Give a formula or a function, not {given!r}.")
            return read(given, tuple(self.parameters.items())), given, given
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def _with(self, parameters: Mapping[str, float | str]) -> Model:
        return Equation(*self._given, parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return Equation, (*self._given, self.parameters)

    def __repr__(self) -> str:
        symbol, flux, _ = _key(self._attributes)
        return f"Equation(symbol={symbol!r}, flux={flux!r}, parameters={self.parameters})"

    def _repr_latex_(self) -> str:
        return typeset(*self._given, self.parameters)

    def symbol(self, k: ArrayLike) -> Any:
        """The symbol at |k|, with its limit at k = 0 unless a function returns another value."""
        size = np.abs(np.asarray(k, dtype=float))
        values = np.array(self._symbol.value(np.where(size == 0, 1.0, size)))
        if not size.all():
            if self._symbol.at_zero is None:
                raise InputError(
                    "symbol: It is infinite or complex as k -> 0, and must have a finite real "
                    "limit there. If it has one, give it as a formula."
                )
            values[size == 0] = self._symbol.at_zero
        bad = ~np.isfinite(values) | (values.imag != 0)
        if bad.any():
            raise InputError(
                f"symbol: It is complex or infinite at k = {size[bad].flat[0]:.6g}, and must be "
                "real and finite on the grid. Look for a negative root, a pole or an overflow."
            )
        return values.real + self._flux.linear

    def flux(self, u: ArrayLike) -> Any:
        """f(u), without its linear part."""
        return self._flux.value(np.asarray(u, dtype=float))

    def flux_derivative(self, u: ArrayLike) -> Any:
        """f'(u), without its constant part."""
        return self._flux.slope(np.asarray(u, dtype=float))

    def flux_primitive(self, u: ArrayLike) -> Any:
        """The integral of `flux` from 0 to u."""
        return self._flux.primitive(np.asarray(u, dtype=float))

    @property
    def degree(self) -> float:
        """The p for which the flux vanishes like u^p at 0."""
        return self._flux.degree


def short_wave_speed(equation: Equation) -> float | None:
    """The symbol's limit as k -> infinity, or None if it has no finite one."""
    limit = equation._symbol.at_infinity
    return None if limit is None else limit + equation._flux.linear


def is_singular(equation: Equation) -> bool:
    """Whether the symbol has no finite limit at k = 0, so that only zero mean makes sense."""
    return equation._symbol.singular


def is_continuous_at_zero(equation: Equation) -> bool:
    """Whether `symbol(0)` is the speed of long waves. A function may return another value."""
    return not equation._symbol.singular and equation._symbol.continuous


def symbol_on_modes(equation: Equation, k: ArrayLike) -> Any:
    """The symbol on Fourier modes. A singular one is 0 on the mean, which must then vanish."""
    k = np.asarray(k, dtype=float)
    if not is_singular(equation):
        return equation.symbol(k)
    values = np.zeros(k.shape)
    values[k != 0] = equation.symbol(k[k != 0])
    return values


def flux_coefficients(equation: Equation) -> tuple[float, ...] | None:
    """The coefficients of a polynomial flux, lowest power first."""
    return equation._flux.coefficients


def leading_coefficient(equation: Equation) -> float:
    """The limit of f(u)/u^degree as u -> 0+."""
    return equation._flux.leading


def dispersion_scale(alpha: Any) -> float:
    """How much the symbol's values on the modes 1, 2 and 3 of a period differ."""
    # Rounding can put a pole just beside a mode, where the symbol is huge but finite.
    sizes = np.abs(alpha)
    if (poles := sizes[1:-1] > 1e12 * np.maximum(sizes[:-2], sizes[2:]) + 1e12).any():
        raise InputError(
            f"symbol: It is infinite at mode {poles.argmax() + 1} of this wavelength. "
            "Remove the pole, or change the wavelength."
        )
    scale = float(max(abs(alpha[2] - alpha[1]), abs(alpha[3] - alpha[1]) / 3))
    if scale <= 1e-13 * abs(alpha[1]):
        raise InputError(
            "symbol: It is constant, to round-off, on the first modes of this wavelength. "
            "Waves need dispersion: change the symbol or the wavelength."
        )
    return scale


def check_equation(equation: object) -> Equation:
    """For what only the scalar form can do."""
    if not isinstance(model := check_model(equation), Equation):
        needed = "This needs an equation of the form u_t + f(u)_x + L u_x = 0."
        raise InputError(model.refusal or needed)
    return model


def stored_equation(attributes: Mapping[Any, Any]) -> Equation:
    symbol, flux, parameters = key = _key(attributes)
    if not symbol.startswith(_CALLABLE) and not flux.startswith(_CALLABLE):
        return Equation(symbol, flux, json.loads(parameters))
    if key not in _BUILT_FROM_CALLABLES:
        # The waves of a curve have the fingerprints of its first, and parameters of their own.
        values = json.loads(parameters)
        for known, equation in reversed(_BUILT_FROM_CALLABLES.items()):
            if known[:2] == key[:2] and equation.parameters.keys() == values.keys():
                return Equation(*equation._given, values)
        raise InputError(
            "This result comes from Python functions, which a file cannot hold. "
            "Build the same stvlib.Equation first, or pass it as equation=."
        )
    return _BUILT_FROM_CALLABLES[key]


def _key(attributes: Mapping[Any, Any]) -> tuple[str, str, str]:
    return attributes["symbol"], attributes["flux"], attributes["parameters"]


def _fingerprints(function: Function, part: Symbol | Flux) -> tuple[str, str]:
    """With the values that tell u^2 from u|u|, or a jump at k = 0 from none; and without."""
    points = np.geomspace(1e-3, 1e3, 97)
    positive = function(points).tobytes()
    if isinstance(part, Symbol):
        rest = part.value(points).tobytes() + repr(part.at_zero).encode()
    else:
        rest = function(-points).tobytes()
    whole, short = (hashlib.sha256(data).hexdigest()[:16] for data in (positive + rest, positive))
    return f"{_CALLABLE}{whole}>", f"{_CALLABLE}{short}>"
