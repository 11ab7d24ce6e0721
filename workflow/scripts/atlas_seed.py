from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.atlas.seed",
    snakemake.params.atlas,
    snakemake.wildcards.seed,
    snakemake.output[0],
)
