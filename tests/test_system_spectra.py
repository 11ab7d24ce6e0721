"""The spectra of systems, against dense matrices and against the same wave as an Equation."""

import numpy as np
import pytest
from numpy import pi

import stvlib
from benchmarks import system_rates
from benchmarks.system_hill import LAWS, DenseSystem, abcd, agreed_growth
from stvlib.analysis import stability
from stvlib.equations.system import frozen

HUR_PANDEY = stvlib.equation("hur_pandey")
ILL_POSED = stvlib.equation("whitham_boussinesq")
SERRE = stvlib.equation("serre_green_naghdi")
SCALARS = {
    "whitham": ("sqrt(tanh(k)/k)", "3/4*u^2", 2 * pi, 0.5),
    "kdv": ("1 - k^2/6", "3/4*u^2", 10, 0.5),
    "benjamin": ("1 - k + k^2/10", "u^2/2", 1.5, 1.0),
    "ostrovsky": ("1/k^2 - k^2", "u^2/2", 2 * pi, 2.0),
}


def typed(form, symbol, flux):
    """u_t + f(u)_x + L u_x = 0. Only the plain form is reduced to an Equation."""
    plain = f"u_t + (L(u) + {flux})_x = 0"
    lines = {
        "plain": plain,
        "operator": f"M(u)_t + M(L(u) + {flux})_x = 0",
        "passive": [plain, "v_t - 3*v_x + (u^2)_x = 0"],
    }
    return stvlib.System(lines[form], {"L": symbol, "M": "1 + k^2"})


def eigenvalues(found):
    return (found.eigenvalue_real + 1j * found.eigenvalue_imag).values


@pytest.fixture(scope="module")
def short_wave():
    return stvlib.compute_wave(HUR_PANDEY, 2 * pi / 2.5, 0.1, "mean")


@pytest.mark.parametrize("modes", ["auto", 16, 64])
def test_hur_pandey_side_bands(short_wave, modes):
    assert short_wave.speed == pytest.approx(0.6295936891491, abs=1e-12)
    found = stvlib.spectrum(short_wave, [0, 0.02, 0.05, -0.95, 0.25], modes)
    expected = [0, 3.59694166e-4, 5.7429445e-4, 5.7429445e-4, 0]
    assert found.growth_rate.values == pytest.approx(expected, abs=1e-11)
    assert 0 < found.growth_rate_error[1:4].min() <= found.growth_rate_error[1:4].max() < 1e-10
    assert found.growth_rate_error.max() < 1e-6
    assert (found.verdict, found.ill_posed) == ("unstable", False)


def test_too_few_modes_do_not_make_a_wave_stable():
    wave = stvlib.compute_wave(stvlib.equation("abcd"), 2 * pi, 0.2, "mean")
    with pytest.warns(stvlib.ResolutionWarning, match="undetermined.*Raise modes"):
        assert stvlib.spectrum(wave, 0, 8).verdict == "undetermined"


def test_the_modulational_threshold_of_hur_pandey_waves():
    def grows(wavenumber):
        wave = stvlib.compute_wave(HUR_PANDEY, 2 * pi / wavenumber, 1e-3, "mean")
        return stvlib.spectrum(wave, 1e-9).verdict

    assert (grows(1.609), grows(1.611)) == ("stable", "unstable")


def test_the_longest_side_bands_and_the_narrowest_bubbles_of_a_low_wave():
    wave = stvlib.compute_wave(HUR_PANDEY, 2 * pi / 1.62, 0.003, "mean")
    found = stvlib.spectrum(wave, "auto")
    assert found.band_lower[0] == 0 < found.band_upper[0] < 3e-4
    assert (found.band_upper - found.band_lower)[1:].values == pytest.approx([2e-10, 3e-7], rel=0.2)
    dense = [DenseSystem(LAWS["hur_pandey"], wave, m) for m in (10, 14)]
    expected = [agreed_growth(*dense, mu) for mu in found.band_peak.values]
    assert found.band_growth_rate.values == pytest.approx(expected, rel=1e-3)
    assert found.growth_rate_error.max() < 1e-11


