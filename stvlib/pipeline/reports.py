"""A study's table of events and its report."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr
import yaml

from stvlib import files
from stvlib.analysis.events import events
from stvlib.pipeline import digits
from stvlib.pipeline.captions import CAPTIONS
from stvlib.pipeline.findings import findings
from stvlib.storage import load
from stvlib.studies.analyses import ANALYSES

_LEAST_TAIL = 1e-13  # below it, even the first digit is round-off


def event_rows(branch: xr.Dataset) -> files.Table:
    """The branch's events, as they are printed."""
    table = events(branch)
    printers = digits.wave_numbers(branch)
    for column in table.columns[table.dtypes == "float64"].drop("tail"):
        printed = printers.get(column.partition("[")[0]) or digits.model_number(branch, column)
        table[column] = table[column].map(printed)
    table["tail"] = table["tail"].clip(lower=_LEAST_TAIL).map("{:.0e}".format)
    table["resolved"] = table["resolved"].map({True: "yes", False: "no"})
    return table.to_dict("records")


def write_events(inputs: Sequence[str], swept: Sequence[Mapping[str, object]], output: str) -> None:
    """`swept` has each file's point of the sweep. A parameter may share a column's name."""
    rows = [
        {f"{k}_swept" if k in row else k: v for k, v in point.items()} | row
        for path, point in zip(inputs, swept, strict=True)
        for row in event_rows(load(path))
    ]
    files.write_table(output, rows)


def write_table(analysis: str, result: str, output: str) -> None:
    rows = ANALYSES[analysis].table
    assert rows is not None
    files.write_table(output, rows(load(result)))


def markdown_table(rows: Sequence[Mapping[str, object]]) -> str:
    table = files.text_table(rows).replace(r"\|", r"\\|", regex=True).rename(columns="`{}`".format)
    text = table.to_markdown(index=False, tablefmt="github", disable_numparse=True)
    # Without its padding, a changed cell changes one line.
    return re.sub(r"-{4,}(?=\|)", "---", re.sub(r" +\|", " |", text))


def markdown_figure(figure: str, root: str) -> str:
    name = Path(figure).name
    return f"![{name}]({root}/figures/{figure}.png)\n\n{CAPTIONS[name]}"


def _filled(settings: Any) -> Any:
    """Without the keys that have no value. An analysis that is left with none is `true`."""
    if isinstance(settings, list):
        return list(map(_filled, settings))
    if not isinstance(settings, Mapping):
        return settings
    return {
        key: _filled(value) or True
        if key in ANALYSES and isinstance(value, Mapping)
        else _filled(value)
        for key, value in settings.items()
        if value not in (None, [], {}) or (value == {} and key in ANALYSES)
    }


class _Dumper(yaml.SafeDumper):
    """Equations one to a line, other lists of plain values on one line, and no anchors."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_list(self, data: Any) -> Any:
        is_long = any(isinstance(item, Mapping) or "=" in str(item) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=not is_long)


_Dumper.add_representer(list, _Dumper.represent_list)


def as_yaml(name: str, settings: Mapping[str, object]) -> str:
    """A study file that gives the same results."""
    study = {"studies": {name: _filled(settings)}}
    return yaml.dump(study, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=math.inf)


def _warnings(file: str, result: xr.Dataset) -> list[str]:
    """But for a branch's on resolution, which its table of events has row by row."""
    place = file.removeprefix("results/").removesuffix(".nc")
    messages = str(result.attrs.get("warnings", "")).splitlines()
    return [
        f"- `{place}`: " + re.sub(r"([\\`*_<\[$|&])", r"\\\1", message)
        for message in messages
        if not (place.startswith("branches/") and "under-resolved" in message)
    ]


def _findings(file: str, result: xr.Dataset) -> list[str]:
    if (analysis := ANALYSES.get(Path(file).parts[1])) is None:
        return []
    parts = (analysis.report or findings)(result)
    return [part if isinstance(part, str) else markdown_table(part) for part in parts if part]


def write_report(
    name: str,
    settings: Mapping[str, object],
    events_file: str,
    figures: Mapping[str, Sequence[str]],
    results: Sequence[str],
    output: str,
    page: str,
) -> None:
    from stvlib.explorer.study import write_page

    warnings, found = [], {}
    for path in filter(lambda path: path.endswith(".nc"), results):
        file = Path(path).relative_to(Path(output).parents[2]).as_posix()  # less a module's prefix
        warnings += _warnings(file, result := load(path))
        found[file] = _findings(file, result)
    rows = files.read_table(events_file)
    # A formula has no backtick or line break, so it cannot leave this block.
    parts = [f"# `{name}`", f"```yaml\n{as_yaml(name, settings)}```"]
    parts += ["## Warnings", "\n".join(warnings)] if warnings else []
    parts += ["## Events and ends", markdown_table(rows)]
    if any(row["stop_reason"] in ("stalled", "max_steps") for row in rows):
        parts.append("**A branch stopped early.** Its warning above says why.")
    if any(row["resolved"] == "no" for row in rows):
        parts.append(
            "Where `resolved` is no, the numbers depend on the grid: compare the resolutions."
        )
    last = {inputs[0]: figure for figure, inputs in figures.items() if len(inputs) == 1}
    for figure, inputs in figures.items():
        parts += [f"## `{figure.partition('/')[2]}`", markdown_figure(figure, "../..")]
        if last.get(inputs[0]) == figure:
            parts += found.pop(inputs[0], [])
    gathered = {file for inputs in figures.values() for file in inputs}
    for file, tables in found.items():
        if tables and file not in gathered:
            parts += [f"## `{file.removeprefix('results/').removesuffix('.nc')}`", *tables]
    files.write_text(output, "\n\n".join(filter(None, parts)) + "\n")
    write_page(name, results, page)
