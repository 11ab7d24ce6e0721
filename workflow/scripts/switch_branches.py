from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.jobs.switch_branches",
    snakemake.input[0],
    snakemake.params.depth,
    snakemake.output[0],
)
