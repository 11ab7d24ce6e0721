PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary --constraint constraints.txt
PYTEST := $(BIN)/python -m pytest --numprocesses auto --dist loadfile -rfEs
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: all test test-long check lint bench schema

all: .venv/runtime
	$(BIN)/python -m snakemake

test: .venv/installed
	$(PYTEST) -m "not long"
	@echo "Skipped: the browser test, whole runs and other slow tests. Run them with: make test-long"

test-long: .venv/installed
	$(PYTEST) -m long

check: .venv/runtime
	$(BIN)/python -m snakemake check collision

lint: .venv/installed
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint

bench: .venv/installed
	$(INSTALL) --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ROWS)

schema: .venv/installed
	$(BIN)/python -m stvlib.studies.schema >workflow/schemas/config.schema.json

.venv/runtime: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stvlib needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/installed: .venv/runtime
	$(INSTALL) --editable ".[dev]"
	touch $@
