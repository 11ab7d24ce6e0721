"""Kills, full disks and core counts."""

import os
import resource
import shlex
import signal
import subprocess
import time

import pytest
from commands import BIN, PLAIN, STUDY, outputs, run

from stvlib.pipeline import worker


def with_study(folder):
    (folder / "s.yaml").write_text(STUDY.replace("0.2}", "0.2, stability: true}"))
    return folder


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    run(folder := with_study(tmp_path_factory.mktemp("clean")), "stvlib", "run", "s.yaml", "-c1")
    return outputs(folder)


def assert_nothing_is_damaged(folder, clean):
    for name, content in outputs(folder).items():
        assert name.endswith(".partial") or content == clean[name], name


@pytest.mark.parametrize("flags", [["-c2"], ["-c2", "--no-hooks"]], ids=["forked", "separate"])
def test_runs_give_identical_files(tmp_path, clean, flags):
    run(with_study(tmp_path), "stvlib", "run", "s.yaml", *flags)
    assert outputs(tmp_path) == clean


@pytest.mark.parametrize("files_written", [1, 8, 16])
def test_a_killed_run_finishes_with_the_same_files(tmp_path, clean, files_written):
    command = [BIN / "stvlib", "run", "s.yaml"]
    environment = PLAIN | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        command,
        cwd=with_study(tmp_path),
        env=environment,
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    ) as process:
        while (
            sum(
                len(files)
                for top in ("results", "figures")
                for _, _, files in os.walk(tmp_path / top)
            )
            < files_written
        ):
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
    time.sleep(0.2)
    assert_nothing_is_damaged(tmp_path, clean)
    refusal = run(tmp_path, "stvlib", "run", "s.yaml", status=1)
    run(tmp_path, *shlex.split(refusal.splitlines()[-1].partition("using it: ")[2]))
    run(tmp_path, "stvlib", "run", "s.yaml")
    assert outputs(tmp_path) == clean


def test_a_full_disk_loses_nothing(tmp_path, clean):
    """A limit on the size of files makes writes fail part of the way, as a full disk does."""

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    run(with_study(tmp_path), "stvlib", "run", "s.yaml", "results/branches/a/n64.nc")
    output = run(
        tmp_path, "stvlib", "run", "s.yaml", "--quiet", "rules", status=1, preexec_fn=limit
    )
    assert "Could not write" in output
    assert "results/branches/a/n64.nc" in outputs(tmp_path)
    assert_nothing_is_damaged(tmp_path, clean)
    run(tmp_path, "stvlib", "run", "s.yaml")
    assert outputs(tmp_path) == clean


def test_a_job_runs_by_itself_when_the_preloaded_process_is_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setenv("STVLIB_WORKER", '["gone", "python", "another host", 1, "/"]')
    worker.run_job(tmp_path / "log", "files.write_text", str(tmp_path / "a"), "text")
    assert (tmp_path / "a").read_text() == "text"
