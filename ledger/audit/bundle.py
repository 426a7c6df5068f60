"""Writing an audit bundle: one plan's events as stored, with the proofs that tie them to a checkpoint."""

import io
import json
import zipfile
from collections.abc import Callable, Mapping
from hashlib import sha256

from ledger.application.app import LedgerApplication
from ledger.audit.log import sign_checkpoint
from ledger.audit.notes import Checkpoint, Signer, read_checkpoint, to_base64
from ledger.core.errors import Refusal
from ledger.core.values import Model
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.store.mapper import decode
from ledger.store.recorder import leaf_hash

EVENTS, PROOFS, CHECKPOINT, EARLIER = "events.jsonl", "proofs.json", "checkpoint.txt", "earlier-checkpoint.txt"
STATEMENT, SIGNER, REPORT = "statement.txt", "signer.txt", "report.html"
HEADING = "cdp-ledger bundle v1"
MOST_EXPANDED_BYTES = 128 * 2**20
MOST_EVENTS = 100_000


class Inclusion(Model):
    position: int
    path: tuple[str, ...]


class Proofs(Model):
    inclusion: tuple[Inclusion, ...]
    consistency: tuple[str, ...] | None = None


def statement(checkpoint: Checkpoint, last: Record, last_hash: bytes, files: Mapping[str, bytes]) -> str:
    """Inclusion cannot show that nothing follows, so the signer says which event is the plan's last."""
    lines = [
        HEADING,
        f"origin {checkpoint.origin}",
        f"size {checkpoint.size}",
        f"root {to_base64(checkpoint.root)}",
        f"plan {json.dumps(last.plan)}",
        f"events {last.version}",
        f"last-position {last.position}",
        f"last-hash {last_hash.hex()}",
        *(f"sha256 {name} {sha256(files[name]).hexdigest()}" for name in sorted(files) if name != STATEMENT),
    ]
    return "\n".join(lines) + "\n"


def make_bundle(
    application: LedgerApplication,
    name: str,
    signer: Signer,
    report: Callable[[Plan], str],
    earlier: bytes | None = None,
) -> bytes:
    tree, note = sign_checkpoint(application, signer, earlier)
    rows = [row for row in application.recorder.stream_rows(name) if row[0] <= tree.size]
    plan = Plan(name, [decode(row[4]) for row in rows])
    files = {
        REPORT: report(plan).encode(),
        EVENTS: b"".join(row[4] + b"\n" for row in rows),
        CHECKPOINT: note,
        SIGNER: f"{signer.verifier}\n".encode(),
    }
    consistency = None
    if earlier is not None:
        old = read_checkpoint(earlier, None)
        files[EARLIER], consistency = earlier, tuple(map(to_base64, tree.consistency(old.size)))
    paths = tuple(Inclusion(position=row[0], path=tuple(map(to_base64, tree.inclusion(row[0] - 1)))) for row in rows)
    files[PROOFS] = Proofs(inclusion=paths, consistency=consistency).model_dump_json(exclude_none=True).encode()
    checkpoint = read_checkpoint(files[CHECKPOINT], None)
    files[STATEMENT] = signer.sign(statement(checkpoint, plan.records[-1], leaf_hash(rows[-1][4]), files))
    if len(rows) > MOST_EVENTS or sum(map(len, files.values())) > MOST_EXPANDED_BYTES:
        raise Refusal(f"plan {name} is too large for a bundle; give the auditor `cdp backup` and a checkpoint instead")
    return zipped(files)


def zipped(files: Mapping[str, bytes]) -> bytes:
    """With no file times, so that the same log and key give the same bundle."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(files):
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, files[name], zipfile.ZIP_DEFLATED)
    return packed.getvalue()
