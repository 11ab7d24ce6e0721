"""Spectra of systems by plain dense matrices, sharing neither reader nor numerics with stvlib.

Each system is written again as Python, and linearised by carrying derivatives along.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import minimize_scalar

from benchmarks.hill import _from_nodes

Laws = Callable[..., list[tuple[Any, Any]]]  # from the fields, each density and flux


class Field:
    """Values on a period, and their change with each Bloch mode, less its factor exp(i mu k x)."""

    def __init__(self, values: Any, changes: Any, k: Any, shift: float) -> None:
        self.values, self.changes, self.k, self.shift = values, changes, k, shift

    def _new(self, values: Any, changes: Any) -> "Field":
        return Field(values, changes, self.k, self.shift)

    def __add__(self, other: Any) -> "Field":
        if isinstance(other, Field):
            return self._new(self.values + other.values, self.changes + other.changes)
        return self._new(self.values + other, self.changes)

    def __mul__(self, other: Any) -> "Field":
        if isinstance(other, Field):
            changes = self.changes * other.values + self.values * other.changes
            return self._new(self.values * other.values, changes)
        return self._new(self.values * other, self.changes * other)

    def __sub__(self, other: Any) -> "Field":
        return self + other * -1

    def __pow__(self, power: float) -> "Field":
        return self._new(self.values**power, power * self.values ** (power - 1) * self.changes)

    __radd__, __rmul__ = __add__, __mul__

    def through(self, symbol: Callable[[Any], Any]) -> "Field":
        values = np.fft.ifft(symbol(self.k) * np.fft.fft(self.values)).real
        return self._new(
            values, np.fft.ifft(symbol(self.k + self.shift) * np.fft.fft(self.changes))
        )

    @property
    def x(self) -> "Field":
        return self.through(lambda k: 1j * k)

    @property
    def water(self) -> "Field":
        return self.through(lambda k: np.tanh(np.abs(k) + 1e-100) / (np.abs(k) + 1e-100))


def abcd(a: float, b: float, c: float, d: float) -> Laws:
    return lambda e, u: [
        (e - b * e.x.x, u + e * u + a * u.x.x),
        (u - d * u.x.x, e + 0.5 * u * u + c * e.x.x),
    ]


def serre(e: Field, u: Field) -> list[tuple[Any, Any]]:
    h = 1 + e
    v = u - (h**3 * u.x).x * h**-1 * (1 / 3)
    return [(e, h * u), (v, e + u * v - 0.5 * u * u - 0.5 * (h * u.x) * (h * u.x))]


LAWS: dict[str, Laws] = {
    "bbm": lambda e: [(e - e.x.x * (1 / 6), e + 0.75 * e * e)],
    "camassa_holm": lambda u: [(u - u.x.x, u + 1.5 * u * u - 0.5 * u.x * u.x - u * u.x.x)],
    "degasperis_procesi": lambda u: [(u - u.x.x, u + 2 * u * u - u.x * u.x - u * u.x.x)],
    "hur_pandey": lambda e, u: [(e, u + e * u), (u, e.water + 0.5 * u * u)],
    "whitham_boussinesq": lambda e, u: [(e, u.water + e * u), (u, e + 0.5 * u * u)],
    "dinvay": lambda e, v: [
        (e, v.water + (e * v.water).water),
        (v, e + 0.5 * v.water * v.water),
    ],
    "serre_green_naghdi": serre,
}

# Two-way waves that drive a third family, with no Hamiltonian.
THREE_FIELDS = [
    "eta_t - eta_xxt/6 + (u + eta*u + w/5)_x = 0",
    "u_t - u_xxt/4 + (eta + u^2/2 + eta*w/2)_x = 0",
    "w_t + (K(w)/4 - w/3 + eta/10 + u*w/2 + eta^2/5)_x = 0",
]
LAWS["three_fields"] = lambda e, u, w: [
    (e - e.x.x * (1 / 6), u + e * u + 0.2 * w),
    (u - 0.25 * u.x.x, e + 0.5 * u * u + 0.5 * e * w),
    (w, 0.25 * w.water - w * (1 / 3) + 0.1 * e + 0.5 * u * w + 0.2 * e * e),
]


class DenseSystem:
    """On the modes -m to m of every field."""

    def __init__(self, laws: Laws, wave: xr.Dataset, m: int) -> None:
        self._laws, self.speed = laws, float(wave.speed)
        self.wavenumber, self._modes = 2 * np.pi / wave.attrs["wavelength"], np.arange(-m, m + 1)
        points = 2 ** int(np.ceil(np.log2(3 * m + 8)))
        halves = wave.profiles.values if "profiles" in wave else [wave.profile.values]
        spectra = np.array([_from_nodes(half, points // 2) for half in halves])
        spectra[np.abs(spectra) < 1e-15 * np.abs(spectra).max()] = 0.0
        self._values = np.fft.irfft(spectra, points) * points
        self._k = self.wavenumber * np.fft.fftfreq(points, 1 / points)
        waves = np.exp(2j * np.pi * np.outer(self._modes, np.arange(points)) / points)
        self._changes = [np.kron(unit[:, None], waves) for unit in np.eye(len(halves))]

    def matrix(self, floquet: complex) -> Any:
        """Its eigenvalues are omega = i lambda. An imaginary exponent is a weight exp(ax)."""
        shift = floquet * self.wavenumber
        pairs = zip(self._values, self._changes, strict=True)
        laws = self._laws(*(Field(values, changes, self._k, shift) for values, changes in pairs))
        density, flux = (
            np.hstack([np.fft.fft(f.changes, norm="forward")[:, self._modes] for f in parts]).T
            for parts in zip(*laws, strict=True)
        )
        k = np.tile(self.wavenumber * self._modes + shift, len(laws))
        matrix = np.linalg.solve(density, k[:, None] * (flux - self.speed * density))
        return matrix if np.iscomplex(floquet) else matrix.real

    def frequencies(self, floquet: complex) -> Any:
        return np.sort(np.linalg.eigvals(self.matrix(floquet)) + 0j)

    def inner(self, floquet: float) -> Any:
        """The middle half, which the cut at m hardly moves."""
        values = self.frequencies(floquet)
        return values[len(values) // 4 : -(len(values) // 4)]

    def candidates(self, samples: int = 40) -> list[float]:
        """The exponents at which a squared gap between neighbours is least, and may be negative."""
        exponents = np.concatenate([[0.003, 0.006], np.linspace(0, 0.5, samples + 1)[1:]])
        squares = np.array([(np.diff(self.inner(mu)) ** 2).real for mu in exponents])
        found = exponents[squares.min(axis=1) < 0].tolist()
        sizes, real = np.sqrt(np.abs(squares)), squares > 0
        left, middle, right = sizes[:-2], sizes[1:-1], sizes[2:]
        closing = (middle < left) & (middle < right) & (3 * middle < left + right)
        for row, i in np.argwhere(closing & real[:-2] & real[1:-1] & real[2:]):
            least = minimize_scalar(
                lambda mu, i=i: (np.diff(self.inner(mu)[i : i + 2])[0] ** 2).real,
                tuple(exponents[row : row + 3]),
                options={"xtol": 1e-10, "maxiter": 14},
            )
            found += [float(least.x)] * bool(least.fun < 0)
        return found


def agreed_growth(first: DenseSystem, second: DenseSystem, floquet: float) -> float:
    """The largest growth rate on which two sizes agree, to within their round-off."""
    values, others = first.frequencies(floquet), second.frequencies(floquet)
    moved = np.abs(values[:, None] - others).min(axis=1)
    return float(values.imag[moved < 1e-3 * values.imag + 2e-12].max(initial=0.0))
