"""Run a job, in a process that has the libraries loaded already if there is one.

Importing them takes longer than most jobs do. So a local run on Linux keeps one process that
has imported them, and each job is a fresh fork of it. Anywhere else, such as on a cluster's
node or in a conda environment of Snakemake's, a job runs in its own process as usual.
"""

import atexit
import contextlib
import functools
import gc
import json
import os
import select
import shutil
import signal
import socket
import socketserver
import subprocess
import sys
import tempfile
import threading
from importlib import import_module
from pathlib import Path
from typing import Any

from stvlib.pipeline import locks
from stvlib.pipeline.logs import logged

_VARIABLE = "STVLIB_WORKER"
# One thread, as Snakemake gives each job: results then do not depend on the machine's cores.
_THREADS = ("OMP", "OPENBLAS", "MKL")


def _identity() -> list[Any]:
    return [sys.prefix, socket.gethostname(), os.getsid(0)]


def _call(log: str, target: str, arguments: list[Any]) -> bool:
    module, _, function = target.rpartition(".")
    locks.exit_when_abandoned()
    try:
        with logged(log):
            getattr(import_module(f"stvlib.{module}"), function)(*arguments)
    except SystemExit:
        return False
    return True


def _delegate(request: list[Any]) -> bool | None:
    """Whether the preloaded process did the job; None if there is none for this one to use."""
    path, *owner = json.loads(os.environ.get(_VARIABLE, "[null]"))
    if not path or owner != _identity():
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        if connection.connect_ex(path):
            return None
        place = [os.getcwd(), os.environ.get(locks.VARIABLE)]
        connection.sendall(json.dumps([*place, *request]).encode() + b"\n")
        return connection.recv(1) == b"1"


def run_job(log: str, target: str, *arguments: Any) -> None:
    """Call `stvlib.<target>(*arguments)` with its output in `log`, and exit if it fails."""
    request = json.loads(json.dumps([str(log), target, arguments]))
    done = _delegate(request)
    if not (_call(*request) if done is None else done):
        sys.exit(1)


@functools.cache
def start() -> str | None:
    """Start the preloaded process, and name its socket. It always ends with this one."""
    if sys.platform != "linux":  # elsewhere, system libraries do not survive a fork
        return None
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            folder = tempfile.mkdtemp(prefix="stvlib-")  # only its owner can enter it
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            listener.bind(path := str(Path(folder, "socket")))
        except OSError:
            return None
        listener.listen(1024)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | {f"{library}_NUM_THREADS": "1" for library in _THREADS},
        )
    atexit.register(process.communicate)
    atexit.register(process.terminate)  # a run with nothing to do need not wait for the imports
    return path


def offer() -> None:
    """Let the jobs of this run use the preloaded process."""
    os.environ[_VARIABLE] = json.dumps([start(), *_identity()])


def _exit_when_closed(descriptor: int) -> None:
    def wait() -> None:
        os.read(descriptor, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


class _Job(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        folder, abandoned, *request = json.loads(self.rfile.readline())
        os.chdir(folder)
        os.environ.update({locks.VARIABLE: abandoned} if abandoned else {})
        _exit_when_closed(self.connection.fileno())  # a job that is killed takes its fork along
        self.wfile.write(b"1" if _call(*request) else b"0")


def _serve(descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that temporary files are removed
    gc.disable()  # imports make much that stays and no garbage
    # If this fails, the jobs meet the same fault themselves, and their logs say what it is.
    with contextlib.suppress(Exception):
        import_module("stvlib.pipeline.preload")
    gc.freeze()  # or each fork's collector would touch, and so copy, every page
    gc.enable()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    class Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
        max_children = 10_000

    server = Server("", _Job, bind_and_activate=False)
    server.socket = socket.socket(fileno=descriptor)
    while sys.stdin not in select.select([sys.stdin, server], [], [])[0]:
        server.handle_request()
        server.collect_children()


if __name__ == "__main__":
    with contextlib.suppress(SystemExit):
        _serve(int(sys.argv[1]))
    os._exit(0)
