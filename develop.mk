PYTHON ?= python3
BIN := .venv/bin/

# DVC runs each stage with the first `python` on PATH.
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: test test-slow test-all test-checked lint bench bench-scale

# The stages that tests run then start with their libraries loaded.
PYTEST := $(BIN)python pipeline/preload.py $(BIN)pytest -n 2 --dist loadgroup

test: install
	$(PYTEST) -m "not slow"

test-slow: install
	$(PYTEST) -m slow

test-all: install
	$(PYTEST) --durations=25

# The compiled code again, with every index checked. A second process would only compile it twice.
test-checked: install
	NUMBA_BOUNDSCHECK=1 $(BIN)pytest -m "not slow" tests/compute tests/link tests/solvers tests/scheduling

lint: install
	$(BIN)ruff check .
	$(BIN)ruff format --check .
	$(BIN)mypy

bench: install
	$(BIN)python -m benchmarks

bench-scale: install
	$(BIN)python -m benchmarks.scale

# A virtual environment holds absolute paths, so it is made again when the folder has moved.
install:
	@if [ "$$(cat .venv/folder 2>/dev/null)" != "$$(pwd -P)" ]; then \
		rm -rf .venv && \
		$(PYTHON) -c 'import sys; v = sys.version_info[:2]; (3, 11) <= v <= (3, 13) or sys.exit( \
			"error: the pipeline needs Python 3.11 to 3.13, not %d.%d; try make PYTHON=python3.13" % v)' && \
		$(PYTHON) -m venv .venv && pwd -P > .venv/folder; \
	fi
	@if ! cat pyproject.toml constraints.txt | cmp -s - .venv/installed; then \
		echo "Installing into .venv, which takes a few minutes the first time" && \
		$(BIN)python -m pip install --quiet -c constraints.txt -e ".[train,cluster,dev]" && \
		cat pyproject.toml constraints.txt > .venv/installed; \
	fi
