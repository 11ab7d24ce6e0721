"""The documentation's commands and code, run as written."""

import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest
from commands import ROOT

import stvlib
from stvlib.studies import keys

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), flags=re.DOTALL)


def shell(script, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.defpath])
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """An empty folder after the tutorial, installed from a wheel, and what each step printed."""
    (folder := tmp_path_factory.mktemp("tutorial") / "mes études").mkdir()
    dist = tmp_path_factory.mktemp("dist")
    pins = f"export PIP_CONSTRAINT='{(ROOT / 'constraints.txt').as_uri()}'\n"
    shell(f"{pins} python -m pip wheel --quiet --no-deps '{ROOT}'", dist)
    (wheel,) = dist.glob("*.whl")
    said = [
        shell(pins + "exec 2>&1\n" + block.replace("/path/to/stvlib", f"'{wheel}'"), folder)
        for block in blocks(ROOT / "docs/tutorial.md", "sh")
    ]
    return folder, said


@pytest.mark.long
def test_the_tutorial(tutorial):
    folder, said = tutorial
    page = ROOT / "docs/tutorial.md"
    named = set(re.findall(r"`((?:figures|results)/[\w/.]+\.\w+)`", page.read_text()))
    assert len(named) > 4
    assert all((folder / path).exists() for path in named)
    assert blocks(page, "text")[0] in said  # all that `stvlib run` printed
    branch = stvlib.load(folder / "results/branches/my_waves/n256.nc")
    assert branch.attrs["symbol"] == "1/sqrt(1 + k^2)"
    schema = re.search(r"schema=file://(.*)", (folder / "study.yaml").read_text())[1]
    assert Path(unquote(schema)).resolve(strict=True).is_relative_to(folder)


@pytest.mark.long
def test_an_installation_from_git_runs_outside_the_checkout(tutorial, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    pip, command = f"'{tutorial[0]}/env/bin/pip' --quiet", f"'{tutorial[0]}/env/bin/stvlib'"
    shell(f"{pip} uninstall --yes stvlib; {pip} install 'git+{ROOT.as_uri()}'", tmp_path)
    shell(f"{command} init; {command} run study.yaml", tmp_path)
    assert (tmp_path / "figures/my_waves/diagram.pdf").exists()
    assert "results/claims.csv" in shell(f"{command} run --dry-run 2>&1", tmp_path)


def test_ci_runs_the_readmes_commands():
    commands = [
        line.partition("#")[0].strip() for line in blocks(ROOT / "README.md", "sh")[0].splitlines()
    ]
    assert commands == ["make", "make test"]
    assert set(commands) < set((ROOT / ".ci/run").read_text().splitlines())


@pytest.mark.long
def test_the_readmes_own_study(tmp_path):
    (tmp_path / "study.yaml").write_text(blocks(ROOT / "README.md", "yaml")[0])
    shell(blocks(ROOT / "README.md", "sh")[1].replace(".venv/bin/", ""), tmp_path)
    assert list(tmp_path.glob("figures/*/diagram.png"))


@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert len(names) > 2


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results/report.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[\w-]+)?\)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_every_study_key_is_documented():
    page = (ROOT / "docs/studies.md").read_text()
    assert [key for key in keys.STUDY if f"`{key}`" not in page] == []
