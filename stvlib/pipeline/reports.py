"""A study's table of events and its report."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from stvlib import files
from stvlib.analysis.events import events
from stvlib.pipeline import digits
from stvlib.pipeline.captions import CAPTIONS
from stvlib.storage import load
from stvlib.studies.analyses import ANALYSES

_LEAST_TAIL = 1e-13  # below it, even the first digit is round-off


def event_rows(branch: xr.Dataset) -> files.Table:
    """The branch's events, as they are printed."""
    table = events(branch)
    for name, printed in digits.wave_numbers(branch).items():
        table[name] = table[name].map(printed)
    table["tail"] = table["tail"].clip(lower=_LEAST_TAIL).map("{:.0e}".format)
    table["resolved"] = table["resolved"].map({True: "yes", False: "no"})
    return table.to_dict("records")


def write_events(inputs: Sequence[str], swept: Sequence[Mapping[str, float]], output: str) -> None:
    """`swept` has each file's point of the sweep. A parameter may share a column's name."""
    rows = [
        {f"{k}_swept" if k in row else k: v for k, v in point.items()} | row
        for path, point in zip(inputs, swept, strict=True)
        for row in event_rows(load(path))
    ]
    files.write_table(output, rows)


def markdown_table(rows: Sequence[Mapping[str, object]]) -> str:
    table = files.text_table(rows).replace(r"\|", r"\\|", regex=True).rename(columns="`{}`".format)
    text = table.to_markdown(index=False, tablefmt="github", disable_numparse=True)
    # Without its padding, a changed cell changes one line.
    return re.sub(r"-{4,}(?=\|)", "---", re.sub(r" +\|", " |", text))


def markdown_figure(figure: str, root: str) -> str:
    name = Path(figure).name
    return f"![{name}]({root}/figures/{figure}.png)\n\n{CAPTIONS[name]}"


def _headline(result: xr.Dataset) -> str:
    """A result's single numbers, and its short lists: one value for each wave or inversion."""
    rows = [
        {
            "quantity": variable.attrs["long_name"],
            "value": ", ".join(digits.known(result, str(name))),
        }
        for name, variable in result.variables.items()
        if variable.dtype.kind == "f"
        and variable.size
        and variable.dims in ((), ("wave",), ("inversion",), ("height",), ("steep",))
    ]
    if str(result.attrs.get("stop_reason")) != "finished" and "time" in result.dims:
        rows.append({"quantity": "**the run stopped early**", "value": result.attrs["stop_reason"]})
    return markdown_table(rows) if rows else ""


def _findings(root: Path, file: str) -> list[str]:
    if (analysis := ANALYSES.get(Path(file).parts[1])) is None:
        return []
    result = load(root / file)
    parts = analysis.report(result) if analysis.report else [_headline(result)]
    return [part if isinstance(part, str) else markdown_table(part) for part in parts if part]


def write_report(
    name: str,
    settings: Mapping[str, object],
    events_file: str,
    figures: Mapping[str, Sequence[str]],
    output: str,
) -> None:
    rows = files.read_table(events_file)
    # A formula has no backtick or line break, so it cannot leave this block.
    listing = "\n".join(
        f"{key}: {value}" for key, value in settings.items() if value not in (None, [], {})
    )
    parts = [f"# `{name}`", f"```text\n{listing}\n```", "## Events and ends", markdown_table(rows)]
    if any(row["stop_reason"] in ("stalled", "max_steps") for row in rows):
        parts.append(f"**A branch stopped early.** Its log in `logs/{name}/` says why.")
    if any(row["resolved"] == "no" for row in rows):
        parts.append(
            "Where `resolved` is no, the numbers depend on the grid: compare the resolutions."
        )
    last = {inputs[0]: figure for figure, inputs in figures.items()}
    for figure, inputs in figures.items():
        parts += [f"## `{figure.partition('/')[2]}`", markdown_figure(figure, "../..")]
        if len(inputs) == 1 and last[inputs[0]] == figure:
            parts += _findings(Path(output).parents[2], inputs[0])  # under a module's prefix
    files.write_text(output, "\n\n".join(filter(None, parts)) + "\n")
