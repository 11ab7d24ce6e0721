import os
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import stvlib
from stvlib.equations import equation as equations

KDV = stvlib.equation("kdv")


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


def test_files_open_without_stvlib(stored, whitham):
    with netCDF4.Dataset(stored) as plain:
        assert plain["speed"][:].tolist() == whitham.speed.values.tolist()
    assert xr.load_dataset(stored).event.values[-1] == "terminal"
    if shutil.which("ncdump"):
        assert "double profile(step, x)" in subprocess.check_output(
            ["ncdump", "-h", stored], text=True
        )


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


def test_an_oversized_file_is_refused_unread(tmp_path):
    (path := tmp_path / "huge.nc").touch()
    os.truncate(path, 2**32)
    with pytest.raises(stvlib.StorageError, match="limit"):
        stvlib.load(path)


def test_a_failed_write_leaves_the_old_file(stored, whitham, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(stvlib.StorageError, match="No space left"):
        stvlib.save(whitham.isel(step=0), stored)
    assert stvlib.load(stored).identical(whitham)
    assert list(stored.parent.iterdir()) == [stored]


def test_a_wave_from_functions_needs_its_equation_again(tmp_path, monkeypatch):
    equation = stvlib.Equation(lambda k: 1 - k**2, lambda u: u**2)
    stvlib.save(stvlib.compute_wave(equation, 5, 0.5), tmp_path / "a.nc")
    wave = stvlib.load(tmp_path / "a.nc")
    assert stvlib.refine(wave, 100).resolved
    monkeypatch.setattr(equations, "_BUILT_FROM_CALLABLES", {})
    with pytest.raises(stvlib.InputError, match="equation="):
        stvlib.refine(wave, 100)
    assert stvlib.refine(wave, 100, equation=equation).resolved
