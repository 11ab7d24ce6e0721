"""The paper's computations that no general analysis covers. Each reads stored branches."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from stvlib import datasets
from stvlib.analysis import stability
from stvlib.analysis.decay import fit_decay
from stvlib.analysis.persistence import distance_from_orbit
from stvlib.dynamics.evolve import modes_of
from stvlib.equations.stored import from_attributes
from stvlib.numerics import Array, cosine, fourier
from stvlib.numerics.newton import newton
from stvlib.paper.highest_solitary import highest_solitary
from stvlib.paper.parameters import two_parameters
from stvlib.paper.two_way import two_way
from stvlib.storage import load, save
from stvlib.studies.entry import late
from stvlib.waves.branches.branch_points import repeats
from stvlib.waves.branches.wave import pick
from stvlib.waves.datasets.series import coefficients
from stvlib.waves.datasets.states import provenance, restore, wave_dataset
from stvlib.waves.discrete.conditions import Height, at_nodal_amplitude
from stvlib.waves.discrete.layout import MODES, SPEED

SPECIAL_WAVES = ["turning_point", "max_l2", "terminal"]
WINDOWS = {"default": None, "1-25": (1, 25), "2-26": (2, 26), "1-64": (1, 64), "1-256": (1, 256)}


def kdv_convergence(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """Errors at the nodes against a sech^2(sqrt(3a/4) x), with a = 2(c - 1).

    As in the paper, the branch's last height is imposed between the first and last nodes.
    `height_max_error` imposes it on the interpolant, and takes a to be that height.
    """
    errors = []
    for branch in branches:
        wave = branch.isel(step=-1)
        problem, state = restore(wave)
        height = float(wave.height)
        nodal = newton(problem, at_nodal_amplitude(problem.n, height), state, polish=True)[0]
        paper, ours = (
            cosine.to_values(v[MODES]) - a / np.cosh(np.sqrt(3 * a / 4) * wave.x.values) ** 2
            for v, a in ((nodal, 2 * (nodal[SPEED] - 1)), (state, height))
        )
        errors.append([np.abs(paper).max(), np.sqrt(np.mean(paper**2)), np.abs(ours).max()])
    largest, rms, by_height = np.array(errors).T
    return datasets.build(
        "convergence",
        {
            "max_error": ("n", largest, "largest error at the nodes"),
            "rms_error": ("n", rms, "root mean square of the error at the nodes"),
            "height_max_error": (
                "n",
                by_height,
                "largest error, with the interpolant's height imposed",
            ),
        },
        {"n": ("n", np.array([b.sizes["x"] for b in branches], dtype=np.int32), "cosine nodes")},
        provenance(branches[-1]) | {"n": None},
    )


def past_terminal(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """The solution of the discrete equations that is 8% higher than the terminal wave."""
    terminal = datasets.wave_at(branches[0], "terminal")
    problem, state = restore(terminal)
    for height in float(terminal.height) * np.linspace(1, 1.08, 41)[1:]:
        state = newton(problem, Height(problem, height), state)[0]
    return wave_dataset(problem, state, stop_reason="grid_artefact")


def decay_windows(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """The fits of the three special waves on each window and scale."""
    axes = {"wave": SPECIAL_WAVES, "scale": ["log", "linear"], "window": list(WINDOWS)}
    fits = [
        fit_decay(datasets.wave_at(branches[0], wave), WINDOWS[window], scale)
        for wave, scale, window in itertools.product(*axes.values())
    ]
    shape = tuple(map(len, axes.values()))
    variables = {
        name: (
            (*axes, *fits[0][name].dims),
            np.array([fit[name].values for fit in fits]).reshape(shape + fits[0][name].shape),
            fits[0][name].long_name,
        )
        for name in ("parameters", "residual_norm", "aic", "verdict")
    }
    labels = axes | {"model": fits[0].model.values.tolist()}
    coordinates = {name: (name, values, name) for name, values in labels.items()}
    return datasets.build("decay_windows", variables, coordinates, provenance(branches[0]))


def modulational_threshold(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    height = 0.004
    found = stability.modulational_threshold(from_attributes(branches[0].attrs), 0.5, 2.0, height)
    variables = {"wavenumber": ((), found, "wavenumber above which small waves are unstable")}
    return datasets.build("threshold", variables, {}, {"wave_height": height})


def _overlay(long: xr.Dataset, short: xr.Dataset, points: int) -> tuple[Array, float]:
    """Both waves over the long period, shifted to fit best, and their relative distance."""
    copies = round(long.attrs["wavelength"] / short.attrs["wavelength"])
    repeated = np.zeros(copies * short.sizes["x"], dtype=complex)
    repeated[::copies] = modes_of(short)
    samples = fourier.to_samples(modes_of(long), points)
    shifts = [fourier.to_samples(fourier.shifted(repeated, a), points) for a in (0, np.pi / copies)]
    best = min(shifts, key=lambda other: np.abs(other - samples).sum())
    return np.roll([samples, best], points // 2, axis=1), distance_from_orbit(samples, repeated)


def benjamin(branches: Sequence[xr.Dataset]) -> xr.Dataset:
    """Where L3 crosses L1 in the diagram, where it ends on it, and its waves on the way."""
    short, _, long = branches
    points, period = 2048, long.attrs["wavelength"]
    lead = long.speed.values - np.interp(long.height, short.height, short.speed)
    i = int(np.flatnonzero(lead[:-1] * lead[1:] < 0)[0])
    around = long.isel(step=slice(i - 1, i + 3))

    def pair(height: float) -> tuple[xr.Dataset, xr.Dataset]:
        return pick(around, "height", height), pick(short, "height", height)

    def speed_gap(height: float) -> float:
        on_long, on_short = pair(height)
        return float(on_long.speed - on_short.speed)

    height = brentq(speed_gap, *around.height.values[[0, -1]])
    crossing, apart = _overlay(*pair(height), points)
    end = long.isel(step=-1)
    connection, together = _overlay(end, pick(short, "height", float(end.height)), points)
    selected = long.isel(
        step=(np.array([0.1, 0.3, 0.48, 0.65, 0.82, 0.94]) * long.sizes["step"]).astype(int)
    )
    profiles = [
        np.roll(fourier.to_samples(a + 0j, points), points // 2)
        for a in cosine.to_coefficients(selected.profile.values)
    ]
    equation, k = from_attributes(long.attrs), np.linspace(0, 11, 221)
    starts = np.array([2 * np.pi / branch.attrs["wavelength"] for branch in branches])
    return datasets.build(
        "benjamin",
        {
            "linear_speed": ("k", equation.symbol(k), "speed of linear waves"),
            "start_wavenumber": ("branch", starts, "wavenumber of L1, L2 and L3"),
            "start_speed": ("branch", equation.symbol(starts), "linear speed of L1, L2 and L3"),
            "crossing_height": ((), height, "height at which L3 crosses L1 in the diagram"),
            "crossing_speed": ((), float(pair(height)[0].speed), "speed at that crossing"),
            "crossing_distance": ((), apart, "relative rms distance of the waves at the crossing"),
            "crossing_profile": (("pair", "x"), crossing, "L3 and L1 waves at the crossing"),
            "connection_distance": ((), together, "relative rms distance at the end of L3"),
            "connection_profile": (("pair", "x"), connection, "L3 and L1 waves at the end of L3"),
            "connection_period": (
                (),
                period / repeats(coefficients(end).values),
                "least period of L3's last wave",
            ),
            "selected_profile": (("selected", "x"), profiles, "waves along L3"),
            "selected_speed": ("selected", selected.speed.values, "their speeds"),
            "selected_height": ("selected", selected.height.values, "their heights"),
        },
        {
            "k": ("k", k, "wavenumber"),
            "x": ("x", (np.arange(points) / points - 0.5) * period, "position"),
        },
        provenance(long),
    )


EXPERIMENTS: dict[str, Callable[[Sequence[xr.Dataset]], xr.Dataset]] = {
    experiment.__name__: experiment
    for experiment in (
        kdv_convergence,
        past_terminal,
        decay_windows,
        modulational_threshold,
        benjamin,
        highest_solitary,
        two_parameters,
        two_way,
    )
}
# Only these wait for scipy.signal, which takes longer to load than most of the others to run.
for _name in ("merging", "scan", "growth", "fixed_grid"):
    EXPERIMENTS[f"collision_{_name}"] = late(f"paper.collision.collision_{_name}")


def run(name: str, inputs: Sequence[str], output: str) -> None:
    save(EXPERIMENTS[name]([load(path) for path in inputs]), output)