@pytest.mark.long
def test_the_fastest_bubble_may_lie_far_above_the_waves_own_modes():
    """The two families of BBM-BBM draw together, so their strongest collision is the last."""
    wave = stvlib.compute_wave(stvlib.equation("abcd"), 9, 1e-3, "mean")
    found = stvlib.spectrum(wave, "auto")
    band = found.isel(band=int(found.band_growth_rate.values.argmax()))
    assert band.band_frequency > 25 * 2 * pi / 9 * float(wave.speed) * 0.95
    dense = [DenseSystem(abcd(0, 1 / 6, 0, 1 / 6), wave, m) for m in (36, 42)]
    expected = agreed_growth(*dense, float(band.band_peak))
    assert band.band_growth_rate == pytest.approx(expected, abs=1e-11)
    assert expected > 1e-5


def test_two_families_that_run_nearly_parallel_meet_far_out():
    """Their harmonics differ by 4.01 in the limit, where frozen coefficients make it under 4."""
    wave = stvlib.compute_wave(SERRE, 6.41, 0.6069, "mean")
    dense = [DenseSystem(LAWS["serre_green_naghdi"], wave, m) for m in (64, 76)]
    expected = agreed_growth(*dense, 0.19)
    assert stvlib.spectrum(wave, 0.19).growth_rate[0] == pytest.approx(expected, abs=1e-9)
    assert expected > 1e-4


def test_a_collision_out_of_reach_is_not_passed_over():
    wave = stvlib.compute_wave(stvlib.equation("abcd"), 40, 0.01, "mean")
    with pytest.warns(stvlib.ResolutionWarning, match="no basis reaches"):
        assert stvlib.spectrum(wave).verdict == "undetermined"


@pytest.mark.parametrize("name", ["bbm", "camassa_holm", "serre_green_naghdi", "dinvay"])
@pytest.mark.parametrize("height", [1e-6, 0.15])
def test_the_jordan_block_is_no_growth(name, height):
    system = stvlib.equation(name)
    wave = stvlib.compute_wave(system, 2 * pi, height, "mean")
    found = stvlib.spectrum(wave, [0, 1, 1e-13, 1e-7])
    assert found.verdict == "stable"
    assert np.count_nonzero(eigenvalues(found)[0] == 0) == len(system.fields) + 2
    assert 0 < found.growth_rate_error.max() < 1e-6 * height


@pytest.mark.parametrize(("name", "height"), [("serre_green_naghdi", 0.6), ("hur_pandey", 0.1)])
def test_converged_eigenvalues_are_those_of_dense_matrices(name, height):
    wave = stvlib.compute_wave(stvlib.equation(name), 3.5, height / 2, "mean")
    found, dense = stvlib.spectrum(wave, [0, 0.01, 0.3]), DenseSystem(LAWS[name], wave, 70)
    for mu, values, converged in zip(
        [0, 0.01, 0.3], eigenvalues(found), found.converged, strict=True
    ):
        ours = 1j * values[converged.values & (values != 0) & (np.abs(values) < 15)]
        assert len(ours) > 20
        assert np.abs(ours[:, None] - dense.frequencies(mu)).min(axis=1).max() < 1e-8


def test_modulation_velocities_are_the_slopes_of_both_spectra(short_wave):
    found = stvlib.modulation(short_wave)
    velocities = (found.velocity_real + 1j * found.velocity_imag).values - float(short_wave.speed)
    assert found.hyperbolic.item() is False
    dense = DenseSystem(LAWS["hur_pandey"], short_wave, 24).frequencies(1e-4) / 1e-4
    ours = 1j * eigenvalues(stvlib.spectrum(short_wave, 1e-11))[0] / 1e-11
    for slopes, tolerance in (ours, 1e-10), (dense, 1e-6):
        assert np.abs(velocities[:, None] - slopes / 2.5).min(axis=1).max() < tolerance


