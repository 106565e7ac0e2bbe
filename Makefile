PYTHON ?= python3
# For `mlsets run`, as in `make figures FLAGS=--resume`.
FLAGS ?=
# For the benchmark, as in `make bench PARTS="figures classic"`. By default it measures all.
PARTS ?=
BIN := .venv/bin
FIGURES := $(sort $(wildcard configs/fig?.yaml))
FOLLOW_UPS := $(sort $(wildcard configs/follow-ups/*.yaml))
# The config on human voters runs only where its files have been fetched.
SKIPPED := $(if $(wildcard configs/follow-ups/preflib/*.soc),,configs/follow-ups/human_voters.yaml)

.PHONY: figures check reproduction section6 beyond follow-ups optimum test test-quick lint docs bench

figures: .venv/installed
	$(BIN)/mlsets run $(FIGURES) $(FLAGS)
	$(BIN)/mlsets plot $(FIGURES)

check: .venv/installed
	$(BIN)/mlsets check $(FIGURES) --exact

reproduction: section6 beyond

section6: .venv/installed
	$(BIN)/mlsets run configs/section6/*.yaml --out results/section6 $(FLAGS)
	$(BIN)/mlsets plot configs/section6/crossover.yaml configs/section6/fig6_posterior.yaml --out results/section6
	$(BIN)/python scripts/verdict.py

beyond: .venv/installed
	$(BIN)/mlsets run configs/beyond/*.yaml --out results/beyond $(FLAGS)
	$(BIN)/mlsets plot $(patsubst %,configs/beyond/%.yaml,rivals eterna near_misses merrill) --out results/beyond
	$(BIN)/mlsets table configs/beyond/*.yaml --out results/beyond
	$(BIN)/python scripts/pages.py

follow-ups: .venv/installed
	$(if $(SKIPPED),@echo "Not running $(SKIPPED): its votes are absent. It says how to get them.")
	$(BIN)/mlsets run $(filter-out $(SKIPPED),$(FOLLOW_UPS)) --out results/follow-ups $(FLAGS)
	$(BIN)/mlsets plot $(FOLLOW_UPS) --out results/follow-ups
	$(BIN)/mlsets table $(FOLLOW_UPS) --out results/follow-ups

optimum: .venv/installed
	$(BIN)/mlsets run configs/optimum/*.yaml --out results/optimum $(FLAGS)
	$(BIN)/mlsets plot configs/optimum/*.yaml --out results/optimum
	$(BIN)/mlsets table configs/optimum/*.yaml --out results/optimum

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

test-quick: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Warnings are errors. The site starts at build/site/index.html.
docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site

bench: .venv-bench/installed
	@.venv-bench/bin/pip show --quiet pref_voting || \
	  { echo "The benchmark needs pref_voting, and so Python 3.11 to 3.13. Delete .venv-bench, and choose one with PYTHON=."; exit 1; }
	.venv-bench/bin/python scripts/bench.py $(PARTS)

.venv/installed: pyproject.toml mlsets/__init__.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

# With an extra of pyproject.toml.
.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@

# Kept apart, as only the benchmark needs the peers.
.venv-bench/installed: pyproject.toml mlsets/__init__.py
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --editable '.[bench]'
	touch $@
