# Each target makes its own virtual environment. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
TAG := $(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')
DEMO := .venv-demo-$(TAG)
DEV := .venv-dev-$(TAG)
SLOW ?= slow
PYTEST := $(DEV)/bin/python -m pytest -n 2 --dist worksteal

.PHONY: demo test test-slow lint docs docs-update benchmark validate

demo: $(DEMO)/ready
	@$(DEMO)/bin/bayes-lbc demo

test: $(DEV)/ready
	$(PYTEST) -m "not slow"

test-slow: $(DEV)/ready
	$(PYTEST) -m "$(SLOW)"

lint: $(DEV)/ready
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports --no-cache

docs: $(DEV)/docs-ready
	$(DEV)/bin/python scripts/run_examples.py
	$(DEV)/bin/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/doctrees . build/html
	@echo "The manual is in build/html/index.html"

docs-update: $(DEV)/ready
	$(DEV)/bin/python scripts/run_examples.py --update $(PAGES)

# lifelines would downgrade pandas, so it gets a folder of its own. If it cannot be installed, it is skipped.
benchmark: $(DEV)/ready
	-@test -d build/peers/lifelines || $(DEV)/bin/python -m pip install --quiet --no-deps --target build/peers "lifelines>=0.30" autograd autograd-gamma
	PYTHONPATH=build/peers $(DEV)/bin/python -m benchmarks $(ARGS)

validate: $(DEV)/ready
	$(DEV)/bin/python -m validation $(ARGS)

$(DEMO)/ready: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	@echo "Installing bayes_lbc and its dependencies, which takes a minute or two."
	$(DEMO)/bin/python -m pip install --quiet --editable .
	@touch $@

$(DEV)/ready: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/python -m pip install --quiet --editable ".[test,lint]"
	@touch $@

$(DEV)/docs-ready: $(DEV)/ready
	$(DEV)/bin/python -m pip install --quiet --editable ".[docs]"
	@touch $@
