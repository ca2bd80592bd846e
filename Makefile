PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check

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
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(PIP) --editable .
	touch $@

# uv is much quicker with so many packages, but only pip knows a mirror that pip.conf names.
.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(PIP) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]" || $(PIP) --editable ".[dev]"
	touch $@ .venv/.installed
