# Each target works alone in a fresh clone: it first installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-oldest lint install system-packages clean

demo: install
	$(BIN)/ifir build examples/published/kikuchi2.toml

test: .venv/has-dev system-packages
	$(BIN)/pytest -n auto --dist worksteal

# The same, with every dependency at the lowest version that pyproject.toml allows.
test-oldest: .venv/has-dev system-packages
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --quiet --python .venv/oldest --upgrade --resolution lowest-direct --editable '.[dev]'
	.venv/oldest/bin/pytest -n auto --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/has-tool

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/has-tool: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/has-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/has-tool

# The tests need these programs, which PyPI does not have. Debian names each package as its program, but for tcl.
MISSING = $(strip $(foreach program,g++ git iverilog ghdl tclsh chromium,$(if $(shell command -v $(program)),,$(program))))
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)

system-packages:
ifneq ($(MISSING),)
	@command -v apt-get >/dev/null || { echo "The tests need these on PATH: $(MISSING)"; exit 2; }
	$(AS_ROOT) apt-get update -qq
	$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $(MISSING:tclsh=tcl)
endif

clean:
	rm -rf .venv build dist *.egg-info .*_cache
