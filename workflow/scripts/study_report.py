from stvlib.files import write_text
from stvlib.pipeline.logs import logged
from stvlib.pipeline.reports import study_report

with logged(snakemake.log[0]):
    given = snakemake.params
    report = study_report(
        snakemake.wildcards.study, given.settings, snakemake.input.events, given.figures
    )
    write_text(snakemake.output[0], report)
