# Each target sets up what it needs in .venv. Only Python 3.11+ and make are assumed.
PYTHON ?= python3
VENV ?= .venv
STUDY ?= leo-geo
BASE ?= HEAD~1
COMMITS ?= 10

BIN := $(VENV)/bin

.PHONY: run test test-slow lint wheel docs tables bench bench-compare bench-history bench-smoke clean

run: $(VENV)/.base  ## Run STUDY, and write its result and its report
	$(BIN)/tradespace run $(STUDY) --report

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

test-slow: $(VENV)/.test
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(VENV)/.lint  ## Build the wheel, and try it in a clean environment
	$(BIN)/python -m scripts.check_wheel

docs: $(VENV)/.docs  ## Build the manual as a searchable site in site/, and fail on a broken link
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs site

tables: $(VENV)/.test  ## Write the parts of the manual that come from the code
	$(BIN)/python -m scripts.write_docs

bench: $(VENV)/.bench  ## Ratios to peers; PARTS may name some of: sweep vehicles hardware missions orbits solar planets uncertainty problems scale everyday waiting
	$(BIN)/python -m benchmarks $(PARTS)

bench-compare: $(VENV)/.machine  ## Fail if the checked-out commit is much slower or larger than BASE
	$(BIN)/asv continuous --factor 1.5 --interleave-rounds --show-stderr $(ASV) $(BASE) HEAD

bench-history: $(VENV)/.machine  ## Measure the last COMMITS commits, and build pages in .asv/html
	git rev-list --first-parent --max-count $(COMMITS) HEAD > $(VENV)/commits
	$(BIN)/asv run --skip-existing-commits $(ASV) HASHFILE:$(VENV)/commits
	$(BIN)/asv publish

bench-smoke: $(VENV)/.test  ## Run each benchmark once at a small size, keeping no timings
	$(BIN)/python -m benchmarks.smoke

clean:
	rm -rf $(VENV) .asv dist site

$(VENV)/.base: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing into $(VENV). This happens once, and takes a minute or two."
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q tradespace
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@

$(VENV)/.machine: $(VENV)/.test
	$(BIN)/asv machine --yes > /dev/null
	touch $@
