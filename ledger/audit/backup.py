"""The whole log as one file, and back into an empty ledger of either kind, with the same hashes."""

import json
from collections.abc import Iterator
from hashlib import sha256
from itertools import chain, islice
from pathlib import Path
from typing import IO

from eventsourcing.persistence import IntegrityError, StoredEvent
from pydantic import TypeAdapter

from ledger.application.app import PAGE, LedgerApplication
from ledger.audit.log import sound_states, verify_log
from ledger.audit.restores import note_restore
from ledger.core.errors import Conflict, Invalid
from ledger.store import key_value
from ledger.store.mapper import decode
from ledger.store.recorder import Remembered

FORMAT = "cdp-ledger backup v1"
# So that a version which cannot restore profiles says that it is too old.
FORMAT_WITH_KEPT = "cdp-ledger backup v2"
MOST_LINE_BYTES = 16 * 2**20
_OPENINGS = {b"SQLite format 3": "ledger", b"PK": "bundle", b'{"format": "cdp-ledger backup': "backup"}


def _line(value: object) -> bytes:
    return json.dumps(value).encode()


def write_backup(application: LedgerApplication, file: IO[bytes]) -> int:
    head, digest = application.head(), sha256()
    requests = application.recorder.all_remembered(head)
    # A month of millions of circuits is too long for a line, and only a later import's check would miss it.
    entries = [
        line for line in map(_line, key_value.everything(application.database)) if len(line) < MOST_LINE_BYTES - 1
    ]
    counts = {"events": head, "requests": len(requests)} | ({"kept": len(entries)} if entries else {})
    header = _line({"format": FORMAT_WITH_KEPT if entries else FORMAT, **counts})
    states = (state for state, _ in sound_states(application, head))
    for line in chain([header], states, (_line(one._asdict()) for one in requests), entries):
        digest.update(line + b"\n")
        file.write(line + b"\n")
    file.write(_line({"sha256": digest.hexdigest()}) + b"\n")
    return head


def kind_of(path: Path) -> str | None:
    """By its first bytes, to name a file that was given in place of another."""
    with path.open("rb") as file:
        start = file.read(64)
    return next((kind for opening, kind in _OPENINGS.items() if start.startswith(opening)), None)


def _lines(file: IO[bytes]) -> Iterator[bytes]:
    while line := file.readline(MOST_LINE_BYTES):
        if len(line) == MOST_LINE_BYTES:
            raise Invalid(f"a line is over the limit of {MOST_LINE_BYTES:,} bytes, so this is not a backup")
        yield line


def _counts(file: IO[bytes], path: Path) -> tuple[int, int, int]:
    """Checks the whole file before the ledger is touched."""
    lines = _lines(file)
    last = next(lines, b"")
    try:
        header = json.loads(last)
        known, events, requests = (
            header["format"] in (FORMAT, FORMAT_WITH_KEPT),
            int(header["events"]),
            int(header["requests"]),
        )
        entries = int(header.get("kept", 0))
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError):
        known = False
    if not known:
        raise Invalid(f"{path} is not a backup as `cdp backup` wrote it; a newer format needs a newer cdp-ledger")
    digest, count = sha256(), 0
    for line in lines:
        digest.update(last)
        last, count = line, count + 1
    if (
        min(events, requests, entries) < 0
        or count != events + requests + entries + 1
        or last != _line({"sha256": digest.hexdigest()}) + b"\n"
    ):
        raise Invalid(f"{path} is cut short or was changed, perhaps in its line ends; copy it again, as binary")
    return events, requests, entries


def restore(application: LedgerApplication, path: Path, *, dry_run: bool = False) -> int:
    """In one transaction, verified before it commits. A dry run checks the file's checksum and the target."""
    if path.is_file() and (kind := kind_of(path)) in ("ledger", "bundle"):
        raise Invalid(f"{path} is a {kind}, not a backup; open it as --db, or give a file that `cdp backup` wrote")
    with path.open("rb") as file:
        events, requests, entries = _counts(file, path)
        if dry_run:
            _check_empty(application)
            return events
        application.create()
        file.seek(0)
        lines = (line.removesuffix(b"\n") for line in islice(_lines(file), 1, None))
        with application.database.writing():
            _check_empty(application)
            try:
                for start in range(0, events, PAGE):
                    page = [(decode(line), line) for line in islice(lines, min(PAGE, events - start))]
                    stored = [StoredEvent(one.plan, one.version, one.event.topic, line) for one, line in page]
                    application.recorder.insert_events(stored)
                application.recorder.remember(map(TypeAdapter(Remembered).validate_json, islice(lines, requests)))
                key_value.write(
                    application.database, map(TypeAdapter(tuple[str, str, str]).validate_json, islice(lines, entries))
                )
            except (IntegrityError, ValueError):
                raise Invalid(
                    f"{path} repeats an event, or holds a malformed request id or profile; nothing was restored"
                ) from None
            for fault in verify_log(application)["faults"]:
                raise Invalid(f"{path} fails verification at position {fault['position']}: {fault['cause']}")
            note_restore(application)
    return events


def _check_empty(application: LedgerApplication) -> None:
    if application.exists() and application.head():
        raise Conflict(f"{application.database.name} holds events already; restore into a new ledger")
