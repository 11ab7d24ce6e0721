"""The files that the paper's scorecard and report are made from."""

from collections.abc import Mapping

from stvlib.pipeline import layout
from stvlib.studies.study import Study

_STUDY_FIGURES = {
    "whitham": [
        "resolutions",
        "diagram",
        "stability",
        "evolution",
        "growth",
        "decay",
        "highest_wave",
        "sidebands",
    ],
    "mbo": ["interaction", "solitary"],
    "kdv_collision": ["interaction"],
    "kdv_cnoidal": ["sidebands"],
    "benjamin_l1": ["connected", "solitary"],
    "whitham_solitary": ["solitary"],
    "hur_pandey": ["profiles"],
}
_NEEDED = {"kdv", "benjamin_l2", "benjamin_l3", *_STUDY_FIGURES}


class PaperLayout:
    """Lookups raise if the config lacks what the paper needs; `is_complete` asks beforehand."""

    COLLISION_REPORT = "results/collision.csv", "results/collision.md"

    def __init__(self, studies: Mapping[str, Study]) -> None:
        self._studies = studies

    def is_complete(self) -> bool:
        try:
            self.figures()
        except KeyError:
            return False
        return not any(self._studies[name].is_sweep for name in _NEEDED)

    def _branches(self, name: str) -> list[str]:
        return layout.branch_files(self._studies[name])

    def experiments(self) -> dict[str, list[str]]:
        """Each experiment's inputs. Its output is results/paper/{name}.nc."""
        whitham = self._branches("whitham")
        return {
            "kdv_convergence": self._branches("kdv"),
            "past_terminal": whitham[:1],
            "decay_windows": whitham[-1:],
            "modulational_threshold": whitham[-1:],
            "collision_merging": self._branches("mbo")[:1],
            "highest_solitary": whitham[:1],
            "two_parameters": whitham[:1],
            "two_way": self._branches("hur_pandey")[-1:],
            "benjamin": [self._branches(f"benjamin_l{i}")[-1] for i in (1, 2, 3)],
        }

    def collision_experiments(self) -> dict[str, list[str]]:
        """The long runs, which `snakemake paper` leaves to `snakemake collision`."""
        return {
            f"collision_{n}": self._branches("mbo")[:1] for n in ("scan", "growth", "fixed_grid")
        }

    def collision_data(self) -> list[str]:
        return [
            f"results/paper/{n}.nc" for n in ("collision_merging", *self.collision_experiments())
        ]

    def collision_figures(self) -> dict[str, list[str]]:
        merging, scan, growth, fixed = self.collision_data()
        return {
            "paper/collision_scan": [scan],
            "paper/collision_growth": [growth],
            "paper/collision_fixed_grid": [fixed, merging, growth],
        }

    def own_figures(self) -> dict[str, list[str]]:
        benjamin = ["results/paper/benjamin.nc"]
        whitham = [self._branches("whitham")[-1], "results/paper/past_terminal.nc"]
        return {
            "paper/kdv_convergence": ["results/paper/kdv_convergence.nc"],
            "paper/whitham_waves": [*whitham, "results/highest_wave/whitham.nc"],
            "paper/benjamin_dispersion": benjamin,
            "paper/benjamin_branches": [*self.experiments()["benjamin"], *benjamin],
            "paper/benjamin_profiles": benjamin,
            "paper/benjamin_connection": benjamin,
        }

    def figures(self) -> dict[str, list[str]]:
        return self.own_figures() | {
            f"{study}/{name}": layout.figures(self._studies[study])[f"{study}/{name}"]
            for study, names in _STUDY_FIGURES.items()
            for name in names
        }

    def data(self) -> list[str]:
        """Every stored result that a claim may read."""
        files = [file for inputs in self.figures().values() for file in inputs]
        for name, inputs in self.experiments().items():
            files += [f"results/paper/{name}.nc", *inputs]
        return sorted(set(files))
