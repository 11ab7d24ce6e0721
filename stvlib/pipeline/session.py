"""Snakemake in this process, behind a progress bar."""

import io
import logging
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr
from pathlib import Path
from typing import Any, TextIO

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake.logging import logger
from tqdm import tqdm

from stvlib.errors import InputError
from stvlib.pipeline import flags
from stvlib.pipeline.runs import RUN

_ERROR_LINES = 15


class _Bar:
    """Jobs done, and the latest that started. It shows only on a terminal."""

    def __init__(self, stream: TextIO, wanted: bool) -> None:
        self._bar = tqdm(
            desc="Planning",
            file=stream,
            disable=None if wanted else True,
            leave=False,
            bar_format="{desc}",
            dynamic_ncols=True,
        )
        self.close = self._bar.close

    def __call__(self, record: logging.LogRecord) -> None:
        bar, event = self._bar, getattr(record, "event", None)
        if bar.disable:
            return
        if event == "job_info":
            bar.total = len(RUN.workflow.dag)
            bar.bar_format = "{n}/{total} jobs |{bar:25}| {desc}"
            logs = vars(record)["log"] or [""]
            bar.set_description_str(str(logs[0]).removeprefix("logs/").removesuffix(".log"))
        elif event == "progress":
            bar.n = vars(record)["done"]
            bar.refresh()
        elif str(record.msg).startswith("Creating conda environment"):
            bar.set_description_str("Creating the conda environment")


@contextmanager
def _interruptions() -> Iterator[list[int]]:
    """A dropped connection ends the run as Ctrl-C does: Snakemake cancels its jobs and unlocks."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1 or number == signal.SIGINT:  # a shell repeats the hang-up
            raise KeyboardInterrupt

    for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, interrupt)
    try:
        yield received
    except KeyboardInterrupt:
        return


def _parse(study: Path | None, words: list[str]) -> tuple[Any, Any]:
    with redirect_stderr(said := io.StringIO()):
        try:
            return flags.parse(study, words)
        except SystemExit as stop:
            if not stop.code:  # --version
                raise
            # The cause comes after a hundred lines of Snakemake's usage.
            cause = said.getvalue().strip().rpartition("\n")[2].split("rror: ", 1)[-1]
            raise InputError(f"{cause}\n`snakemake --help` lists the flags.") from None
        except Exception as error:  # a flag's own reader refuses with any type
            raise InputError(str(error)) from None


def _execute(parser: Any, arguments: Any) -> int:
    try:
        return 0 if cli.args_to_api(arguments, parser) else 1
    except SystemExit as stop:  # the Snakefile refused the study, and has said why
        return stop.code if isinstance(stop.code, int) else 1
    except Exception as error:
        print_exception(error)
        return 1


def _errors(study: Path | None, words: list[str]) -> list[str]:
    lines = [line for record in RUN.errors for line in str(record.msg).splitlines() if line]
    if any("Directory cannot be locked" in line for line in lines):
        unlock = shlex.join(["stvlib", "run", *([str(study)] if study else []), "--unlock", *words])
        return [
            "Another run has locked some of these files. Wait for it to end.",
            f"If it was on another machine, and has ended: {unlock}",
        ]
    return lines[:_ERROR_LINES]


def run(study: Path | None, others: list[str]) -> int:
    parser, arguments = _parse(study, others)
    if study is None and not arguments.configfile and Path("study.yaml").exists():
        print("Running the paper. For your own studies: stvlib run study.yaml", file=sys.stderr)
    is_dry = arguments.dryrun or arguments.executor == "dryrun"
    asked = ("verbose", "printshellcmds", "debug", "debug_dag", "logger")
    shown = is_dry or any(getattr(arguments, name) for name in asked)
    RUN.observer = bar = _Bar(sys.stderr, not shown and arguments.quiet is None)
    logger.addFilter(RUN)
    status, hidden = 1, io.StringIO()
    with _interruptions() as signals, nullcontext() if shown else redirect_stderr(hidden):
        status = _execute(parser, arguments)
    bar.close()

    if signals:
        status, lines = 128 + signals[0], ["Interrupted. The same command goes on from here."]
    elif is_dry:
        lines = []
    elif RUN.failed_logs or (RUN.has_executed and not status):
        lines = RUN.summary()
    elif status and RUN.errors:
        lines = [] if shown else _errors(study, others)
    else:  # such as --unlock, or a study that was refused
        lines = hidden.getvalue().splitlines()
    if status and RUN.has_jobs and not signals:
        lines.insert(0, f"Snakemake's own log is the newest in {RUN.place / '.snakemake/log'}/.")
    if status or "all" not in map(str, arguments.quiet or []):
        sys.stderr.writelines(f"{line}\n" for line in lines)
    return status
