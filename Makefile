PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
CLIENTS ?= build/clients
NODE_BIN := build/lint/node_modules/.bin

.PHONY: serve test test-thorough test-all kernels lint format bench chaos openapi release-spec validation constraints
.PHONY: lint-python lint-workbench plots install-check python-client typescript-client

# Options go in ARGS: make serve ARGS="--port 8080"
serve: .venv/.service
	@exec $(BIN)/coco serve $(ARGS)

test: SELECTION = -m "not thorough"
test-thorough: SELECTION = -m thorough
test test-thorough test-all: kernels
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=2 --dist=loadfile $(SELECTION) $(ARGS)

# Compiled once here, so that the tests' many processes do not each do it.
kernels: .venv/.development
	$(BIN)/python -m compileall -q cocopricing service workers
	$(BIN)/python -m workers.kernels

lint: lint-python lint-workbench

lint-python: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python openapi/compatibility.py
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

lint-workbench: build/lint/.installed
	$(NODE_BIN)/biome ci --error-on-warnings service/workbench
	$(NODE_BIN)/tsc --project lint

format: .venv/.development build/lint/.installed
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(NODE_BIN)/biome check --write service/workbench

bench: .venv/.development
	$(BIN)/python -m benchmarks $(ARGS)

chaos: .venv/.development
	$(BIN)/python -m tests.chaos $(ARGS)

install-check: .venv/.development
	$(BIN)/python -m tests.install

openapi: .venv/.service
	$(BIN)/coco openapi > openapi/openapi.json

release-spec: openapi
	$(BIN)/python openapi/compatibility.py --release

# The generator needs an older typer than the service, so it has an environment of its own.
python-client: build/generator/.installed
	@mkdir -p $(CLIENTS)
	PATH="$(CURDIR)/build/generator/bin:$$PATH" openapi-python-client generate --fail-on-warning \
		--path openapi/openapi.json --config openapi/python/config.yml \
		--output-path $(CLIENTS)/python --overwrite
	cp openapi/python/example.py $(CLIENTS)/python

typescript-client:
	@mkdir -p $(CLIENTS)/typescript
	cp openapi/typescript/* $(CLIENTS)/typescript
	cd $(CLIENTS)/typescript && npm install --no-audit --no-fund --no-package-lock \
		&& npm run generate -- "$(CURDIR)/openapi/openapi.json" && npm run build

build/generator/.installed: openapi/python/requirements.txt
	$(PYTHON) -m venv build/generator
	build/generator/bin/pip --disable-pip-version-check --quiet install --requirement $<
	@touch $@

build/lint/.installed: lint/package.json
	@mkdir -p $(@D)
	cp $< $(@D)
	cd $(@D) && npm install --silent --no-audit --no-fund --no-package-lock
	@touch $@

validation: .venv/.service
	$(BIN)/python -m validation > docs/validation.md

plots: .venv/.development
	$(BIN)/python -m plots

# Moves every pin to the newest version that pyproject.toml allows, for all supported Pythons.
constraints: .venv/.development
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --upgrade \
		--no-header --no-annotate pyproject.toml --output-file constraints.txt

.venv/.service: PACKAGE = .
.venv/.development: PACKAGE = '.[dev]'
.venv/.service .venv/.development: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	@echo "Installing into .venv. This takes about a minute, once."
	$(PYTHON) -m venv .venv
	$(PIP) install --constraint constraints.txt --editable $(PACKAGE)
	@touch .venv/.service $@
