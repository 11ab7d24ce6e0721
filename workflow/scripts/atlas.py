from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.atlas.gather",
    snakemake.params.atlas,
    snakemake.input,
    snakemake.output[0],
)
