PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIN := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run test quick lint bench validate pin

run: .venv/.run
	$(BIN)/vsl-dashboard

test: .venv/.dev
	sh tests/support/install-programs.sh
	$(BIN)/python tests/support/compile_kernels.py
	$(BIN)/pytest --numprocesses 4 --dist loadgroup --no-loadscope-reorder

quick: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile --quiet tests/core tests/corridor tests/detectors tests/page \
		--ignore tests/corridor/test_control.py --ignore tests/core/test_surroundings.py --ignore tests/page/test_lessons.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/oxlint assets/scripts
	$(BIN)/hadolint Dockerfile

bench: .venv/.dev
	sh tests/support/install-programs.sh
	$(BIN)/pip install --quiet --constraint requirements.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

validate: .venv/.dev
	$(BIN)/python -m benchmarks sumo sumo_merge
	$(BIN)/pytest -m real_freeways

pin: .venv/.dev
	$(PIN) --output-file requirements.txt
	$(PIN) --extra dev --constraint requirements.txt --output-file requirements-dev.txt

.venv/.run: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt --editable .
	touch $@

.venv/.dev: .venv/.run requirements-dev.txt
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	touch $@
