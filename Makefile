PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo quick test lint benchmarks

demo: $(VENV)/.has-base
	$(BIN)/synth run repair-policy --out results/demo --overwrite

# Each core has a test process already, so more threads for linear algebra only slow them.
quick test: export OMP_NUM_THREADS = 1

quick: $(VENV)/.has-test
	$(BIN)/pytest -q -n auto -m "not slow"

test: $(VENV)/.has-test
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: $(VENV)/.has-benchmarks
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter base,$*),,[$*])"
	touch $@
