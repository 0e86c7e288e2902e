PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find gecompile -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')
FUZZ_ROUNDS ?= 20000
FUZZ_SEED ?= $(shell date +%s)

.PHONY: demo test lint fuzz platforms bench

demo: .venv/.built
	$(BIN)/gecompile evolve uniform --out runs/demo --force
	$(BIN)/gecompile export runs/demo -o runs/demo/rule.py

test: .venv/.built .venv/.extra-test
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/.extra-lint .venv/.extra-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

fuzz: .venv/.installed
	$(BIN)/python tests/fuzz/run.py --rounds $(FUZZ_ROUNDS) --seed $(FUZZ_SEED)

platforms: .venv/.built .venv/.extra-test
	$(BIN)/python tests/platforms.py

bench: .venv/.built .venv/.extra-bench
	$(BIN)/python -m benchmarks.peers
	$(BIN)/python -m benchmarks.targets
	$(BIN)/python -m benchmarks.networks
	$(BIN)/python -m benchmarks.models
	$(BIN)/python -m benchmarks.tables

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Built with the environment's own Cython, so that later builds can reuse the generated C.
.venv/.installed: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install -q "setuptools>=77" "Cython>=3.1"
	$(BIN)/python -m pip install -q --no-build-isolation -e .
	touch $@ .venv/.built

# make decides to run this before the installation, which may since have built everything.
.venv/.built: $(NATIVE) | .venv/.installed
	@[ -e $@ ] && [ -z "$$(find $(NATIVE) -newer $@)" ] || $(BIN)/python setup.py -q build_ext --inplace
	touch $@

# Asking for the installed package by name adds an extra without compiling everything again.
.venv/.extra-%: .venv/.installed
	$(BIN)/python -m pip install -q "gecompile[$*]"
	touch $@
