PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench install

run: .venv/run.installed
	$(BIN)/cellwright run $(ARGS)

install: .venv/run.installed

test: .venv/test.installed
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/python .ci/layers.py

bench: .venv/run.installed
	$(BIN)/python benchmarks/table.py

# An OPC UA client of another make, for the tests. It needs Node.js.
build/node-opcua: tests/executive/plant/node_opcua/package.json
	mkdir -p $@ && cp $< $@ && cd $@ && npm install --silent --no-audit --no-fund --ignore-scripts
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Cellwright needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

EXTRAS_test := [test]
EXTRAS_lint := [lint,ros]

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv"
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".$(EXTRAS_$*)"
	@touch $@
