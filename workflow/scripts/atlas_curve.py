from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.atlas.curve",
    snakemake.params.atlas,
    snakemake.input,
    snakemake.wildcards.event,
    snakemake.output[0],
)
