"""What the Snakemake rules call: file names, jobs, logs and reports."""
