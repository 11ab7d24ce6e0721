import ast
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import scipy.io
import xarray as xr

import stvlib
from stvlib.equations import equation as equations

KDV = stvlib.equation("kdv")
FORMAT_1 = sorted((Path(__file__).parent / "data").rglob("*.nc"))


def ncdump(path):
    if not shutil.which("ncdump"):
        pytest.skip("needs ncdump, from the package netcdf-bin")
    return subprocess.check_output(["ncdump", "-s", path], text=True)


def python(script, *arguments, before=()):
    command = [*before, sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True)


@pytest.fixture
def stored(tmp_path, whitham):
    stvlib.save(whitham, path := tmp_path / "new folder é" / "branch.nc")
    return path


def test_every_kind_of_result_round_trips(tmp_path, whitham):
    wave = whitham.isel(step=30)
    results = [
        whitham,
        wave,
        stvlib.compute_branch(stvlib.Equation("1 \u2212 k²/π", "u²"), 5, max_height=0.1),
        stvlib.spectrum(wave, [0, 0.1]),
        stvlib.fit_decay(wave),
        stvlib.evolve(stvlib.equation("whitham"), wave, times=1),
        stvlib.solitary_wave(KDV, 1.5),
        stvlib.highest_wave(stvlib.equation("whitham"), 2 * np.pi, 1024),
    ]
    for result in results:
        stvlib.save(result, tmp_path / "a.nc")
        xr.testing.assert_identical(stvlib.load(tmp_path / "a.nc"), result)
        assert all("long_name" in variable.attrs for variable in result.variables.values())
        assert result.variables.keys() & set(dir(xr.Dataset)) <= {"mean", "tail"}


def test_files_open_without_stvlib(stored, whitham):
    with netCDF4.Dataset(stored) as plain:
        assert plain["speed"][:].tolist() == whitham.speed.values.tolist()
    assert xr.load_dataset(stored).event.values[-1] == "terminal"
    assert stored.stat().st_size < 0.9 * whitham.nbytes
    dump = ncdump(stored)
    for line in ("double profile(step, x)", "profile:_DeflateLevel", '_Format = "netCDF-4"'):
        assert line in dump


def test_equal_results_are_equal_bytes_at_any_time(stored, whitham, tmp_path):
    time.sleep(1.05)  # HDF5 can stamp its objects, in seconds
    stvlib.save(stvlib.load(stored), tmp_path / "again.nc")
    assert (tmp_path / "again.nc").read_bytes() == stored.read_bytes()


@pytest.mark.long
def test_no_lock_is_taken(stored):
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    script = "import stvlib, sys; stvlib.save(stvlib.load(sys.argv[1]), sys.argv[1])"
    calls = python(script, stored, before=["strace", "-e", "trace=flock,fcntl,fsync"]).stderr
    assert "fsync(" in calls
    assert "flock(" not in calls
    assert "SETLK" not in calls


@pytest.mark.parametrize(
    "change",
    [
        lambda branch: branch.isel(step=slice(0, 0)),
        lambda branch: branch.isel(step=[], x=[]),
        lambda branch: branch.assign(höhe=branch.height),
        lambda branch: branch.assign(note=("other", ["é", "", "a b"])),
        lambda branch: branch.assign_attrs(variables="mine", dimensions=3, größe="π"),
        lambda branch: branch.assign_attrs(authors=["Ann", "Zoë"], count=2**40, checked=True),
    ],
    ids=["empty", "no axis", "umlaut", "text", "netCDF4's names", "list of text"],
)
def test_unusual_results_give_valid_files(stored, whitham, change):
    stvlib.save(changed := change(whitham.isel(step=slice(3))), stored)
    xr.testing.assert_identical(stvlib.load(stored), changed)
    xr.testing.assert_equal(xr.load_dataset(stored), changed)
    assert "speed(step)" in ncdump(stored)


@pytest.mark.parametrize(
    ("change", "culprit"),
    [
        (lambda wave: wave.assign_attrs(note=None), "attribute 'note'"),
        (lambda wave: wave.assign_attrs(note={"a": 1}), "attribute 'note'"),
        (lambda wave: wave.assign_attrs(_NCProperties="x"), "attribute '_NCProperties'"),
        (lambda wave: wave.assign(z=1j * wave.profile), "variable 'z'"),
        (lambda wave: wave.assign({"a/b": 1}), "variable 'a/b'"),
        (lambda wave: wave.assign({7: 1}), "variable 7"),
        (lambda wave: wave.assign(z=("other", np.array([1, "a"], object))), "variable 'z'"),
        (lambda wave: wave.assign(z=wave.speed.assign_attrs(scale_factor=2)), "variable 'z'"),
    ],
)
def test_what_cannot_be_stored_is_named(stored, whitham, change, culprit):
    before = stored.read_bytes()
    with pytest.raises(stvlib.StorageError, match=culprit):
        stvlib.save(change(whitham.isel(step=3)), stored)
    assert [path.read_bytes() for path in stored.parent.iterdir()] == [before]


