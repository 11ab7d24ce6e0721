from stvlib.pipeline import jobs
from stvlib.pipeline.logs import logged

with logged(snakemake.log[0]):
    jobs.switch_branches(snakemake.input[0], snakemake.params.depth, snakemake.output[0])
