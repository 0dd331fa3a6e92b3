PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
CORPUS ?= corpus

.PHONY: demo test lint wheel corpus clean

demo: $(READY)
	$(BIN)/cspfolio solve examples/queens.xml

test: $(READY)
	$(BIN)/python -m compileall -q cspfolio
	$(BIN)/cspfolio warmup
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(READY)
	$(BIN)/python -m build --wheel

corpus: $(READY)
	$(BIN)/python -m benchmarks.corpus --corpus $(CORPUS) $(CORPUS_OPTIONS)

clean:
	rm -rf $(VENV) build dist

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
