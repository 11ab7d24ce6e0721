from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.reports.write_report",
    snakemake.wildcards.study,
    snakemake.params.settings,
    snakemake.input.events,
    snakemake.params.figures,
    snakemake.input.results,
    *snakemake.output,
)
