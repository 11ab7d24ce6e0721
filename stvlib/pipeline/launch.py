"""`stvlib run`: load the jobs' libraries on one core; check the study and start Snakemake here."""

import gc
import sys
from pathlib import Path

from stvlib.pipeline import environment, flags, worker
from stvlib.pipeline.layout import workflow_root
from stvlib.studies.config import load_config


def run(words: list[str]) -> int:
    study, others = flags.split_study_file(words)
    # The environment need not be active: its programs come first on the jobs' path.
    environment.prepend("PATH", Path(sys.executable).parent)
    environment.share_with_jobs()
    if not flags.runs_no_job(others):
        worker.start()
    gc.disable()  # it would spend a fifth of the imports' time on objects that all stay
    try:
        if study and not flags.may_change_studies(others):
            # The Snakefile reads it too, but only after the second that Snakemake takes to load.
            load_config(workflow_root() / "config" / "config.yaml", [study])
        from stvlib.pipeline import session
    finally:
        gc.freeze()
        gc.enable()
    status = session.run(study, others)
    gc.freeze()  # or Python would collect it all as it exits
    return status
