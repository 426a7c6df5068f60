"""The review: what the importers did not read is shown to the user, or doubted."""

from collections.abc import Sequence

from commands.intake.importer import Job, Unread


def review(job: Job, tables: Sequence[Unread]) -> None:
    """Warn of each line of text outside the tables."""
    for table in tables:
        job.warnings += [f"{place}: {text[:300]!r} was taken to change no row" for place, text in table.text]
