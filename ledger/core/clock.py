"""The one place that reads the clock. Recorded times are UTC; only "today" depends on the time zone."""

from datetime import UTC, date, datetime


def stamp(moment: datetime) -> str:
    """Spell a moment in UTC, at a fixed width so that stamps sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def now() -> datetime:
    return datetime.now(UTC)


def local_day(moment: datetime) -> date:
    """Return the day of a moment in this machine's time zone, which `TZ` overrides."""
    return moment.astimezone().date()


def today() -> date:
    return local_day(now())
