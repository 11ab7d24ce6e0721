"""Follow one run of Snakemake: its locks, its own jobs, and what to say at its end."""

import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from stvlib import files
from stvlib.pipeline import locks, summary


class Run(logging.Filter):
    """It sees Snakemake's messages as a filter that passes them all, whatever --quiet hides."""

    def __init__(self) -> None:
        super().__init__()
        self.workflow: Any = None
        self.folder = Path.cwd()
        self.errors: list[logging.LogRecord] = []
        self.failed_logs: list[str] = []
        self.has_jobs = False
        # Set by `stvlib run`, which shows the progress and prints the summary itself.
        self.observer: Callable[[logging.LogRecord], None] | None = None
        self._has_locks = False

    def attach(self, workflow: Any) -> None:
        """Called as the Snakefile is read, which is before Snakemake looks for locks."""
        if workflow.is_main_process:
            self.workflow, self.folder = workflow, Path.cwd()
            locks.clear_stale()
            logger.addFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        # Not in onstart: conda may work for minutes between the locking and that hook.
        held = getattr(getattr(self.workflow, "persistence", None), "_lockfile", None)
        if held and not self._has_locks:
            self._begin(list(held.values()))
        event = getattr(record, "event", None)
        self.has_jobs |= event in ("job_info", "group_info")
        if event in ("job_error", "group_error"):
            for job in getattr(record, "job_error_info", [vars(record)]):
                self.failed_logs += map(str, job["log"])
        elif record.levelno >= logging.ERROR:
            self.errors.append(record)
        if self.observer:
            self.observer(record)
        return True

    def _begin(self, lock_files: list[str]) -> None:
        def unlock() -> None:
            for name in lock_files:
                Path(name).unlink(missing_ok=True)

        self._has_locks = True
        locks.claim(lock_files)
        # Snakemake 9.27 would end by removing the folder of all runs' locks.
        self.workflow.persistence.unlock = unlock
        jobs = self.workflow.dag.needrun_jobs()
        files.remove_partial_files(path for job in jobs for path in job.output)

    @property
    def has_executed(self) -> bool:
        """Not so for --unlock, --dag and their like."""
        return getattr(self.workflow, "executor_plugin", None) is not None

    @property
    def place(self) -> Path:
        """The run's folder, from the present one."""
        return Path(os.path.relpath(self.folder))

    def summary(self) -> list[str]:
        """Of this run's jobs, also those that were up to date. Other runs may share the folder."""
        dag = self.workflow.dag
        done = [job for job in dag.jobs if dag.finished(job) or not dag.needrun(job)]
        outputs = [str(path) for job in done for path in job.output]
        wanted = [
            str(path)
            for job in dag.targetjobs
            for path in job.output
            or [path for path in job.input if path.endswith((".md", ".html"))]
        ]
        return summary.lines(
            self.place,
            [str(log) for job in done for log in job.log],
            self.failed_logs,
            sorted(set(wanted) & set(outputs)),
        )

    def finish(self) -> None:
        if not self.observer:
            sys.stderr.writelines(f"{line}\n" for line in self.summary())


RUN = Run()
