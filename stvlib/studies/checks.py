"""What a study's models cannot do, found before any job starts."""

from typing import Any

from stvlib.errors import InputError
from stvlib.studies import models
from stvlib.studies.analyses import ANALYSES
from stvlib.studies.entry import Settings
from stvlib.studies.readers import under
from stvlib.studies.study import Study

_MOST_MODES = 2**24  # of one field, over all cases: about a second
_SAMPLED_MODES = 1024  # of each case, where that would be passed


def check_study(study: Study) -> None:
    n = max(n for n in [models.PROBE_NODES, *study.resolutions] if isinstance(n, int))
    for case in study.cases:
        with under(case.name):
            with under("equation"):
                model = models.build(case.equation)
                _check_linear_waves(model, case.branch, n, len(study.cases))
            for key in [*study.analyses, *case.branch.keys() & {"locate"}]:
                with under(key):
                    _check_analysis(key, model, case.branch, study.analyses.get(key, {}))
            if max(case.branch["branch_points"], default=1) > 1 and model.refusal:
                with under("branch_points"):
                    raise InputError(f"{model!r} takes only 1, the same wavelength. Give that.")


def _check_analysis(key: str, model: Any, branch: Settings, settings: Settings) -> None:
    if (key == "locate" or ANALYSES[key].dynamic) and model.refusal:
        raise InputError(
            f"It needs the model's evolution in time, and {model!r} has steady waves only. "
            "Remove it, or ask for it in a study of the other models."
        )
    if key in ANALYSES and (check := ANALYSES[key].check):
        check(model, branch, settings)


def _check_linear_waves(model: Any, branch: Settings, n: int, cases: int) -> None:
    import numpy as np

    from stvlib.equations.equation import dispersion_scale

    problem = models.probe(model, branch)
    # A system's speeds are eigenvalues, which cost far more than a symbol.
    cost = n * cases * (1 if len(model.fields) == 1 else 100)
    modes = np.arange(1, n if cost <= _MOST_MODES else min(n, _SAMPLED_MODES))
    speeds = problem.linear_speeds(problem.wavenumber * np.append(modes, n - 1))
    dispersion_scale(np.append(problem.speeds[0], speeds))
