PYTHON ?= python3
REF ?= HEAD
BIN := .venv/bin
BENCH := $(BIN)/pytest tests/benchmarks --benchmark-only --benchmark-columns=median,iqr,rounds

.PHONY: compare test lint bench bench-baseline bench-against bench-save bench-compare peers surveys latex

compare: .venv/base.stamp
	$(BIN)/python -m compare all $(ARGS)

# A third process works while another waits for a kernel to compile.
test: .venv/dev.stamp
	$(BIN)/pytest --ignore tests/benchmarks --numprocesses 3 --dist worksteal $(ARGS)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/dev.stamp
	mkdir -p build
	$(BENCH) --benchmark-json=build/benchmarks.json; status=$$?; \
	  $(BIN)/python -m compare report build/benchmarks.json && exit $$status

bench-baseline: .venv/dev.stamp
	$(BIN)/python -m tests.benchmarks.baseline

bench-against: .venv/dev.stamp
	$(BIN)/python -m tests.benchmarks.against $(REF) $(ARGS)

bench-save: .venv/dev.stamp
	$(BENCH) --benchmark-save=baseline

bench-compare: .venv/dev.stamp
	@ls .benchmarks/*/*.json >/dev/null 2>&1 || { echo "No baseline yet: run make bench-save"; exit 2; }
	$(BENCH) --benchmark-compare --benchmark-group-by=name

peers:
	@command -v gfortran >/dev/null || { echo "PyClaw needs gfortran to build. Install it with" \
	  "'apt-get install gfortran' (Debian, Ubuntu) or 'brew install gcc' (macOS)."; exit 2; }
	@$(MAKE) --no-print-directory .venv/peers.stamp
	$(BIN)/python -m tests.benchmarks.peers $(ARGS)

surveys: .venv/dev.stamp
	$(BIN)/python -m tests.benchmarks.surveys $(ARGS)

latex: .venv/base.stamp
	$(BIN)/python -m compare all --out build/report $(ARGS)
	cd build/report && pdflatex -halt-on-error -interaction=batchmode report.tex
	! grep -E 'Overfull|Float too large' build/report/report.log

.venv/base.stamp: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed; name one with PYTHON=" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/%.stamp: .venv/base.stamp
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
