from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.reports.write_events",
    snakemake.input,
    snakemake.params.swept,
    snakemake.output[0],
)
