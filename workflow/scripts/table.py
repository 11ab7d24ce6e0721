from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.reports.write_table",
    snakemake.wildcards.analysis,
    snakemake.input[0],
    snakemake.output[0],
)
