PYTHON ?= python3
# For `mlsets run`, as in `make figures FLAGS=--resume`.
FLAGS ?=
# For the benchmark, as in `make bench PARTS="figures classic"`. By default it measures all.
PARTS ?=
BIN := .venv/bin
FIGURES := fig1 fig2 fig3 fig4 fig5 fig6

.PHONY: figures check reproduction section6 beyond test lint bench

figures: .venv/installed
	$(BIN)/mlsets run $(FIGURES:%=configs/%.yaml) $(FLAGS)
	$(BIN)/mlsets plot $(patsubst %,results/%.csv,$(filter-out fig6,$(FIGURES))) --diff
	$(BIN)/mlsets plot results/fig6.csv --diff --log

check: .venv/installed
	$(BIN)/mlsets check $(FIGURES:%=configs/%.yaml) --exact

reproduction: section6 beyond

section6: .venv/installed
	$(BIN)/mlsets run configs/section6/*.yaml --out results/section6 $(FLAGS)
	$(BIN)/mlsets plot results/section6/crossover.csv --x p --diff
	$(BIN)/mlsets plot results/section6/fig6_posterior.csv --diff --log
	$(BIN)/python scripts/verdict.py

beyond: .venv/installed
	$(BIN)/mlsets run configs/beyond/*.yaml --out results/beyond $(FLAGS)
	$(BIN)/mlsets plot results/beyond/rivals.csv --x p --where k=1 --diff
	$(BIN)/mlsets plot results/beyond/eterna.csv --x top --xscale log --diff
	$(BIN)/mlsets plot results/beyond/near_misses.csv --where top=10 --diff
	$(BIN)/python scripts/verdict.py
	$(BIN)/python scripts/beyond.py

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv-bench/installed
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
