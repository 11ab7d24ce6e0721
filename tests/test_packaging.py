import ast
import importlib
import re
import runpy
import tomllib

import numpy as np
import pytest
import yaml
from commands import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from rattler import MatchSpec

import stvlib
from stvlib.numerics import transform

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LAYERS = [
    {"_version", "errors"},
    {"limits", "progress", "datasets", "files", "netcdf"},
    {"equations", "numerics", "storage"},
    {"waves", "dynamics"},
    {"analysis", "classic"},
    {"plots", "travwave", "explorer"},
    {"studies"},
    {"pipeline"},
    {"paper"},
    {"cli"},
]


def test_the_conda_environment_matches_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    specs = [MatchSpec(spec, strict=True) for spec in environment["dependencies"]]
    conda = {
        spec.name.normalized.removesuffix("-base"): set((spec.version or "").split(","))
        for spec in specs
    }
    wanted = [
        Requirement(r) for r in [*PROJECT["dependencies"], f"python{PROJECT['requires-python']}"]
    ]
    assert conda == {r.name.lower(): set(map(str, r.specifier)) for r in wanted} | {"pip": {""}}
    assert environment["channels"][:2] == ["conda-forge", "bioconda"]
    jobs = yaml.safe_load((ROOT / "workflow/envs/jobs.yaml").read_text())["dependencies"]
    assert jobs == [
        s for s in environment["dependencies"] if not s.startswith(("pip", "snakemake"))
    ]


def test_every_dependency_is_pinned_within_its_bounds():
    lines = re.findall(r"^([\w.-]+)==([^;\n]+)", (ROOT / "constraints.txt").read_text(), re.M)
    pins = {canonicalize_name(name): version for name, version in lines}
    pins["stvlib"] = stvlib.__version__
    for group in [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]:
        for requirement in map(Requirement, group):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_imports_run_one_way():
    rank = {name: i for i, layer in enumerate(LAYERS) for name in layer}
    for path in (ROOT / "stvlib").rglob("*.py"):
        part = path.relative_to(ROOT / "stvlib").parts[0].removesuffix(".py")
        if part.startswith("__"):
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "stvlib":
                for used in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert used == part or rank[used] < rank[part], f"{path} imports {used}"


def test_the_public_names_exist_and_are_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in stvlib.__all__:
        assert getattr(stvlib, name).__doc__
        assert f"`{name}" in manual


def test_scipys_fft_kernels_are_where_they_are_looked_for():
    """If SciPy has moved them, add their place to `_HOMES`: small transforms are slower without."""
    assert transform.IS_DIRECT


def test_transforms_fall_back_on_public_functions(monkeypatch):
    def moved(name):
        raise ImportError(name)

    monkeypatch.setattr(importlib, "import_module", moved)
    public = runpy.run_path(transform.__file__)
    assert not public["IS_DIRECT"]
    x = np.random.default_rng(0).normal(size=12)
    assert public["dct"](x, 2, True) == pytest.approx(transform.dct(x, 2, True), abs=1e-14)
    assert public["irfft"](public["rfft"](x)) == pytest.approx(x, abs=1e-14)
