PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
WITH_EXTRAS := .[dask,dev]
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo check test lint bench docs wheel-check

demo: .venv/.installed
	$(BIN)/windatlas demo

check: lint
	$(PYTEST) -m "not slow"

test: .venv/.installed-dev
	$(PYTEST)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint sql
	$(BIN)/lint-imports

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks

docs: .venv/.installed
	$(BIN)/python -m docs.generate

wheel-check: .venv/.installed-dev
	$(BIN)/python .ci/check_wheel.py

# uv installs in a quarter of pip's time, but knows nothing of pip's settings, such as a mirror.
install = $(BIN)/uv pip install --quiet --system-certs --compile-bytecode --python .venv $(1) \
	|| $(BIN)/python -m pip install --quiet $(1)

.venv/.created:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	-$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	@touch $@

.venv/.installed: .venv/.created pyproject.toml constraints.txt
	$(call install,--constraint constraints.txt --editable .)
	@touch $@

# The old DuckDB is an analyst's client, for the test that it opens the warehouse.
# It has no build for the newest Pythons, where that test skips.
.venv/.installed-dev: .venv/.created pyproject.toml constraints.txt
	$(call install,--constraint constraints.txt --editable "$(WITH_EXTRAS)")
	-$(call install,--only-binary :all: --target .venv/duckdb-1.1 duckdb==1.1.3)
	@touch $@ .venv/.installed
