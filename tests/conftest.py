import os

# The matrices are small, and the tests run in parallel.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg")

import warnings

import numpy as np
import pytest
from hypothesis import settings

import stvlib

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def whitham():
    """The branch of the paper, on N = 1024."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stvlib.ResolutionWarning)
        return stvlib.compute_branch(stvlib.equation("whitham"), 2 * np.pi, n=1024)


@pytest.fixture(scope="session")
def benjamin_l3():
    return stvlib.compute_branch(stvlib.equation("benjamin", tau=0.1), 4 * np.pi, "mean", 256)
