# Every target does its own set-up in .venv. The machine needs Python 3.11+, gcc and make.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
PACKAGES := core $(patsubst %/pyproject.toml,%,$(wildcard plugins/*/pyproject.toml contrib/*/pyproject.toml))
SOURCES := src $(addsuffix /src,$(PACKAGES))
SOURCE_PATH := $(subst $(eval) ,:,$(abspath $(SOURCES)))
# The real networks, and the record of what each release offered and saved.
WAYPOST_DATA ?= $(abspath ../shared)
QUICK := -m 'not (data or install or long or slow)'
MAKEFLAGS += --jobs=2 --no-print-directory

.PHONY: demo test quick long released lint bench wheels install clean

# It installs what `pip install .` does. `make install` adds the optional packages.
demo:
	@$(PYTHON) tools/install.py --no-extras
	@$(BIN)/waypost demo

test: lint install released
	WAYPOST_EXPECT=compiled $(BIN)/pytest -n 2 --dist worksteal -m 'not long'
	WAYPOST_EXPECT=interpreted PYTHONPATH=$(SOURCE_PATH) $(BIN)/pytest -n 2 --dist worksteal $(QUICK)

long: .venv/dev
	WAYPOST_EXPECT=compiled $(BIN)/pytest -m long

quick: .venv/dev
	WAYPOST_EXPECT=compiled $(BIN)/pytest -n 2 --dist worksteal $(QUICK) $(TESTS)

# As for the tests on real networks, a missing folder is a failure only under CI.
released: .venv/dev
ifneq ($(CI)$(wildcard $(WAYPOST_DATA)/released),)
	PYTHONDONTWRITEBYTECODE=1 $(BIN)/pytest -q -p no:cacheprovider $(WAYPOST_DATA)/released/check.py
else
	@echo "Not checked against earlier releases: $(WAYPOST_DATA)/released is missing. Set WAYPOST_DATA."
endif

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	MYPYPATH=$(SOURCE_PATH) $(BIN)/mypy $(patsubst %/py.typed,%,$(wildcard $(addsuffix /*/py.typed,$(SOURCES))))

bench: .venv/bench build/peers
	$(BIN)/pytest bench $(ARGS)

install:
	@$(PYTHON) tools/install.py

wheels:
	@$(PYTHON) tools/install.py --wheels-only

clean:
	rm -rf .venv build $(PACKAGES:%=%/build)

.venv/dev: pyproject.toml | install
	@$(PIP) install --group dev
	@touch $@

# edsger's wheel needs processor features that many machines lack, so it is built here.
.venv/bench: .venv/dev
	@$(PIP) install --no-binary edsger --group bench
	@touch $@

# OSRM and Valhalla need Python 3.12. Without it, their races are skipped.
build/peers: pyproject.toml
	@if python3.12 -m venv $@; then $(PIP) --python $@/bin/python install --group road-peers; fi
