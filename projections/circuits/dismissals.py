"""The findings that someone has looked into and dismissed. They are stored beside the log, and backups carry them."""

import json

from typing_extensions import TypedDict

from ledger.application.connection import Connection, application_of
from ledger.store import key_value
from projections.circuits import store

_NAMESPACE = "dismissed/"


class Dismissal(TypedDict):
    reason: str
    by: str
    on: str


def dismissals(ledger: Connection, plan: str) -> dict[str, Dismissal]:
    """Return a plan's dismissals, by their findings' ids."""
    return {finding: json.loads(value) for finding, value in store.read(ledger, _NAMESPACE + plan).items()}


def set_dismissal(ledger: Connection, plan: str, finding: str, dismissal: Dismissal | None) -> None:
    """Store a dismissal or, given None, forget one."""
    database = application_of(ledger).database
    if dismissal:
        key_value.write(database, [(_NAMESPACE + plan, finding, json.dumps(dismissal))])
    else:
        key_value.remove(database, _NAMESPACE + plan, finding)
