PYTHON ?= python3
BIN := .venv/bin
UV := uv==0.13.15
NEWER := .venv/airflow-3.4
PYTEST := pytest -q -n 2 --dist loadgroup
TEST := $(BIN)/$(PYTEST)
LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

# uv is much quicker. pip is the fallback, for a package index that only pip is configured for.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(or $(2),$(BIN))/python $(1) \
	|| $(or $(2),$(BIN))/pip install --quiet $(1)
port = $(if $(PORT),--port "$$PORT")
export FEEDS PRICES SOURCES TEAM PORT

.PHONY: run setup test test-rest test-all test-airflow-3.4 lint bench lock

run: setup $(if $(TEAM),.venv/.accounts)
ifeq ($(FEEDS)$(PRICES)$(SOURCES)$(TEAM),)
	@exec $(BIN)/comention demo $(port)
else
	@exec $(BIN)/comention up $(port) $(if $(FEEDS),--feeds "$$FEEDS") $(if $(PRICES),--prices "$$PRICES") \
		$(if $(SOURCES),--sources "$$SOURCES") $(if $(TEAM),--team "$$TEAM")
endif

setup: .venv/.runtime

test: .venv/.dev
	$(TEST) -m "quick or not (scheduler or thorough)"

test-rest: .venv/.dev .venv/.team
	$(TEST) -m "not quick and (scheduler or thorough)"

test-all: test test-rest

# The tests that use Airflow, on 3.4. ONLY="FILE ..." runs a part of them.
test-airflow-3.4: $(NEWER)/.dev $(if $(ONLY),,$(NEWER)/.team)
	$(NEWER)/bin/$(PYTEST) $(or $(ONLY),tests/pipeline tests/compatibility/test_wiring.py)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

lock: setup
	echo 'apache-airflow<3.4' | $(LOCK) --all-extras -c - -o requirements-celery.txt
	$(LOCK) --extra team -c requirements-celery.txt -o requirements-team.txt
	$(LOCK) -c requirements-celery.txt -o requirements.txt
	$(LOCK) --extra celery --extra mcp --group dev -c requirements-celery.txt -o requirements-dev.txt
	$(LOCK) --group bench -c requirements-dev.txt -o requirements-bench.txt
	echo 'apache-airflow>=3.4' | $(LOCK) --all-extras --group dev -c - -o requirements-airflow-3.4.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "comention needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check $(UV)

.venv/.runtime: requirements.txt pyproject.toml | $(BIN)/uv
	@echo "Installing comention and Airflow into .venv" >&2
	@$(call install,-r requirements.txt -e .)
	@$(BIN)/python -m compileall -q include dags plugins sql
	@touch $@

.venv/.dev: requirements-dev.txt .venv/.runtime
	@$(call install,-r $<)
	@touch $@

.venv/.accounts: requirements-team.txt .venv/.runtime
	@$(call install,-r $<)
	@touch $@

# A plain Airflow with FAB, into which a test installs the wheel.
.venv/.team: requirements-team.txt | $(BIN)/uv
	@$(PYTHON) -m venv .venv/team
	@$(call install,-r $<,.venv/team/bin)
	@touch $@

$(NEWER)/.dev: requirements-airflow-3.4.txt pyproject.toml | $(BIN)/uv
	@$(PYTHON) -m venv $(NEWER)
	@$(call install,-r $< $(UV) -e .,$(NEWER)/bin)
	@touch $@

$(NEWER)/.team: requirements-airflow-3.4.txt | $(NEWER)/.dev
	@$(PYTHON) -m venv $(NEWER)/team
	@$(call install,-c $< '.[team]',$(NEWER)/team/bin)
	@touch $@

.venv/.bench: requirements-bench.txt .venv/.dev
	@$(call install,-r $<)
	@touch $@
