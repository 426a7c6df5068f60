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
from ledger.audit.log import checked_states, verify_log
from ledger.audit.restores import note_restore
from ledger.core.errors import Conflict, Invalid
from ledger.core.messages import Command, Flag
from ledger.store import key_value
from ledger.store.mapper import decode
from ledger.store.recorder import Remembered

FORMAT = "cdp-ledger backup v1"
# So that a version which cannot restore profiles says that it is too old.
FORMAT_WITH_PROFILES = "cdp-ledger backup v2"
MOST_LINE_BYTES = 16 * 2**20
_MAGIC_BYTES = {b"SQLite format 3": "ledger", b"PK": "bundle", b'{"format": "cdp-ledger backup': "backup"}


def _json(value: object) -> bytes:
    return json.dumps(value).encode()


def write_backup(application: LedgerApplication, file: IO[bytes]) -> int:
    head, digest = application.head(), sha256()
    requests = application.recorder.all_remembered(head)
    # A month of millions of circuits is too long for a line, and no figure rests on it.
    stored = map(_json, key_value.everything(application.database))
    profiles = [line for line in stored if len(line) < MOST_LINE_BYTES - 1]
    counts = {"events": head, "requests": len(requests)} | ({"kept": len(profiles)} if profiles else {})
    header = _json({"format": FORMAT_WITH_PROFILES if profiles else FORMAT, **counts})
    states = (state for state, _ in checked_states(application, head))
    for line in chain([header], states, (_json(request._asdict()) for request in requests), profiles):
        digest.update(line + b"\n")
        file.write(line + b"\n")
    file.write(_json({"sha256": digest.hexdigest()}) + b"\n")
    return head


def kind_of(path: Path) -> str | None:
    """Tell a ledger, bundle or backup by its first bytes, to name a file that was given in place of another."""
    with path.open("rb") as file:
        start = file.read(64)
    return next((kind for magic, kind in _MAGIC_BYTES.items() if start.startswith(magic)), None)


def _lines(file: IO[bytes]) -> Iterator[bytes]:
    while line := file.readline(MOST_LINE_BYTES):
        if len(line) == MOST_LINE_BYTES:
            template = "a line is over the limit of {limit:,} bytes, so this is not a backup"
            raise Invalid.of("backup-line-too-long", template, limit=MOST_LINE_BYTES)
        yield line


def _check_file(file: IO[bytes], path: Path) -> list[int]:
    """Check the whole file before the ledger is touched, and return its numbers of events, requests and profiles."""
    lines = _lines(file)
    last = next(lines, b"")
    try:
        header = json.loads(last)
        known = header["format"] in (FORMAT, FORMAT_WITH_PROFILES)
        counts = [int(header["events"]), int(header["requests"]), int(header.get("kept", 0))]
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError):
        known = False
    if not known:
        template = "{path} is not a backup as {command} wrote it"
        remedy = "; a newer format needs a newer cdp-ledger"
        raise Invalid.of("not-a-backup", template, remedy=remedy, path=path, command=Command("backup"))
    digest, count = sha256(), 0
    for line in lines:
        digest.update(last)
        last, count = line, count + 1
    if min(counts) < 0 or count != sum(counts) + 1 or last != _json({"sha256": digest.hexdigest()}) + b"\n":
        template = "{path} is cut short or was changed, perhaps in its line ends"
        raise Invalid.of("backup-damaged", template, remedy="; copy it again, as binary", path=path)
    return counts


def restore(application: LedgerApplication, path: Path, *, dry_run: bool = False) -> int:
    """Restore a backup in one transaction, verified before it commits. A dry run checks its checksum and the target."""
    if path.is_file() and (kind := kind_of(path)) in ("ledger", "bundle"):
        template = "{path} is a {kind}, not a backup"
        remedy = "; open it as {flag}, or give a file that {command} wrote"
        values = {"path": path, "kind": kind, "flag": Flag("db"), "command": Command("backup")}
        raise Invalid.of("other-file-for-backup", template, None, remedy, **values)
    with path.open("rb") as file:
        events, requests, profiles = _check_file(file, path)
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
                    rows = [StoredEvent(record.plan, record.version, record.event.topic, line) for record, line in page]
                    application.recorder.insert_events(rows)
                application.recorder.remember(map(TypeAdapter(Remembered).validate_json, islice(lines, requests)))
                read_profile = TypeAdapter(tuple[str, str, str]).validate_json
                key_value.write(application.database, map(read_profile, islice(lines, profiles)))
            except (IntegrityError, ValueError):
                template = "{path} repeats an event, or holds a malformed request id or profile; nothing was restored"
                raise Invalid.of("backup-malformed", template, path=path) from None
            for fault in verify_log(application)["faults"]:
                template = "{path} fails verification at position {position}: {cause}"
                raise Invalid.of("backup-fails-verification", template, path=path, **fault)
            note_restore(application)
    return events


def _check_empty(application: LedgerApplication) -> None:
    if application.exists() and application.head():
        template, remedy = "{ledger} holds events already", "; restore into a new ledger"
        raise Conflict.of("ledger-not-empty", template, remedy=remedy, ledger=application.database.name)
