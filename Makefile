PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
JOBS ?= 1
# Set it to --cov, and `make test` fails unless it covers nearly all of the code.
COVERAGE ?=
# Set it to a number of seconds, and `make test-long` begins no test after that.
TIME_BOX ?=
MARKDOWN := README.md CHANGELOG.md docs/*.md instances/README.md
# The tests that lean most on other libraries.
LIBRARY_TESTS := test_cli or test_formats or test_tables or test_table_cases or test_instance \
	or test_report or test_statistics or test_model or published_heuristics or a_study_writes \
	or a_dask_study or the_hybrid_agrees

.PHONY: demo test test-long test-all format lint test-lowest test-newest constraints docs notebooks certificates baskets bench bench-compare

demo: .venv/.has-base
	$(BIN)/ishop solve instances/bookshelf.json

test: .venv/.has-dev
	$(BIN)/python -m compileall -q ishop_mip heuristics
	$(BIN)/python -m tests.compile_kernels
	FEW_EXAMPLES=1 $(BIN)/pytest -n auto --dist worksteal -m "not slow" $(COVERAGE)

# The long sweeps, and each property with all its examples.
test-long: .venv/.has-dev
	$(BIN)/pytest -n auto --maxschedchunk 1 -m "slow or hypothesis" $(TIME_BOX:%=--time-box %)

test-all: test test-long

format: .venv/.has-dev
	$(BIN)/ruff format .
	$(BIN)/mdformat $(MARKDOWN)

lint: .venv/.has-dev
	$(BIN)/mdformat --check $(MARKDOWN)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The lowest version of every dependency that pyproject.toml allows, or the newest.
test-lowest: RESOLUTION := lowest-direct
test-newest: RESOLUTION := highest
test-lowest test-newest: test-%: .venv/.has-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/$*
	$(BIN)/uv pip install --quiet --python build/$* --resolution $(RESOLUTION) --compile-bytecode \
		-e ".[plot,dask]"
	$(BIN)/uv pip install --quiet --python build/$* pytest pytest-xdist hypothesis jsonschema pandas
	build/$*/bin/python -m tests.compile_kernels --no-certifier
	FEW_EXAMPLES=1 build/$*/bin/pytest -n auto --dist worksteal -q --disable-warnings \
		-m "not slow" -k "$(LIBRARY_TESTS)"

# Pins the newest versions, for every system. Run the tests before you commit them.
constraints: .venv/.has-dev
	$(BIN)/uv pip compile --quiet --upgrade --universal --all-extras --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt pyproject.toml

# A warning fails the build, and a broken link is a warning.
docs: .venv/.has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site

notebooks: .venv/.has-dev
	$(BIN)/python -m tests.notebooks notebooks/*.ipynb

# Certifies and verifies the public instances, and fails unless every certificate holds.
certificates: .venv/.has-base
	$(BIN)/python -m benchmarks.certificates $(DATA) --jobs $(JOBS)

bench: bench-compare certificates
	$(BIN)/python -m benchmarks.proofs $(DATA)
	$(BIN)/python -m benchmarks.hard_markets $(DATA)
	$(BIN)/python -m benchmarks.parts $(DATA)
	$(BIN)/python -m benchmarks.beside_mip $(DATA)
	$(BIN)/python -m benchmarks.location $(DATA)
	$(BIN)/python -m benchmarks.relatives $(DATA)
	$(BIN)/python -m benchmarks.twists
	$(BIN)/python -m benchmarks.small_markets
	$(BIN)/python -m benchmarks.own_models $(DATA)
	$(BIN)/python -m benchmarks.variants $(DATA)
	$(BIN)/python -m benchmarks.search_quality $(DATA) --jobs $(JOBS)
	$(BIN)/python -m benchmarks.fronts $(DATA) --jobs $(JOBS)
	$(BIN)/python -m benchmarks.close_calls
	$(BIN)/ishop generate depots --products 310 --stores 310 > build/bench/depots.json
	$(BIN)/python -m benchmarks.long_proof build/bench/depots.json
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.workflows

# Purchases on real prices. The script that draws them lies beside the data.
baskets: .venv/.has-base
	$(BIN)/python $(DATA)/../baskets.py build/bench/baskets

bench-compare: .venv/.has-bench baskets
	$(BIN)/python -m benchmarks.compare $(DATA) --jobs $(JOBS)
	$(BIN)/python -m benchmarks.compare_report

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-base: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt -e .
	$(BIN)/python -m compileall -q ishop_mip heuristics
	touch $@

.venv/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt -e ".[$*]"
	touch $@
