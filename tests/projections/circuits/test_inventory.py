"""The stored circuits: their list, when they apply, where they are mentioned, and dismissing a finding."""

import io
import json
from datetime import date
from pathlib import Path

import pytest

from ledger import Ledger, NotFound, Refusal
from ledger.application.connection import application_of
from ledger.audit.backup import restore, write_backup
from ledger.core import clock
from ledger.store.schema import key_value_table
from projections import audit_circuits, calendar, dismiss_finding, reconcile
from projections.portfolio.rows import rows
from tests.support.circuit_bills import Line, lines, plan, save, take, unreported_upgrade
from tests.support.facts import bill, do, void


def kinds(ledger, **asked):
    return [finding["kind"] for finding in audit_circuits(ledger, "acme", **asked)["findings"]]


def codes(result):
    return [warning["code"] for warning in result["warning_details"]]


def mentions(book, day):
    listed = [due["on"] for due in calendar(book, as_of=day)["deadlines"] if due["kind"] == "finding"]
    named = [due["on"] for due in calendar(book, ["acme"], as_of=day)["deadlines"] if due["kind"] == "finding"]
    needs = [
        need for need in rows(book, ["acme"], date.fromisoformat(day))[0]["attention"] if need["need"] == "finding"
    ]
    assert (named, len(needs)) == (listed, len(listed))
    return listed


def test_each_circuit_is_listed_as_last_billed(ledger):
    ledger.apply(plan())
    moved = Line("c/01", ends=2, miles=3, changes={1: {"name": "C-1", "account": "B2", "miles": 5}})
    take(ledger, save([moved, Line("T-1", "DS3", first=1, gone=2), Line("C-2")], range(3)))
    assert [list(circuit.values()) for circuit in audit_circuits(ledger, "acme")["circuits"]] == [
        ["C-1", "special-ds1", "B2", "2", "190.00", "2005-02", "2005-04", False],
        ["C-2", "special-ds1", "A1", "1", "70.00", "2005-02", "2005-04", False],
        ["T-1", "special-ds3", "A1", "1", "1625.00", "2005-03", "2005-03", True],
    ]
    assert len(audit_circuits(ledger, "acme", as_of="2005-02-28")["circuits"]) == 2


def test_a_credit_is_no_circuit_and_a_priced_month_has_no_charge(book):
    book.apply(plan())
    head = "Bill Date,Circuit,Service,Description,Qty,MRC\n"
    line = "2005-0{}-01,{},Special DS1,Channel Termination,{},{}\n".format
    Path("a.csv").write_text(head + line(2, "C-1", 2, 140) + line(2, "C-1", 0, -15) + line(2, "OLD", 0, -70))
    Path("b.csv").write_text(head + line(3, "C-2", 1, ""))
    take(book, "a.csv", "b.csv", price=True)
    listed = audit_circuits(book, "acme")["circuits"]
    assert [(circuit["circuit"], circuit["monthly"]) for circuit in listed] == [("C-1", "125.00"), ("C-2", None)]


def test_a_circuits_rows_add_up_in_any_order_and_spelling(book):
    book.apply(plan())
    line = "2005-0{}-01,{},Special DS1,Channel {},{},{}\n".format
    months = {
        2: [("C-1", "Termination", 1, 70), ("C-2", "Termination", 1, 71), ("C-3", "Termination", 1, 72)],
        3: [("C-3", "Termination", 1, 72), ("C-4", "Termination", 1, 73), ("C-1", "Termination", 1, 70)],
        4: [("C-4", "Termination", 1, 73), ("c 4", "Termination", 1, 74), ("C-1", "Termination", 1, 70)],
    }
    months[4] += [("c/1", "Mileage", 2, 20), ("'C-5", "Mileage", 3, 30)]
    text = "".join(line(month, *row) for month, own in months.items() for row in own)
    Path("a.csv").write_text("Bill Date,Circuit,Service,Description,Qty,MRC\n" + text)
    take(book, "a.csv")
    listed = audit_circuits(book, "acme")["circuits"]
    assert [(found["circuit"], found["terminations"], found["monthly"], found["last_month"]) for found in listed] == [
        ("C-1", "1", "90.00", "2005-04"),
        ("C-2", "1", "71.00", "2005-02"),
        ("C-3", "1", "72.00", "2005-03"),
        ("C-4", "2", "147.00", "2005-04"),
        ("C-5", "0", "30.00", "2005-04"),
    ]


def test_circuits_apply_only_while_their_months_stand_as_imported(book):
    position = unreported_upgrade(book)["position"]
    typed = [bill(f"2005-0{number}", 2400, "7000", "special-ds1", account="A1", replace=True) for number in range(4, 8)]
    events = book.apply(typed)["events"]
    assert (kinds(book), kinds(book, known_at=position)) == ([], ["likely-upgrade"])
    book.apply([void(event["position"]) for event in events])
    assert kinds(book) == ["likely-upgrade"]


