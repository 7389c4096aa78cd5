# Each target sets up what it needs in .venv: see scripts/prepare.py.

SCENARIO ?= demo
# The first of out/run-1, out/run-2, ... that does not exist yet.
OUT ?= $(shell n=1; while [ -e out/run-$$n ]; do n=$$((n + 1)); done; echo out/run-$$n)

# Two more than the cores, since the tests of the nodes mostly wait.
JOBS ?= $(shell n=$$(nproc); echo $$((n < 6 ? n + 2 : 8)))

BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --dist worksteal
PREPARE := scripts/require python3 && python3 scripts/prepare.py

.PHONY: help build demo quick test lint docs bench

help:
	@echo 'make demo [SCENARIO=file OUT=dir]  run a scenario as a ROS 2 graph, with a live page'
	@echo 'make quick [ARGS=...]              run the unit tests, in under a minute'
	@echo 'make test [ARGS=...]               run the tests; ARGS go to pytest'
	@echo 'make lint                          check style, types, the direction of imports and links'
	@echo 'make docs                          build the manual as a site in out/site'
	@echo 'make bench [ARGS=...]              measure the headline figures; ARGS name benchmarks, or all'
	@echo 'make build                         only set up .venv and build the messages'

build:
	@$(PREPARE) build

demo: build
	$(BIN)/coverage-ros run "$(SCENARIO)" -o "$(OUT)" --console

quick: build
	$(PYTEST) -n auto --maxprocesses 4 -m quick $(ARGS)

test: build
	$(PYTEST) -n $(JOBS) $(ARGS)

docs:
	@$(PREPARE) lint
	$(BIN)/python -m mkdocs build

lint: docs
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/python scripts/check_imports.py

bench: build
	@$(BIN)/python -m pip install --quiet --no-deps -r requirements/peers.txt \
		|| echo 'The peers did not install, so the comparisons with them are left out.'
	$(BIN)/python -m benchmarks $(ARGS)
