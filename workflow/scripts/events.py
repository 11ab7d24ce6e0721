from stvlib.files import write_table
from stvlib.pipeline.logs import logged
from stvlib.pipeline.reports import events_table

with logged(snakemake.log[0]):
    write_table(snakemake.output[0], events_table(snakemake.input, snakemake.params.swept))
