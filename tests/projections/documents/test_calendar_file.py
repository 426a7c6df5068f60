from pathlib import Path

import icalendar

from ledger import Ledger
from tests.support.facts import bill, shortfall


def uids(cdp, db):
    cdp(f"--db {db} calendar acme --as-of 2005-08-10 --ics out.ics")
    return {str(event["uid"]) for event in icalendar.Calendar.from_ical(Path("out.ics").read_bytes()).walk("VEVENT")}


def test_two_ledgers_with_the_same_plan_share_no_uid(cdp):
    for db in ("a.db", "b.db"):
        with Ledger(db) as ledger:
            ledger.apply(shortfall())
    assert len(uids(cdp, "a.db") | uids(cdp, "b.db")) == 3 + 3


def test_uids_outlast_later_events_a_bundle_and_a_restore(book, cdp):
    book.apply([*shortfall("other"), *shortfall()])
    first = uids(cdp, "cdp.db")
    book.apply(bill("2005-08", 800, "4000"))
    cdp("keygen a.key --name carrier.example/cdp")
    cdp("bundle acme --key a.key -o acme.zip")
    cdp("backup -o a.backup")
    cdp("--db restored.db restore a.backup")
    assert len(first) == 3
    assert [uids(cdp, db) for db in ("cdp.db", "acme.zip", "restored.db")] == [first] * 3
