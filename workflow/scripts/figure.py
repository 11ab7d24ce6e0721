from stvlib.pipeline.figures import draw
from stvlib.pipeline.logs import logged

with logged(snakemake.log[0]):
    draw(snakemake.wildcards.figure, snakemake.input, snakemake.output)
