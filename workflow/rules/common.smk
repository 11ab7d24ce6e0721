import sys
from pathlib import Path

from stvlib.config import load_config
from stvlib.errors import InputError
from stvlib.paper.layout import PaperLayout
from stvlib.pipeline import environment, layout, logs, worker
from stvlib.pipeline import resources as needs
from stvlib.pipeline.captions import CAPTIONS

ROOT = Path(workflow.basedir)
ENVIRONMENT = str(ROOT / "environment.yml")

environment.share_with_jobs()

# The files are read again, since Snakemake's own reading loses duplicate keys and types.
try:
    CONFIG = load_config(
        ROOT / "config" / "config.yaml",
        workflow.config_settings.configfiles,
        workflow.config_settings.config,
    )
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

STUDIES = CONFIG.studies
PAPER = PaperLayout(STUDIES)
HAS_PAPER = CONFIG.is_paper and PAPER.is_complete()
FIGURES = PAPER.own_figures() if HAS_PAPER else {}
for each in STUDIES.values():
    FIGURES.update(layout.figures(each))
LOGS_BEFORE = {}


wildcard_constraints:
    study=r"[\w-]+",
    case=r"[\w-]+(/[^/]+)?",
    n=r"\d+|auto",
    figure=r"\w+",


def study_of(wildcards):
    return CONFIG.cases[wildcards.case][0]


def case_of(wildcards):
    return CONFIG.cases[wildcards.case][1]


def analysis_size(wildcards):
    options = study_of(wildcards).analyses[wildcards.analysis]
    return options.get("resolution") or options.get("n") or "auto"


def finest_size(wildcards):
    study = STUDIES.get(wildcards.case.partition("/")[0])
    return study.resolutions[-1] if study else "auto"


def print_summary():
    for line in logs.summary(LOGS_BEFORE):
        print(line, file=sys.stderr)


onstart:
    worker.start()
    logs.remove_partial_files()
    LOGS_BEFORE.update(logs.snapshot())


onsuccess:
    print_summary()


onerror:
    print_summary()
