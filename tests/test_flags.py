"""`stvlib run` hands Snakemake what the user meant, however it was spelt."""

import shlex
import sys

import pytest
from commands import ROOT, STUDY
from snakemake import cli

import stvlib
from stvlib.pipeline import flags
from stvlib.studies.config import load_config


@pytest.fixture
def parse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["snakemake"])
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "none")
    monkeypatch.delenv("SNAKEMAKE_PROFILE")
    (tmp_path / "t.yaml").write_text(STUDY)
    (tmp_path / "more.yaml").write_text("studies: {a: {max_height: 0.1}}")
    return lambda line: flags.parse(*flags.split_study_file(shlex.split(line)))[1]


def write_profile(folder, text):
    folder.mkdir(parents=True)
    (folder / "config.yaml").write_text(text)


def height_of_a(arguments):
    overrides = cli.parse_config(arguments.config)
    config = load_config(ROOT / "config/config.yaml", arguments.configfile or [], overrides)
    assert list(config.studies) == ["a", "b"]
    return config.studies["a"].cases[0].branch["max_height"]


@pytest.mark.parametrize(
    "line",
    [
        "t.yaml --config 'studies={a: {max_height: 0.1}}'",
        "t.yaml '--config=studies={a: {max_height: 0.1}}'",
        "t.yaml '-Cstudies={a: {max_height: 0.1}}'",
        "-nC 'studies={a: {max_height: 0.1}}' t.yaml",
        "t.yaml --config studies.a.max_height=0.1",
        "t.yaml --config=studies.a.max_height=1/10",
        "t.yaml -C studies.a.max_height=|-0.1| studies.b.resolutions=[32,64]",
        "t.yaml --config studies.a.max_height=0.1 -- all",
        "--config studies.a.max_height=0.1 -- t.yaml all",
        "--configfile t.yaml --config studies.a.max_height=0.1",
        "--configfile t.yaml more.yaml",
        "--configfile=t.yaml --config studies.a.max_height=0.1",
    ],
)
def test_every_spelling_of_a_change(parse, line):
    arguments = parse(line)
    assert height_of_a(arguments) == 0.1
    assert arguments.targets == (["all"] if "-- " in line else [])


def test_a_profiles_config_is_kept(parse, tmp_path):
    write_profile(tmp_path / "mine", "config: ['studies={a: {max_height: 0.1}}']")
    assert height_of_a(parse("t.yaml --profile mine")) == 0.1


@pytest.mark.parametrize(
    ("line", "message"),
    [("t.yaml --config all", "KEY=VALUE"), ("t.yaml more.yaml", "second study")],
)
def test_what_would_be_dropped_is_refused(parse, line, message):
    with pytest.raises(stvlib.InputError, match=message):
        parse(line)


@pytest.mark.parametrize("spelling", ["--profile slurm", "--profile=slurm", "--prof slurm", ""])
def test_a_sites_slurm_profile_beats_ours(parse, tmp_path, monkeypatch, spelling):
    def jobs():
        if not spelling:
            monkeypatch.setenv("SNAKEMAKE_PROFILE", "slurm")
        return parse(f"t.yaml {spelling} --executor local").jobs

    assert jobs() == 100
    write_profile(tmp_path / "config/snakemake/slurm", "jobs: 7")
    assert jobs() == 7


def test_the_users_settings_beat_the_default_profile(parse, tmp_path):
    ours = parse("t.yaml")
    assert (ours.cores, ours.keep_going) == (cli.parse_cores("all"), True)
    assert parse("t.yaml -j1").cores is None  # Snakemake then takes --jobs for it
    write_profile(tmp_path / "mine", "cores: 71\nkeep-going: false")
    for arguments in (parse("t.yaml --profile mine"), cli.parse_args(sys.argv[1:])[1]):
        assert (arguments.cores, arguments.keep_going) == (71, False)
        assert arguments.rerun_incomplete
    assert parse("t.yaml --profile mine -c3").cores == 3
