"""The `stvlib` command."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from stvlib._version import __version__
from stvlib.errors import InputError, StvlibError

_TEMPLATE = """\
# yaml-language-server: $schema={schema}
# Travelling waves, here of u_t + f(u)_x + L u_x = 0. Compute them with: stvlib run {name}
studies:
  my_waves:
    # L multiplies the Fourier mode k by the symbol; f is the flux.
    # For an equation from `stvlib equations`, write just: equation: whitham
    equation:
      symbol: "1 - k^2/6"
      flux: "3/4*u^2"
      # parameters: {{b: 1/90}}  # other names in the formulas; a list is a sweep
    # Or any model as it is printed, of one to four fields:
    # equation:
    #   system:
    #     - eta_t + u_x + (eta*u)_x = 0
    #     - u_t + K(eta)_x + u*u_x = 0
    #   multipliers: {{K: tanh(k)/k}}
    wavelength: 2*pi           # the full period; a list is a sweep
    boundary: const            # const (B = 0), mean (zero mean) or minimum (trough at zero)
    resolutions: [128, 256]    # cosine nodes on half the period, or auto
    max_height: 0.5
    # stability: true          # to perturbations of the same period
    # sidebands: true          # to perturbations of every period
    # decay: true              # exponential or polynomial decay of the coefficients
    # evolution: true          # evolve the last wave for three periods
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stvlib", description="Travelling waves of dispersive equations and systems."
    )
    parser.add_argument("--version", action="version", version=f"stvlib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser(
        "run",
        help="compute the studies of a file, or the paper, in this folder",
        usage="stvlib run [STUDY.yaml] [Snakemake's targets and flags]",
        description="Compute the file's studies, or the SpecTraVVave paper if there is no file. "
        "Everything else goes to Snakemake, such as --dry-run, --cores 4 or --profile slurm. "
        "Snakemake's own output shows with --verbose.",
    )
    init = commands.add_parser("init", help="write a commented study file")
    init.add_argument(
        "file", nargs="?", default="study.yaml", type=Path, help="default: study.yaml"
    )
    commands.add_parser("equations", help="list the equations known by name")
    show = commands.add_parser("show", help="summarise a stored result")
    show.add_argument("file", type=Path, help="a .nc file")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    running = words[:1] == ["run"] and not {"-h", "--help"} & set(words)
    try:
        if running:
            from stvlib.pipeline.launch import run

            return run(words[1:])
        options = _parser().parse_args(words)
        if options.command == "init":
            _init(options.file)
        else:
            print(_equations() if options.command == "equations" else _show(options.file))
    except StvlibError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


def _init(path: Path) -> None:
    from stvlib.files import write_text
    from stvlib.pipeline.layout import workflow_root

    if path.exists():
        raise InputError(
            f"{path} exists, and is left as it is. Name another: stvlib init other.yaml"
        )
    name = shlex.quote(" ".join(str(path).splitlines()))
    schema = workflow_root() / "workflow" / "schemas" / "config.schema.json"
    write_text(path, _TEMPLATE.format(name=name, schema=schema.as_uri()))
    print(f"Wrote {path}. Edit it, then: stvlib run {name}")


def _equations() -> str:
    from stvlib.equations.catalogue import CATALOGUE

    lines = []
    for name, entry in CATALOGUE.items():
        form, defaults = entry.form, entry.defaults.items()
        parts = [f"{key} {form[key]}" for key in ("symbol", "flux") if key in form]
        parts += [f"{key} = {symbol}" for key, symbol in form.get("multipliers", {}).items()]
        parts += [f"{key} = {value:.6g}" for key, value in defaults]
        lines.append(f"{name}: {entry.title}")
        lines += [f"    {line}" for line in [*form.get("system", []), "; ".join(parts)] if line]
    return "\n".join(lines)


def _show(path: Path) -> str:
    from stvlib.files import text_table
    from stvlib.pipeline.reports import event_rows
    from stvlib.storage import load

    data = load(path)
    lines = [f"{name}: {value}".replace("\n", "\n    ") for name, value in data.attrs.items()]
    lines += ["", ", ".join(f"{size} {name}" for name, size in data.sizes.items())]
    for name, variable in data.data_vars.items():
        shown = (
            variable.values.tolist()
            if variable.size <= 4
            else f"({', '.join(map(str, variable.dims))})"
        )
        lines.append(f"  {name} = {shown}  {variable.attrs.get('long_name', '')}")
    if "profile" in data and "step" in data.dims and "stop_reason" in data.attrs:
        lines += ["", text_table(event_rows(data)).to_string(index=False)]
    return "\n".join(lines)
