from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "paper.scorecard.write_scorecard",
    snakemake.input.data,
    snakemake.input.expected,
    snakemake.output[0],
)
