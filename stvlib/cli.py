"""The `stvlib` command."""

import argparse
import itertools
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from stvlib._version import __version__
from stvlib.errors import InputError, StvlibError

_TEMPLATE = """\
# yaml-language-server: $schema={schema}
# Travelling waves of u_t + f(u)_x + L u_x = 0. Compute them with: stvlib run {name}
studies:
  my_waves:
    # L multiplies the Fourier mode k by the symbol; f is the flux.
    # For an equation from `stvlib equations`, write just: equation: whitham
    equation:
      symbol: "1 - k^2/6"
      flux: "3/4*u^2"
      # parameters: {{b: 1/90}}  # other names in the formulas; a list is a sweep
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
        prog="stvlib", description="Travelling waves of u_t + f(u)_x + L u_x = 0."
    )
    parser.add_argument("--version", action="version", version=f"stvlib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser(
        "run",
        help="compute the studies of a file, or the paper, in this folder",
        usage="stvlib run [STUDY.yaml] [Snakemake's targets and flags]",
        description="Compute the file's studies, or the SpecTraVVave paper if there is no file. "
        "Everything else goes to Snakemake, such as --dry-run, --cores 4 or --profile slurm.",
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
            return _run(words[1:])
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
        defaults = "".join(f"; {key} = {value:.6g}" for key, value in entry.defaults.items())
        lines += [
            f"{name}: {entry.title}",
            f"    symbol {entry.symbol}; flux {entry.flux}{defaults}",
        ]
    return "\n".join(lines)


def _show(path: Path) -> str:
    from stvlib.files import text_table
    from stvlib.pipeline.reports import event_rows
    from stvlib.storage import load

    data = load(path)
    lines = [f"{name}: {value}" for name, value in data.attrs.items()]
    lines += ["", ", ".join(f"{size} {name}" for name, size in data.sizes.items())]
    for name, variable in data.data_vars.items():
        shown = (
            variable.values.tolist()
            if variable.size <= 4
            else f"({', '.join(map(str, variable.dims))})"
        )
        lines.append(f"  {name} = {shown}  {variable.attrs.get('long_name', '')}")
    if "profile" in data and "step" in data.dims:
        lines += ["", text_table(event_rows(data)).to_string(index=False)]
    return "\n".join(lines)


def _split_study_file(words: list[str]) -> tuple[Path | None, list[str]]:
    """The study is the first word if that is a file of the user's, or else the first YAML name."""
    if words and Path(words[0]).is_file() and not words[0].startswith(("results/", "figures/")):
        return Path(words[0]), words[1:]
    for i, (before, word) in enumerate(itertools.pairwise(["", *words])):
        is_value = re.match(r"-|[\w.]+=", word) or re.search(
            r"^--.*(profile|configfiles?)$", before
        )
        if word.lower().endswith((".yaml", ".yml")) and not is_value:
            return Path(word), words[:i] + words[i + 1 :]
    return None, words


def snakemake_command(study: Path | None, flags: list[str]) -> list[str]:
    from stvlib.pipeline.layout import workflow_root

    root, flags = workflow_root(), list(flags)
    for i in range(1, len(flags)):
        packaged = root / "profiles" / Path(flags[i]).name
        if flags[i - 1] == "--profile" and not Path(flags[i]).exists() and packaged.is_dir():
            flags[i] = str(packaged)
    if study is not None:
        # Snakemake keeps only the last --config, so the file joins the user's. It reads the
        # value as YAML, which would mangle some paths but leaves a URI alone.
        configs = [i for i, word in enumerate(flags) if word in ("--config", "-C")]
        if not configs:
            flags.append("--config")
        flags.insert(
            configs[-1] + 1 if configs else len(flags), f"study_file={study.resolve().as_uri()}"
        )
    return [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *flags]


def _run(words: list[str]) -> int:
    study, flags = _split_study_file(words)
    if study is None and Path("study.yaml").exists():
        print("Running the paper. For your own studies: stvlib run study.yaml", file=sys.stderr)
    # The environment need not be active: its programs come first on the jobs' path.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    with subprocess.Popen(snakemake_command(study, flags), env=os.environ | {"PATH": path}) as run:
        while run.returncode is None:
            try:
                run.wait()
            except KeyboardInterrupt:
                continue  # Snakemake got it too, and is cleaning up
    if run.returncode and any(Path(".snakemake/locks").glob("*.lock")):
        unlock = shlex.join(["stvlib", "run", *([str(study)] if study else []), "--unlock"])
        print(f"This folder is locked. If no other run is using it: {unlock}", file=sys.stderr)
    return run.returncode
