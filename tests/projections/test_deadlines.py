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
