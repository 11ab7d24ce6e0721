from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "pipeline.figures.draw",
    snakemake.wildcards.figure,
    snakemake.input,
    snakemake.output,
)
