"""Find the commands and snippets of the manual, and run them as a reader would.

A page is followed from top to bottom in a folder of its own:

    python    runs, with the names of the page's earlier blocks
    yaml      becomes study.yaml, and runs unless the next block is a command that runs it
    sh        runs, line by line
    text      as sh, if it starts with a command; a Snakefile is dry-run; after a command, it is
              what that printed; anything else is prose

A command in backticks is run too. `NOT_RUN` lists those that cannot be, with the reason.
"""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable
from typing import NamedTuple

import yaml
from commands import BIN, ROOT, STUDY

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(
    r"(\S*/bin/)?(stvlib|snakemake|pip|python3?|conda|source|git|ncdump|pytest|jupyter|apt-get) \S"
    r"|(make|snakemake)( |$)|\.ci/\w"
)


def blocks(page):
    """(language, text) of each fenced block."""
    found = []
    for indent, language, text in _FENCE.findall(page.read_text()):
        is_command = language == "text" and _COMMAND.match(text)
        found.append(("sh" if is_command else language, re.sub(f"(?m)^{indent}", "", text)))
    return found


def prose(page):
    return _FENCE.sub("", page.read_text())


def inline_commands(page):
    spans = (" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page)))
    return [span for span in spans if _COMMAND.match(span)]


def commands(script):
    """A script's commands, each with its continued lines and without its comment."""
    found, pending = [], ""
    for line in script.replace("\\\n", "").splitlines():
        pending += line + "\n"
        try:
            if shlex.split(pending, comments=True):
                found.append(re.sub(r" +# .*$", "", pending.strip()))
        except ValueError:  # inside a quotation
            continue
        pending = ""
    assert not pending, pending
    return found


def shell(script, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = os.pathsep.join([str(BIN), os.defpath])
    environment["PIP_CONSTRAINT"] = (ROOT / "constraints.txt").as_uri()
    done = subprocess.run(
        ["bash", "-ec", f"exec 2>&1\n{script}"],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    )
    assert done.returncode == 0, f"{script}\n{done.stdout[-3000:]}"
    return done.stdout


def _make(command, _):
    shell(command.replace("make", "make --dry-run", 1), ROOT)
    rows = (ROOT / "benchmarks/__main__.py").read_text()
    for word in shlex.split(command):
        for row in word[5:].split() if word.startswith("ROWS=") else []:
            assert f'"{row}":' in rows, f"no benchmark {row}"


def _in_ci(command, folder):
    assert command in commands((ROOT / ".ci/run").read_text())


def _dry_run(command, folder):
    shell(re.sub(r" --report \S+", "", command) + " --dry-run", folder)


def _without_slurm(command, folder):
    (profile,) = re.findall(r"--profile (?:profiles/)?(\w+)", command)
    assert yaml.safe_load((ROOT / f"profiles/{profile}/config.yaml").read_text())["executor"]
    if not (folder / "study.yaml").exists():
        (folder / "study.yaml").write_text(STUDY)
    _dry_run(re.sub(r" --profile \S+", "", command), folder)


def _conda(command, _):
    name = yaml.safe_load((ROOT / "environment.yml").read_text())["name"]
    assert command in ("conda env create --file environment.yml", f"conda activate {name}")


def _pip(command, _):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    (target,) = [word for word in shlex.split(command)[2:] if not word.startswith("-")]
    assert target in (".", *(f".[{extra}]" for extra in extras))


def _script(command, _):
    words = shlex.split(command)
    if words[0].startswith(".ci/"):
        assert os.access(ROOT / words[0], os.X_OK)
        shell(f"bash -n {words[0]}", ROOT)
    elif words[1] == "-m":
        assert importlib.util.find_spec(words[2])
    else:
        compile((ROOT / words[1]).read_text(), words[1], "exec")


class Excuse(NamedTuple):
    pattern: str
    reason: str
    check: Callable


NOT_RUN = [
    Excuse(
        r"make( test| test-long| lint| check)?$",
        "it runs these tests, or takes minutes; .ci/run runs it",
        _in_ci,
    ),
    Excuse(r"make ", "it changes the checkout, or takes minutes; it is dry-run", _make),
    Excuse(r".*--profile \S*slurm", "it needs SLURM; it is dry-run without", _without_slurm),
    Excuse(
        r"(stvlib run|snakemake)(?!.*\.yaml)",
        "it computes the paper, which .ci/run does; it is dry-run",
        _dry_run,
    ),
    Excuse(r"conda ", "it needs conda's channels; it must agree with environment.yml", _conda),
    Excuse(r"pip install", "it would change the tests' own Python; its target must exist", _pip),
    Excuse(r"\.ci/", "it runs these tests, or needs root; its syntax is checked", _script),
    Excuse(
        r"python (-m benchmarks\S*|tests/\S+)$",
        "it takes minutes, or rewrites committed files; other tests call its functions",
        _script,
    ),
]


def excuse(command):
    return next((each for each in NOT_RUN if re.match(each.pattern, command)), None)


def carry_out(command, folder):
    """What it printed."""
    if found := excuse(command):
        found.check(command, folder)
        return ""
    return shell(command, ROOT if command.startswith("python -m benchmarks") else folder)


def like_a_checkout(folder):
    (folder / ".venv").symlink_to(sys.prefix)
    for name in ("config", "profiles", "workflow"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)


def follow(page, folder, source=ROOT):
    """Do all that the page's blocks say. Python's run in this process, so change to `folder`."""
    names, printed, listed = {"__name__": "__main__"}, None, blocks(page)
    for (language, text), (_, after) in zip(listed, [*listed[1:], ("", "")], strict=True):
        said = None
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "yaml":
            study = yaml.safe_load(text)
            if "studies" not in study:  # some keys of a study
                keys = {"equation": "whitham", "wavelength": "2*pi", "max_height": 0.2} | study
                text = yaml.safe_dump({"studies": {"part": keys}})
            (folder / "study.yaml").write_text(text)
            if "stvlib run study.yaml" not in after:
                shell("stvlib run study.yaml", folder)
        elif language == "sh":
            text = text.replace("/path/to/stvlib", shlex.quote(str(source)))
            said = "".join(carry_out(command, folder) for command in commands(text))
        elif text.startswith(("module ", "rule ")):
            (other := folder / "importer").mkdir()
            (other / "Snakefile").write_text(text.replace("/path/to/stvlib", str(ROOT)))
            (other / "waves.yaml").write_text(yaml.safe_dump({"waves": yaml.safe_load(STUDY)}))
            shell("snakemake waves_all --dry-run --configfile waves.yaml", other)
        else:
            assert language == "text", f"{page.name}: no test runs a block of {language!r}"
            assert not printed or text == printed, printed
        printed = said
