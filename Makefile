PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo check test test-long lint bench mutants reference pins

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c requirements.lock -e .
	touch $@

.venv/tools: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check -c requirements.lock -e ".[all,dev]"
	touch $@

demo: install
	$(BIN)/cdp demo

# The lint, and the quick tests that need no server.
check: lint
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal --quick

test: .venv/tools
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal

# Many more faults, lives and examples than `make test`.
test-long: .venv/tools
	CDP_TEST_LONG=1 $(BIN)/pytest --quiet --numprocesses auto --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/tools
	$(BIN)/python -m tests.benchmarks

mutants: .venv/tools
	$(BIN)/python -m pytest --quiet --capture=no -p tests.mutation.plugin $(MUTANTS) \
		-k "not postgres and not TestLife and not several_processes" \
		tests/ledger/rules tests/ledger/plan tests/ledger/account tests/ledger/test_cases.py tests/ledger/audit/test_log.py tests/reference

# Rewrites the files that are made from the source. A test fails while one is out of date.
reference: .venv/tools
	$(BIN)/python -m tests.support.request_index
	$(BIN)/python -m tests.support.message_codes > docs/reference/codes.md
	$(BIN)/python -m tests.support.reference_page > docs/reference/commands.md

pins:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e ".[all,dev]"
	(sed -n 1p requirements.lock; $(BIN)/pip freeze --exclude-editable) > .venv/pins
	mv .venv/pins requirements.lock
