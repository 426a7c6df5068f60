"""Deadlines as an iCalendar file."""

from datetime import UTC, date, datetime, time, timedelta

from ledger.rules.calendar import DAY
from projections.portfolio.deadlines import Calendar


def as_icalendar(result: Calendar, position: int) -> bytes:
    """All-day events whose ids stay the same when they move, so that importing the file again doubles none."""
    import icalendar

    file = icalendar.Calendar({"prodid": "-//cdp-ledger//deadlines//EN", "version": "2.0"})
    for one in result["deadlines"]:
        event, day = icalendar.Event(), date.fromisoformat(one["on"])
        event.add("uid", f"{one['id']}@cdp-ledger")
        event.add("dtstamp", datetime.combine(date.fromisoformat(result["as_of"]), time.min, UTC))
        # RFC 5545, 3.8.7.4: a calendar takes the higher number as the later revision.
        event.add("sequence", position)
        event.add("dtstart", day)
        event.add("dtend", day + DAY)
        event.add("summary", f"{one['plan']}: {one['what']}")
        event.add("description", f"Tariff section {one['section']}")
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
