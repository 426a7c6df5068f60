import json
import sqlite3
from contextlib import closing

import pytest

from ledger import Ledger, Refusal
from projections import journal, project
from tests.support.facts import DS1_RATES, bill, do, shortfall, void

SHORT = "shortfall-ds1-2005-02"


def lock(through):
    return {"do": "lock-books", "through": through}


def listed(book, **asked):
    """Each entry's date, other account, and debit to the receivable."""
    rows = []
    for entry in journal(book, **asked)["entries"]:
        lines = {line["account"]: line["amount"] for line in entry["lines"]}
        amount = lines.pop("receivable")
        rows.append((entry["date"], *lines, amount))
    return rows


def codes(result):
    return [warning["code"] for warning in result["warning_details"]]


def test_each_kind_of_fact_has_its_entry(billed):
    billed.apply(
        [
            do("record-payment", "2005-09-09", amount="3100", reference="1042", invoice="INV-7"),
            do("record-refund", "2005-09-12", amount="100"),
            do("return-payment", "2005-10-04", reference="1042", reason="bounced"),
            do("grant-credit", "2005-10-05", amount="150", reason="outage", reference="CN-1"),
            do("write-off", "2005-10-06", charge=SHORT, reason="insolvent"),
        ]
    )
    assert listed(billed) == [
        ("2005-08-05", "shortfall", "3000.00"),
        ("2005-09-09", "cash", "-3100.00"),
        ("2005-09-12", "cash", "100.00"),
        ("2005-10-04", "cash", "3100.00"),
        ("2005-10-05", "goodwill", "-150.00"),
        # The credit first makes the refund good, so only $50 of it pays the charge.
        ("2005-10-06", "bad-debt", "-2950.00"),
    ]
    memos = [entry["memo"] for entry in journal(billed)["entries"]]
    assert memos[1:4:2] == [
        "Payment, reference 1042, invoice INV-7",
        "Returned payment, reference 1042, invoice INV-7: bounced",
    ]
    assert memos[4].endswith("credit note CN-1")
    september = journal(billed, start="2005-09-09", through="2005-09-30")
    assert (september["opening"], len(september["entries"]), september["closing"]) == ("3000.00", 2, "0.00")


def test_a_correction_takes_the_date_of_what_it_corrects_and_so_does_the_write_off_that_it_lowers(billed):
    billed.apply([do("write-off", "2005-10-06", charge=SHORT, reason="x"), bill("2005-03", 1100, "5500", replace=True)])
    assert listed(billed) == [
        ("2005-08-05", "shortfall", "3000.00"),
        ("2005-08-05", "shortfall", "-1500.00"),
        ("2005-10-06", "bad-debt", "-3000.00"),
        ("2005-10-06", "bad-debt", "1500.00"),
    ]


def test_a_later_outcome_changes_what_a_write_off_absorbs_on_its_own_day(billed):
    billed.apply(
        [
            do("open-dispute", "2005-08-20", charge=SHORT, amount="400", reason="x"),
            do("write-off", "2005-09-01", charge=SHORT, reason="x"),
            do("close-dispute", "2005-11-01", charge=SHORT, outcome="upheld"),
        ]
    )
    assert sorted(listed(billed, start="2005-11-01")) == [
        ("2005-11-01", "bad-debt", "400.00"),
        ("2005-11-01", "shortfall", "-400.00"),
    ]


def test_a_void_adds_a_reversal_and_a_true_up_run_again_takes_its_new_day(book):
    book.apply([*shortfall(), do("record-payment", "2005-09-09", amount="5"), void(10), void(8)])
    book.apply(do("true-up", "2005-08-20"))
    assert listed(book) == [
        ("2005-08-05", "shortfall", "3000.00"),
        ("2005-08-05", "shortfall", "-3000.00"),
        ("2005-08-20", "shortfall", "3000.00"),
        ("2005-09-09", "cash", "-5.00"),
        ("2005-09-09", "cash", "5.00"),
    ]


def test_a_charge_whose_date_moves_is_reversed_and_entered_again(book):
    book.apply([*shortfall()[:-1], do("true-up", "2005-09-20"), lock("2005-08-31")])
    assert codes(book.apply(do("true-up", "2005-08-05"))) == ["posted-after-lock"]
    assert listed(book) == [
        ("2005-09-01", "shortfall", "3000.00"),
        ("2005-09-20", "shortfall", "3000.00"),
        ("2005-09-20", "shortfall", "-3000.00"),
    ]


