from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "paper.experiments.run",
    snakemake.wildcards.experiment,
    snakemake.input,
    snakemake.output[0],
)
