PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
PIP_INSTALL := pip install --quiet --disable-pip-version-check -c $(CURDIR)/constraints.txt

.PHONY: demo test lint docs figures wheel

demo: $(INSTALLED)
	$(BIN)/fleetsim demo --out runs/demo --overwrite

# Two test processes fill two cores, so BLAS threads on top would only compete.
# Many tests start a process, which must not parse the source afresh where Python saves no bytecode.
test: $(INSTALLED)
	$(BIN)/python -m compileall -q fleetsim policies pricing scenarios fleetsim_app
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)
	$(BIN)/mkdocs build --strict

# Rewrites the output that the manual shows from what its commands print.
figures: $(INSTALLED)
	REFRESH_DOCS=1 $(BIN)/pytest -q tests/test_docs.py -k "readme_and_the_tutorial or examples_run"

# Builds the wheel, and runs the demo from it in a folder with a `scenarios` directory of its own.
# Then it has the app serve that run.
wheel: $(INSTALLED)
	rm -rf dist
	$(BIN)/python -m build --wheel --outdir dist .
	set -e; away=$$(mktemp -d); trap 'rm -rf "$$away"' EXIT; \
	$(PYTHON) -m venv $$away/env; $$away/env/bin/$(PIP_INSTALL) dist/*.whl; \
	cd $$away; mkdir scenarios; env/bin/fleetsim demo; \
	env/bin/python -c 'from scenarios import load; load("runs/run-1/scenario")'; \
	env/bin/python $(CURDIR)/.ci/check_app.py env/bin/fleetsim

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/$(PIP_INSTALL) -e ".[cluster,dev]"
	touch $@
