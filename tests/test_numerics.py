"""The numerics on problems that are no wave equations."""

import numpy as np
import pytest
import scipy.fft
from hypothesis import example, given
from hypothesis import strategies as st

import stvlib
from stvlib.numerics import cosine, fourier, transform
from stvlib.numerics.continuation import follow
from stvlib.numerics.linear import LU, gmres
from stvlib.numerics.metric import Metric
from stvlib.numerics.newton import Hyperplane, newton
from stvlib.numerics.segment import Point

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(8, 70))
def test_transforms_and_products_match_direct_sums(seed, n):
    a, g = np.random.default_rng(seed).normal(size=(2, n))
    basis = np.array([cosine.evaluation_row(n, t) for t in cosine.nodes(n, 2 * np.pi)])
    assert cosine.to_values(a) == pytest.approx(basis @ a)
    assert cosine.to_coefficients(basis @ a) == pytest.approx(a)
    product = np.linalg.solve(basis, (basis @ g) * (basis @ a))
    assert cosine.multiplication_matrix(g, n) @ a == pytest.approx(product)


def test_the_fast_transform_is_scipys():
    x = np.random.default_rng(0).normal(size=(3, 20))[:, ::2]
    for kind in (1, 2, 3):
        assert transform.dct(x, kind) == pytest.approx(scipy.fft.dct(x, kind))


@given(seeds)
@example(47)  # a trough that has just split in two
@example(129)  # a peak that is sharper than its samples show
def test_extrema_are_those_of_the_interpolant(seed):
    a = np.random.default_rng(seed).normal(size=24) * 0.8 ** np.arange(24)
    dense = 2 * np.cos(np.outer(np.linspace(0, np.pi, 40001), np.arange(24))) @ a - a[0]
    found = cosine.extrema(a)
    assert -1e-12 < found.top - dense.max() < 1e-6
    assert -1e-12 < dense.min() - found.bottom < 1e-6


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("place", [0.003, 0.01, 0.03, 0.1])
def test_the_height_of_a_crest_that_has_just_split(place, sign):
    """-(cos t - cos place)^2 is 0 at t = place, and lower at t = 0."""
    a = cosine.resized(np.array([-0.5 - np.cos(place) ** 2, sign * np.cos(place), -0.25]), 32)
    found = cosine.extrema(a)
    assert found.top == pytest.approx(0, abs=2e-15)
    assert found.top_at == pytest.approx(place if sign > 0 else np.pi - place, abs=1e-5)


@given(seeds, st.integers(4, 40))
def test_samples_survive_fourier_modes_on_any_grid(seed, points):
    u = np.random.default_rng(seed).normal(size=points)
    assert fourier.to_samples(fourier.from_samples(u), 3 * points)[::3] == pytest.approx(u)
    assert fourier.to_samples(fourier.from_samples(u), points) == pytest.approx(u)


@given(seeds)
def test_gmres_meets_its_tolerance_in_the_true_residual(seed):
    rng = np.random.default_rng(seed)
    matrix = np.diag(np.geomspace(1, 300, 300)) + rng.normal(size=(300, 300)) / 40
    rhs = rng.normal(size=300)
    assert np.linalg.norm(matrix @ gmres(lambda v: matrix @ v, rhs, 1e-10) - rhs) < 1.1e-10


def test_gmres_raises_when_it_stagnates():
    with pytest.raises(stvlib.ConvergenceError, match="stagnated"):
        gmres(lambda v: np.roll(v, 1), np.eye(400)[0], 1e-10)


class PlaneCurve:
    """g(x, y) = 0, and the guide that records it."""

    def __init__(self, g, gradient, done=None):
        self.g, self.gradient, self.done, self.path = g, gradient, done, []

    def weights(self, state):
        return np.ones(2)

    def residual(self, state):
        return np.array([0.0, self.g(*state)])

    def metric(self, state):
        return Metric(np.ones(2), np.zeros(2))

    def jacobian(self, state, row, weights):
        matrix = np.array([row, self.gradient(*state)])
        lu = LU(matrix.copy())

        class Jacobian:
            apply, determinant = matrix.dot, lu.determinant
            solve = staticmethod(lambda rhs, reduction: lu.solve(rhs))

        return Jacobian

    def longest_step(self, point, metric):
        return 0.3

    def larger_problem(self, state):
        return None

    def accept(self, segment):
        if segment.start.orientation * segment.end.orientation < 0:
            point, _ = segment.crossing(lambda state: state[0])
            self.crossed = point.state
        self.path.append(segment.end.state)
        return not self.done(self.path)


def test_newton_raises_when_it_diverges():
    curve = PlaneCurve(lambda x, y: y * y + 1, lambda x, y: [0, 2 * y])
    with pytest.raises(stvlib.ConvergenceError, match="did not converge"):
        newton(curve, Hyperplane(np.array([1.0, 0])), np.array([0.0, 0.3]))


def test_continuation_goes_round_sharp_folds_without_running_back():
    ellipse = PlaneCurve(
        lambda x, y: x * x + 400 * y * y - 1, lambda x, y: [2 * x, 800 * y], lambda p: len(p) > 200
    )
    follow(ellipse, Point(np.array([0.0, 0.05]), np.array([-1.0, 0])), 0.1, ellipse)
    x, y = np.array(ellipse.path).T
    angles = np.unwrap(np.arctan2(20 * y, x))
    assert (np.diff(angles) > 0).all()
    assert np.ptp(angles) > 2 * np.pi


@pytest.mark.parametrize("gap", [0, 1e-4, 1e-8])
def test_continuation_crosses_a_true_crossing_and_turns_at_a_near_one(gap):
    curve = PlaneCurve(
        lambda x, y: x * y - gap, lambda x, y: [y, x], lambda p: abs(p[-1]).max() > 2
    )
    follow(curve, Point(np.array([-1.03, -gap / 1.03]), np.array([1.0, 0])), 0.3, curve)
    if gap:
        assert curve.path[-1][1] < -2
    else:
        assert curve.path[-1][0] > 2
        assert curve.crossed == pytest.approx([0, 0], abs=1e-12)
