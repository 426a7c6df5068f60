import os
import re
import shlex
import uuid

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from commands.cli import main
from ledger import Ledger
from tests.support.services import POSTGRES, postgres_admin

LONG = bool(os.environ.get("CDP_TEST_LONG"))
settings.register_profile(
    "seeded", derandomize=not LONG, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws literals from whichever of our modules are loaded, so examples would depend on what ran before.
assert callable(providers.is_local_module_file)
providers.is_local_module_file = lambda path: False


# What `--quick` leaves out: tests that need a server or another program, and the long random and end-to-end ones.
NOT_QUICK = re.compile(
    r"postgres|tests/(test_manual|faults/|reference/(account|test_agreement|spend/test_contracts))"
    r"|tests/commands/(cli/test_(help|commands)|intake/test_(bill_forms|hard_bills)|web/(?!test_(pages|wording|typed)))"
    r"|tests/ledger/(plan/test_(\w*invariants|any_|large_|batch_)|application/test_quick|store/test_sqlite)"
    r"|tests/projections/(views|feeds/test_relay|test_(restores|agreement|on_random)|portfolio/test_summaries)"
    r"|on_random_lives|libreoffice|several_processes|tools_that_we_did_not_write",
    re.IGNORECASE,
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Leave out slow tests, and those that need a server.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if NOT_QUICK.search(item.nodeid)])
        items[:] = [item for item in items if not NOT_QUICK.search(item.nodeid)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"a skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """No test can reach a developer's own ledger, key or server."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    for name in ("CDP_DB", "CDP_BY", "CDP_KEY", "CDP_SIGNER", "CDP_SIGNED", "CDP_VIEWS", "CDP_NATS"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def new_database(tmp_path):
    """Makes an empty database of either kind: a file, or a schema that is dropped afterwards."""
    schemas = []

    def make(kind):
        name = f"cdp_test_{uuid.uuid4().hex}"
        if kind == "sqlite":
            return str(tmp_path / f"{name}.db")
        with postgres_admin() as admin:
            admin.execute(f"CREATE SCHEMA {name}")
        schemas.append(name)
        return f"{POSTGRES}{'&' if '?' in POSTGRES else '?'}options=-csearch_path%3D{name}&application_name={name}"

    yield make
    for name in schemas:
        with postgres_admin() as admin:
            admin.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = %s", [name])
            admin.execute(f"DROP SCHEMA {name} CASCADE")


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, new_database):
    return new_database(request.param)


@pytest.fixture
def ledger(db):
    """An empty ledger, once on each database."""
    with Ledger(db, by="tester") as opened:
        yield opened


@pytest.fixture
def book(tmp_path):
    """An empty ledger on SQLite alone. It is the one that `cdp` opens by default."""
    with Ledger(tmp_path / "cdp.db", by="tester") as opened:
        yield opened


@pytest.fixture
def cdp():
    """Runs a command line in this process, and checks its exit status."""

    def run(line, *, status=0, stdin=None):
        words = shlex.split(line) if isinstance(line, str) else list(map(str, line))
        result = CliRunner().invoke(main, words, input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
