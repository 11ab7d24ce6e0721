from stvlib.paper.scorecard import check
from stvlib.pipeline.logs import logged

with logged(snakemake.log[0]):
    check(snakemake.input.claims, snakemake.input.expected)
