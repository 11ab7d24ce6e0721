from stvlib_job import run_job

run_job(snakemake.log[0], "paper.scorecard.check", snakemake.input.claims, snakemake.input.expected)
