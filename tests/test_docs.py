"""The manual: its commands and code run as written, its links hold, nothing stands twice."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import manual
import matplotlib.pyplot as plt
import pytest
import yaml
from commands import ROOT, STUDY
from manual import PAGES, blocks, shell

import stvlib
from stvlib.studies import keys

TUTORIAL, GALLERY = ROOT / "docs/tutorial.md", ROOT / "docs/gallery.md"
INLINE = sorted({command for page in PAGES for command in manual.inline_commands(page)})


def _case(page):
    only_python = {language for language, _ in blocks(page)} == {"python"}
    return pytest.param(page, id=page.name, marks=[] if only_python else pytest.mark.long)


# The tutorial is followed below, from a wheel, and test_gallery.py runs the gallery.
@pytest.mark.filterwarnings("ignore::stvlib.ResolutionWarning")
@pytest.mark.parametrize(
    "page", [_case(page) for page in PAGES if blocks(page) and page not in (TUTORIAL, GALLERY)]
)
def test_a_page_can_be_followed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual.like_a_checkout(tmp_path)
    manual.follow(page, tmp_path)
    plt.close("all")


@pytest.mark.long
@pytest.mark.parametrize("command", INLINE)
def test_a_command_in_the_text(command, tmp_path, whitham):
    manual.like_a_checkout(tmp_path)
    stvlib.save(whitham, tmp_path / "FILE.nc")
    (tmp_path / "FILE.yaml").write_text(STUDY)
    if not command.startswith("stvlib init"):
        (tmp_path / "study.yaml").write_text(STUDY)
    filled = {"stvlib show": "stvlib show FILE.nc", "stvlib init [FILE]": "stvlib init FILE"}
    manual.carry_out(filled.get(command, command), tmp_path)


def test_each_reason_not_to_run_a_command_is_needed():
    """`pytest -rP -k not_to_run` prints the list."""
    scripts = [text for page in PAGES for language, text in blocks(page) if language == "sh"]
    every = {*INLINE, *(command for text in scripts for command in manual.commands(text))}
    excused = {command: found for command in sorted(every) if (found := manual.excuse(command))}
    print("\n".join(f"{command}: {found.reason}" for command, found in excused.items()))
    assert set(excused.values()) == set(manual.NOT_RUN)


@pytest.mark.long
def test_the_flags_in_the_text_exist():
    # The SLURM plugin's flag is there only with the plugin: .ci/versions looks for it.
    known = shell("snakemake --help; stvlib --help", ROOT) + " --slurm-status-command "
    flags = {flag for page in PAGES for flag in re.findall(r"`(--[\w-]+)", manual.prose(page))}
    assert flags - set(re.findall(r"--[\w-]+", known)) == set()


@pytest.mark.parametrize(
    "block",
    [
        "```python\nimport stvlib\nstvlib.absent\n```",
        "```sh\ntrue\nfalse\n```",
        "```sh\necho a\n```\n```text\nb\n```",
        "```sh\nmake bench ROWS=absent\n```",
        "```text\nconda activate absent\n```",
        "```julia\n1\n```",
    ],
)
def test_a_wrong_block_would_be_found(block, tmp_path):
    (page := tmp_path / "page.md").write_text(block)
    with pytest.raises((AssertionError, AttributeError)):
        manual.follow(page, tmp_path)


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """An empty folder after the tutorial, installed from a wheel."""
    (folder := tmp_path_factory.mktemp("tutorial") / "mes études").mkdir()
    dist = tmp_path_factory.mktemp("dist")
    shell(f"python -m pip wheel --quiet --no-deps '{ROOT}'", dist)
    (wheel,) = dist.glob("*.whl")
    manual.follow(TUTORIAL, folder, wheel)
    return folder


@pytest.mark.long
def test_the_tutorial(tutorial):
    named = set(re.findall(r"`((?:figures|results)/[\w/.]+\.\w+)`", TUTORIAL.read_text()))
    assert len(named) > 4
    assert all((tutorial / path).exists() for path in named)
    branch = stvlib.load(tutorial / "results/branches/my_waves/n256.nc")
    assert branch.attrs["symbol"] == "1/sqrt(1 + k^2)"
    schema = re.search(r"schema=file://(.*)", (tutorial / "study.yaml").read_text())[1]
    assert Path(unquote(schema)).resolve(strict=True).is_relative_to(tutorial)


@pytest.mark.long
def test_an_installation_from_git_runs_outside_the_checkout(tutorial, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    pip, command = f"'{tutorial}/env/bin/pip' --quiet", f"'{tutorial}/env/bin/stvlib'"
    shell(f"{pip} uninstall --yes stvlib; {pip} install 'git+{ROOT.as_uri()}'", tmp_path)
    shell(f"{command} init; {command} run study.yaml", tmp_path)
    assert (tmp_path / "figures/my_waves/diagram.pdf").exists()
    assert "results/claims.csv" in shell(f"{command} run --dry-run", tmp_path)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results/report.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([\w-]+))?\)", manual.prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", manual.prose(target), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in anchors, f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


def test_each_picture_and_each_measured_figure_stands_once():
    """A figure is a number of six digits or more, or a gain in speed."""
    pictures, figures = Counter(), Counter()
    for page in PAGES:
        text = manual.prose(page)
        links = re.findall(r"!\[[^\]]*\]\((.*?)\)", text)
        pictures.update((page.parent / link).resolve() for link in links)
        numbers = re.findall(r"(?<![\w.:])\d+\.\d+", text)
        figures.update({n for n in numbers if len(n.replace(".", "").lstrip("0")) >= 6})
        figures.update(set(re.findall(r"([\d.]+)(?: times|\u00d7) faster", text)))
    assert [item for item, count in (pictures + figures).items() if count > 1] == []


def test_every_study_key_is_documented():
    page = (ROOT / "docs/studies.md").read_text()
    assert [key for key in keys.STUDY if f"`{key}`" not in page] == []


def test_the_citation_file_has_this_version_and_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    (paper,) = citation["references"]
    assert citation["version"] == stvlib.__version__
    assert paper["title"] in " ".join(PAGES[0].read_text().split())


@pytest.mark.long
@pytest.mark.parametrize("line", re.findall(r"(?m)^\| `(\w+: .*?)` \|", PAGES[0].read_text()))
def test_a_line_that_the_readme_adds_to_its_study(line, tmp_path):
    (study,) = [text for language, text in blocks(PAGES[0]) if language == "yaml"]
    (tmp_path / "study.yaml").write_text(f"{study}    {line}\n")
    shell("stvlib run study.yaml", tmp_path)
    key = line.partition(":")[0].replace("reference", "comparison")
    assert (tmp_path / f"figures/two_way/{key}.png").exists()