def test_importing_again_fills_in_what_an_earlier_version_did_not_keep(book):
    position = unreported_upgrade(book)["position"]
    with application_of(book).database.writing() as connection:
        connection.execute(key_value_table.delete().where(key_value_table.c.shelf.like("inventory%")))
    assert codes(audit_circuits(book, "acme")) == ["circuits-not-kept"]
    again = take(book, "bills.csv")
    assert (again["position"], kinds(book)) == (position, ["likely-upgrade"])
    assert "the circuits of 12 recorded months were filled in" in " ".join(again["warnings"])
    assert "circuits-filled-in" not in codes(take(book, "bills.csv"))


def test_a_backup_carries_the_circuits_and_the_dismissals(book, db):
    unreported_upgrade(book)
    dismiss_finding(book, "acme", audit_circuits(book, "acme")["findings"][0]["id"], "a site closed")
    write_backup(application_of(book), file := io.BytesIO())
    Path("backup").write_bytes(file.getvalue())
    with Ledger(db) as copy:
        restore(application_of(copy), Path("backup"))
        assert audit_circuits(copy, "acme") == audit_circuits(book, "acme")


def test_an_upgrade_is_mentioned_until_its_last_day(book, cdp):
    assert "finding-open" in codes(unreported_upgrade(book))
    assert [mentions(book, day) for day in ("2005-03-31", "2005-04-01", "2005-08-03")] == [
        [],
        ["2005-08-01"],
        ["2005-08-03"],
    ]
    said = "likely upgrade of special-ds1 in Apr 2005, worth $3,640.00: to have it credited, give notice by 4 Sep 2005"
    assert said in cdp("true-up acme --on 2005-08-05 --dry-run").stderr
    assert said in cdp("close --through 2005-08-05").stderr
    assert [mentions(book, day) for day in ("2005-09-04", "2005-09-05")] == [["2005-09-04"], []]
    assert "finding-open" not in codes(take(book, "bills.csv"))


def test_a_dry_run_mentions_a_rise_and_a_strict_import_is_not_stopped_by_it(book, monkeypatch):
    monkeypatch.setattr(clock, "today", lambda: date(2005, 5, 20))
    book.apply(plan())
    save([*lines("A", 90), *lines("T", 4, "DS3")], range(4), {"DS1": {3: "1.1"}})
    assert "give notice by 31 May 2005" in take(book, "bills.csv", dry_run=True)["warnings"][-1]
    assert audit_circuits(book, "acme")["circuits"] == []
    assert codes(take(book, "bills.csv", strict=True)) == ["finding-open"]
    assert [mentions(book, day) for day in ("2005-05-31", "2005-06-01")] == [["2005-05-31"], []]


def test_a_stored_reminder_follows_the_circuits_though_the_log_has_not_moved(book):
    position = unreported_upgrade(book)["position"]
    assert mentions(book, "2005-06-01") == ["2005-08-01"]
    steady = [
        *lines("A", 72),
        *lines("B", 28, gone=2),
        *lines("T", 4, "DS3", changes={2: {}}),
        Line("", "DS3", first=2),
    ]
    assert take(book, save(steady, range(6)))["position"] == position
    assert mentions(book, "2005-06-01") == []


def test_a_dismissed_finding_is_listed_apart_and_not_mentioned(book, cdp):
    position = unreported_upgrade(book)["position"]
    name = audit_circuits(book, "acme")["findings"][0]["id"]
    cdp(f"dismiss-finding acme {name} --reason x --dry-run")
    assert kinds(book) == ["likely-upgrade"]
    cdp(f"--by ann dismiss-finding acme {name} --reason 'a site closed'")
    (dismissed,) = json.loads(cdp("circuits acme --json").stdout)["dismissed"]
    assert (dismissed["dismissal"]["reason"], dismissed["dismissal"]["by"]) == ("a site closed", "ann")
    assert (kinds(book), mentions(book, "2005-06-01"), book.position()) == ([], [], position)
    cdp(f"dismiss-finding acme {name} --undo")
    assert kinds(book) == ["likely-upgrade"]
    with pytest.raises(NotFound):
        dismiss_finding(book, "acme", "nothing", "x")
    with pytest.raises(Refusal, match="give the reason"):
        dismiss_finding(book, "acme", name, " ")


def test_reconcile_tries_a_likely_upgrade(book):
    unreported_upgrade(book)
    book.apply(do("true-up", "2005-08-05"))
    name = audit_circuits(book, "acme")["findings"][0]["id"]
    result = reconcile(book, "acme", pool="ds1", period="2005-02/2005-07", claimed="0")
    assert [found["causes"] for found in result["explanations"]] == [[f"likely-upgrade:{name}"]]


def test_the_command_prints_the_findings_first_and_exports_all(book, cdp):
    unreported_upgrade(book)
    printed = cdp("circuits acme --as-of 2005-08-01").stdout
    assert printed.index("Likely upgrade: $3,640.00") < printed.index("A-1000")
    cdp("circuits acme --export all.csv")
    assert Path("all.csv").read_text("utf-8-sig").count("special-ds1,A1,1,70.00") == 100
