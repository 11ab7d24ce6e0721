from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.jobs.analyse",
    snakemake.wildcards.analysis,
    snakemake.input,
    snakemake.params.equation,
    snakemake.params.settings,
    snakemake.params.options,
    snakemake.output[0],
)