@pytest.mark.parametrize("path", FORMAT_1, ids=lambda path: path.stem)
def test_format_1_loads_whole_and_is_saved_as_2(path, tmp_path):
    result = stvlib.load(path)
    with scipy.io.netcdf_file(path, mmap=False) as raw:
        assert set(result.variables) == set(raw.variables)
        assert set(result.attrs) == set(raw._attributes) - {"checksum", "coordinates"}
        for name, variable in raw.variables.items():
            values = variable.data
            if values.dtype.kind == "S":
                values = np.char.decode(values.view(f"S{values.shape[-1]}")[..., 0])
            np.testing.assert_array_equal(result.variables[name], values)
    assert result.format_version == 1
    stvlib.save(result, new := tmp_path / "new.nc")
    xr.testing.assert_identical(stvlib.load(new), result.assign_attrs(format_version=2))
    xr.testing.assert_equal(xr.load_dataset(new), result)
    assert "format_version = 2" in ncdump(new)


def test_format_1_has_a_file_of_every_kind():
    kinds = """branch wave spectrum decay evolution stability sidebands branch_decay persistence
        growth interaction convergence decay_windows threshold benjamin"""
    assert {stvlib.load(path).kind for path in FORMAT_1} == set(kinds.split())


def test_no_new_variable_takes_the_name_of_a_method():
    """`wave.min` would be xarray's method. The sources give a variable as name: (..., title)."""
    names = {
        key.value
        for path in Path(stvlib.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Dict)
        for key, value in zip(node.keys, node.values, strict=True)
        if isinstance(key, ast.Constant) and isinstance(value, ast.Tuple)
    }
    assert {"speed", "growth_rate", "time"} < names
    assert names & set(dir(xr.Dataset)) == {"mean", "tail"}


def test_a_selection_written_by_xarray_loads(stored, tmp_path):
    xr.load_dataset(stored).isel(step=5).drop_encoding().to_netcdf(
        tmp_path / "one.nc", engine="netcdf4"
    )
    assert stvlib.refine(stvlib.load(tmp_path / "one.nc"), 64).resolved


def test_a_file_of_format_1_opens_whole():
    branch = stvlib.load(Path(__file__).parent / "data" / "format1.nc")
    assert branch.format_version == 1
    assert stvlib.refine(branch.isel(step=-1), 128).speed == pytest.approx(
        0.824218772888, abs=1e-12
    )


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.9999])
def test_a_cut_file_is_refused(stored, share):
    stored.write_bytes(stored.read_bytes()[: int(share * stored.stat().st_size)])
    with pytest.raises(stvlib.StorageError, match=r"damaged|not a NetCDF"):
        stvlib.load(stored)


def test_a_flipped_bit_is_noticed(stored):
    content = bytearray(stored.read_bytes())
    content[len(content) // 2] ^= 1
    stored.write_bytes(content)
    with pytest.raises(stvlib.StorageError, match="checksum"):
        stvlib.load(stored)


def test_foreign_newer_and_missing_files(stored, tmp_path):
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "foreign.nc")
    with netCDF4.Dataset(stored, "a") as plain:
        plain.format_version = 99
    for path, message in (
        (tmp_path / "foreign.nc", "not an stvlib"),
        (stored, "Upgrade"),
        ("none.nc", "No such"),
    ):
        with pytest.raises(stvlib.StorageError, match=message):
            stvlib.load(path)


def test_a_huge_foreign_file_is_refused_unread(tmp_path):
    (path := tmp_path / "huge.nc").touch()
    os.truncate(path, 2**40)
    with pytest.raises(stvlib.StorageError, match="not a NetCDF"):
        stvlib.load(path)


def test_a_failed_write_leaves_the_old_file(stored, whitham, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(stvlib.StorageError, match="No space left"):
        stvlib.save(whitham.isel(step=0), stored)
    assert stvlib.load(stored).identical(whitham)
    assert list(stored.parent.iterdir()) == [stored]


def test_a_full_disk_is_named_and_crashes_nothing(stored):
    script = """
import resource, sys, stvlib
branch = stvlib.load(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
try:
    stvlib.save(branch, sys.argv[1])
except stvlib.StorageError as error:
    print(error)"""
    before = stored.read_bytes()
    assert "File too large" in python(script, stored).stdout
    assert [path.read_bytes() for path in stored.parent.iterdir()] == [before]


def test_a_wave_from_functions_needs_its_equation_again(tmp_path, monkeypatch):
    equation = stvlib.Equation(lambda k: 1 - k**2, lambda u: u**2)
    stvlib.save(stvlib.compute_wave(equation, 5, 0.5), tmp_path / "a.nc")
    wave = stvlib.load(tmp_path / "a.nc")
    assert stvlib.refine(wave, 100).resolved
    monkeypatch.setattr(equations, "_BUILT_FROM_CALLABLES", {})
    with pytest.raises(stvlib.InputError, match="equation="):
        stvlib.refine(wave, 100)
    assert stvlib.refine(wave, 100, equation=equation).resolved
