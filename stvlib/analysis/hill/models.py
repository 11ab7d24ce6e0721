"""Each kind of model's background and pencils."""

from stvlib.analysis.hill import basis
from stvlib.analysis.hill.background import Background
from stvlib.analysis.hill.basis import Basis
from stvlib.analysis.hill.pencil import Pencil
from stvlib.analysis.hill.scalar.background import ScalarBackground
from stvlib.analysis.hill.scalar.line import LinePencil
from stvlib.analysis.hill.scalar.pencil import ScalarPencil
from stvlib.analysis.hill.system.background import SystemBackground
from stvlib.analysis.hill.system.line import AbsorbingPencil
from stvlib.analysis.hill.system.pencil import SystemPencil
from stvlib.numerics import Array
from stvlib.waves.discrete.problem import SteadyProblem
from stvlib.waves.discrete.scalar.problem import ScalarProblem
from stvlib.waves.discrete.system.problem import SystemProblem


def background(problem: SteadyProblem, state: Array, line: bool) -> Background:
    if isinstance(problem, ScalarProblem):
        return ScalarBackground(problem, state)
    assert isinstance(problem, SystemProblem)
    return SystemBackground(problem, state, line)


def plain_pencil(wave: Background, modes: int) -> Pencil:
    if isinstance(wave, ScalarBackground):
        return ScalarPencil(wave, Basis(modes))
    assert isinstance(wave, SystemBackground)
    return SystemPencil(wave, Basis(modes), fitted=False)


def fitted_pencil(wave: Background, whole: int, tolerance: float, spread: float | None) -> Pencil:
    """`spread` is that of `basis.whole_line` for a pulse, and None for a periodic wave."""
    if isinstance(wave, SystemBackground):
        kind = SystemPencil if spread is None else AbsorbingPencil
        return kind(wave, basis.graded(wave, whole, tolerance))
    assert isinstance(wave, ScalarBackground)
    if spread is None:
        return ScalarPencil(wave, basis.graded(wave, whole, tolerance))
    return LinePencil(wave, basis.whole_line(wave, whole, tolerance, spread))
