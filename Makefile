PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin

.PHONY: demo test lint test-lowest notebooks bench bench-compare

demo: .venv/.has-base
	$(BIN)/ishop solve instances/bookshelf.json

test: .venv/.has-dev
	$(BIN)/python -m tests.compile_kernels
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The lowest version of every dependency that pyproject.toml allows.
test-lowest: .venv/.has-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct -e ".[plot,dask]"
	$(BIN)/uv pip install --quiet --python build/lowest pytest pytest-xdist hypothesis jsonschema psutil pandas
	build/lowest/bin/python -m tests.compile_kernels
	build/lowest/bin/pytest -n auto --dist worksteal -m "not slow" \
		-k "not (test_bound or test_limits or test_numbers or test_moves or stopped_study)"

notebooks: .venv/.has-dev
	$(BIN)/python -m tests.notebooks notebooks/*.ipynb

bench: bench-compare
	$(BIN)/python -m benchmarks.proofs $(DATA)
	$(BIN)/python -m benchmarks.search_quality $(DATA)
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.workflows

bench-compare: .venv/.has-bench
	$(BIN)/python -m benchmarks.compare $(DATA)
	$(BIN)/python -m benchmarks.compare_report

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e ".[$*]"
	touch $@
