PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
SERVICES := foa fman fmar
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile
FLEET_SCHEMA := $(BIN)/python -c 'from flexoffer.devices.files.schema import schema_json; print(schema_json(), end="")'

.PHONY: demo test test-slow test-install test-release lint openapi

demo: .venv/installed
	$(BIN)/fmts demo

test: .venv/dev
	$(PYTEST) -m 'not slow'

test-slow: .venv/extras
	$(PYTEST) -m slow --ignore tests/install
	$(PYTEST) -m 'not slow or end_to_end' --postgres \
		$(addprefix tests/,servicekit access $(SERVICES) trading feeds)

test-install: .venv/dev
	$(BIN)/pytest --numprocesses 2 tests/install

test-release: .venv/installed
	$(BIN)/python ../shared/acceptance/check_release.py

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	for s in $(SERVICES); do $(BIN)/python -m servicekit openapi $$s | diff openapi/$$s.json - || exit 1; done
	$(FLEET_SCHEMA) | diff openapi/fleet.schema.json -

openapi: .venv/installed
	for s in $(SERVICES); do $(BIN)/python -m servicekit openapi $$s > openapi/$$s.json || exit 1; done
	$(FLEET_SCHEMA) > openapi/fleet.schema.json

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11+ is needed: set PYTHON")'
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/dev: .venv/installed
	$(INSTALL) '.[dev]'
	touch $@

.venv/extras: .venv/dev
	$(INSTALL) '.[lstm,peers]'
	touch $@
