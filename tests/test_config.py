import json
import math
import re

import jsonschema
import pytest
import yaml
from commands import ROOT

import stvlib
from stvlib.cli import main
from stvlib.pipeline import resources
from stvlib.studies.config import load_config, module_config
from stvlib.studies.schema import study_schema

PAPER = ROOT / "config" / "config.yaml"
CLEAN = """\
# Vagues de Whitham, à 2 pi
studies:
  s:
    equation: {symbol: "1 - b*k^2", flux: "3/4*u^2", parameters: {b: 0.125}}
    wavelength: 12.566370614359172
    boundary: mean
    level: -0.0000000001
    resolutions: [64]
"""


@pytest.fixture
def read(tmp_path):
    def read(content, overrides=None):
        path = tmp_path / "study.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(PAPER, [path], overrides).studies

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings(read, encoding, newline):
    assert read(CLEAN.replace("\n", newline).encode(encoding)) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("12.566370614359172", "4*pi"),
        ("12.566370614359172", "4π"),
        ("0.125", "1/8"),
        ("-0.0000000001", "-1e-10"),
        ("-0.0000000001", "\u22121E\u221210"),
        ("mean", "MEAN"),
        ("[64]", "64"),
        ("[64]", "064"),
        ("[64]", "[2^6]"),
        ("[64]", "\n      - 64"),
        ("boundary: ", "boundary:\u00a0"),
    ],
)
def test_spellings(read, clean, typed):
    assert read(CLEAN.replace(clean, typed)) == read(CLEAN)


@pytest.mark.parametrize(
    "name", ["Benjamin-Ono", "benjamin ono", "BENJAMIN_ONO", "{name: Benjamin\u2013Ono}"]
)
def test_equation_names(read, name):
    study = read(f"studies: {{no: {{equation: {name}, wavelength: 1}}}}")["no"]
    assert study.cases[0].equation["symbol"] == "1 - |k|"
    assert study.resolutions == ["auto"]


def test_overrides_arrive_as_text(read):
    changed = read(CLEAN, {"studies": {"s": {"resolutions": ["128", "32"], "max_height": "1e-1"}}})
    assert changed["s"].resolutions == [32, 128]
    assert changed["s"].cases[0].branch["max_height"] == 0.1


def test_a_file_runs_alone_and_can_change_a_study_of_the_paper(read):
    studies = read("studies: {whitham: {resolutions: [1024]}}")
    assert list(studies) == ["whitham"]
    assert studies["whitham"].cases[0].branch["wavelength"] == 2 * math.pi


def test_sweeps_multiply_and_anchors_work(read):
    text = """studies:
      a: &a {equation: benjamin, parameters: {tau: [0.1, 1/5]}, wavelength: [1,2,3]}
      b: {<<: *a, wavelength: 1}"""
    studies = read(text)
    assert len(studies["a"].cases) == 6
    assert [case.name for case in studies["b"].cases] == ["b/tau_0.1", "b/tau_0.2"]


def test_a_list_of_merges_means_what_it_does_in_yaml(read):
    text = """studies:
      a: &a {equation: kdv, wavelength: 1, max_height: 0.1}
      b: &b {equation: whitham, wavelength: 2, boundary: mean}
      c: {<<: [*a, *b], max_height: 0.3}"""
    assert read(text) == read(json.dumps(yaml.safe_load(text)))
    assert read(text)["c"].cases[0].branch["boundary"] == "mean"


def test_a_singular_symbol_needs_zero_mean(read):
    text = "studies: {s: {equation: {symbol: 1/k^2, flux: u^2}, wavelength: 1, boundary: mean}}"
    assert read(text)
    with pytest.raises(stvlib.InputError, match=r"studies.s.equation: .* zero mean"):
        read(text.replace("mean", "const"))


def test_a_module_takes_the_studies_that_it_is_passed(read):
    passed = yaml.safe_load(CLEAN) | {"samples": "the importer's own"}
    assert module_config(PAPER, passed).studies == read(CLEAN)
    assert module_config(PAPER, {}).is_paper
    with pytest.raises(stvlib.InputError, match="Did you mean 'studies'"):
        module_config(PAPER, {"studeis": {}})


SCHEMA = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())


def test_the_schema_is_current_and_takes_our_files(tmp_path):
    assert study_schema() == SCHEMA, "run: make schema"
    main(["init", str(tmp_path / "s.yaml")])
    for path in [tmp_path / "s.yaml", *(ROOT / "config").rglob("*.yaml")]:
        jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)


