"""The evolution of systems: steady waves, closed forms, orders, and honest ends."""

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

import stvlib
from stvlib import System, equation

CIRCLE = np.arange(64) * np.pi / 32
SERRE, HUR_PANDEY = equation("serre_green_naghdi"), equation("hur_pandey")
BONA_SMITH = {"a": 0, "b": 8 / 33, "c": -5 / 33, "d": 8 / 33}
KDV_KDV = {"a": 1 / 6, "b": 0, "c": 1 / 6, "d": 0}
MIXED = {"eta": 0.15 + 0.1 * np.cos(CIRCLE) + 0.03 * np.sin(2 * CIRCLE), "u": 0.1 * np.sin(CIRCLE)}


def fields(run):
    """By (time, field, x)."""
    return run.profiles.values if "profiles" in run else run.u.values[:, None]


@pytest.mark.parametrize(
    ("name", "parameters", "options"),
    [
        ("bbm", {}, {}),
        ("camassa_holm", {}, {}),
        ("degasperis_procesi", {}, {}),
        ("abcd", {}, {}),
        ("abcd", KDV_KDV, {}),
        ("abcd", {"b": 0, "d": 1 / 3}, {"family": -1}),
        ("whitham_boussinesq", {}, {"level": {"eta": 0.3}}),
        ("hur_pandey", {}, {"level": {"u": 5}}),
        ("dinvay", {}, {}),
        ("serre_green_naghdi", {}, {}),
    ],
)
def test_a_wave_travels_a_period_unchanged(name, parameters, options):
    system = equation(name, **parameters)
    wave = stvlib.compute_wave(system, 2 * np.pi, 0.2, "mean", **options)
    period = 2 * np.pi / abs(float(wave.speed))
    run = stvlib.evolve(system, wave, times=[-0.2 * period, 0.3 * period, period], tolerance=1e-9)
    x = run.x.values - float(wave.speed) * run.time.values[:, None]
    exact = np.stack([stvlib.evaluate(wave, x, field=field) for field in system.fields], axis=1)
    assert fields(run) == pytest.approx(exact, abs=1e-9)
    assert "ill_posed_time" not in run.attrs


def bbm_solitary(x, c=1.3):
    return c, [2 * (c - 1) / np.cosh(np.sqrt(6 * (1 - 1 / c)) * x / 2) ** 2]


def bona_smith_solitary(x):
    eta = 1 / np.cosh(0.642261628933256 * x) ** 2
    return 5 / (2 * np.sqrt(3)), [eta, np.sqrt(3) / 2 * eta]


def serre_solitary(x, c=1.2):
    eta = (c * c - 1) / np.cosh(np.sqrt(3 * (c * c - 1)) * x / (2 * c)) ** 2
    return c, [eta, c * eta / (1 + eta)]


@pytest.mark.parametrize(
    ("system", "solitary"),
    [
        (equation("bbm"), bbm_solitary),
        (equation("abcd", **BONA_SMITH), bona_smith_solitary),
        (SERRE, serre_solitary),
    ],
)
@pytest.mark.parametrize("settings", [{}, {"dt": 0.25}, {"method": "frutos_sanz_serna"}])
def test_solitary_closed_forms_travel_unchanged(system, solitary, settings):
    x = np.arange(512) * 70 / 512 - 35
    speed, start = solitary(x)
    u0 = dict(zip(system.fields, start, strict=True))
    run = stvlib.evolve(system, u0, 70, 6, tolerance=1e-8, **settings)
    exact = solitary((x - 6 * speed + 35) % 70 - 35)[1]
    assert fields(run)[-1] == pytest.approx(np.array(exact), abs=1e-8)


