from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.jobs.compare",
    snakemake.wildcards.analysis,
    snakemake.input,
    snakemake.params.options,
    snakemake.output[0],
)