@pytest.mark.parametrize("form", ["plain", "operator", "passive"])
@pytest.mark.parametrize("name", SCALARS)
def test_an_equation_typed_as_a_system_has_its_rates(name, form):
    symbol, flux, wavelength, height = SCALARS[name]
    ours, expected = (
        stvlib.spectrum(
            stvlib.compute_wave(model, wavelength, height, "mean"), [0, 1e-8, 0.01, 0.115, 0.4]
        )
        for model in (typed(form, symbol, flux), stvlib.Equation(symbol, flux))
    )
    assert ("ill_posed" in ours) == (form != "plain")
    assert ours.verdict == expected.verdict == ("stable" if name == "kdv" else "unstable")
    assert ours.growth_rate.values == pytest.approx(
        expected.growth_rate.values, rel=1e-8, abs=1e-18
    )


@pytest.mark.parametrize(
    ("form", "symbol", "flux", "height"),
    [
        ("operator", "sqrt(tanh(k)/k)", "3/4*u^2", 0.66),
        ("operator", "k^4/4 - k^2", "u^2", 0.01),
        ("passive", "sqrt(tanh(k)/k)", "3/4*u^2", 0.42),
    ],
)
def test_an_equation_typed_as_a_system_has_its_bands(form, symbol, flux, height):
    ours, expected = (
        stvlib.spectrum(stvlib.compute_wave(model, 2 * pi, height, "mean"), "auto")
        for model in (typed(form, symbol, flux), stvlib.Equation(symbol, flux))
    )
    assert ours.sizes["band"] == expected.sizes["band"] > 0
    assert ours.band_growth_rate.values == pytest.approx(
        expected.band_growth_rate.values, abs=1e-10
    )
    for name in ("band_lower", "band_upper"):
        assert ours[name].values == pytest.approx(expected[name].values, abs=1e-8)


@pytest.mark.parametrize(
    "lines",
    [
        ["e_t + 1e6*(u + e*u)_x = 0", "u_t + K(e)_x/1e6 + 1e6*u*u_x = 0"],
        [
            "e_t + u_t + (u + e*u + K(e) + u^2/2)_x = 0",
            "e_t - u_t + (u + e*u - K(e) - u^2/2)_x = 0",
        ],
        [
            "e_t + (u + e*u)_x = 0",
            "u_t + K(e)_x + u*u_x = 0",
            "a_t + (u*a)_x = 0",
            "b_t + (e^2 - 3*b)_x = 0",
        ],
    ],
)
def test_units_combinations_and_passive_fields_change_no_rate(lines):
    wave = stvlib.compute_wave(stvlib.System(lines, {"K": "tanh(k)/k"}), 2 * pi / 2.5, 0.1, "mean")
    rates = stvlib.spectrum(wave, [0, 0.02]).growth_rate.values
    assert rates == pytest.approx([0, 3.59694166e-4], abs=1e-11)


def test_a_flat_wave_of_a_system_is_stable(short_wave):
    flat = short_wave.assign(
        profile=0 * short_wave.profile, profiles=0 * short_wave.profiles, height=0.0
    )
    assert stvlib.spectrum(flat, [0, 1e-3, 0.3]).verdict == "stable"


def test_a_steep_wave_of_a_system():
    wave = stvlib.compute_wave(stvlib.equation("whitham"), 2 * pi, 0.72)
    found = stvlib.spectrum(wave, equation=typed("operator", *SCALARS["whitham"][:2]))
    assert found.growth_rate[0] == pytest.approx(0.591891339, abs=1e-9)
    assert found.sizes["mode"] < 200


@pytest.mark.parametrize("form", ["plain", "operator"])
def test_a_low_wave_on_a_high_level_is_stable(form):
    for height in (2e-6, 2e-7):
        wave = stvlib.compute_wave(typed(form, "-k^2", "3*u^2"), pi, height, "mean", level=1)
        assert stvlib.spectrum(wave, 1e-9).verdict == "stable"


