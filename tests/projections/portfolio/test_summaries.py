"""Answers are the same with stored summaries, without them, and with stale or damaged ones."""

import random
import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import pytest
from sqlalchemy import func, select

from ledger import Ledger
from ledger.answers.standing import summary
from ledger.application import summaries
from ledger.application.app import LedgerApplication
from ledger.application.connection import application_of, plan_names
from ledger.application.repository import load_all
from ledger.store.schema import stored_format, summaries_table
from projections import api
from projections.portfolio import deadlines
from projections.portfolio.rows import row_of, rows
from tests.conftest import LONG
from tests.reference.account.compare import Comparison
from tests.reference.account.stories import Story
from tests.reference.lives import random_life
from tests.support.facts import bill, shortfall
from tests.support.lives import eventful

DAY = date(2005, 9, 10)


def answers(ledger, day=DAY, known_at=None, days=180):
    return (
        ledger.plans(as_of=day, known_at=known_at)["plans"],
        api.calendar(ledger, as_of=day, known_at=known_at, days=days),
        rows(ledger, plan_names(ledger), day, known_at),
    )


def replayed(plans, day=DAY, days=180):
    return (
        [summary(plan, day) for plan in plans],
        deadlines.calendar(plans, day, days),
        [row_of(plan, day)[0] for plan in plans],
    )


def nets(ledger, **asked):
    return {one["plan"]: one["net_charges"] for one in ledger.plans(as_of=DAY, **asked)["plans"]}


def change(ledger, statement):
    with application_of(ledger).database.writing() as connection:
        connection.execute(statement)


@pytest.fixture
def loads(monkeypatch):
    """The plans that were read from the log."""
    names = []

    def noting(load):
        return lambda self, name, position: names.append(name) or load(self, name, position)

    for method in ("plan", "quick_plan"):
        monkeypatch.setattr(LedgerApplication, method, noting(getattr(LedgerApplication, method)))
    return names


def check_every_day(ledger, count):
    """Whichever day of a span is asked first, what is stored then is what a replay gives on all the others."""
    plan = next(load_all(ledger))
    days = [plan.subscribed.on + timedelta(days=number) for number in range(-20, count)]
    for ask in (summaries.PLANS.ask, partial(deadlines.dates_ahead, years=1), row_of):
        fresh = {day: ask(plan, day) for day in days}
        for day, (answer, span) in fresh.items():
            assert span.first <= day <= span.last
            assert not [one for one in days if span.first <= one <= span.last and fresh[one][0] != answer], day


def test_every_day_of_an_eventful_life_equals_a_replay(book):
    book.apply(eventful())
    check_every_day(book, 860)


@pytest.mark.parametrize("seed", range(20) if LONG else [9])
def test_every_day_of_a_random_account_equals_a_replay(book, tmp_path, seed):
    story = Story(seed)
    Comparison(book, story.opening()).run(story, tmp_path / "views.db")
    check_every_day(book, 800)


@pytest.mark.parametrize("seed", range(20) if LONG else [0])
def test_every_day_of_a_random_life_equals_a_replay(book, seed):
    book.apply(random_life(seed))
    check_every_day(book, 2000 if LONG else 400)


def test_days_asked_in_any_order_equal_a_replay(ledger):
    ledger.apply(eventful())
    plans = list(load_all(ledger))
    for number in random.Random(1).sample(range(-25, 25), 25):
        day = DAY + timedelta(days=number)
        assert answers(ledger, day) == replayed(plans, day), day


def test_a_calendar_of_any_length_equals_a_replay(book):
    book.apply(eventful())
    for days in (0, 30, 366, 367, 1000, 3660):
        for day in (DAY - timedelta(days=3), DAY):
            assert answers(book, day, days=days) == replayed(list(load_all(book)), day, days)


