"""Kills, full disks, core counts, and two runs in a folder."""

import contextlib
import os
import resource
import signal
import socket
import subprocess
import sys
import time

import pytest
from commands import BIN, PLAIN, STUDY, outputs, run

from stvlib.files import write_text
from stvlib.pipeline import locks, worker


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


@pytest.mark.long
@pytest.mark.parametrize("flags", [["-c2"], ["-c2", "--no-hooks"]], ids=["forked", "separate"])
def test_runs_give_identical_files(tmp_path, clean, flags):
    run(with_study(tmp_path), "stvlib", "run", "s.yaml", *flags)
    assert outputs(tmp_path) == clean


@contextlib.contextmanager
def running(folder, files_written, *words):
    """A run of s.yaml that has written so many files, in a process group of its own."""
    with subprocess.Popen(
        [BIN / "stvlib", "run", "s.yaml", *words],
        cwd=with_study(folder),
        env=PLAIN | {"TMPDIR": str(folder)},
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        tops = [folder / "results", folder / "figures"]
        while sum(len(files) for top in tops for _, _, files in os.walk(top)) < files_written:
            assert process.poll() is None
            time.sleep(0.005)
        try:
            yield process
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise


@pytest.mark.long
@pytest.mark.parametrize(
    ("files_written", "kill", "how"),
    [
        (1, os.killpg, signal.SIGKILL),
        (8, os.kill, signal.SIGKILL),
        (16, os.killpg, signal.SIGKILL),
        (4, os.killpg, signal.SIGHUP),
    ],
    ids=["early", "its jobs live on", "late", "dropped connection"],
)
def test_a_killed_run_finishes_with_the_same_files(tmp_path, clean, files_written, kill, how):
    with running(tmp_path, files_written) as process:
        kill(process.pid, how)
        said = process.communicate()[1]
    assert ("Interrupted" in said) == (how == signal.SIGHUP)
    assert any(tmp_path.glob(".snakemake/locks/*")) == (how == signal.SIGKILL)
    assert_nothing_is_damaged(tmp_path, clean)
    run(tmp_path, "stvlib", "run", "s.yaml")
    assert outputs(tmp_path) == clean


@pytest.mark.long
def test_two_runs_share_a_folder(tmp_path, clean):
    (tmp_path / "t.yaml").write_text("studies: {c: {equation: whitham, wavelength: 5, level: 9}}")
    with running(tmp_path, 1) as first:
        os.killpg(first.pid, signal.SIGSTOP)
        (partial := tmp_path / "results/branches/a/.n32.nc.0123abcd.partial").touch()
        assert run(tmp_path, "stvlib", "run", "t.yaml", status=1).endswith("\nFailed: c\n")
        partial.unlink()
        assert "Another run has locked" in run(tmp_path, "stvlib", "run", "s.yaml", status=1)
        os.killpg(first.pid, signal.SIGCONT)
        said = first.communicate()[1]
    assert first.returncode == 0
    assert said.splitlines()[1:] == [f"Open results/reports/{name}.md" for name in "ab"]
    assert outputs(tmp_path) == clean


@pytest.mark.parametrize("case", ["gone", "on another machine", "the lock is a later run's"])
def test_a_lock_is_cleared_only_when_its_owner_is_certainly_gone(tmp_path, monkeypatch, case):
    monkeypatch.chdir(tmp_path)
    write_text(lock := tmp_path / ".snakemake/locks/0.output.lock", "a")
    script = f"import os, stvlib.pipeline.locks as l; l.claim([{str(lock)!r}]); os._exit(0)"
    subprocess.run([sys.executable, "-c", script], check=True)
    if case == "on another machine":
        monkeypatch.setattr(socket, "gethostname", lambda: "another")
    elif case != "gone":
        write_text(lock, "b")
    locks.clear_stale()
    assert lock.exists() == (case != "gone")


def test_the_next_run_stops_the_jobs_of_a_killed_one(tmp_path):
    start = "import os, time, stvlib.pipeline.locks as l; l.claim([])\n"
    job = "if not os.fork(): l.exit_when_abandoned(); time.sleep(60); print('still here')\n"
    with subprocess.Popen(
        [sys.executable, "-uc", start + job + "os._exit(0)"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as killed:
        killed.wait()
        subprocess.run([sys.executable, "-c", start], cwd=tmp_path, check=True)
        assert killed.stdout.read() == b""


@pytest.mark.long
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
