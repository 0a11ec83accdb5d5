PYTHON ?= python3
FAULTS ?= 500
SEED ?= 1
SEQUENCES ?= 2000
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 3 --dist worksteal
RUNNABLE := .venv/runnable
INSTALLED := .venv/installed

# The tests and the benchmarks start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-all test-fast sequences soak bench lint docs screenshots format constraints

install: $(INSTALLED)

$(RUNNABLE): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt --editable .
	touch $@

$(INSTALLED): $(RUNNABLE)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: $(RUNNABLE)
	@$(BIN)/quarterday demo

test: $(INSTALLED)
	$(PYTEST) -m "not slow"

test-all: test
	$(PYTEST) -m slow

test-fast: $(INSTALLED)
	$(BIN)/pytest --quiet -m "not slow" tests/domain

sequences: $(INSTALLED)
	SEQUENCES=$(SEQUENCES) $(PYTEST) --timeout 0 tests/end_to_end/test_promises.py tests/end_to_end/test_invariants.py
	SEQUENCES=$(SEQUENCES) $(PYTEST) --timeout 0 tests/end_to_end/test_cash_promises.py
	PREVIEWS=$(SEQUENCES) $(PYTEST) --timeout 0 tests/worker/previews/test_promise.py

soak: $(INSTALLED)
	$(BIN)/python -m tests.faults.soak --faults $(FAULTS) --seed $(SEED)

bench: $(INSTALLED)
	$(BIN)/python -m tests.bench.run $(BENCH)

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)
	$(BIN)/python docs/generate.py

screenshots: $(INSTALLED)
	$(BIN)/python -m tests.screenshots

format: $(INSTALLED)
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

# Pins the newest releases that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip freeze --exclude-editable > constraints.txt
