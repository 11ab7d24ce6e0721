"""What an entry of the table of analyses declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from stvlib.studies.readers import Reader

Settings = dict[str, Any]


def late(name: str) -> Callable[..., Any]:
    """The function `stvlib.<name>`, which is imported when it is called."""
    module, _, function = f"stvlib.{name}".rpartition(".")

    def call(*arguments: Any, **keywords: Any) -> Any:
        return getattr(import_module(module), function)(*arguments, **keywords)

    return call


@dataclass(frozen=True)
class Figure:
    draw: Callable[[Any], Any]  # from a result to a Matplotlib figure
    caption: str
    of_list: bool = False  # it is drawn from a list of results


@dataclass(frozen=True)
class Analysis:
    """One analysis of a study. Its result for a case is results/KEY/CASE.nc.

    Attributes:
        settings: reads the value of the study key; see `settings.option`.
        compute: from a branch, and the settings as keywords, to a Dataset. With the setting
            `resolution`, which is not passed on, it gets the study's branch on that grid.
            Without, it waits for no branch, and may read only `branch.attrs`.
        figures: by name. In a sweep, those of a list take the place of the others.
        kind: the attribute `kind` of its results, or a test for them; for `stvlib.plot`.
        check: gets the model, the keywords of `compute_branch` and the settings, before any job.
            It raises an InputError if the analysis cannot apply.
        dynamic: it needs the evolution in time, which Euler's equations do not have here.
        of_study: it compares the cases, so its settings have a `reference`, and `compute` gets
            the list of their finest branches. Its one result is results/KEY/STUDY.nc.
        table: from that result to the rows of results/tables/STUDY_KEY.csv.
        rules: a file of workflow/rules/, if it takes several jobs to make the result.
        report: from the result to what a report shows under its figures: paragraphs, and tables
            as lists of rows. By default, its single numbers and short lists.
    """

    settings: Reader
    compute: Callable[..., Any]
    kind: str | Callable[[Any], bool]
    figures: Mapping[str, Figure] = field(default_factory=dict)
    check: Callable[[Any, Settings, Settings], None] | None = None
    dynamic: bool = False
    of_study: bool = False
    table: Callable[[Any], list[dict[str, Any]]] | None = None
    rules: str | None = None
    report: Callable[[Any], list[str | list[dict[str, Any]]]] | None = None

    @property
    def reads_branch(self) -> bool:
        forms = self.settings.schema.get("anyOf", [])
        return any("resolution" in form.get("properties", {}) for form in forms)

    def run(self, branch: Any, settings: Settings) -> Any:
        return self.compute(branch, **{k: v for k, v in settings.items() if k != "resolution"})

    def has_made(self, result: Any) -> bool:
        return self.kind(result) if callable(self.kind) else result.attrs.get("kind") == self.kind
