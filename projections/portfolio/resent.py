"""Which restated results have been sent again. That moves no deadline, so it is kept beside the log."""

from collections.abc import Iterable

from ledger.application.connection import Connection, application_of
from ledger.store import key_value
from projections.portfolio.rows import Row, Unsent

_RESENT = "results-sent-again"


def waiting(ledger: Connection, rows: Iterable[Row]) -> list[tuple[Row, Unsent]]:
    """List the results that are to be sent, or sent again since they were restated, the latest first."""
    sent = key_value.read(application_of(ledger).database, _RESENT)
    found = [
        (row, true_up)
        for row in rows
        for true_up in row["unsent"]
        if sent.get(f"{true_up['period']} {row['plan']}") != str(true_up["restated"])
    ]
    return sorted(found, key=lambda pair: (pair[1]["performed"], pair[1]["period"]), reverse=True)


def mark_resent(ledger: Connection, results: Iterable[tuple[Row, Unsent]]) -> None:
    marks = [(_RESENT, f"{true_up['period']} {row['plan']}", str(true_up["restated"])) for row, true_up in results]
    key_value.write(application_of(ledger).database, marks)