def test_only_a_changed_plan_is_replayed(ledger, loads):
    ledger.apply([*shortfall(), *shortfall("beta")])
    before = answers(ledger)
    loads.clear()
    assert answers(ledger) == before
    assert nets(ledger) == {"acme": "3000.00", "beta": "3000.00"}
    answers(ledger, DAY + timedelta(days=1))
    assert not loads

    # One month of the six now meets the minimum: $5 x 100 x 5.
    ledger.apply(bill("2005-03", 900, "4500", replace=True))
    loads.clear()
    assert nets(ledger) == {"acme": "2500.00", "beta": "3000.00"}
    assert loads == ["acme"]
    assert answers(ledger, known_at=18) == before
    assert nets(ledger, known_at=9) == {"acme": "3000.00"}
    loads.clear()
    assert nets(ledger)["acme"] == "2500.00"
    assert not loads
    assert answers(ledger) == replayed(list(load_all(ledger)))


def test_a_voided_subscription_leaves_the_list(ledger):
    ledger.apply(shortfall()[:1])
    assert nets(ledger) == {"acme": "0.00"}
    ledger.apply({"do": "void", "plan": "acme", "position": 1, "reason": "never signed"})
    assert nets(ledger) == nets(ledger) == {}


@pytest.mark.parametrize("damage", [{"value": b"null"}, {"value": b"{"}, {"checksum": b""}, {"first_day": 1}])
def test_a_damaged_summary_is_ignored_and_replaced(ledger, loads, damage):
    ledger.apply(shortfall())
    before, early = answers(ledger), date(2005, 3, 1)
    change(ledger, summaries_table.update().values(damage))
    assert answers(ledger, early) == replayed(list(load_all(ledger)), early)
    assert answers(ledger) == before
    loads.clear()
    assert answers(ledger) == before
    assert not loads


def test_another_versions_summaries_are_ignored(book, loads, monkeypatch, tmp_path):
    book.apply(shortfall())
    prints = []
    for text in ("RATE = 1", "RATE = 2"):
        (tmp_path / "rule.py").write_text(text)
        prints.append(summaries.fingerprint(tmp_path))
    for code in prints:
        monkeypatch.setattr(summaries, "_CODE", code)
        loads.clear()
        assert nets(book) == nets(book) == {"acme": "3000.00"}
        assert loads == ["acme"]


def test_summaries_of_another_history_of_the_same_length_are_ignored(ledger, book):
    book.apply(shortfall())
    answers(book)
    ledger.apply([one | {"billed": {"termination": "8000"}} if "billed" in one else one for one in shortfall()])
    with application_of(book).database.reading() as connection:
        change(
            ledger,
            summaries_table.insert().values([*map(dict, connection.execute(select(summaries_table)).mappings())]),
        )
    assert nets(ledger) == {"acme": "6000.00"}


def test_a_held_lock_does_not_delay_an_answer(ledger, db):
    """Waiting for the lock would never end, since this thread holds it."""
    ledger.apply(shortfall())
    with Ledger(db, lock_seconds=3600) as reader, application_of(ledger).database.writing():
        assert nets(reader) == {"acme": "3000.00"}


def test_a_ledger_that_cannot_be_written_answers(ledger, db):
    ledger.apply(shortfall())
    if application_of(ledger).database.path:
        with closing(sqlite3.connect(db)) as connection:
            connection.execute("ALTER TABLE cdp_summaries RENAME TO moved")
            connection.execute("CREATE VIEW cdp_summaries AS SELECT * FROM moved")
    else:
        db = db.replace("options=", "options=-cdefault_transaction_read_only%3Don%20")
    with Ledger(db) as reader:
        assert nets(reader) == {"acme": "3000.00"}
    with application_of(ledger).database.reading() as connection:
        assert connection.scalar(select(func.count()).select_from(summaries_table)) == 0


def test_a_question_leaves_a_format_1_ledger_as_it_is(tmp_path):
    (released,) = (Path(__file__).parents[2] / "release" / "format-1").glob("*.db")
    with Ledger(shutil.copy(released, tmp_path / "old.db")) as old:
        assert answers(old) == replayed(list(load_all(old)))
        assert stored_format(application_of(old).database) == 1


def test_a_backup_is_the_same_with_summaries(book, cdp):
    book.apply(shortfall())
    cdp("backup -o before.jsonl")
    answers(book)
    cdp("backup -o after.jsonl")
    assert Path("before.jsonl").read_bytes() == Path("after.jsonl").read_bytes()
