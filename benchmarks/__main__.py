import platform
import sys
import warnings

import stvlib
from benchmarks import branches, evolution, pipeline, scaling

ROWS = {
    "whitham": branches.whitham,
    "pycont": branches.pycont,
    "benjamin": branches.benjamin,
    "interaction": evolution.interaction,
    "highest": scaling.highest,
    "scaling": scaling.one_wave,
    "paper": pipeline.paper,
    "sweep": pipeline.sweep,
}

if unknown := set(sys.argv[1:]) - set(ROWS):
    sys.exit(f"Unknown row {min(unknown)!r}. Choose from: {', '.join(ROWS)}.")
warnings.simplefilter("ignore", stvlib.ResolutionWarning)
print(f"stvlib {stvlib.__version__}, Python {platform.python_version()}, {platform.machine()}")
for name in sys.argv[1:] or ROWS:
    for line in ROWS[name]():
        print(line, flush=True)
