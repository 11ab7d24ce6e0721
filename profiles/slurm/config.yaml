# Needs the extra: pip install ".[slurm]". Each rule asks for memory and time according to N.
executor: slurm
jobs: 100
keep-going: true
rerun-incomplete: true
# A retry asks for more memory and time.
retries: 1
# On NFS, a file written on one node takes a while to appear on another.
latency-wait: 60
