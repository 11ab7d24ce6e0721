from stvlib.pipeline import jobs
from stvlib.pipeline.logs import logged
from stvlib.storage import save

with logged(snakemake.log[0]):
    given = snakemake.params
    result = jobs.analyse(
        snakemake.wildcards.analysis, snakemake.input, given.equation, given.settings, given.options
    )
    save(result, snakemake.output[0])
