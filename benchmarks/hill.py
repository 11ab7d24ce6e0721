"""Growth rates by plain dense matrices, sharing no numerics with stvlib.

The wave is solved again by Galerkin's method with residuals in extended precision, and the
eigenvalues that matter are taken from a small projection in that precision.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import xarray as xr
from scipy.linalg import eig, eigvals, lu_factor, lu_solve, schur, toeplitz

from stvlib.numerics import Array

LONG = np.longdouble
PI = 4 * np.arctan(LONG(1))
Function = Callable[[Any], Any]


@dataclass(frozen=True)
class Model:
    """An equation twice: as formulas for stvlib, and as functions that keep their precision."""

    symbol_text: str
    flux_text: str
    symbol: Function
    flux: Function
    slope: Function


def _coefficients(values: Any, count: int) -> Any:
    return np.fft.rfft(values)[:count].real / len(values)


def _values(coefficients: Any, points: int) -> Any:
    return np.fft.irfft(coefficients, points) * points


def _from_nodes(half: Array, count: int) -> Array:
    modes = np.fft.rfft(np.concatenate([half, half[::-1]])) / (2 * len(half))
    found = (modes * np.exp(-0.5j * np.pi * np.arange(len(modes)) / len(half))).real
    return np.pad(found, (0, count))[:count]


class DenseHill:
    """On the modes -m to m. The wave keeps its mean and the size of its largest harmonic."""

    def __init__(self, model: Model, wave: xr.Dataset, m: int) -> None:
        self.model, self.m, self.k = model, m, 2 * PI / LONG(wave.attrs["wavelength"])
        n, points = np.arange(1, m + 1), 2 ** int(np.log2(16 * m))
        a, c = _from_nodes(wave.profile.values, m + 1).astype(LONG), LONG(float(wave.speed))
        symbol, held = model.symbol(self.k * n), np.abs(a[1:]).argmax()
        for _ in range(5):
            slope = _coefficients(model.slope(_values(a, points)), 2 * m + 1)
            jacobian = slope[abs(n[:, None] - n)] + slope[n[:, None] + n] + np.diag(symbol - c)
            jacobian[:, held] = -a[1:]
            flux = _coefficients(model.flux(_values(a, points)), m + 1)[1:]
            residual = (symbol - c) * a[1:] + flux
            step = lu_solve(lu_factor(jacobian.astype(float)), residual.astype(float))
            c, step[held] = c - step[held], 0
            a[1:] -= step
        # A nudge that depends on m lets two sizes show the round-off, which they would share.
        self.speed = c * (1 + (m % 2) * 4 * np.finfo(LONG).eps)
        slope, modes = _coefficients(model.slope(_values(a, points)), 2 * m + 1), range(2 * m + 1)
        self.product = slope[abs(np.subtract.outer(modes, modes))]

    def _pencil(self, floquet: float) -> tuple[Any, Any]:
        k = self.k * (np.arange(-self.m, self.m + 1) + LONG(floquet))
        kept = np.flatnonzero(k)
        energy = self.product[np.ix_(kept, kept)]
        return energy + np.diag(self.model.symbol(abs(k[kept])) - self.speed), k[kept]

    def frequencies(self, floquet: float) -> Any:
        energy, k = self._pencil(floquet)
        return eigvals((k[:, None] * energy).astype(float))

    def growth_rate(self, floquet: float, scale: float) -> float:
        """`scale` is a frequency of the wave, about which the matrix is inverted."""
        energy, k = self._pencil(floquet)
        shift = 0.61 * scale
        inverse = np.linalg.solve(
            (energy - np.diag(shift / k)).astype(float), np.diag(1 / k).astype(float)
        )
        values = shift + 1 / eigvals(inverse)
        values = values[np.abs(values) < 1e5 * scale]
        # The fastest growing, the three nearest to 0, and those close to one of them.
        chosen = np.array([*values[np.argsort(np.abs(values))[:3]], values[values.imag.argmax()]])
        chosen = np.append(chosen, chosen.conj())
        distances = np.sort(np.abs(values[:, None] - chosen).min(axis=1))[:12]
        widest = np.diff(distances).argmax()
        radius = distances[widest : widest + 2].mean()

        def wanted(real: float, imag: float) -> bool:
            return bool(np.abs(shift + 1 / complex(real + 1e-300, imag) - chosen).min() < radius)

        _, vectors, count = schur(inverse, sort=wanted)
        basis = vectors[:, :count].astype(LONG)
        with mpmath.workdps(30):
            small = _exact(basis.T @ (basis / k[:, None])) ** -1 * _exact(
                basis.T @ (energy @ basis)
            )
            found = [complex(v) for v in mpmath.eig(small, right=False)]
        if not floquet:  # the double zero of translation, which round-off splits
            found = sorted(found, key=abs)[2:]
        return max([0.0, *(value.imag for value in found)])

    def collisions(self, exponents: list[float]) -> list[float]:
        """Bisect wherever the eigenvalues' Krein signatures change order."""

        def order(floquet: float) -> bytes:
            energy, k = (part.astype(float) for part in self._pencil(floquet))
            values, vectors = eig(k[:, None] * energy)
            signs = np.sign((1 / k) @ np.abs(vectors) ** 2) * (values.imag == 0)
            return (signs[np.argsort(values.real)] + 0.0).tobytes()

        found = []
        for (low, first), (high, last) in itertools.pairwise((mu, order(mu)) for mu in exponents):
            for _ in range(45 if first != last else 0):
                middle = order(mu := (low + high) / 2)
                if middle != first and middle != last:
                    break
                low, high = (mu, high) if middle == first else (low, mu)
            found += [mu] if first != last else []
        return found


def _exact(matrix: Any) -> Any:
    head = matrix.astype(float)
    return mpmath.matrix(head.tolist()) + mpmath.matrix((matrix - head).astype(float).tolist())


def weighted_growth_rate(
    model: Model, wave: xr.Dataset, weight: float, m: int
) -> tuple[float, float]:
    """A pulse's growth rate in the norm with exp(weight x), after Pego and Weinstein.

    The symbol must be analytic; with no weight, this is the rate in the wave's box. Also
    returns how far the double zero of translation has split, which blurs any rate near 0.
    """
    slope = _from_nodes(model.slope(wave.profile.values), 2 * m + 1)
    k = 2 * np.pi / wave.attrs["wavelength"] * np.arange(-m, m + 1)
    k = k + 1j * weight if weight else k
    detuning = model.symbol(k if weight else abs(k)) - float(wave.speed)
    values = -1j * eigvals(k[:, None] * (toeplitz(slope) + np.diag(detuning)))
    values = values[np.argsort(abs(values))]
    rate = max(0.0, values[2:].real.max())
    return rate, abs(values[1]) * (rate < 10 * abs(values[1]))
