"""A stand-in for conda that needs no channel: enough for Snakemake's --sdm conda.

Its environments hold the packages of the Python that runs the tests. Like a real one, they
have Snakemake only if their file asks for it, and then of another version. They also have a
stvlib of their own, which fails.
"""

import json
import sys
import sysconfig
import venv
from pathlib import Path


def install(base):
    (programs := base / "bin").mkdir(parents=True)
    (programs / "activate").write_text('export PATH="$1/bin:$PATH"')
    (programs / "conda").write_text(
        f"#!/bin/sh\nexec '{sys.executable}' '{__file__}' '{base}' \"$@\""
    )
    (programs / "conda").chmod(0o755)
    return programs


def create(file, prefix):
    venv.create(prefix, symlinks=True)
    (packages,) = prefix.glob("lib/python*/site-packages")
    for item in Path(sysconfig.get_path("purelib")).iterdir():
        if not any(word in item.name for word in ("snakemake", "stvlib")):
            (packages / item.name).symlink_to(item)
    for name in ["stvlib", *(["snakemake"] if "- snakemake" in file.read_text() else [])]:
        (packages / f"{name}.py").write_text(f"raise ImportError('This is another {name}.')")
    note = f"import sys; open({str(prefix / 'used')!r}, 'w').write(sys.orig_argv[-1])"
    (packages / "used.pth").write_text(note)


if __name__ == "__main__":
    base, *words = sys.argv[1:]
    if words[:2] == ["env", "create"]:
        create(*(Path(words[words.index(flag) + 1]) for flag in ("--file", "--prefix")))
    elif words == ["--version"]:
        print("conda 25.1.0")
    else:
        answers = {"platform": "linux-64", "get": {"channel_priority": "strict"}}
        print(json.dumps(answers | {"conda_prefix": base}))
