import platform
import sys
import warnings

import stvlib
from benchmarks import (
    branches,
    euler,
    evolution,
    growth_rates,
    parameters,
    pipeline,
    random_waves,
    released,
    scaling,
    spectra,
    system_rates,
)

ROWS = {
    "whitham": branches.whitham,
    "pycont": branches.pycont,
    "benjamin": branches.benjamin,
    "hur_pandey": branches.hur_pandey,
    "fold": parameters.fold,
    "long_waves": branches.long_waves,
    "released": branches.released,
    "spectra": spectra.beside_the_release,
    "hill": spectra.beside_dense_hill,
    "interaction": evolution.interaction,
    "trapezoid": evolution.trapezoid,
    "soliton": evolution.soliton,
    "highest": scaling.highest,
    "scaling": scaling.one_wave,
    "system_scaling": scaling.one_system_wave,
    "raschii": euler.raschii,
    "petviashvili": euler.petviashvili,
    "starter": pipeline.starter,
    "mistakes": pipeline.mistakes,
    "preloading": pipeline.preloading,
    "paper": pipeline.paper,
    "sweep": pipeline.sweep,
    "tests": released.tests,
}
# These count right answers and take long, so they run only by name.
STUDIES = {
    "growth_rates": growth_rates.study,
    "random_waves": random_waves.study,
    "system_rates": system_rates.study,
}

if unknown := set(sys.argv[1:]) - {*ROWS, *STUDIES}:
    sys.exit(f"Unknown row {min(unknown)!r}. Choose from: {', '.join(ROWS | STUDIES)}.")
warnings.simplefilter("ignore", stvlib.ResolutionWarning)
print(f"stvlib {stvlib.__version__}, Python {platform.python_version()}, {platform.machine()}")
for name in sys.argv[1:] or ROWS:
    for line in (ROWS | STUDIES)[name]():
        print(line, flush=True)