@pytest.mark.parametrize(
    ("valid", "change"),
    [(True, change) for change in """
        boundary: MEAN; wavelength: [1, 2*pi]; equation: Benjamin-Ono; resolutions: [auto, 2^6]
        max_height: null; stability: true; decay: "Off"; evolution: {waves: [last, 0.1]}
        solitary: {height: 1}; solitary: {speed: 2, height: null}; parameters: {tau: [1, 2]}
    """.strip().replace("\n", ";").split(";")]
    + [(False, change) for change in """
        boundary: meen; wavelength: -1; wavelenght: 1; equation: witham; resolutions: [4]
        resolutions: 64.5; resolutions: [64, 64]; stability: maybe; stability: {height: 1}
        solitary: {}; solitary: {speed: 2, height: 1}; wavelength: null; max_height: [1]
        interaction: {speeds: [1], positions: [0, 1], time: 1}; parameters: {tau: {}}
    """.strip().replace("\n", ";").split(";")],
)  # fmt: skip
def test_the_schema_and_the_reader_agree(read, valid, change):
    study = {"studies": {"s": {"equation": "benjamin", "wavelength": 1} | yaml.safe_load(change)}}
    assert jsonschema.Draft7Validator(SCHEMA).is_valid(study) == valid
    if valid:
        assert read(json.dumps(study))
    else:
        with pytest.raises(stvlib.InputError):
            read(json.dumps(study))


BOMB = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 20}]\n" for i in range(9))


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        (
            "wavelength",
            "wavelenght",
            "studies.s: Unknown key 'wavelenght'. Did you mean 'wavelength'",
        ),
        ("mean", "", "studies.s.boundary: It has no value"),
        ("studies", "study", "Did you mean 'studies'"),
        (
            "boundary: mean",
            "boundary: mean\n    boundary: const",
            "Line 7: duplicate key 'boundary'",
        ),
        ("mean", "meen", "studies.s.boundary: Unknown boundary 'meen'. Did you mean 'mean'"),
        (
            '{symbol: "1 - b*k^2", flux: "3/4*u^2", parameters: {b: 0.125}}',
            "witham",
            "Did you mean 'whitham'",
        ),
        ('flux: "3/4*u^2", ', "", "both symbol and flux"),
        ("b*k^2", "b*x^2", "studies.s.equation: symbol: Cannot read '1 - b*x^2': unknown name 'x'"),
        (
            "12.566370614359172",
            "12,5",
            "studies.s.wavelength: Cannot read '12,5': it has a decimal comma",
        ),
        ("0.125", "0,125", "b has a decimal comma"),
        ("0.125", "[0,1, 0,2]", "decimal comma"),
        ("12.566370614359172", "-2*pi", "studies.s.wavelength: It must be positive"),
        ("12.566370614359172", "[1, 0]", "must be positive"),
        ("    wavelength: 12.566370614359172\n", "", "'wavelength' is missing"),
        ("1 - b*k^2", "sqrt(20 - k)", "complex or infinite at k = 20.5"),
        ("1 - b*k^2", "1/(k - 2)", "complex or infinite at k = 2"),
        ("1 - b*k^2", "tan(pi*k/2)", "infinite at mode 2"),
        ("1 - b*k^2", "b", "constant"),
        ("3/4*u^2", "1 + u^2", "f(0) = 0"),
        ("3/4*u^2", "b*u", "no nonlinear part"),
        ("  s:", "  ../s:", "not safe as a file name"),
        ("  s:", "  $(touch x):", "not safe as a file name"),
        ("  s:", "  NUL:", "not safe as a file name"),
        ("  s:", "  S: {}\n  s:", "differ only in case"),
        ("boundary: mean", "<<: [1, 2]", "Line 6: << takes a mapping"),
        ("[64]", "[64, 64]", "given twice"),
        ("[64]", "64.5", "whole number"),
        ("[64]", "1e9", "from 8 to 4194304"),
        ("[64]", "2^20\n    max_steps: 10000", "stored values"),
        ("[64]", "64\n    stability: maybe", "studies.s.stability: Unknown switch"),
        ("[64]", "64\n    highest_wave: yes", "no highest wave"),
        ("[64]", "64\n    interaction: {positions: [0, 1], time: 1}", "speeds or heights"),
        pytest.param(
            "{b: 0.125}",
            f"{{b: {list(range(1, 200))}, c: {list(range(200))}}}",
            "10000 jobs",
            id="jobs",
        ),
        pytest.param("# V", "#" * 2**20, "bytes", id="size"),
        pytest.param("[64]", "[" * 5000, "nesting", id="depth"),
        pytest.param("# V", BOMB + "#", "values", id="aliases"),
        ("[64]", "&x [*x]", "levels"),
        ("    boundary", "\tboundary", "Line 6 is not valid YAML"),
        ("mean", "!!python/object/apply:os.getcwd []", "Expected one value"),
    ],
)
def test_refusals_name_the_key_and_the_cause(read, clean, typed, message):
    assert clean in CLEAN
    with pytest.raises(stvlib.InputError, match=re.escape(message)):
        read(CLEAN.replace(clean, typed))


def test_empty_and_missing_files(read, tmp_path):
    with pytest.raises(stvlib.InputError, match="empty"):
        read("# nothing")
    with pytest.raises(stvlib.InputError, match="No such file"):
        load_config(PAPER, [tmp_path / "none.yaml"])


def test_cluster_requests_grow_with_the_grid_and_the_attempt():
    for need in (resources.memory_mb, resources.minutes):
        assert need(64, 1) < need(2**18, 1) < need(2**18, 2)
