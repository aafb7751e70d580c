PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip
# Python compiles and keeps only the modules that are used, which is far quicker than pip compiling them all.
# Importing them here leaves that bytecode behind, even for those who later run with PYTHONDONTWRITEBYTECODE.
COMPILE := $(BIN)/python -m wearwise_cli.precompile
PIP_INSTALL := $(PIP) install --quiet --no-compile --constraint constraints.txt --editable
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test check bench chaos

install: .venv/.has-dev

# The dashboard on a port of your choice: make demo PORT=8000
demo: .venv/.has-app
	@$(BIN)/wearwise demo --port $(or $(PORT),0)

test: .venv/.has-test
	$(BIN)/pytest -n 3 --dist loadgroup --no-loadscope-reorder

check: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One benchmark alone: make bench ONLY=lifecycle
bench: .venv/.has-bench
	$(BIN)/python -m tests.bench $(ONLY)

# The fault test at length. Another run of faults: make chaos SEED=7. Each round has six kills: ROUNDS=34
chaos: .venv/.has-test
	CHAOS_ROUNDS=$(or $(ROUNDS),6) CHAOS_SEED=$(or $(SEED),1) $(BIN)/pytest tests/stack/test_same_results.py -k chaos

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "wearwise needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.has-app: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) .
	@$(COMPILE)
	@touch $@

.venv/.has-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) '.[test,check]'
	@$(COMPILE)
	@touch $@ .venv/.has-test .venv/.has-app

.venv/.has-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) '.[$*]'
	@$(COMPILE)
	@touch $@
