PYTHON ?= python3
BIN := .venv/bin
PACKAGES := grid market agents experiments

.PHONY: demo test slow lint

demo: .venv/run.stamp
	rm -rf runs/demo
	$(BIN)/gridbid run --out runs/demo
	@page=$$($(BIN)/gridbid report runs/demo) && printf '\nOpen the report in a browser: %s\n' "$$page"

test: .venv/test.stamp
	$(BIN)/pytest -q -n 2

slow: .venv/test.stamp
	$(BIN)/pytest -q -n 2 -m slow

# mypy and import-linter look for packages by folder name, so give them a folder called gridbid.
lint: .venv/lint.stamp
	mkdir -p build/names/gridbid
	$(foreach name,$(PACKAGES),ln -sfn ../../../$(name) build/names/gridbid/$(name);)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(addprefix -p gridbid.,$(PACKAGES))
	PYTHONPATH=build/names $(BIN)/lint-imports --no-cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
