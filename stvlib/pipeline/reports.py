"""A study's table of events and its report."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from stvlib import files
from stvlib.pipeline.captions import CAPTIONS
from stvlib.storage import load

_COLUMNS = ("speed", "height", "l2_norm", "mean", "integration_constant")


def event_rows(branch: xr.Dataset) -> files.Table:
    """The located events, and the last wave with the reason why the branch ends there."""
    last = branch.sizes["step"] - 1
    return [
        {
            "n": branch.sizes["x"],
            "step": int(step),
            "event": str(branch.event.values[step]),
            "stop_reason": branch.attrs["stop_reason"] if step == last else "",
            **{name: f"{branch[name].values[step]:.10g}" for name in _COLUMNS},
            "tail": f"{branch['tail'].values[step]:.0e}",
            "resolved": "yes" if branch.resolved.values[step] else "no",
        }
        for step in sorted({*np.flatnonzero(branch.event.values != ""), last})
    ]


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
            "value": ", ".join(f"{v:.10g}" for v in variable.values.flat),
        }
        for variable in result.variables.values()
        if variable.dtype.kind == "f"
        and variable.dims in ((), ("wave",), ("inversion",), ("height",))
    ]
    if str(result.attrs.get("stop_reason")) != "finished" and "time" in result.dims:
        rows.append({"quantity": "**the run stopped early**", "value": result.attrs["stop_reason"]})
    return markdown_table(rows) if rows else ""


def write_report(
    name: str,
    settings: Mapping[str, object],
    events: str,
    figures: Mapping[str, Sequence[str]],
    output: str,
) -> None:
    rows = files.read_table(events)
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
    for figure, inputs in figures.items():
        parts += [f"## `{figure.partition('/')[2]}`", markdown_figure(figure, "../..")]
        if len(inputs) == 1 and Path(inputs[0]).parts[1] not in ("branches", "connected"):
            parts.append(_headline(load(Path(output).parents[2] / inputs[0])))  # a module's prefix
    files.write_text(output, "\n\n".join(filter(None, parts)) + "\n")
