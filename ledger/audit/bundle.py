"""Writing an audit bundle: one plan's events as stored, with the proofs that tie them to a checkpoint."""

import io
import json
import zipfile
from collections.abc import Callable, Mapping
from hashlib import sha256

from ledger.application.app import LedgerApplication
from ledger.audit.log import sign_checkpoint
from ledger.audit.signatures import Checkpoint, Signer, read_checkpoint, to_base64
from ledger.core.errors import Refusal
from ledger.core.messages import Command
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
    """Return the text to sign. Inclusion cannot show that nothing follows, so it names the plan's last event."""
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
    rows = application.recorder.stream_rows(name)
    states = {position: state for position, *_, state, _ in rows if position <= tree.size}
    plan = Plan(name, map(decode, states.values()))
    files = {
        REPORT: report(plan).encode(),
        EVENTS: b"".join(state + b"\n" for state in states.values()),
        CHECKPOINT: note,
        SIGNER: f"{signer.verifier}\n".encode(),
    }
    consistency = None
    if earlier is not None:
        old = read_checkpoint(earlier, None)
        files[EARLIER], consistency = earlier, tuple(map(to_base64, tree.consistency(old.size)))
    paths = tuple(Inclusion(position=at, path=tuple(map(to_base64, tree.inclusion(at - 1)))) for at in states)
    files[PROOFS] = Proofs(inclusion=paths, consistency=consistency).model_dump_json(exclude_none=True).encode()
    last_hash = leaf_hash(states[max(states)])
    files[STATEMENT] = signer.sign(statement(read_checkpoint(note, None), plan.records[-1], last_hash, files))
    if len(states) > MOST_EVENTS or sum(map(len, files.values())) > MOST_EXPANDED_BYTES:
        template = "plan {plan} is too large for a bundle"
        remedy = "; give the auditor {command} and a checkpoint instead"
        raise Refusal.of("bundle-too-large", template, remedy=remedy, plan=name, command=Command("backup"))
    return zipped(files)


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Zip files with no times, so that the same log and key give the same bundle."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(files):
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, files[name], zipfile.ZIP_DEFLATED)
    return packed.getvalue()
