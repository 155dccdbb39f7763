PYTHON ?= python3
PORT ?= 5000
VENV := $(CURDIR)/.venv

# DVC runs each stage with the first `python` on PATH.
export PATH := $(VENV)/bin:$(PATH)
export DVC_NO_ANALYTICS := 1

.PHONY: run test test-slow test-checked lint ui bench bench-scale install

run: install
	@git rev-parse --git-dir >/dev/null 2>&1 || .venv/bin/dvc config --local core.no_scm true
	@touch .venv/started
	.venv/bin/dvc repro
	@# The report stage prints the table, unless it was up to date.
	@[ reports/index.html -nt .venv/started ] || .venv/bin/python pipeline/report.py --table

test: install
	.venv/bin/pytest -n 2 --dist loadgroup -m "not slow"

test-slow: install
	.venv/bin/pytest -n 2 --dist loadgroup -m slow

# The compiled code again, with every index checked.
test-checked: install
	NUMBA_BOUNDSCHECK=1 .venv/bin/pytest -n 2 --dist loadgroup -m "not slow" tests/compute tests/link tests/solvers

lint: install
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

ui: install
	@.venv/bin/python pipeline/ui.py --port $(PORT)

bench: install
	.venv/bin/python -m benchmarks

bench-scale: install
	.venv/bin/python -m benchmarks.scale

# A virtual environment holds absolute paths, so it is made again when the folder has moved.
install:
	@if [ "$$(cat .venv/folder 2>/dev/null)" != "$$(pwd -P)" ]; then \
		rm -rf .venv && $(PYTHON) -m venv .venv && pwd -P > .venv/folder; \
	fi
	@if ! cat pyproject.toml constraints.txt | cmp -s - .venv/installed; then \
		echo "Installing into .venv, which takes a few minutes the first time" && \
		.venv/bin/python -m pip install --quiet -c constraints.txt -e ".[train,cluster,dev]" && \
		cat pyproject.toml constraints.txt > .venv/installed; \
	fi
