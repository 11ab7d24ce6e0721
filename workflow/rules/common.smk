import re
import sys
from pathlib import Path

from stvlib.studies.analyses import ANALYSES
from stvlib.studies.config import load_config, module_config
from stvlib.errors import StvlibError
from stvlib.paper.layout import PaperLayout
from stvlib.pipeline import environment, layout
from stvlib.pipeline import resources as needs
from stvlib.pipeline.captions import CAPTIONS

# Not workflow.basedir: in a module, that is the importer's folder.
ROOT = Path(workflow.current_basedir).parents[1]
ENVIRONMENT = str(ROOT / "workflow" / "envs" / "jobs.yaml")
PAPER_FILE = ROOT / "config" / "config.yaml"
IS_MAIN = workflow.modifier.base_snakefile is None

environment.share_with_jobs()

try:
    if IS_MAIN:
        # The files are read again, since Snakemake's own reading loses duplicate keys and types.
        settings = workflow.config_settings
        CONFIG = load_config(PAPER_FILE, settings.configfiles, settings.config)
    else:
        CONFIG = module_config(PAPER_FILE, config)
except StvlibError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

STUDIES = CONFIG.studies
PAPER = PaperLayout(STUDIES)
HAS_PAPER = CONFIG.is_paper and PAPER.is_complete()
FIGURES = PAPER.own_figures() if HAS_PAPER else {}
for each in STUDIES.values():
    FIGURES.update(layout.figures(each))
NAMES = "|".join(map(re.escape, STUDIES))


# Only our studies' files: an importing workflow may have its own in the same folders.
wildcard_constraints:
    study=NAMES,
    case=f"({NAMES}|paper)(/[^/]+)?",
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


def analyses_where(condition):
    return "|".join(key for key, entry in ANALYSES.items() if condition(entry)) or "(?!)"