@pytest.mark.parametrize("floquet", [0, 0.02, 0.35])
def test_eigenfunctions_have_every_field(floquet):
    wave = stvlib.compute_wave(SERRE, 2 * pi, 0.2, "mean")
    found = stvlib.spectrum(wave, floquet, eigenfunctions=True).isel(floquet=0)
    assert found.field.values.tolist() == ["eta", "u"]
    assert (found.eigenfunctions_real.sel(field="eta") == found.eigenfunction_real).all()
    values, x = eigenvalues(found), found.x.values
    matrix = DenseSystem(LAWS["serre_green_naghdi"], wave, 30).matrix(floquet)
    waves = np.exp(-1j * np.outer(x, np.arange(-30, 31) + floquet)) / len(x)
    for i in np.argsort(np.abs(values))[:12]:
        shape = (found.eigenfunctions_real[i] + 1j * found.eigenfunctions_imag[i]).values
        assert np.abs(shape[0]).max() == pytest.approx(1)
        modes = (shape @ waves).ravel()
        assert np.abs(matrix @ modes - 1j * values[i] * modes).max() < 1e-6


@pytest.mark.parametrize(("modes", "largest"), [(20, 1.96), (40, 7.69), (80, 18.5), (160, 40.2)])
def test_whitham_boussinesq_is_ill_posed(modes, largest):
    wave = stvlib.compute_wave(ILL_POSED, 2 * pi, 0.2, "mean")
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed"):
        found = stvlib.spectrum(wave, 0.1, modes)
    assert found.eigenvalue_real.max() == pytest.approx(largest, rel=3e-3)
    assert (found.verdict, found.ill_posed) == ("undetermined", True)
    assert np.isnan(found.growth_rate).all()


@pytest.mark.parametrize("height", [0.2, 1e-5])
def test_ill_posedness_is_told_though_no_mode_shows_it(height):
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed"):
        found = stvlib.spectrum(stvlib.compute_wave(ILL_POSED, 2 * pi, height, "mean"), "auto")
    assert np.isnan(found.growth_rate).all()
    assert np.isinf(found.growth_rate_error).all()


def test_a_slope_that_diffuses_backwards_is_ill_posed_unless_dispersion_outruns_it():
    weak, strong = (
        stvlib.compute_wave(
            stvlib.System("u_t + (K(u) + u^2 + u_x^2/10)_x = 0", {"K": symbol}), 6, 0.1
        )
        for symbol in ("sqrt(tanh(k)/k)", "-k^2")
    )
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed.*backward diffusion"):
        assert stvlib.spectrum(weak).verdict == "undetermined"
    assert stvlib.spectrum(strong).verdict == "stable"


def test_a_raised_level_makes_whitham_boussinesq_well_posed():
    wave = stvlib.compute_wave(ILL_POSED, 2 * pi, 0.02, "mean", level={"eta": 0.3})
    assert not stvlib.spectrum(wave).ill_posed


@pytest.mark.long
def test_growth_with_the_modes_tells_ill_posedness_too(monkeypatch):
    for name in ("is_ill_posed", "is_backward_diffusive"):
        monkeypatch.setattr(frozen, name, lambda *_: False)
    with pytest.warns(stvlib.ResolutionWarning, match="ill-posed.*rises with the modes"):
        assert stvlib.spectrum(stvlib.compute_wave(ILL_POSED, 2 * pi, 0.3, "mean")).ill_posed


@pytest.mark.parametrize(
    ("name", "speed"), [("bbm", 1.3), ("camassa_holm", 1.5), ("serre_green_naghdi", 1.05)]
)
def test_stable_pulses(name, speed):
    found = stvlib.spectrum(stvlib.solitary_wave(stvlib.equation(name), speed), "auto")
    assert found.verdict == "stable"
    assert not found.eigenvalue_real.any()


@pytest.mark.parametrize(("p", "expected"), [(3.99, 0), (4.05, 0.02325724), (5, 0.63450764)])
def test_a_pulse_typed_as_a_system_has_the_spectrum_of_the_whole_line(p, expected):
    flux = f"u*abs(u)^{p}"
    wave = stvlib.solitary_wave(stvlib.Equation("-k^2", flux), 1.0)
    found = stvlib.spectrum(wave, equation=typed("operator", "-k^2", flux))
    assert found.growth_rate[0] == pytest.approx(expected, abs=6e-9)
    assert 0 < found.growth_rate_error[0] < 1e-5


