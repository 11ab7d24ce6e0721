"""Where linear waves of two families meet on a wave, from its frozen coefficients."""

import itertools
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stvlib.equations.system.frozen import frozen_growth, frozen_matrices
from stvlib.equations.system.program import Partials, Program
from stvlib.errors import InputError
from stvlib.numerics import Array

_POINTS = 16  # on half a wavelength
_PER_OCTAVE, _OCTAVES = 8, (20, 12, 8)  # as far as no multiplier overflows
# Once p changes less in an octave, the eigenvalues themselves tell whether it will be whole.
_SETTLING = 0.05


class Collisions(NamedTuple):
    """By stretch of harmonics: a frequency past it, and about the growth rate of a collision.

    `possible` also counts those that the frozen coefficients may miss, as their error shifts p.
    """

    frequencies: Array
    growth: Array
    possible: Array


def collisions(
    program: Program, partials: Partials, wavenumber: float, speed: float, envelope: Array
) -> Collisions:
    """`envelope[p]` is the relative size of the coefficients' harmonics from p on.

    Two waves of one frequency collide where their harmonics differ by a whole number p. Born's
    approximation gives the growth: the wave's harmonic p in the terms that mix the two families.
    """

    def evenly(partial: Array, odd: bool) -> Array:
        stride = max(1, np.size(partial) // _POINTS)
        return partial[stride // 2 :: stride] if np.ndim(partial) else partial

    points = program.each(evenly, partials)
    for octaves in _OCTAVES:
        k = wavenumber * 2 ** (np.arange(-_PER_OCTAVE, _PER_OCTAVE * octaves) / _PER_OCTAVE)
        with suppress(InputError):
            matrices = frozen_matrices(program, points, k)
            break
    else:
        return Collisions(*np.zeros((3, 0)))
    local = k[:, None, None] * (np.sort(np.linalg.eigvals(matrices).real) - speed)
    slopes, usual = np.abs(np.gradient(local, k, axis=0)), np.abs(local.mean(axis=1))
    mixing = _mixing(matrices) * k[:, None, None]
    unstable = frozen_growth(program, points, k).mean(axis=1)[1:]
    found = [Collisions(usual.max(axis=1)[1:], unstable, unstable)]
    for i, j in itertools.combinations(range(program.count), 2):
        gaps = local[..., j] - local[..., i]
        steeper = wavenumber * np.maximum(slopes[..., i], slopes[..., j]).clip(min=1e-300)
        orders = (gaps / steeper).mean(axis=1)
        spread = np.max([np.ptp(v, axis=1) / (v.mean(axis=1) + 1e-300) for v in (gaps, steeper)], 0)
        low, high = np.sort([orders[:-1], orders[1:]], axis=0)
        doubt = np.minimum(0.5, high * spread[1:] ** 2) * (high - low > _SETTLING / _PER_OCTAVE)
        least = np.ceil([low, low - doubt]).clip(min=1)
        sizes = mixing[1:, i, j] * envelope[least.clip(max=len(envelope) - 1).astype(int)]
        sure, possible = (least <= [high, high + doubt]) * sizes
        found.append(Collisions(np.minimum(usual[1:, i], usual[1:, j]), sure, possible))
    return Collisions(*np.hstack(found))


def _mixing(matrices: Array) -> Array:
    """By (k, family, family), the geometric mean of the most that each drives the other."""
    mean = matrices.mean(axis=1)
    speeds, shapes = np.linalg.eig(mean)
    shapes = np.take_along_axis(shapes, np.argsort(speeds.real)[:, None], 2)
    # The fields' sizes in a short wave differ by powers of k, which would spoil the inverse.
    sizes = np.abs(shapes).max(axis=2, keepdims=True).clip(min=1e-100)
    duals = np.linalg.pinv(shapes / sizes) / sizes.swapaxes(1, 2)
    driven = np.abs(duals[:, None] @ (matrices - mean[:, None]) @ shapes[:, None]).max(axis=1)
    return np.sqrt(driven * driven.swapaxes(1, 2))
