import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal

import jsonschema
import pytest
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent

from ledger import Invalid, Ledger
from ledger.application.connection import application_of
from ledger.plan.events import TOPICS
from projections import feed
from tests.support.dollar_lives import CONTRACTS
from tests.support.facts import DS3_RATES, bill, month_after, subscribe
from tests.support.lives import eventful
from tests.support.services import CDP, running


def test_the_sdk_parses_every_type_of_event_and_each_fits_its_schema(ledger, db, cdp):
    ledger.apply([*eventful(), *CONTRACTS["ramp"]])
    lines, schemas = cdp(["--db", db, "feed"]).stdout.splitlines(), json.loads(cdp("schema").stdout)
    parsed = [JSONFormat().read(CloudEvent, line) for line in lines]
    assert [event.get_id() for event in parsed] == [str(position) for position in range(1, ledger.position() + 1)]
    assert {event.get_type() for event in parsed} == set(schemas) == set(TOPICS)
    validators = {topic: jsonschema.Draft202012Validator(schema) for topic, schema in schemas.items()}
    for event in map(json.loads, lines):
        validators[event["type"]].validate(event)
    assert not validators["cdp.subscribed.v1"].is_valid(json.loads(lines[1]) | {"type": "cdp.subscribed.v1"})


def test_it_resumes_from_any_position_with_the_same_events(book):
    book.apply(eventful())
    whole = list(feed(book))
    for after in (9, 40, 93, len(whole)):
        assert list(feed(book, after)) == whole[after:]
    with pytest.raises(Invalid, match="check the ledger"):
        next(feed(book, len(whole) + 1))


def test_a_consumer_can_bill_from_it_without_the_tariff(book):
    book.apply(eventful())
    book.apply(bill("2006-12", 900, "5625", "special-ds1", account="201 555-0100", replace=True))
    data = [event["data"] for event in feed(book) if event["subject"] == "acme"]
    assert sum(Decimal(one["event"]["amount"]) for one in data if "charge-" in one["event"]["topic"]) == Decimal(
        book.charges("acme")["net"]
    )
    resulting = [one["resulting"] for one in data if "resulting" in one][-1]

    def on(day, rows):
        return [row for row in rows if row["first_day"] <= day <= (row["last_day"] or day)]

    for day in (
        "2005-02-15",
        "2005-12-31",
        "2006-01-01",
        "2006-12-15",
        "2007-02-14",
        "2007-02-15",
        "2007-04-15",
        "2030-01-01",
    ):
        shown = book.show("acme", as_of=day)
        rates = {(name, key, rate) for name, one in shown["services"].items() for key, rate in one["rates"].items()}
        assert {(row["service"], row["element"], row["rate"]) for row in on(day, resulting["rates"])} == rates
        assert {row["pool"]: row["minimum"] for row in on(day, resulting["levels"])} == {
            pool: one["minimum"] for pool, one in shown["pools"].items() if pool != "dds" or day > "2007-05-14"
        }


def test_it_does_not_stop_partway_through_a_request_whose_facts_hold_only_together(book):
    def filed(on, **figures):
        return {
            "do": "change-rates",
            "tariff": "fcc1",
            "on": on,
            "rates": [{"service": "special-ds3", "element": "termination", **figures}],
        }

    book.apply([filed("2007-01-01", base="3500"), filed("2006-01-01", monthly="4000")])
    book.apply(subscribe({"special-ds3": {"years": 5, "ds0s": 672}}, rates=[DS3_RATES]))
    assert [rate["rate"] for rate in list(feed(book))[-1]["data"]["resulting"]["rates"]][:2] == ["1625", "2275"]


def test_a_follower_misses_nothing_while_writers_commit_and_roll_back_around_it(ledger, db):
    ledger.apply([subscribe(plan=plan) for plan in "abc"])

    def write(plan):
        with Ledger(db) as own:
            for number in range(20):
                with suppress(InterruptedError), application_of(own).database.writing():
                    own.apply(bill(month_after("2005-02", number), number + 1, "1", plan=plan))
                    if number % 2:
                        raise InterruptedError

    with running([*CDP, "--db", db, "feed", "--follow", "--after", "2"]) as follower:
        seen = [json.loads(follower.stdout.readline())]
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(write, "abc"))
        seen += [json.loads(follower.stdout.readline()) for _ in range(30)]
    assert seen == list(feed(ledger, 2))
    assert all(event["data"]["event"]["ds0s"] % 2 for event in seen[1:])
