PYTHON ?= python3
PORT ?= 8000
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/installed
BUILD := "$(BIN)/jupyter-book" build . --warningiserror --nitpick --keep-going

# Kernels are started as "python", so the environment has to come first on the path.
export PATH := $(BIN):$(PATH)
# The work is already spread over the cores, and idle BLAS threads would only compete with it.
export OPENBLAS_NUM_THREADS := 1

LIBRARY_TESTS := vrlib $(addprefix tests/,streams experiment estimators automatic diagnostics releases)

.PHONY: book test test-library test-slow coverage lint serve lab refresh seeds bench pdf assignments public clean

book: $(INSTALLED)
	rm -rf _build/html _build/colab
	$(BUILD) --all

test: lint
	"$(BIN)/pytest" --numprocesses auto --maxprocesses 4 --dist loadscope

test-library: $(INSTALLED)
	"$(BIN)/pytest" --numprocesses auto --maxprocesses 4 $(LIBRARY_TESTS)

# pytest imports vrlib before its plug-ins start to measure, so coverage has to be started first.
coverage: $(INSTALLED)
	"$(BIN)/coverage" erase
	"$(BIN)/coverage" run -m pytest --numprocesses auto --maxprocesses 4 $(LIBRARY_TESTS)
	"$(BIN)/coverage" combine --quiet
	"$(BIN)/coverage" report

test-slow: $(INSTALLED)
	"$(BIN)/pytest" --numprocesses auto --maxprocesses 4 -m slow tests

lint: $(INSTALLED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

serve: $(INSTALLED)
	test -f _build/html/index.html || $(MAKE) book
	"$(BIN)/python" -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

lab: $(INSTALLED)
	"$(BIN)/jupyter" lab notebooks

refresh: $(INSTALLED)
	"$(BIN)/python" -m tools.lessons.refresh
	"$(BIN)/python" -m tools.site.front_figure

seeds: $(INSTALLED)
	"$(BIN)/python" -m tools.lessons.seeds

bench: $(INSTALLED)
	"$(BIN)/python" -m benchmarks

pdf: $(INSTALLED)
	$(BUILD) --builder pdflatex

assignments: $(INSTALLED)
	"$(BIN)/python" -m tools.assignments

public: $(INSTALLED)
	"$(BIN)/python" -m tools.public_copy

clean:
	rm -rf _build

$(INSTALLED): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try make PYTHON=python3.12")'
	test -x "$(BIN)/pip" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --requirement requirements.lock
	"$(BIN)/python" -m pip install --quiet --no-deps --editable .
	touch $@
