# `make run` and `make test` set up what they need in .venv, and skip that once it is done.
VENV := .venv
BIN := $(VENV)/bin
IS_NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
# The first three have wheels on every system; docs/install.md has the others.
PYTHON ?= $(shell for python in python3.13 python3.12 python3.11 python3; do \
	$$python -c '$(IS_NEW_ENOUGH)' 2>/dev/null && echo $$python && break; done)

.PHONY: run test lint docs requirements

run: $(VENV)/.requirements
	$(BIN)/feederplan $(ARGS)

test: lint
	@sh scripts/get_chromium.sh $(BIN)/python
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.requirements-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Writes the reference tables of docs/study-file.md from the models.
docs: $(VENV)/.requirements
	$(BIN)/python scripts/study_reference.py

# Pins what pyproject.toml asks for, for every platform and Python, at the versions that .venv has.
PIN := $(BIN)/uv pip compile pyproject.toml --quiet --universal --no-annotate --constraints $(VENV)/installed.txt \
	--custom-compile-command "make requirements"
NOT_INTEL_MAC := sys_platform != 'darwin' or platform_machine != 'x86_64'
requirements: $(BIN)/pip
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/python -m pip freeze --exclude-editable \
		| sed -E "s/^(llvmlite|numba|numpy|scs)==.*/& ; $(NOT_INTEL_MAC)/" > $(VENV)/installed.txt
	$(PIN) --output-file requirements.txt
	$(PIN) --output-file requirements-dev.txt --extra dev --constraints requirements.txt

# uv takes seconds where pip takes minutes, but it does not read pip's settings, such as a company's mirror.
$(VENV)/.requirements $(VENV)/.requirements-dev: $(VENV)/.%: %.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --python $(BIN)/python --requirement $< --editable . \
		|| $(BIN)/python -m pip install --requirement $< --editable .
	@touch $@ $(VENV)/.requirements

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Feederplan needs Python 3.11 or later. Name one: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv $(VENV)
