PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs

run: .venv/.installed
	$(BIN)/rdsim run scenarios/field500.toml --out out

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal --durations 10

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings rdsim/report/page

docs: .venv/.installed-dev
	$(BIN)/mkdocs build

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@ .venv/.installed