def test_a_locked_month_never_changes_and_the_balance_still_does(billed):
    billed.apply(lock("2005-08-31"))
    august = journal(billed, through="2005-08-31")["entries"]
    assert codes(billed.apply(bill("2005-03", 1100, "5500", replace=True))) == ["posted-after-lock"]
    assert codes(billed.apply(do("record-payment", "2005-09-01", amount="1"))) == []
    assert codes(billed.apply(bill("2005-08", 800, "4000"))) == []
    assert journal(billed, through="2005-08-31")["entries"] == august
    moved = journal(billed, start="2005-09-01")["entries"][0]
    assert (moved["date"], moved["lines"][0]) == ("2005-09-01", {"account": "shortfall", "amount": "1500.00"})
    assert "2005-08-05" in moved["memo"]
    assert billed.balance("acme", as_of="2005-08-31")["principal"] == "1500.00"
    assert journal(billed, known_at=11)["entries"] == august


def test_a_filing_for_the_whole_tariff_warns_of_each_plan_that_it_restates_in_a_locked_month(book):
    book.apply(shortfall()[:1])
    book.apply(
        [*(bill(f"2005-0{n}", 1500, "7000") for n in range(2, 8)), do("true-up", "2005-08-05"), lock("2005-08-31")]
    )
    filing = {"do": "change-rates", "tariff": "fcc1", "on": "2005-03-01"}
    filed = book.apply(filing | {"discounts": [{"service": "switched-ds1", "years": 5, "percent": 40}]})
    assert "posted-after-lock" in codes(filed)
    assert codes(book.apply(filing | {"rates": [DS1_RATES]})) == []


def test_a_lock_only_moves_forward_is_not_in_the_future_and_cannot_be_voided(billed, cdp):
    assert billed.apply(lock("2005-08-31"))["position"] == 11
    assert (codes(again := billed.apply(lock("2005-08-31"))), again["events"]) == (["locked-already"], [])
    for asked, said in ((lock("2005-08-30"), "forward"), (lock("2199-01-01"), "not come"), (void(11), "is a lock")):
        with pytest.raises(Refusal, match=said):
            billed.apply(asked)
    assert [plan["plan"] for plan in billed.plans()["plans"]] == ["acme"]
    assert "through 2005-08-31" in cdp("history ledger/books").stdout


def test_locks_survive_a_backup_and_a_bundle_verifies_without_them(billed, cdp):
    cdp("lock-books --through 2005-08-31")
    billed.apply(do("record-payment", "2005-08-30", amount="1"))
    for line in ("verify", "backup -o b", "--db new.db restore b", "keygen k -o pub", "bundle acme --key k -o a.zip"):
        cdp(line)
    cdp("verify a.zip --signer pub")
    with Ledger("new.db") as restored:
        assert journal(restored) == journal(billed)
    assert "holds one plan" in cdp("--db a.zip journal", status=1).output


def test_the_customers_side_is_the_mirror_image_under_its_own_codes(billed):
    result = journal(billed, "acme", side="customer", accounts={"receivable": "2100"})
    assert result["entries"][0]["lines"] == [
        {"account": "shortfall", "amount": "3000.00"},
        {"account": "2100", "amount": "-3000.00"},
    ]
    assert (result["closing"], codes(result)) == ("-3000.00", ["account-unmapped"])


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"plan": "nobody"}, "not in the ledger"),
        ({"start": "2006-01-02", "through": "2006-01-01"}, "swap them"),
        ({"side": "buyer"}, "carrier or customer"),
        ({"accounts": {"recievable": "1"}}, "no account 'recievable'"),
        ({"accounts": {"cash": 4000.1}}, "in quotes"),
        ({"accounts": {"cash": "1", "receivable": "1"}}, "would cancel"),
    ],
)
def test_a_bad_question_is_refused(billed, asked, said):
    with pytest.raises(Refusal, match=said):
        journal(billed, **asked)


def test_the_command_and_the_view_give_the_same_entries(billed, cdp):
    project(billed, into="views.db")
    billed.apply([lock("2005-08-31"), bill("2005-03", 1100, "5500", replace=True)])
    project(billed, into="views.db")
    whole = journal(billed)
    assert json.loads(cdp("journal --json").stdout) == whole
    assert json.loads(cdp("journal --from 2006-01-01 --json").stdout)["entries"] == []
    with closing(sqlite3.connect("views.db")) as views:
        rows = views.execute("SELECT entry, posted, account, amount FROM cdp_journal").fetchall()
    assert rows == [(one["id"], one["date"], *line.values()) for one in whole["entries"] for line in one["lines"]]
    assert "closes at $1,500.00" in cdp("journal").stdout
