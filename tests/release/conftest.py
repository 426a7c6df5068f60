import pytest

from ledger import Ledger


@pytest.fixture
def old(request, db, cdp, monkeypatch):
    """The backup in the test module's `STORED`, restored to each database. It is the ledger that `cdp` opens."""
    monkeypatch.setenv("CDP_DB", db)
    cdp(["restore", request.module.STORED / "ledger.backup"])
    with Ledger(db, by="tester") as opened:
        yield opened
