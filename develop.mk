PYTHON ?= python3
BIN := .venv/bin/

# DVC runs each stage with the first `python` on PATH.
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: test test-slow test-checked lint bench bench-scale

test: install
	$(BIN)pytest -n 2 --dist loadgroup -m "not slow"

test-slow: install
	$(BIN)pytest -n 2 --dist loadgroup -m slow

# The compiled code again, with every index checked.
test-checked: install
	NUMBA_BOUNDSCHECK=1 $(BIN)pytest -n 2 --dist loadgroup -m "not slow" tests/compute tests/link tests/solvers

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
