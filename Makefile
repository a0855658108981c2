PYTHON ?= python3
NEWEST_PYTHON ?= $(shell for python in $$(ls $$(pyenv root 2>/dev/null)/versions/3*/bin/python3 \
	$$(echo $$PATH | tr : ' ' | xargs -n1 printf '%s/python3.[1-9][0-9] ') 2>/dev/null); do \
	$$python -c 'import sys; print(sys.hexversion, sys.executable)' 2>/dev/null; \
	done | sort -n | tail -1 | cut -d' ' -f2-)
BENCHMARKS ?= sampling families small_calls single_draws evaluation drop_in fitting aggregates \
	generators diagnostics copulas qmc processes estimators rare_events hard_estimates mcmc scaling
VENV := .venv
BIN := $(VENV)/bin
# Tests run in several processes and benchmarks on one thread, so BLAS gets no more.
PYTEST := -m pytest -q -n auto --maxprocesses 4 --dist worksteal
export OPENBLAS_NUM_THREADS := 1
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
# Folders are listed too, so that deleting a file counts as a change.
SOURCES := pyproject.toml meson.build $(shell find src -name __pycache__ -prune -o -print)

.PHONY: pin demo test lint bench docs dist sanitize cross conformance matrix oldest newest clean

demo: $(VENV)/installed
	$(BIN)/python examples/demo.py

test: lint
	$(BIN)/python $(PYTEST)

lint: $(VENV)/tools $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

bench: | $(BIN)/python
	$(PIP) install ".[bench]"
	$(PIP) install --only-binary :all: mkl_random || echo "mkl_random does not install here"
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit 1; done

docs: $(VENV)/docs $(VENV)/installed
	$(BIN)/python docs/generate.py
	PATH=$(CURDIR)/$(BIN):$$PATH mkdocs build

# Meson packs the last commit, not the working tree. The wheel is built from the sdist.
dist: | $(BIN)/python
	rm -rf dist
	$(PIP) install build
	$(BIN)/python -m build
	$(BIN)/python tests/release/check_installs.py dist/*.tar.gz dist/*.whl git+file://$(CURDIR)

# Python itself is not instrumented, so the runtime is preloaded and leak checks are off.
# The narrower instruction sets run where the processor would pick a wider one, too.
sanitize: $(VENV)/tools
	rm -rf build/sanitize
	CFLAGS="-fsanitize=float-cast-overflow -fno-sanitize-recover=all" \
	$(PIP) install --no-deps --target build/sanitize . \
		-Csetup-args=-Db_sanitize=address,undefined -Csetup-args=-Dbuildtype=debugoptimized
	for simd in avx512 avx2 baseline; do \
		QUINCUNX_SIMD=$$simd PYTHONPATH=$(CURDIR)/build/sanitize PYTHONMALLOC=malloc \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		$(BIN)/python $(PYTEST) --capture=sys tests/kernels tests/generators tests/strategies \
			tests/qmc tests/copulas/test_copula_kernels.py tests/processes/test_paths_kernel.py \
			tests/distributions/test_sampling.py tests/distributions/test_extremes.py \
			tests/distributions/test_evaluation.py tests/numerics/test_polynomial_table.py || exit 1; \
	done

# The kernels for macOS and Windows. Debian's gcc-mingw-w64-x86-64, wine and qemu-user add a second
# compiler and run the tests. TARGETS="windows-clang" checks one target.
cross: $(VENV)/tools $(VENV)/cross $(VENV)/installed
	PATH=$(abspath $(BIN)):$$PATH python tests/release/cross/check.py $(TARGETS)

# Adds the pinned draws of a new family or strategy. It never changes a value that is there.
pin: $(VENV)/tools $(VENV)/installed
	$(BIN)/python tests/stored/pin_draws.py

conformance: $(VENV)/tools $(VENV)/installed
	$(BIN)/python tests/scipy_conformance.py $(OPTIONS)

matrix: oldest newest

# The suite on the lower bounds of pyproject.toml.
oldest:
	$(PYTHON) -m venv --clear build/oldest
	build/oldest/bin/python -m pip --quiet install ".[test]" \
		$$(sed -n '/^dependencies/{s/.*\[//; s/[]",]//g; s/>=/==/g; p;}' pyproject.toml)
	build/oldest/bin/python $(PYTEST)

# The suite on the newest Python to be found, with the newest packages that it takes.
newest:
	$(NEWEST_PYTHON) -m venv --clear build/newest
	build/newest/bin/python -m pip --quiet install ".[test]"
	build/newest/bin/python $(PYTEST)

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/tools: pyproject.toml | $(BIN)/python
	$(PIP) install ".[lint,test]"
	touch $@ $(VENV)/installed

$(VENV)/docs $(VENV)/cross: pyproject.toml | $(BIN)/python
	$(PIP) install ".[$(@F)]"
	touch $@ $(VENV)/installed

$(VENV)/installed: $(SOURCES) | $(BIN)/python
	$(PIP) install .
	touch $@
