# The street router's wheels need Python 3.12 or later, so the newest one installed is taken.
PYTHON ?= $(shell scripts/find-python 3.14 3.13 3.12 3.11)
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint

demo: $(VENV)/core-installed
	$(BIN)/crowdroute demo

test: $(VENV)/dev-installed
	$(BIN)/pytest -n auto

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(or $(PYTHON),$(error no suitable Python was found)) -m venv $(VENV)

$(VENV)/core-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/dev-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[cluster,dev,roads,service]'
	touch $@ $(VENV)/core-installed
