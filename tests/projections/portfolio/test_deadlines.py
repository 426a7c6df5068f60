from pathlib import Path

import icalendar

from projections import calendar
from tests.support.facts import bills, do, shortfall, subscribe

RATE = {"service": "switched-ds1", "element": "termination"}


def listed(ledger, as_of, days=200):
    return [(one["on"], one["kind"], one["overdue"]) for one in calendar(ledger, as_of=as_of, days=days)["deadlines"]]


def test_after_a_true_up_it_lists_the_rights_that_run_from_it(book):
    book.apply(
        [subscribe(rates=[RATE | {"monthly": "100"}]), *bills("2005-02", 6, 1300, "4000"), do("true-up", "2005-08-05")]
    )
    book.apply(
        [
            do("change-rates", "2005-08-08", rates=[RATE | {"monthly": "108"}]),
            do("record-due-date", "2005-08-09", charge=9, due="2005-09-08"),
        ]
    )
    assert listed(book, "2005-08-10") == [
        ("2005-09-04", "upgrade-notice", False),
        ("2005-09-07", "rate-exit", False),
        ("2005-09-08", "payment", False),
        ("2006-01-31", "raise", False),
        ("2006-02-01", "true-up", False),
        ("2006-02-05", "dispute", False),
    ]


def test_work_not_done_is_overdue_and_a_lapsed_right_is_gone(book):
    book.apply(shortfall())
    assert listed(book, "2006-03-01", 10) == [("2006-02-01", "missing-bill", True), ("2006-02-01", "true-up", True)]


def test_the_sixty_day_notice_is_listed_until_a_choice_is_made(book):
    book.apply(subscribe())
    assert [on for on, kind, _ in listed(book, "2009-11-01") if kind == "notice"] == ["2009-12-02", "2010-03-31"]
    book.apply(do("give-notice", "2009-10-01", service="switched-ds1", choice="renew"))
    assert "notice" not in [kind for _, kind, _ in listed(book, "2009-11-01")]


def test_the_icalendar_file_keeps_its_ids_and_a_plans_name_stays_text(book, cdp):
    book.apply(shortfall("a;b,END:VEVENT"))
    read = []
    for day in ("2005-08-10", "2005-08-11"):
        cdp(f"calendar --as-of {day} --ics out.ics")
        events = icalendar.Calendar.from_ical(Path("out.ics").read_bytes()).walk("VEVENT")
        read.append(
            [(str(one["uid"]), str(one["dtstart"].dt), str(one["summary"]).partition(": ")[0]) for one in events]
        )
    assert read[0] == read[1]
    assert [one[1:] for one in read[0]] == [
        (day, "a;b,END:VEVENT") for day in ("2005-09-04", "2006-02-01", "2006-02-05")
    ]


def exported(cdp, day):
    cdp(f"calendar --as-of {day} --days 300 --ics out.ics")
    return icalendar.Calendar.from_ical(Path("out.ics").read_bytes())


def days_by_uid(cdp, day, words):
    events = exported(cdp, day).walk("VEVENT")
    return {str(one["uid"]): str(one["dtstart"].dt) for one in events if words in one["summary"]}


def test_a_deadline_that_moves_keeps_its_uid(book, cdp):
    book.apply(shortfall())
    book.apply(do("record-due-date", "2005-08-09", charge=9, due="2005-09-08"))
    [(uid, before)] = days_by_uid(cdp, "2005-08-10", "is due on").items()
    book.apply(do("void", None, position=10, reason="wrong date"))
    book.apply(do("record-due-date", "2005-08-10", charge=9, due="2005-09-20"))
    assert (before, days_by_uid(cdp, "2005-08-10", "is due on")) == ("2005-09-08", {uid: "2005-09-20"})
    assert {one["sequence"] for one in exported(cdp, "2005-08-10").walk("VEVENT")} == {12}


def test_two_exits_of_one_service_have_their_own_uids_even_after_one_lapses(book, cdp):
    book.apply([subscribe(rates=[RATE | {"monthly": "100"}]), *bills("2005-02", 1, 1300, "4000")])
    for day, rate in (("2005-03-01", "110"), ("2005-03-11", "125")):
        book.apply(do("change-rates", day, rates=[RATE | {"monthly": rate}]))
    both = days_by_uid(cdp, "2005-03-12", "free")
    assert list(both.values()) == ["2005-03-31", "2005-04-10"]
    assert list(days_by_uid(cdp, "2005-04-01", "free").items()) == list(both.items())[1:]


def test_an_empty_calendar_has_the_one_component_that_rfc_5545_requires(book, cdp):
    book.apply(subscribe())
    cdp("calendar --as-of 2005-01-20 --days 1 --ics out.ics")
    [zone] = icalendar.Calendar.from_ical(Path("out.ics").read_bytes()).subcomponents
    assert (zone.name, set(zone.subcomponents[0])) == ("VTIMEZONE", {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO"})
