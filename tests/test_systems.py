"""Periodic waves and branches of systems."""

import numpy as np
import pytest

import stvlib
from stvlib.equations.catalogue import CATALOGUE
from stvlib.equations.system.system import degeneracies
from stvlib.numerics import cosine
from stvlib.waves.discrete.models import steady_problem

SYSTEMS = [name for name, entry in CATALOGUE.items() if "system" in entry.form]


@pytest.mark.parametrize(
    ("name", "speed", "crests"),
    [
        ("whitham_boussinesq", 0.8940709544442, (0.123692409629, 0.147107543288)),
        ("hur_pandey", 0.8832306795512, (0.119681152772, 0.098072532677)),
        ("dinvay", 0.8767039052902, (0.109623073928, 0.127848077795)),
        ("serre_green_naghdi", 0.8713409929827, (0.109831550580, 0.090088981261)),
    ],
)
def test_reference_waves(name, speed, crests):
    system = stvlib.equation(name)
    wave = stvlib.compute_wave(system, 2 * np.pi, 0.2, "mean")
    assert wave.speed == pytest.approx(speed, abs=1e-12)
    found = [stvlib.evaluate(wave, 0, field=field) for field in system.fields]
    assert found == pytest.approx(crests, abs=1e-11)


def spectral(values, period, symbol):
    k = 2 * np.pi / period * np.arange(len(values) // 2 + 1)
    return np.fft.irfft(symbol(k) * np.fft.rfft(values), len(values))


def laws_by_hand(name, fields, period):
    """Densities and fluxes with NumPy alone."""

    def dx(f):
        return spectral(f, period, lambda k: 1j * k)

    def water(f):
        return spectral(f, period, lambda k: np.tanh(k + 1e-30) / (k + 1e-30))

    eta, u = fields[0], fields[-1]
    h, u_xx = 1 + eta, dx(dx(u))
    v = u - dx(h**3 * dx(u)) / (3 * h)
    return {
        "bbm": ([u - u_xx / 6], [u + 0.75 * u**2]),
        "camassa_holm": ([u - u_xx], [u + 1.5 * u**2 - dx(u) ** 2 / 2 - u * u_xx]),
        "degasperis_procesi": ([u - u_xx], [u + 2 * u**2 - dx(u) ** 2 - u * u_xx]),
        "abcd": ([eta - dx(dx(eta)) / 6, u - u_xx / 6], [h * u, eta + u**2 / 2]),
        "whitham_boussinesq": ([eta, u], [water(u) + eta * u, eta + u**2 / 2]),
        "hur_pandey": ([eta, u], [h * u, water(eta) + u**2 / 2]),
        "dinvay": ([eta, u], [water(u + eta * water(u)), eta + water(u) ** 2 / 2]),
        "serre_green_naghdi": ([eta, v], [h * u, eta + u * v - u**2 / 2 - (h * dx(u)) ** 2 / 2]),
    }[name]


def residual_between_nodes(name, wave):
    x = wave.wavelength * np.arange(256) / 256
    fields = [stvlib.evaluate(wave, x, field=field) for field in wave.attrs["fields"].split()]
    densities, fluxes = np.array(laws_by_hand(name, fields, wave.wavelength))
    constants = np.atleast_1d(wave.get("integration_constants", wave.integration_constant))
    return np.abs(fluxes - float(wave.speed) * densities - constants[:, None]).max()


@pytest.mark.parametrize("name", SYSTEMS)
def test_seeded_waves_solve_the_equations_as_written_by_hand(name):
    rng = np.random.default_rng(SYSTEMS.index(name))
    for boundary in ("const", "mean", "minimum"):
        wavelength, height = rng.uniform(5, 25), rng.uniform(0.02, 0.2)
        level, family = -rng.uniform(0, 0.002), rng.choice([1, -1])
        system = stvlib.equation(name)
        wave = stvlib.compute_wave(system, wavelength, height, boundary, level=level, family=family)
        assert wave.height == pytest.approx(height, rel=1e-12)
        assert residual_between_nodes(name, wave) < 1e-9
        for i, field in enumerate(system.fields):
            held = {
                "const": np.ravel(wave.get("integration_constants", wave.integration_constant))[i],
                "mean": stvlib.coefficients(wave, field)[0],
                "minimum": stvlib.evaluate(wave, wavelength / 2, field=field),
            }
            assert held[boundary] == pytest.approx(level, abs=1e-13)
        assert np.sign(wave.speed) == (family if len(system.fields) > 1 else 1)


FOUR = stvlib.System(
    [
        "a_t + 3*a_x + (a*b + K(a*d_xx))_x + a_xxx = 0",
        "(b + b^3 - b_xx)_t + (2*b + a^2 + a_x*K(c*b_x))_x = 0",
        "c_t + (c + exp(a)*d + a)_x = 0",
        "(d + a*d)_t - (K(d) + b*c)_x = 0",
    ],
    {"K": "1/sqrt(1 + k^2)"},
)


@pytest.mark.parametrize("n", [16, 160])
@pytest.mark.parametrize("system", [*map(stvlib.equation, SYSTEMS), FOUR], ids=[*SYSTEMS, "four"])
def test_jacobians_match_differences(system, n):
    problem, rng = steady_problem(system, 7.0, stvlib.Minimum(), n), np.random.default_rng(n)
    state, direction, row = rng.normal(size=(3, problem.size)) * 0.9 ** np.arange(problem.size)
    state = 0.02 * state + 0.8 * np.eye(1, problem.size)[0]
    weights = problem.weights(state)
    ends = [problem.residual(state + step * direction) for step in (1e-6, -1e-6)]
    expected = (ends[0] - ends[1]) / 2e-6 * weights
    expected[0] = row @ direction
    jacobian, size = problem.jacobian(state, row, weights), np.abs(expected).max()
    assert jacobian.apply(direction) == pytest.approx(expected, abs=1e-7 * size)
    solved = jacobian.solve(expected, 1e-11)
    assert jacobian.apply(solved) == pytest.approx(expected, abs=1e-9 * size)
    # A small block leaves out the short modes of a term under a multiplier.
    for modes, tolerance in ((n // 2, 1e-10), (6, 1e-3 if system is FOUR else 1e-10)):
        low = problem.layout.size(modes)
        block = problem.leading_block(state, row, weights, modes) @ direction[:low]
        whole = jacobian.apply(cosine.resized(direction[:low], problem.size))
        assert block == pytest.approx(whole[:low], abs=tolerance * size)


def test_the_terminal_gradient_reaches_through_multipliers():
    system = stvlib.System(
        "u_t + (u*K(u^2 + u_x^2) + u*K(u*u_x)_x + K(u))_x = 0", {"K": "1/(1 + k^4)"}
    )
    problem, rng = steady_problem(system, 7.0, stvlib.Mean(), 16), np.random.default_rng(0)
    state, direction = rng.normal(size=(2, problem.size)) * 0.7 ** np.arange(problem.size)
    (factor,), terminal = degeneracies(system), problem.terminal(1.0)
    assert len(factor.inputs) == 3
    # The gradient is exact on the condition, which is linear in the speed before it is scaled.
    for _ in range(2):
        state = state.copy()
        state[0] -= terminal.value(state) / terminal.gradient(state)[0]
    assert terminal.value(state) == pytest.approx(0, abs=1e-12)
    change = terminal.value(state + 1e-6 * direction) - terminal.value(state - 1e-6 * direction)
    assert terminal.gradient(state) @ direction == pytest.approx(change / 2e-6, rel=1e-6)


SCALARS = [
    ("whitham", "v_t + 3/2*v*v_x + K(v_x)", {"K": "sqrt(tanh(k)/k)"}, 2 * np.pi, 0.6),
    ("kdv", "v_t + v_x + 3/2*v*v_x + v_xxx/6", {}, 20.0, 0.5),
    ("benjamin", "v_t + v_x + v*v_x - K(v)_x - 0.1*v_xxx", {"K": "|k|"}, 4 * np.pi, 1.5),
]


@pytest.mark.parametrize(("name", "text", "multipliers", "wavelength", "height"), SCALARS)
def test_the_old_form_gets_all_that_an_equation_has(name, text, multipliers, wavelength, height):
    system, equation = stvlib.System(text, multipliers), stvlib.equation(name)
    ours, theirs = (
        stvlib.compute_branch(model, wavelength, "mean", max_height=height)
        for model in (system, equation)
    )
    assert list(ours.event) == list(theirs.event)
    assert ours.profile.values == pytest.approx(theirs.profile.values, abs=1e-10)
    waves = ours.isel(step=-1), theirs.isel(step=-1)
    rates = [stvlib.spectrum(wave, 0.1).growth_rate.item() for wave in waves]
    assert rates[0] == pytest.approx(rates[1], abs=1e-10)
    assert stvlib.evaluate(waves[0], 0, field="v") == pytest.approx(stvlib.evaluate(waves[1], 0))
    assert repr(stvlib.equation(ours)) == repr(system)


@pytest.mark.parametrize(("name", "text", "multipliers", "wavelength", "height"), SCALARS)
def test_the_general_kernels_agree_with_the_scalar_ones(
    name, text, multipliers, wavelength, height
):
    """A second field that the first only drives keeps the system from being reduced."""
    system = stvlib.System([text, "w_t - 50*w_x + v*v_x"], {"K": "1"} | multipliers)
    ours, theirs = (
        stvlib.compute_branch(model, wavelength, max_height=height)
        for model in (system, stvlib.equation(name))
    )
    marked = [b.isel(step=[*np.flatnonzero(b.event != ""), -1]) for b in (ours, theirs)]
    assert list(marked[0].event) == list(marked[1].event)
    assert marked[0].speed.values == pytest.approx(marked[1].speed.values, abs=1e-10)
    assert marked[0].height.values == pytest.approx(marked[1].height.values, abs=1e-8)


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
def test_terminal_points():
    wave = stvlib.compute_branch(stvlib.equation("whitham_boussinesq"), 5, "mean", 256).isel(
        step=-1
    )
    eta, u = (stvlib.evaluate(wave, 0, field=field) for field in ("eta", "u"))
    assert (wave.stop_reason, wave.event) == ("terminal", "terminal")
    assert (u - wave.speed) ** 2 == pytest.approx(eta, abs=1e-12)
    wave = stvlib.compute_branch(stvlib.equation("camassa_holm"), 5, n=256).isel(step=-1)
    assert wave.stop_reason == "terminal"
    assert stvlib.evaluate(wave, 0) == pytest.approx(float(wave.speed), abs=1e-12)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
@pytest.mark.parametrize("name", SYSTEMS)
def test_every_default_branch_ends_for_a_reason(name):
    branch = stvlib.compute_branch(stvlib.equation(name), 2 * np.pi)
    assert branch.stop_reason in ("terminal", "strongly_nonlinear", "joined")
    assert branch.resolved.mean() > 0.9
    assert residual_between_nodes(name, branch.isel(step=20)) < 1e-9


def test_fields_in_other_variables_and_units():
    usual = stvlib.compute_wave(stvlib.equation("hur_pandey"), 9.0, 0.3, "mean")
    text = ["h_t + (h*q)_x/1000 = 0", "q_t + 1000*g*K(h)_x + q*q_x/1000 = 0"]
    system = stvlib.System(text, {"K": "tanh(d*k)/(d*k)"}, {"g": 9.81, "d": 50})
    wave = stvlib.compute_wave(system, 450.0, 15.0, "mean", level={"h": 50})
    assert wave.speed == pytest.approx(float(usual.speed) * np.sqrt(9.81 * 50), rel=1e-12)
    assert wave.means.values == pytest.approx([50, 0], abs=1e-9)


def test_a_stored_system_is_whole(tmp_path):
    system = stvlib.System("η_t + (u + ηu)_x = 0; u_t + Kη_x + uu_x = 0", {"K": "tanh(k)/k"})
    branch = stvlib.compute_branch(system, 6, "mean", 64, 0.2, level={"u": 0.1}, family=2)
    stvlib.save(branch, tmp_path / "b.nc")
    loaded = stvlib.load(tmp_path / "b.nc")
    assert loaded.equals(branch)
    assert (loaded.profiles.sel(field="η") == loaded.profile).all()
    finer = stvlib.refine(loaded.isel(step=-1), 128)
    assert finer.speed == pytest.approx(float(branch.speed[-1]), abs=1e-12)
    assert finer.speed < 0
    assert finer.means.values == pytest.approx([0, 0.1], abs=1e-14)


def test_a_boundary_function_of_several_fields():
    system = stvlib.equation("dinvay")
    wave = stvlib.compute_wave(system, 6, 0.2, lambda p, c, b: [p[0].mean(), b[1] - 0.01], 32)
    assert (wave.means[0], wave.integration_constants[1]) == pytest.approx((0, 0.01), abs=1e-13)
    assert stvlib.refine(wave, 64).speed == pytest.approx(float(wave.speed), abs=1e-12)
    with pytest.raises(stvlib.InputError, match="must return 2"):
        stvlib.compute_wave(system, 6, 0.2, lambda p, c, b: b[0])


def test_a_singular_multiplier_needs_zero_means():
    text, multipliers = "u_t - u_xxt + u*u_x + K(u)_x = 0", {"K": "1/k^2"}
    with pytest.raises(stvlib.InputError, match="zero mean"):
        stvlib.compute_wave(stvlib.System(text, multipliers), 6, 0.1)
    wave = stvlib.compute_wave(stvlib.System(text, multipliers), 2 * np.pi, 1e-4, "mean")
    assert wave.speed == pytest.approx(0.5, abs=1e-8)


def test_wiltons_ripples_in_a_system():
    """The first two modes have the speed -4, and the passive field changes nothing."""
    system = stvlib.System("u_t + 2*u*u_x + 5*u_xxx + u_xxxxx; w_t + 1000000*w_x + u*u_x")
    wave = stvlib.compute_wave(system, 2 * np.pi, 0.1, "mean", family=2)
    alone = stvlib.compute_wave(stvlib.Equation("k^4 - 5*k^2", "u^2"), 2 * np.pi, 0.1, "mean")
    assert abs(wave.speed + 4) == pytest.approx(abs(float(alone.speed) + 4), rel=0.2)
    first, second = stvlib.coefficients(wave).values[1:3]
    assert abs(second / first) == pytest.approx(2**-0.5, rel=0.02)


def test_branch_points_and_switching_agree_with_the_scalar_ones():
    system = stvlib.System([SCALARS[2][1], "w_t - 50*w_x + v*v_x"], SCALARS[2][2])
    found = []
    for model in (system, stvlib.equation("benjamin")):
        branch = stvlib.compute_branch(model, 2 * np.pi / 3, "mean", 64, 1.5, branch_points=[2, 3])
        steps = np.flatnonzero(branch.event == "branch_point")
        other = stvlib.switch_branch(
            branch, steps[0], max_height=float(branch.height[steps[0]]) + 0.2
        )
        found.append([*branch.period_multiple[steps], *branch.speed[steps], other.speed[-1]])
    assert np.array(found[0]) == pytest.approx(np.array(found[1]), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("a_t + b_x; b_t - a_x + a*a_x + a_xxx", {}, "grow instead of travelling"),
        ("a_t + (b + a*b)_x; b_t + a_x + b*b_x", {}, "one speed"),
        ("h_t + (h*u)_x; u_t + h_x + u*u_x - u_xxt", {}, "same speed.*level"),
        ("h_t + q_x; q_t + (q^2/h + h^2)_x - q_xxt", {}, "no finite speed.*level"),
        ("a_t + a_x + a*a_x; b_t + 9*b_x + b_xxx + b*b_x", {}, "first field.*at rest|one speed"),
        ("a_t + b_x; b_t + a_x + a*a_x + a_xxx/99", {"level": {"c": 1}}, "'c' is no field"),
        ("a_t + b_x; b_t + a_x + a*a_x + a_xxx/99", {"family": 3}, "from -2 to 2"),
        ("a_t + b_x; b_t + a_x + a*a_x + a_xxx/99", {"family": 0}, "counts from 1"),
    ],
)
def test_branches_that_cannot_start(text, keywords, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.compute_branch(stvlib.System(text), 2 * np.pi, **keywords)


@pytest.mark.parametrize("flux", ["exp(u)", "2*sqrt(1 + u)", "-1/(1 + u)"])
def test_a_low_wave_under_a_flux_that_cancels(flux):
    wave = stvlib.compute_wave(stvlib.System(f"u_t + ({flux})_x = u_xxt"), 2 * np.pi, 1e-11, "mean")
    assert wave.speed == pytest.approx(0.5, abs=1e-14)