def serre_by_hand(end, n=64):
    """The classical form, which has u_xt in it, by dense collocation and a library's steps."""
    k = np.fft.fftfreq(n, 1 / n) * (np.arange(n) != n // 2)
    d = np.fft.ifft(1j * k[:, None] * np.fft.fft(np.eye(n), axis=0), axis=0).real

    def rate(_, state):
        eta, u = state.reshape(2, n)
        h, slope = 1 + eta, d @ u
        force = d @ (h**3 * (u * (d @ slope) - slope**2)) / 3 - h * (u * slope + d @ eta)
        inertia = np.diag(h) - d @ (h[:, None] ** 3 * d) / 3
        return np.append(-d @ (h * u), np.linalg.solve(inertia, force))

    start = np.append(MIXED["eta"], MIXED["u"])
    found = solve_ivp(rate, (0, end), start, "DOP853", rtol=1e-13, atol=1e-14)
    return found.y[:, -1].reshape(2, n)


@pytest.fixture(scope="module")
def serre_error():
    exact = serre_by_hand(2)

    def error(**settings):
        run = stvlib.evolve(SERRE, MIXED, 2 * np.pi, 2, **settings)
        return np.abs(fields(run)[-1] - exact).max() / exact.std()

    return error


def test_the_tolerance_controls_the_error_of_a_nonlinear_density(serre_error):
    assert 1e-8 < serre_error(tolerance=1e-3) < 1e-3
    assert serre_error(tolerance=1e-9) < 1e-9
    assert serre_error(tolerance=1e-5, refinement=2) < 1e-5


@pytest.mark.long
@pytest.mark.parametrize(
    ("method", "order", "dt"), [("exponential", 5, 0.05), ("frutos_sanz_serna", 4, 0.1)]
)
def test_order(serre_error, method, order, dt):
    coarse, fine = (serre_error(method=method, dt=h, tolerance=1e-10) for h in (dt, dt / 2))
    assert order - 0.4 < np.log2(coarse / fine) < order + 0.4


@pytest.mark.parametrize(
    ("name", "typed", "multipliers"),
    [
        ("whitham", "u_t + 3/2*u*u_x + K(u)_x = 0", {"K": "sqrt(tanh(k)/k)"}),
        ("kdv", "u_t + u_x + 3/2*u*u_x + u_xxx/6 = 0", {}),
        ("benjamin", "u_t + u_x + u*u_x - K(u)_x - u_xxx/10 = 0", {"K": "|k|"}),
    ],
)
def test_an_equation_typed_as_a_system_gives_its_run(name, typed, multipliers):
    system, u0 = System(typed, multipliers), MIXED["eta"]
    expected = stvlib.evolve(equation(name), u0, 2 * np.pi, [0, 2], tolerance=1e-11)
    # A second field keeps it from the Equation's kernels.
    pair = System([typed, "w_t + w_x = 0"], multipliers)
    for model, start in ((system, u0), (system, {"u": u0}), (pair, {"u": u0, "w": 0})):
        run = stvlib.evolve(model, start, 2 * np.pi, [0, 2], tolerance=1e-11)
        for variable in ("u", "mass", "momentum", "energy"):
            assert run[variable].values == pytest.approx(expected[variable].values, abs=1e-10)


def test_stiff_dispersion_costs_no_steps():
    x, system = np.arange(1024) * 60 / 1024, equation("abcd", **KDV_KDV)
    u0 = {"eta": 0.3 * np.exp(-((x - 30) ** 2) / 4), "u": 0}
    exact = stvlib.evolve(system, u0, 60, 10, tolerance=1e-9)
    run = stvlib.evolve(system, u0, 60, 10, dt=0.05, refinement=8)
    assert (np.pi * run.working_points / 60) ** 3 / 6 * 0.05 > 500  # radians in a step
    assert fields(run) == pytest.approx(fields(exact), abs=1e-7)


def test_four_fields_with_merged_families_follow_their_parts():
    """The linear part of (a, b) is a Jordan block, and b is the derivative of KdV's flow."""
    system = System(
        [
            "eta_t + (u + eta*u)_x = 0",
            "u_t + K(eta)_x + u*u_x = 0",
            "a_t + a_xxx + a*a_x = 0",
            "b_t + b_xxx + (a*b)_x + a_x = 0",
        ],
        {"K": "tanh(k)/k"},
    )
    a = 0.2 * np.cos(CIRCLE)
    run = stvlib.evolve(system, MIXED | {"a": a, "b": 0}, 2 * np.pi, 2, tolerance=1e-8)
    water = stvlib.evolve(HUR_PANDEY, MIXED, 2 * np.pi, 2, tolerance=1e-9)
    assert fields(run)[:, :2] == pytest.approx(fields(water), abs=1e-8)
    slope = np.fft.irfft(1j * np.arange(33) * np.fft.rfft(fields(run)[-1, 2]))
    assert fields(run)[-1, 3] == pytest.approx(-2 * slope, abs=1e-7)


def test_other_units_give_the_same_run():
    """Water 4000 m deep."""
    ocean = System(
        ["eta_t + ((H + eta)*u)_x = 0", "u_t + g*K(eta)_x + u*u_x = 0"],
        {"K": "tanh(H*k)/(H*k)"},
        {"H": 4000, "g": 10},
    )
    u0 = {"eta": 4000 * MIXED["eta"], "u": 200 * MIXED["u"]}
    run = stvlib.evolve(ocean, u0, 8000 * np.pi, 40, tolerance=1e-8)
    plain = stvlib.evolve(HUR_PANDEY, MIXED, 2 * np.pi, 2, tolerance=1e-8)
    assert fields(run) / [[4000], [200]] == pytest.approx(fields(plain), abs=1e-8)
    assert run.momentum.values == pytest.approx(4000**2 * 200 * plain.momentum.values, abs=100)
    assert run.energy.values == pytest.approx(10 * 4000**3 * plain.energy.values, rel=1e-7)


def camassa_holm_breaks(n=600):
    """When the slope of sin x turns vertical, by Bressan and Constantin's particles."""
    x = (np.arange(n) + 0.5) * 2 * np.pi / n
    x[n // 2 :] -= np.pi / n  # one starts where the wave will break
    widths = np.gradient(x)

    def rate(_, state):
        y, u, angle, q = state.reshape(4, n)
        cos2, sin2 = np.cos(angle / 2) ** 2, np.sin(angle / 2) ** 2
        source, gap = widths * q * (u * u * cos2 + sin2 / 2) / (2 * np.sinh(np.pi)), y[:, None] - y
        p = np.cosh(np.abs(gap) - np.pi) @ source
        p_x = (np.sign(x[:, None] - x) * np.sinh(np.abs(gap) - np.pi)) @ source
        turn = 2 * (u * u - p) * cos2 - sin2
        return np.concatenate([u, -p_x, turn, (u * u + 0.5 - p) * np.sin(angle) * q])

    def vertical(_, state):
        return state[2 * n : 3 * n].min() + np.pi

    start = np.concatenate([x, np.sin(x), 2 * np.arctan(np.cos(x)), 1 + np.cos(x) ** 2])
    return solve_ivp(rate, (0, 1.6), start, events=vertical, rtol=1e-6).t_events[0][0]


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
def test_camassa_holm_stops_before_it_breaks(tolerance):
    system, breaks = equation("camassa_holm", kappa=0), camassa_holm_breaks(200)
    with pytest.warns(stvlib.EarlyStopWarning, match="may be breaking"):
        run = stvlib.evolve(
            system, np.sin(CIRCLE), 2 * np.pi, 3, tolerance=tolerance, max_points=1024
        )
    assert run.stop_reason == "lost_resolution"
    assert 0.75 * breaks < run.time[-1] < breaks
    assert run.momentum.values == pytest.approx(np.pi, rel=10 * tolerance)


def test_a_dry_bed_is_refused_and_a_drying_one_stops():
    with pytest.raises(stvlib.InputError, match=r"eta \+ 1 passes through 0"):
        stvlib.evolve(SERRE, {"eta": 1.01 * np.cos(CIRCLE), "u": 0}, 2 * np.pi, 1)
    u0 = {"eta": -0.9 * np.cos(CIRCLE), "u": 3 * np.sin(CIRCLE)}
    with pytest.warns(stvlib.EarlyStopWarning):
        run = stvlib.evolve(SERRE, u0, 2 * np.pi, 3, tolerance=1e-3, max_points=48)
    assert -1 < run.u[-1].min() < -0.95
    assert run.energy.values == pytest.approx(run.energy.values[0], rel=1e-3)


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
def test_a_factor_that_reaches_zero_stops_the_run():
    """The third derivative has the factor 1 + eta, which the flow does not keep positive."""
    system = System(["eta_t + u_x = 0", "u_t + eta_x - ((1 + eta)*eta_xx)_x = 0"])
    u0 = {"eta": 0, "u": 1.5 * np.sin(CIRCLE)}
    with pytest.warns(stvlib.EarlyStopWarning, match=r"eta \+ 1 reaches 0"):
        run = stvlib.evolve(system, u0, 2 * np.pi, 3, tolerance=1e-3, max_points=128, max_tail=0.1)
    assert run.stop_reason == "degenerate"
    assert -1.03 < run.u[-1].min() < -0.5


@pytest.mark.parametrize("height", [1e-3, 0.2, 0.3])
@pytest.mark.filterwarnings("ignore::stvlib.EarlyStopWarning")
def test_an_ill_posed_run_warns_and_keeps_only_what_is_right(height):
    system = equation("whitham_boussinesq")
    wave = stvlib.compute_wave(system, 2 * np.pi, height, "mean")
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed at t = 0"):
        run = stvlib.evolve(system, wave, times=20)
    assert run.stop_reason == ("finished" if height < 0.1 else "ill_posed")
    exact = stvlib.evaluate(wave, run.x.values - float(wave.speed * run.time[-1]))
    assert run.u.values[-1] == pytest.approx(exact, abs=3e-6 * height)


@pytest.mark.filterwarnings("ignore::stvlib.EarlyStopWarning")
def test_a_run_that_turns_ill_posed_says_when():
    u0 = {"eta": 0.02, "u": 0.05 * np.sin(CIRCLE)}
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed"):
        run = stvlib.evolve(equation("whitham_boussinesq"), u0, 2 * np.pi, np.linspace(0, 1, 21))
    assert run.ill_posed_time == run.time[run.u.min("x") < 0][0]


@pytest.mark.parametrize(
    ("system", "depth"), [(HUR_PANDEY, -0.1), (equation("abcd", a=1 / 3, b=0, d=0), 0.99)]
)
@pytest.mark.parametrize("settings", [{}, {"dt": 0.01}])
def test_other_ill_posed_problems(system, depth, settings):
    u0 = {"eta": (1 - depth) * np.cos(CIRCLE), "u": 0}
    with pytest.warns(UserWarning, match="ill-posed"):
        run = stvlib.evolve(system, u0, 2 * np.pi, 30, max_points=128, **settings)
    assert run.stop_reason == "ill_posed"
    assert np.isfinite(run.profiles).all()


def test_backward_diffusion_on_a_slope_is_ill_posed():
    system = System("u_t + (K(u) + u^2 + u_x^2/10)_x = 0", {"K": "tanh(k)/k"})
    with pytest.warns(UserWarning, match="ill-posed"):
        run = stvlib.evolve(system, 0.1 * np.cos(CIRCLE), 2 * np.pi, 30)
    assert (run.stop_reason, run.ill_posed_time) == ("ill_posed", 0)


def test_eulers_waves_are_not_evolved():
    euler = equation("euler")
    branch = stvlib.compute_branch(euler, 2 * np.pi, "mean", 32, max_height=0.05)
    with pytest.raises(stvlib.InputError, match="steady waves only"):
        stvlib.evolve(euler, branch.isel(step=-1), times=1)
    with pytest.raises(stvlib.InputError, match=r"sample that with stvlib\.evaluate"):
        stvlib.evolve(equation("kdv"), branch.isel(step=-1), times=1)
    for analysis in ("evolution", "growth"):
        with pytest.raises(stvlib.InputError, match="Euler"):
            stvlib.analyse(branch, analysis)


def test_bounded_growth_and_a_solitary_wave_on_the_edge_are_not_ill_posed():
    run = stvlib.evolve(equation("abcd"), {"eta": 1.5 * np.cos(CIRCLE), "u": 0}, 2 * np.pi, 1)
    system = equation("whitham_boussinesq")
    edge = stvlib.evolve(system, stvlib.solitary_wave(system, 1.05), times=3)
    assert "ill_posed_time" not in run.attrs | edge.attrs


def test_a_run_goes_on_from_a_stored_snapshot(tmp_path):
    whole = stvlib.evolve(HUR_PANDEY, MIXED, 2 * np.pi, [0, 1, 3], tolerance=1e-9)
    stvlib.save(whole, tmp_path / "run.nc")
    stored = stvlib.load(tmp_path / "run.nc")
    assert stored.field.values.tolist() == ["eta", "u"]
    assert (stored.u == stored.profiles.sel(field="eta")).all()
    assert (stored.profiles.values[0] == list(MIXED.values())).all()
    middle = stored.isel(time=1)
    by_name = xr.Dataset({name: middle.profiles.sel(field=name, drop=True) for name in MIXED})
    for u0 in (middle, stored.isel(time=[1], field=[1, 0]), middle.profiles, by_name):
        run = stvlib.evolve(stvlib.equation(stored), u0, times=[-1, 2], tolerance=1e-9)
        assert fields(run) == pytest.approx(fields(whole)[::2], abs=1e-9)


def placed(shift):
    return xr.DataArray(np.cos(CIRCLE), {"x": CIRCLE + shift})


@pytest.mark.parametrize(
    ("u0", "message"),
    [
        (np.cos(CIRCLE), r"2 fields.*\{'eta': samples, 'u': 0\}"),
        ({"eta": CIRCLE}, "lacks the field 'u'"),
        ({"eat": CIRCLE, "u": 0}, "Did you mean 'eta'"),
        ({"eta": 0, "u": 0}, "no grid"),
        ({"eta": CIRCLE, "u": "still"}, r"u0\['u'\]"),
        ({"eta": CIRCLE, "u": CIRCLE * np.nan}, "field 'u'.*finite"),
        ({"eta": CIRCLE, "u": CIRCLE[::2]}, "different grids"),
        ({"eta": placed(0), "u": placed(1)}, "different grids"),
        (stvlib.compute_wave(equation("kdv"), 2 * np.pi, 0.1), "wave has the fields u, and"),
    ],
)
def test_bad_fields(u0, message):
    with pytest.raises(stvlib.InputError, match=message):
        stvlib.evolve(HUR_PANDEY, u0, 2 * np.pi, 1)


def test_constants_stay_and_a_singular_multiplier_takes_zero_means():
    rest = stvlib.evolve(SERRE, {"eta": np.full(8, 0.5), "u": 2}, 1, 5)
    assert (fields(rest) == [[0.5], [2]]).all()
    rotating = System("u_t - u_xxt + R(u)_x + u*u_x = 0", {"R": "1/k^2"})
    run = stvlib.evolve(rotating, 1e-9 * np.cos(2 * CIRCLE), 2 * np.pi, 3)
    assert 1e9 * run.u.values[-1] == pytest.approx(np.cos(2 * (CIRCLE - 3 / 20)), abs=1e-6)
    with pytest.raises(stvlib.InputError, match=r"multiplier is infinite.*zero mean"):
        stvlib.evolve(rotating, 1 + np.cos(CIRCLE), 2 * np.pi, 3)
