"""Euler's waves judged in the physical plane, by what shares nothing with the conformal map."""

import numpy as np
import pytest
from numpy import inf, pi
from scipy.integrate import simpson

import stvlib
from stvlib import compute_branch, compute_wave, equation, evaluate
from stvlib.numerics import cosine
from stvlib.waves.datasets.states import restore
from stvlib.waves.discrete.euler import strip


def flow_under(wave, depth, x, y):
    """The velocity in the wave's frame, from a stream function that makes it a streamline.

    Its mean under the waves is -1.
    """
    k = 2 * pi / wave.wavelength * np.arange(1, 25)[:, None]
    s = cosine.nodes(96, wave.wavelength)
    eta = evaluate(wave, s)
    basis = np.sinh(k * (eta + depth)) / np.cosh(k * depth) * np.cos(k * s)
    *terms, flux = np.linalg.lstsq(np.vstack([basis, s**0]).T, eta + depth)[0]
    k, terms = (
        k[..., None],
        np.array(terms)[:, None, None] * k[..., None] / np.cosh(k[..., None] * depth),
    )
    u = (terms * np.cosh(k * (y + depth)) * np.cos(k * x)).sum(axis=0) - 1
    return u, (terms * np.sinh(k * (y + depth)) * np.sin(k * x)).sum(axis=0), flux


@pytest.mark.parametrize(
    ("tension", "boundary", "level"),
    [(0, "mean", 0), (0, "mean", 0.3), (0, "minimum", -0.1), (9, "mean", 0), (9, "minimum", 0)],
)
def test_bernoulli_and_the_integrals_in_the_physical_plane(tension, boundary, level):
    depth, gravity, length = 1.3, 3.0, 7.0
    water = equation("euler", depth=depth, gravity=gravity, tension=tension)
    wave = compute_wave(water, length, 0.2, boundary, level=level)
    x, speed = cosine.nodes(48, length), float(wave.speed)
    eta, slope, bend = (evaluate(wave, x, order) for order in range(3))
    nodes, weights = np.polynomial.legendre.leggauss(20)
    y = (np.append(nodes, 1.0)[:, None] + 1) / 2 * (eta + depth) - depth
    u, v, flux = flow_under(wave, depth, x, y)
    head = speed**2 / 2 + float(wave.integration_constant)
    head += tension * bend / (1 + slope**2) ** 1.5 - gravity * eta
    flows = np.sqrt(2 * head / (u[-1] ** 2 + v[-1] ** 2))
    assert np.ptp(flows) < 1e-8
    flow = flows.mean()
    if boundary == "mean":
        assert (flow, eta.mean()) == pytest.approx((speed, level), abs=1e-9)
    else:
        assert evaluate(wave, length / 2) == pytest.approx(level, abs=1e-12)
        assert float(wave.integration_constant) == pytest.approx(gravity * level, abs=1e-12)

    def total(density):
        return length * np.mean(weights @ density[:-1] * (eta + depth) / 2)

    u, v = speed + flow * u, flow * v
    stored = gravity * (eta - level) ** 2 / 2 + tension * (np.hypot(1, slope) - 1)
    assert float(wave.energy) == pytest.approx(
        total(u**2 + v**2) / 2 + length * stored.mean(), 1e-7
    )
    assert float(wave.impulse) == pytest.approx(total(u), 1e-7)
    assert float(wave.mass_transport_speed) == pytest.approx(
        flow * flux / (depth + eta.mean()), 1e-9
    )
    assert float(wave["mean"]) == pytest.approx(eta.mean(), abs=1e-12)
    assert float(wave.l2_norm) ** 2 == pytest.approx(length * np.mean(eta**2), 1e-11)


@pytest.mark.parametrize(
    ("parameters", "height"), [({}, 0.6), ({"depth": inf}, 0.85), ({"depth": 4, "tension": 2}, 1.9)]
)
def test_energy_changes_by_the_speed_times_the_impulse(parameters, height):
    branch = compute_branch(equation("euler", **parameters), 2 * pi, max_height=height)
    heights, speed, impulse = (branch[name].values for name in ("height", "speed", "impulse"))
    assert heights[-1] == pytest.approx(height)
    work = speed[-1] * impulse[-1] - speed[0] * impulse[0]
    work -= simpson(impulse * np.gradient(speed, heights, edge_order=2), x=heights)
    assert float(branch.energy[-1] - branch.energy[0]) == pytest.approx(work, rel=1e-3)


def test_the_bernoulli_error_shows_a_coarse_grid_that_the_residual_does_not():
    wave = compute_wave(equation("euler"), 2 * pi, 0.5)
    with pytest.warns(stvlib.ResolutionWarning):
        coarse = stvlib.refine(wave, 24)
    assert coarse.residual < 1e-12
    assert abs(coarse.speed - wave.speed) < coarse.bernoulli_error < 0.1
    assert coarse.bernoulli_error > 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_any_units_give_the_same_wave(seed):
    random = np.random.default_rng(seed)
    length, gravity = 10 ** random.uniform(-6, 6, 2)
    depth, tension, height = random.uniform(1, 3), seed % 2 * random.uniform(1, 3), 0.58
    plain = compute_wave(equation("euler", depth=depth, tension=tension), 2 * pi, height)
    water = equation(
        "euler", depth=depth * length, gravity=gravity, tension=tension * gravity * length**2
    )
    wave = compute_wave(water, 2 * pi * length, height * length)
    assert float(wave.speed) == pytest.approx(
        float(plain.speed) * np.sqrt(gravity * length), rel=1e-11
    )
    assert float(wave.energy) == pytest.approx(float(plain.energy) * gravity * length**3, rel=1e-10)
    assert evaluate(wave, length, 1) == pytest.approx(evaluate(plain, 1, 1), abs=1e-9)


@pytest.mark.parametrize(("depth", "clustering"), [(0.05, 0.3), (1, 0.1), (8, 0.5), (inf, 0.05)])
def test_the_operator_on_clustered_nodes_is_k_coth_kh(depth, clustering):
    k = 0.7 * np.arange(2048.0)
    clustered, u = strip.Strip(k, depth, clustering), strip.angles(len(k), clustering)
    for mode in (0, 1, 7):
        values = np.cos(mode * u)
        symbol = mode and k[mode] / np.tanh(k[mode] * depth)
        found = clustered.apply(cosine.to_coefficients(values), values) / clustered.stretch
        assert found == pytest.approx(symbol * values, abs=2e-10)


@pytest.mark.parametrize(
    ("parameters", "height", "boundary"),
    [
        ({}, 0.3, "mean"),
        ({}, 0.6, "mean"),
        ({}, 0.68, "minimum"),
        ({"depth": inf}, 0.87, "minimum"),
        ({"depth": 4, "tension": 2}, 1.9, "mean"),
        ({"tension": 1e-6}, 0.58, "mean"),
    ],
)
def test_the_jacobian_matches_differences(parameters, height, boundary):
    problem, state = restore(
        compute_wave(equation("euler", **parameters), 2 * pi, height, boundary)
    )
    random, decay = np.random.default_rng(1), 0.8 ** np.arange(len(state))
    state = state + 1e-4 * decay * random.normal(size=len(state))
    direction, weights = decay * random.normal(size=len(state)), problem.weights(state)
    found = problem.jacobian(state, decay, weights).apply(direction)[1:]
    change = problem.residual(state + 1e-7 * direction) - problem.residual(state - 1e-7 * direction)
    assert found == pytest.approx((weights * change)[1:] / 2e-7, abs=1e-7 * np.abs(found).max())
