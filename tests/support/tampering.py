"""What someone who holds the database could do to it."""

import json
from hashlib import sha256

from sqlalchemy import select

from ledger.application.connection import application_of
from ledger.store.schema import events_table


def leaf(state):
    return sha256(b"\0" + state).digest()


def rechained(rows):
    """With every position, version and hash made to agree again."""
    last, versions = {}, {}
    for position, row in enumerate(rows, 1):
        plan, stored = row["plan"], json.loads(row["state"])
        versions[plan] = versions.get(plan, 0) + 1
        stored |= {"position": position, "version": versions[plan]} | (
            {"previous": last[plan].hex()} if plan in last else {}
        )
        state = json.dumps(stored, separators=(",", ":"), ensure_ascii=False).encode()
        last[plan] = leaf(state)
        yield row | {"position": position, "version": versions[plan], "state": state, "hash": last[plan]}


def tamper(ledger, change):
    database = application_of(ledger).database
    with database.writing() as connection:
        rows = [dict(row) for row in connection.execute(select(events_table).order_by("position")).mappings()]
        guard = "cdp_events_no_delete" if database.path else "cdp_events_append_only ON cdp_events"
        connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {guard}")
        connection.execute(events_table.delete())
        connection.execute(events_table.insert(), list(change(rows)))


def edited(rows, position, old, new, *, rehash=False):
    row = rows[position - 1]
    assert old in row["state"]
    state = row["state"].replace(old, new)
    return [*rows[: position - 1], row | {"state": state} | ({"hash": leaf(state)} if rehash else {}), *rows[position:]]