@pytest.mark.long
def test_an_unstable_pulse_of_two_fields_against_an_exponential_weight():
    lines = ["e_t - e_xxt/6 + (u + e^7)_x = 0", "u_t - u_xxt/4 + e_x = 0"]
    wave = stvlib.solitary_wave(stvlib.System(lines), 1.08)
    found = stvlib.spectrum(wave, eigenfunctions="fastest")

    def laws(e, u):
        return [(e - e.x.x * (1 / 6), u + e**7), (u - 0.25 * u.x.x, e)]

    box = stvlib.solitary_wave(stvlib.System(lines), 1.08, 40)
    expected = DenseSystem(laws, box, 160).frequencies(0.3j * 40 / (2 * pi)).imag.max()
    assert found.growth_rate[0] == pytest.approx(expected, abs=1e-8)
    assert expected > 1e-3
    assert np.isfinite(found.eigenfunctions_real).all()


@pytest.mark.long
def test_the_analyses_of_a_system(tmp_path):
    branch = stvlib.compute_branch(SERRE, 2 * pi, "mean", max_height=0.2)
    same = stvlib.analyse(branch.isel(step=slice(-3, None)), "stability")
    assert (same.growth_rate == 0).all()
    assert not same.ill_posed.any()
    assert np.isfinite(same.spectrum_imag).all()
    every = stvlib.analyse(branch, "sidebands", heights=[0.2])
    dense = [DenseSystem(LAWS["serre_green_naghdi"], branch.isel(step=-1), m) for m in (20, 26)]
    expected = max(agreed_growth(*dense, mu) for mu in [float(every.max_growth_floquet[0]), 0.35])
    assert every.max_growth_rate[0] == pytest.approx(expected, abs=1e-10)
    assert every.spectrum_real.max() == pytest.approx(expected, abs=1e-10)
    assert every.eigenfunctions_real.dims == ("field", "x")
    for result in (same, every):
        stvlib.save(result, tmp_path / "result.nc")
        stvlib.plot(stvlib.load(tmp_path / "result.nc")).savefig(tmp_path / "figure.png", dpi=30)


@pytest.mark.long
def test_the_analyses_of_an_ill_posed_system(tmp_path):
    branch = stvlib.compute_branch(ILL_POSED, 2 * pi, "mean", max_height=0.1)
    for key, settings in ("stability", {}), ("sidebands", {"heights": [0.1]}):
        with pytest.warns(stvlib.ResolutionWarning, match="ill-posed"):
            found = stvlib.analyse(branch.isel(step=slice(-2, None)), key, **settings)
        assert found.ill_posed.all()
        figure = stvlib.plot(found)
        assert "Ill-posed" in [text.get_text() for text in figure.legends[0].get_texts()]
        figure.savefig(tmp_path / "figure.png", dpi=30)


def test_a_systems_change_of_stability_is_located():
    system = typed("operator", *SCALARS["whitham"][:2])
    waves = [stvlib.compute_wave(system, 2 * pi, height) for height in (0.655, 0.658)]
    assert stability._inversion(*waves).height == pytest.approx(0.6563298, abs=1e-6)


def test_eulers_waves_have_no_spectrum():
    wave = stvlib.compute_wave(stvlib.equation("euler"), 2 * pi, 0.1, "mean")
    for function in (stvlib.spectrum, stvlib.modulation):
        with pytest.raises(stvlib.InputError, match="not available for Euler"):
            function(wave)


@pytest.mark.parametrize(
    "seed", [1, 2, 3, 7, 16, 19, *(pytest.param(s, marks=pytest.mark.long) for s in (12, 21))]
)
def test_dense_matrices_find_no_other_growth(seed):
    found = system_rates.compare(seed, modes=18)
    assert found.faults == []
    assert found.verdict == ("unstable" if found.their_rate else "stable")
