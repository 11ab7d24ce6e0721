from stvlib_job import run_job

run_job(
    snakemake.log[0],
    "paper.collision_claims.write",
    snakemake.input.data,
    snakemake.input.expected,
    *snakemake.output,
)
