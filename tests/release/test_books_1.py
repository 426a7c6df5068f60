"""A made-up ledger with invoices, a split payment, a return, a write-off, a lock, circuits and a dismissed finding."""

import json
from pathlib import Path

from projections import ageing, audit_circuits, journal
from tests.release.test_promises import as_then

STORED = Path(__file__).parent / "books-1"
RELEASED = json.loads((STORED / "answers.json").read_text())


def test_it_restores_verifies_and_gives_the_same_journal_ageing_and_balance(old, cdp):
    cdp("verify")
    now = {
        "journal": journal(old),
        "ageing": ageing(old, as_of="2006-05-31"),
        "balance": old.balance("acme", as_of="2006-12-31", daily_factor="0.0005"),
    }
    assert as_then(now, RELEASED) == RELEASED
    # The two shortfalls, $1,500 each once corrected, less the credit and the $1,400 that was written off.
    assert now["journal"]["closing"] == "1500.00"


def test_its_circuits_and_their_dismissal_are_whole(old):
    result = audit_circuits(old, "access", as_of="2005-08-01")
    assert (len(result["circuits"]), result["findings"]) == (105, [])
    assert [finding["worth"] for finding in result["dismissed"]] == ["3640.00"]


def test_its_stored_bundle_verifies_alone(cdp):
    cdp(["--db", STORED / "acme.zip", "verify", "--signer", STORED / "made-up.pub"])
    assert (
        json.loads(cdp(["--db", STORED / "acme.zip", "balance", "acme", "--json"]).stdout)["written_off"] == "1400.00"
    )
