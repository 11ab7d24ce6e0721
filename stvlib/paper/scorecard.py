"""Write the scorecard and the report, and check the scorecard against recorded values."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from stvlib import files
from stvlib.errors import StvlibError
from stvlib.paper import benjamin, benjamin_ono, beyond, kdv, parameters, two_way, whitham
from stvlib.paper.claim import ROUND_OFF, Claim, Results, Section, Value, agree
from stvlib.pipeline import digits
from stvlib.pipeline.reports import markdown_figure, markdown_table

_INTRODUCTION = """\
# The SpecTraVVave paper, recomputed

H. Kalisch, D. Moldabayev and O. Verdier, *Numerical Study of Nonlinear Dispersive Wave Models
with SpecTraVVave*, arXiv:1606.01465.

A claim is **reproduced** if our value is within the tolerance of the paper's, and **differs** if
it is not. A **new** row has no counterpart in the paper; its tolerance is that of
`snakemake check`. Our values are printed as far as that check holds them, and as **round-off**
where both ours and the paper's are nothing else. The rows are also in [claims.csv](claims.csv)."""


def _printed(claim: Claim, record: dict[str, str]) -> str:
    if claim.round_off:
        return ROUND_OFF
    if isinstance(claim.computed, str):
        return claim.computed
    tolerances = [t for t in (float(record.get("tolerance") or 0), claim.tolerance) if t]
    return digits.rounded(claim.computed, min(tolerances, default=0) / 2)


def _row(claim: Claim, recorded: dict[str, dict[str, str]]) -> dict[str, object]:
    tolerance: object = "" if isinstance(claim.computed, str) else float(claim.tolerance)
    if claim.paper is None:
        tolerance = recorded.get(claim.id, {}).get("tolerance", "")
    return {
        "id": claim.id,
        "statement": claim.statement,
        "paper": "" if claim.paper is None else claim.paper,
        "computed": _printed(claim, recorded.get(claim.id, {})),
        "tolerance": tolerance,
        "verdict": claim.verdict,
    }


def _recorded(path: str) -> dict[str, dict[str, str]]:
    return {row["id"]: row for row in files.read_table(path)}


def _section(section: Section, recorded: dict[str, dict[str, str]]) -> list[str]:
    notes: dict[str, list[str]] = {}
    for claim in section.claims:
        if claim.verdict == "differs":
            note = claim.note or "This difference is not expected. Run `snakemake check`."
            notes.setdefault(note, []).append(f"`{claim.id}`")
    return [
        f"## {section.title}",
        *(markdown_figure(figure, "..") for figure in section.figures),
        markdown_table([_row(claim, recorded) for claim in section.claims]),
        *(
            f"**{', '.join(ids) if len(ids) < 4 else ids[0] + ' and the like'}.** {note}"
            for note, ids in notes.items()
        ),
        *(f"The whole table is in [{name}.csv](tables/{name}.csv)." for name in section.tables),
    ]


def _sections(results: Results) -> list[Section]:
    parts = (kdv, whitham, benjamin_ono, benjamin, beyond, parameters, two_way)
    return [section for part in parts for section in part.sections(results)]


def write_report(
    introduction: str,
    sections: Sequence[Section],
    expected: str,
    claims: str | Path,
    report: str | Path,
) -> None:
    """The table of claims, and the page that shows them, which lies in results/."""
    recorded = _recorded(expected)
    judged = [claim for section in sections for claim in section.claims]
    counts = Counter(claim.verdict for claim in judged)
    tally = "{reproduced} claims are reproduced, {differs} differ, {new} are new.".format_map(
        counts
    )
    body = [text for section in sections for text in _section(section, recorded)]
    files.write_table(claims, [_row(claim, recorded) for claim in judged])
    files.write_text(report, "\n\n".join([introduction, tally, *body]) + "\n")


def write_scorecard(data: Sequence[str], expected: str, output: str) -> None:
    """`output` is claims.csv; the report and the tables go beside it."""
    folder, results = Path(output).parent, Results(data)
    files.write_table(folder / "tables/kdv_convergence.csv", kdv.table(results))
    files.write_table(folder / "tables/whitham_decay.csv", whitham.decay_table(results))
    write_report(_INTRODUCTION, _sections(results), expected, output, folder / "report.md")


def _value(text: str) -> Value:
    try:
        return float(text)
    except ValueError:
        return text


def check(claims: str, expected: str, data: Sequence[str] = ()) -> None:
    """Raise unless every claim has a recorded value and lies within its recorded tolerance.

    With the `data`, the values are judged before they are rounded for printing.
    """
    computed, recorded = _recorded(claims), _recorded(expected)
    for section in _sections(Results(data)) if data else []:
        computed |= {claim.id: {"computed": str(claim.computed)} for claim in section.claims}
    faults = [
        f"{id} is in only one of the two tables" for id in sorted(computed.keys() ^ recorded.keys())
    ]
    for id in sorted(computed.keys() & recorded.keys()):
        found, wanted, tolerance = (
            computed[id]["computed"],
            recorded[id]["value"],
            recorded[id]["tolerance"],
        )
        if found == recorded[id].get("source") == ROUND_OFF:
            continue
        if not agree(_value(found), _value(wanted), float(tolerance or 0)):
            faults.append(
                f"{id} is {found}, not {wanted}" + (f" ± {tolerance}" if tolerance else "")
            )
    if faults:
        print("\n".join(faults))
        raise StvlibError(
            f"{len(faults)} claims have left their recorded values, such as: {faults[0]}."
        )
    print(f"All {len(computed)} claims are within their recorded tolerances.")
