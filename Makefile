# Everything is set up in .venv and build/. The package runs from src/, so only C needs a rebuild.
PYTHON ?= python3
BIN := .venv/bin
BUILD := build/python
export PATH := $(CURDIR)/$(BIN):$(PATH)
# The large dev packages get their bytecode as they are used, which is quicker than all at once.
unexport PYTHONDONTWRITEBYTECODE

# CMake builds the extension below, file by file, so pip is told to leave it alone.
INSTALL := CODEDSWITCH_PREBUILT=1 $(BIN)/python -m pip install --quiet --disable-pip-version-check

# A file's tests stay on one worker, so that its fixtures are built once.
WORKERS ?= --numprocesses auto --maxprocesses 4 --dist loadfile -p no:benchmark

.PHONY: run test docs lint benchmark dev extension clean

run: extension
	@$(BIN)/python -m codedswitch run $(ARGS)

test: dev
	$(BIN)/python -m pytest $(WORKERS) $(ARGS)

# Part of the manual comes from the code, so nothing of an earlier build is reused.
docs: dev
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs
	@echo "The manual is at build/docs/index.html" >&2

benchmark: dev
	$(BIN)/python -m pytest benchmarks $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

dev: .venv/has-dev extension

extension: $(BUILD)/build.ninja
	@$(BIN)/ninja -C $(BUILD) --quiet >&2
	@$(BIN)/cmake --install $(BUILD) --prefix "$(CURDIR)/src" >/dev/null
	@$(BIN)/python -m compileall -q src

clean:
	rm -rf .venv build src/codedswitch/*.so

.venv/has-base: pyproject.toml
	@echo "Installing dependencies into .venv" >&2
	@$(PYTHON) -m venv .venv
	@$(INSTALL) "cmake>=3.26" "ninja>=1.11" --editable .
	@touch $@

.venv/has-dev: .venv/has-base
	@echo "Installing the development tools into .venv" >&2
	@$(INSTALL) --no-compile --editable ".[dev]"
	@touch $@

$(BUILD)/build.ninja: .venv/has-base
	@echo "Compiling the C core" >&2
	@$(BIN)/cmake -S csrc -B $(BUILD) -G Ninja -DCS_PYTHON=ON \
		-DPython_EXECUTABLE="$(CURDIR)/$(BIN)/python" $(CMAKE_ARGS) >/dev/null
	@touch $@

ifdef CMAKE_ARGS
.PHONY: $(BUILD)/build.ninja
endif
