"""The words after `stvlib run`, as Snakemake's arguments.

Snakemake's own parser reads them, so that every spelling of a flag means what it means there.
"""

import argparse
import itertools
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import yaml

from stvlib.errors import InputError
from stvlib.pipeline.layout import workflow_root

_TAKE_YAML = ("--configfiles", "--profile", "--workflow-profile")
_PROFILE_VARIABLE = "SNAKEMAKE_PROFILE"


def _spells(word: str, *flags: str) -> bool:
    """Whether the word is one of the flags, or an abbreviation that could be."""
    return word not in ("", "-", "--", "--config") and any(flag.startswith(word) for flag in flags)


def split_study_file(words: list[str]) -> tuple[Path | None, list[str]]:
    """The study is the first word if that is a file of the user's, or else the first YAML name."""
    if words and Path(words[0]).is_file() and not words[0].startswith(("results/", "figures/")):
        return Path(words[0]), words[1:]
    for i, (before, word) in enumerate(itertools.pairwise(["", *words])):
        is_value = re.match(r"-|[\w.-]+=", word) or _spells(before, *_TAKE_YAML)
        if _is_yaml(word) and not is_value:
            return Path(word), words[:i] + words[i + 1 :]
    return None, words


def may_change_studies(words: list[str]) -> bool:
    """Whether the study file may not be the whole of the config, or may be none of the run's."""
    flags = [word.partition("=")[0] for word in words]
    return bool(os.environ.get(_PROFILE_VARIABLE)) or any(
        re.match(r"-[a-zA-Z]*C|--config", flag) or _spells(flag, *_TAKE_YAML) or _is_yaml(flag)
        for flag in flags
    )


def runs_no_job(words: list[str]) -> bool:
    """Judged by the usual spellings. A miss costs only some time of an idle core."""
    usual = {"-n", "-np", "--dry-run", "--dryrun", "--dag", "--unlock", "--report", "--no-hooks"}
    return bool(usual & set(words))


def _is_yaml(word: str) -> bool:
    return word.lower().endswith((".yaml", ".yml"))


def _profile(name: str) -> str:
    """Ours of that name, but only if Snakemake finds none of the user's or the site's."""
    from snakemake import cli

    packaged = workflow_root() / "profiles" / Path(name).name
    is_ours = Path(name).name and packaged.is_dir() and not cli.get_profile_dir(name)
    return str(packaged) if is_ours else name


def _with_profiles(words: list[str]) -> list[str]:
    found = []
    for before, word in itertools.pairwise(["", *words]):
        flag, equals, value = word.partition("=")
        if _spells(before, "--profile"):
            word = _profile(word)
        elif equals and _spells(flag, "--profile"):
            word = f"{flag}={_profile(value)}"
        found.append(word)
    return found


def _nested(entry: str) -> str:
    """a.b.c=1 as a={b: {c: 1}}, since Snakemake takes no dot in a key."""
    key, equals, text = entry.partition("=")
    first, *inner = key.strip().split(".")
    if not equals or not re.fullmatch(r"[a-zA-Z_][\w-]*\w", first):
        raise InputError(
            f"--config: Cannot read {entry!r}. Write KEY=VALUE, as in studies.a.max_height=0.1, "
            "and put targets before --config or after --."
        )
    if not inner:
        return entry
    try:
        value = yaml.load(text, yaml.BaseLoader) or text
    except yaml.YAMLError:
        value = text  # a formula, such as |k|
    for name in reversed(inner):
        value = {name: value}
    return f"{first}={json.dumps(value, ensure_ascii=False)}"


def parse(study: Path | None, words: list[str]) -> tuple[Any, argparse.Namespace]:
    """Snakemake's parser and arguments, with the study among its config."""
    from snakemake import cli

    end = words.index("--") if "--" in words else len(words)
    flags = ["--snakefile", str(workflow_root() / "Snakefile"), *_with_profiles(words[:end])]
    if os.environ.get(_PROFILE_VARIABLE):
        os.environ[_PROFILE_VARIABLE] = _profile(os.environ[_PROFILE_VARIABLE])
    sys.argv = ["snakemake", *flags]  # the default profile reads it
    parser, arguments = cli.parse_args(flags)
    arguments.targets = [*arguments.targets, *words[end + 1 :]]
    if others := list(filter(_is_yaml, arguments.targets)):
        raise InputError(
            f"{others[0]} is a second study file. For several, write: "
            "stvlib run --configfile first.yaml second.yaml"
        )
    entries = [_nested(entry) for entry in arguments.config or []]
    if study is not None:
        # Snakemake reads the value as YAML, which would mangle some paths but leaves a URI alone.
        entries.append(f"study_file={study.resolve().as_uri()}")
    arguments.config = entries or None
    return parser, arguments
