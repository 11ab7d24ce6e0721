from snakemake.utils import min_version

min_version("9.5.1")


report: "workflow/report/workflow.rst"


# Reads config/config.yaml, or the file given by --configfile or `stvlib run`.
include: "workflow/rules/common.smk"
include: "workflow/rules/branches.smk"
include: "workflow/rules/analyses.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/reports.smk"


# In some versions of Snakemake, a module's hooks would replace the importer's.
if IS_MAIN:

    include: "workflow/rules/hooks.smk"


if HAS_PAPER:

    include: "workflow/rules/paper.smk"


rule all:
    input:
        [layout.targets(study) for study in STUDIES.values()],
        rules.paper.input if HAS_PAPER else [],
        rules.collision_report.output if HAS_PAPER else [],
        layout.figure_files(PAPER.collision_figures()) if HAS_PAPER else [],
