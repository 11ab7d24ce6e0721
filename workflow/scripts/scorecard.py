from pathlib import Path

from stvlib.paper.scorecard import write_scorecard
from stvlib.pipeline.logs import logged

with logged(snakemake.log[0]):
    write_scorecard(
        snakemake.input.data, snakemake.input.expected, Path(snakemake.output[0]).parent
    )
