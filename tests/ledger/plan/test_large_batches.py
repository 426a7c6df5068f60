"""A batch holds few plans, and a filing is rehearsed before the lock. Neither may change a stored byte."""

import gc
from datetime import UTC, datetime

import pytest

from ledger import Ledger, Refusal
from ledger.application.app import LedgerApplication
from ledger.application.connection import application_of
from ledger.application.recording import numbered, write
from ledger.plan.aggregate import Plan
from ledger.plan.record import BOOKS
from ledger.store.recorder import Recorder
from tests.benchmarks.portfolio import interleaved
from tests.support.facts import DS1_RATES, bill, do


def filing(on, monthly):
    return {"do": "change-rates", "tariff": "fcc1", "on": on, "rates": [DS1_RATES | {"monthly": monthly}]}


def void(position):
    return {"do": "void", "tariff": "fcc1", "on": "2006-03-01", "position": position, "reason": "withdrawn"}


def credit(plan):
    return do("grant-credit", "2006-02-10", plan, amount="5", reason="outage")


def stored(ledger):
    return application_of(ledger).recorder.states(1, ledger.position())


# The cancelled plan's liability rests on the rates, so a filing dated before it restates a charge.
OPENING = [*interleaved(range(5), months=12), do("cancel", "2006-01-31", "plan-00002"), filing("2005-12-01", 111)]
MEANWHILE = {
    "nothing": [],
    "a credit": [credit("plan-00001")],
    "a cancellation": [do("cancel", "2006-01-31", "plan-00003")],
    "a new plan": interleaved([9], months=6),
    "another filing": [filing("2006-01-10", 90)],
}


@pytest.fixture(autouse=True)
def _still_clock(monkeypatch):
    monkeypatch.setattr("ledger.core.clock.now", lambda: datetime(2020, 1, 1, tzinfo=UTC))


def interrupt(monkeypatch, db, requests, step="_prepare_filings"):
    """Another writer comes between the rehearsal and the lock. Gives the plans read after."""
    rehearse, select, read = getattr(LedgerApplication, step), Recorder.topics_and_states, []

    def rehearse_and_yield(*arguments):
        monkeypatch.setattr(LedgerApplication, step, rehearse)
        prepare = rehearse(*arguments)
        with Ledger(db, by="tester") as other:
            other.apply(requests)
        monkeypatch.setattr(
            Recorder, "topics_and_states", lambda self, name, *more: read.append(name) or select(self, name, *more)
        )
        return prepare

    monkeypatch.setattr(LedgerApplication, step, rehearse_and_yield)
    return read


@pytest.mark.parametrize("meanwhile", MEANWHILE)
@pytest.mark.parametrize("kind", ["ahead", "backdated", "void", "several"])
def test_a_rehearsed_filing_stores_what_an_unrehearsed_one_does(ledger, db, book, monkeypatch, kind, meanwhile):
    head = ledger.apply(OPENING)["position"]
    filed = next(one["position"] for one in book.apply(OPENING)["events"] if one["type"] == "RatesFiled")
    book.apply(MEANWHILE[meanwhile])
    # The next position is the batch's own first filing in the rehearsal, and may be the other writer's after it.
    own = [void(head + 1)] * (meanwhile in ("nothing", "another filing"))
    requests = {
        "ahead": [filing("2006-06-01", 150)],
        "backdated": [filing("2006-01-01", 150)],
        "void": [void(filed)],
        "several": [filing("2006-01-01", 150), filing("2006-06-01", 95), *own, void(filed)],
    }[kind]
    plain = application_of(book).write(lambda batch: batch.apply_all(numbered(requests)), "tester")
    assert kind != "backdated" or "ChargeRestated" in {one.type for one in plain.records}

    interrupt(monkeypatch, db, MEANWHILE[meanwhile])
    assert ledger.apply(requests)["warnings"] == plain.warnings
    assert stored(ledger) == stored(book)


def test_under_the_lock_a_filing_reads_only_the_plans_that_changed(ledger, db, monkeypatch):
    ledger.apply(OPENING)
    read = interrupt(monkeypatch, db, [credit("plan-00001")])
    ledger.apply(filing("2006-06-01", 150))
    assert set(read) == {"tariff/fcc1", "plan-00001", BOOKS}


ONE_REQUEST = {
    "a credit": credit("plan-00001"),
    "a late bill": bill("2005-12", 9600, "9000", "special-ds1", "plan-00001", account="late"),
    "a new month's bill": bill("2006-03", 4800, "14000", "special-ds1", "plan-00001"),
}


@pytest.mark.parametrize("kind", ONE_REQUEST)
@pytest.mark.parametrize("other", ["plan-00001", "plan-00003"])
def test_a_plan_loaded_before_the_lock_is_loaded_again_only_if_it_changed(ledger, db, book, monkeypatch, kind, other):
    meanwhile = do("cancel", "2006-01-31", other)
    ledger.apply(OPENING)
    book.apply(OPENING)
    book.apply(meanwhile)
    plain = application_of(book).write(lambda batch: batch.apply_all(numbered([ONE_REQUEST[kind]])), "tester")

    read = interrupt(monkeypatch, db, meanwhile, "_load_ahead")
    assert ledger.apply(ONE_REQUEST[kind])["warnings"] == plain.warnings
    assert [name for name in read if name != BOOKS] == ["plan-00001"] * (other == "plan-00001")
    assert stored(ledger) == stored(book)


def test_letting_plans_go_changes_nothing(ledger, book, monkeypatch):
    requests = [*OPENING, credit("plan-00000"), filing("2006-01-01", 150), credit("plan-00004")]
    expected = book.apply(requests)
    monkeypatch.setattr("ledger.application.staging.MOST_IDLE", 2)
    assert ledger.apply(requests) == expected
    assert stored(ledger) == stored(book)


@pytest.mark.parametrize("requests", [[filing("2006-06-01", 150)], [credit(f"plan-{n:05}") for n in range(12)]])
def test_a_batch_holds_few_plans(book, monkeypatch, requests):
    def alive():
        gc.collect()
        return sum(isinstance(one, Plan) for one in gc.get_objects())

    book.apply(interleaved(range(12), months=6))
    monkeypatch.setattr("ledger.application.staging.MOST_IDLE", 2)
    before, counts = alive(), []
    write(book, numbered(requests), check=lambda _: counts.append(alive()))
    assert counts[0] - before <= 4


def test_a_refusal_after_plans_were_let_go_writes_nothing(ledger, monkeypatch):
    head = ledger.apply(OPENING)["position"]
    monkeypatch.setattr("ledger.application.staging.MOST_IDLE", 2)
    with pytest.raises(Refusal, match="not a filing in force"):
        ledger.apply([filing("2006-06-01", 150), void(1)])
    assert ledger.position() == head
