"""Today is the user's day. Recorded times, replay and `verify` are the same in every time zone."""

import time
from datetime import UTC, datetime

import pytest

from ledger.core import clock
from tests.support.facts import CREDIT, do, shortfall

# POSIX zones, which need no database. At 11:00 UTC on the 10th, it is the 9th in the first and the 11th in the last.
DAYS = {"WEST12": "2005-09-09", "UTC0": "2005-09-10", "EAST-14": "2005-09-11"}


@pytest.fixture
def move_to():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clock, "now", lambda: datetime(2005, 9, 10, 11, tzinfo=UTC))

        def move(zone):
            patch.setenv("TZ", zone)
            time.tzset()

        yield move
    time.tzset()


@pytest.mark.parametrize(("zone", "day"), DAYS.items())
def test_a_question_is_asked_as_of_the_users_day(book, move_to, zone, day):
    move_to(zone)
    book.apply(shortfall())
    assert book.show("acme")["as_of"] == day
    assert {event["recorded_at"] for event in book.history("acme")["events"]} == {"2005-09-10T11:00:00.000000Z"}


@pytest.mark.parametrize(("zone", "doubted"), [("WEST12", True), ("UTC0", True), ("EAST-14", False)])
def test_a_date_is_still_to_come_by_the_users_day(book, move_to, zone, doubted):
    move_to(zone)
    book.apply(shortfall())
    # A day's grace is allowed.
    warnings = book.apply(do("record-payment", "2005-09-12", amount="10"))["warnings"]
    assert any("still to come" in warning for warning in warnings) == doubted


def test_a_history_verifies_and_replays_alike_in_every_zone(book, cdp, move_to):
    move_to("EAST-14")
    book.apply([*shortfall(), CREDIT | {"on": "2005-09-11"}])
    seen = set()
    for zone in DAYS:
        move_to(zone)
        seen.add(cdp("verify").output + cdp("balance acme --as-of 2005-09-11 --known-at 2005-09-10 --json").output)
    assert len(seen) == 1
