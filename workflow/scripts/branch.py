from stvlib.pipeline import jobs
from stvlib.pipeline.logs import logged
from stvlib.storage import save

with logged(snakemake.log[0]):
    branch = jobs.branch(
        snakemake.params.equation, snakemake.params.settings, snakemake.wildcards.n
    )
    save(branch, snakemake.output[0])
