"""Speed and memory as ratios within one run. `make bench` runs every row."""

import os

# Before NumPy loads: one thread on both sides of every ratio.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
