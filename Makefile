PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIN := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
QUICK := --numprocesses 2 --dist loadfile --quiet tests/control tests/core tests/corridor tests/detectors tests/page \
	--ignore tests/control/test_sumo_case.py --ignore tests/corridor/test_control.py \
	--ignore tests/core/test_surroundings.py --ignore tests/page/test_lessons.py
LOWEST := build/lowest
INSTALL := $(BIN)/pip install --quiet --no-compile
# Python compiles the few modules that are used, once, in place of pip compiling all of them.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run kernels test quick lowest lint bench validate pin

run: .venv/.run
	$(BIN)/vsl-dashboard

kernels: .venv/.run
	$(BIN)/python tests/support/compile_kernels.py

# The C library then keeps freed memory, which saves the tests many page faults.
test: export GLIBC_TUNABLES := glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=268435456:glibc.malloc.hugetlb=1
test: .venv/.dev kernels
	sh tests/support/install-programs.sh
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder

quick: .venv/.dev
	$(BIN)/pytest $(QUICK)

# The oldest version of each dependency that pyproject.toml allows, with today's tools for testing.
lowest: export NUMBA_CACHE_DIR := $(CURDIR)/$(LOWEST)/kernels
lowest: .venv/.dev
	sh tests/support/install-programs.sh
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --editable '.[dev]'
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --upgrade --editable .
	$(LOWEST)/bin/python tests/support/compile_kernels.py
	$(LOWEST)/bin/pytest --quiet tests/server --ignore tests/server/test_install.py
	$(LOWEST)/bin/pytest $(QUICK)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/oxlint assets/scripts
	$(BIN)/hadolint Dockerfile

bench: .venv/.dev
	sh tests/support/install-programs.sh
	$(INSTALL) --constraint requirements.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

validate: .venv/.dev
	$(BIN)/pytest -m real_freeways
	$(BIN)/python -m benchmarks sumo sumo_merge proving

pin: .venv/.dev
	$(PIN) --output-file requirements.txt
	$(PIN) --extra dev --constraint requirements.txt --output-file requirements-dev.txt

.venv/.run: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) --requirement requirements.txt --editable .
	touch $@

.venv/.dev: .venv/.run requirements-dev.txt
	$(INSTALL) --requirement requirements-dev.txt
	touch $@
