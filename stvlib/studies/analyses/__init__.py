"""The table of analyses. Each is the module of this folder that has the name of its study key.

The study reader, the schema, the rules, the figures, the reports, `stvlib.analyse` and
`stvlib.plot` all read it. Every command imports it, so its modules import their libraries late.
"""

from importlib import import_module

from stvlib.studies.entry import Analysis

_KEYS = (
    "stability",
    "sidebands",
    "decay",
    "evolution",
    "growth",
    "interaction",
    "highest_wave",
    "solitary",
    "comparison",
    "continuation",
    "atlas",
)

ANALYSES: dict[str, Analysis] = {key: import_module(f"{__name__}.{key}").ANALYSIS for key in _KEYS}
