"""The one place that reads the clock. Always UTC, so that no answer depends on the time zone."""

from datetime import UTC, date, datetime


def stamp(moment: datetime) -> str:
    """Fixed width, so that stamps sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def now() -> datetime:
    return datetime.now(UTC)


def today() -> date:
    return now().date()
