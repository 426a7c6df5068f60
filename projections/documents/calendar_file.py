"""Deadlines as an iCalendar file."""

from datetime import UTC, date, datetime, time, timedelta
from hashlib import sha256

from ledger.application.connection import Connection, source_of
from ledger.core.arguments import KnownAt
from ledger.plan.record import Record
from ledger.rules.calendar import DAY
from projections.portfolio.deadlines import WARNINGS, Calendar


def _uid(deadline_id: str, first: Record) -> str:
    """Make a deadline's id unique among ledgers, by when and by whom its plan's first event was recorded.

    A bundle and a restored copy hold that same event, and another ledger's plan of the same name does not.
    """
    digest = sha256(f"{deadline_id}/{first.position}/{first.recorded_at}/{first.recorded_by}".encode())
    return f"{digest.hexdigest()[:32]}@cdp-ledger"


def as_icalendar(result: Calendar, ledger: Connection, known_at: KnownAt | None) -> bytes:
    """Write all-day events whose ids stay the same when they move, so that importing the file again doubles none."""
    import icalendar

    position = ledger.position(known_at)
    plans = {deadline["plan"] for deadline in result["deadlines"]}
    first_records = {plan: source_of(ledger).first_record(plan) for plan in plans}
    file = icalendar.Calendar({"prodid": "-//cdp-ledger//deadlines//EN", "version": "2.0"})
    for deadline in result["deadlines"]:
        event, day = icalendar.Event(), date.fromisoformat(deadline["on"])
        event.add("uid", _uid(deadline["id"], first_records[deadline["plan"]]))
        event.add("dtstamp", datetime.combine(date.fromisoformat(result["as_of"]), time.min, UTC))
        # RFC 5545, 3.8.7.4: a calendar takes the higher number as the later revision.
        event.add("sequence", position)
        event.add("dtstart", day)
        event.add("dtend", day + DAY)
        event.add("summary", f"{deadline['plan']}: {deadline['what']}")
        dated = f". The figures are as of {result['as_of']}." * (deadline["kind"] in WARNINGS)
        event.add("description", f"Tariff section {deadline['section']}{dated}")
        file.add_component(event)
    if not result["deadlines"]:
        # RFC 5545, 3.6, asks for at least one component. A time zone shows nothing in a calendar.
        zone, rule = icalendar.Timezone({"tzid": "UTC"}), icalendar.TimezoneStandard()
        rule.add("dtstart", datetime.combine(date(1970, 1, 1), time.min))
        rule.add("tzoffsetfrom", timedelta(0))
        rule.add("tzoffsetto", timedelta(0))
        zone.add_component(rule)
        file.add_component(zone)
    return bytes(file.to_ical())
