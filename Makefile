PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet

.PHONY: serve test lint format bench chaos openapi validation constraints

# Options go in ARGS: make serve ARGS="--port 8080"
serve: .venv/.service
	@exec $(BIN)/coco serve $(ARGS)

test: .venv/.development
	$(BIN)/pytest $(ARGS)

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

format: .venv/.development
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: .venv/.development
	$(BIN)/python -m benchmarks $(ARGS)

chaos: .venv/.development
	$(BIN)/python -m tests.chaos $(ARGS)

openapi: .venv/.service
	$(BIN)/coco openapi > openapi/openapi.json

validation: .venv/.service
	$(BIN)/python -m validation > docs/validation.md

# Moves every pin to the newest version that pyproject.toml allows, for all supported Pythons.
constraints: .venv/.development
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --upgrade \
		--no-header --no-annotate pyproject.toml --output-file constraints.txt

.venv/.service: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	@echo "Installing into .venv. This takes about a minute, once."
	$(PYTHON) -m venv .venv
	$(PIP) install --constraint constraints.txt --editable .
	@touch $@

.venv/.development: .venv/.service
	$(PIP) install --constraint constraints.txt --editable '.[dev]'
	@touch $@
