# Every target does its own set-up in .venv. The machine needs Python 3.11+, gcc and make.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
WHEELS := build/wheels
PACKAGES := core $(patsubst %/pyproject.toml,%,$(wildcard plugins/*/pyproject.toml contrib/*/pyproject.toml))
SOURCES := src $(addsuffix /src,$(PACKAGES))
SOURCE_PATH := $(subst $(eval) ,:,$(abspath $(SOURCES)))
LINKED_TO := core/src/waypost/contracts.py core/src/waypost/build.py
# The real networks, and the record of what each release offered and saved.
WAYPOST_DATA ?= $(abspath ../shared)
QUICK := -m 'not (data or install or slow)'
MAKEFLAGS += --jobs=2 --no-print-directory

files = $(shell find $(1) -type f ! -path '*.egg-info/*' ! -name '*.pyc')
wheel_of = $(WHEELS)/$(subst waypost_bundle,waypost,waypost_$(subst -,_,$(notdir $(1))))-*.whl

.PHONY: demo test quick released lint bench wheels install clean
.SECONDEXPANSION:

demo: install
	@$(BIN)/waypost demo

test: lint install released
	WAYPOST_EXPECT=compiled $(BIN)/pytest -n 2 --dist worksteal
	WAYPOST_EXPECT=interpreted PYTHONPATH=$(SOURCE_PATH) $(BIN)/pytest -n 2 $(QUICK)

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

install: .venv/installed

wheels: $(PACKAGES:%=build/built/%) build/bundle

clean:
	rm -rf .venv build $(PACKAGES:%=%/build)

.venv/build: pyproject.toml
	@echo "Setting up .venv"
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(PIP) install 'pip>=25.1'
	@$(PIP) install --group build
	@touch $@

build/built/%: .venv/build %/pyproject.toml $(LINKED_TO) $$(call files,$$*/src)
	@echo "Building $*"
	@rm -rf $*/build $(call wheel_of,$*)
	@$(PIP) wheel --no-deps --no-build-isolation --wheel-dir $(WHEELS) ./$*
	@mkdir -p $(@D) && touch $@

# Built from its sdist, the bundle pins its parts instead of naming this checkout's folders.
build/bundle: .venv/build setup.py $(call files,src)
	@rm -rf build/sdist $(WHEELS)/waypost-*.whl && mkdir -p $(WHEELS)
	@$(BIN)/python -m build --no-isolation --outdir build/sdist . > $@.log 2>&1 || (cat $@.log; false)
	@mv build/sdist/*.whl $(WHEELS) && touch $@

.venv/installed: $(PACKAGES:%=build/built/%) build/bundle
	@echo "Installing"
	@$(PIP) install --force-reinstall --no-deps $(foreach built,$?,$(call wheel_of,$(built)))
	@$(PIP) install $(WHEELS)/*.whl
	@touch $@

.venv/dev: .venv/installed
	@$(PIP) install --group dev
	@touch $@

# edsger's wheel needs processor features that many machines lack, so it is built here.
.venv/bench: .venv/dev
	@$(PIP) install --no-binary edsger --group bench
	@touch $@

# OSRM and Valhalla need Python 3.12. Without it, their races are skipped.
build/peers: pyproject.toml
	@if python3.12 -m venv $@; then $(PIP) --python $@/bin/python install --group road-peers; fi
