from stvlib.paper.experiments import EXPERIMENTS
from stvlib.pipeline.logs import logged
from stvlib.storage import load, save

with logged(snakemake.log[0]):
    experiment = EXPERIMENTS[snakemake.wildcards.experiment]
    save(experiment([load(path) for path in snakemake.input]), snakemake.output[0])
