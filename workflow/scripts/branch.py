from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.jobs.branch",
    snakemake.params.equation,
    snakemake.params.settings,
    snakemake.wildcards.n,
    snakemake.output[0],
)
