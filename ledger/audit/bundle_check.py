"""Verifying a bundle. It may come from an opponent, so it is read within limits, in memory, and never trusted."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from ledger.audit import bundle
from ledger.audit.bundle import CHECKPOINT, EARLIER, EVENTS, PROOFS, REPORT, SIGNER, STATEMENT, Proofs
from ledger.audit.chain import read_link
from ledger.audit.findings import Fault, Verdict, conclude, new_verdict
from ledger.audit.merkle import extends, includes
from ledger.audit.recompute import recompute
from ledger.audit.signatures import Checkpoint, Verifier, from_base64, read_checkpoint
from ledger.core.errors import Invalid, NotFound
from ledger.core.messages import Command, Flag, Message, shown
from ledger.plan.record import Record
from ledger.store.recorder import leaf_hash

MOST_BYTES = 32 * 2**20
_REQUIRED = {EVENTS, PROOFS, CHECKPOINT, STATEMENT, SIGNER, REPORT}


def unzipped(path: Path) -> dict[str, bytes]:
    if not path.is_file():
        raise NotFound.of("no-such-bundle", "there is no bundle at {path}", remedy="; check the path", path=path)
    if path.stat().st_size > MOST_BYTES:
        raise Fault(None, f"the bundle is over the limit of {MOST_BYTES:,} bytes")
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            names = [member.filename for member in members]
            if sum(member.file_size for member in members) > bundle.MOST_EXPANDED_BYTES:
                raise Fault(None, f"the bundle expands past the limit of {bundle.MOST_EXPANDED_BYTES:,} bytes")
            if len(set(names)) < len(names) or set(names) - {EARLIER} != _REQUIRED:
                raise Fault(None, f"a bundle holds {', '.join(sorted(_REQUIRED))} once each; this has {shown(names)}")
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise Fault(None, "the bundle uses a compression other than deflate")
            # A member may lie about its size, so no more than it declares is ever inflated.
            return {member.filename: archive.open(member).read(member.file_size + 1) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError) as error:
        raise Fault(None, f"{path} is cut short or is not a zip file ({error}); ask for it again") from None


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except Invalid as refusal:
        raise Fault(None, refusal.cited.prefixed(name)) from None
    except (ValidationError, UnicodeDecodeError):
        raise Fault(None, f"{name} is malformed") from None


def verify_bundle(
    path: Path, signer: Verifier | None = None, checkpoint: bytes | None = None
) -> tuple[Verdict, list[Record], int]:
    """Return the verdict, the plan's records, and the size of the log they come from."""
    verdict = new_verdict()
    try:
        records, size = _check(unzipped(path), signer, checkpoint, verdict)
    except Fault as fault:
        return conclude(verdict, [fault]), [], 0
    return conclude(verdict, []), records, size


def _check(
    files: Mapping[str, bytes], signer: Verifier | None, given: bytes | None, verdict: Verdict
) -> tuple[list[Record], int]:
    with _reading(SIGNER):
        key = signer or Verifier.read(files[SIGNER].decode())
    verdict["signer"], verdict["signer_confirmed"] = str(key), signer is not None
    with _reading(CHECKPOINT):
        if not key.is_named_in(files[CHECKPOINT]):
            raise Invalid(f"it is not signed by {key}; if the key has changed, give the one that made this bundle")
        checkpoint = read_checkpoint(files[CHECKPOINT], key)
    with _reading(STATEMENT):
        signed_text = key.open(files[STATEMENT])
    if not signed_text.startswith(f"{bundle.HEADING}\n"):
        raise Fault(None, f"{STATEMENT} is not headed {bundle.HEADING!r}; a newer format needs a newer cdp-ledger")
    with _reading(PROOFS):
        proofs = Proofs.model_validate_json(files[PROOFS])
        records, last_hash = _check_events(files[EVENTS], proofs, checkpoint)
        consistency = [from_base64(node) for node in proofs.consistency or ()]
    _check_statement(signed_text, bundle.statement(checkpoint, records[-1], last_hash, files), records[-1], proofs)

    verdict["events"], proved, not_proved = len(records), verdict["proved"], verdict["not_proved"]
    proved.append(f"the events are plan {records[0].plan}'s whole chain, in a signed log of {checkpoint.size:,}")
    if signer is None:
        template = "who made this bundle: it was checked only against the key inside it, and anyone can make a key"
        remedy = ". Get the carrier's verifier key another way, and give it as {flag}"
        not_proved.append(Message("bundle-signer-unconfirmed", template, remedy=remedy, flag=Flag("signer")))
    for name, note in ((EARLIER, files.get(EARLIER)), ("the checkpoint given", given)):
        if note is not None:
            with _reading(name):
                same_key = key.is_named_in(note)
                old = read_checkpoint(note, key if same_key else None)
            if not same_key:
                # A new key may have a new name. The proof of growth rests on the roots alone.
                not_proved.append(f"who signed {name}: it is by another key, such as a former one")
                old = old._replace(origin=checkpoint.origin)
            _check_growth(old, checkpoint, consistency, files.get(EARLIER), name)
    if given is None:
        template = "that the log was never rewritten: that takes {flag}, one you kept from before"
        not_proved.append(Message("bundle-needs-checkpoint", template, flag=Flag("checkpoint")))
    else:
        proved.append("the log has only grown since the checkpoint given")
    not_proved.append("that the plan has no later event: you have only the signer's word for that")
    recompute(records, verdict)
    return records, checkpoint.size


def _check_events(content: bytes, proofs: Proofs, checkpoint: Checkpoint) -> tuple[list[Record], bytes]:
    if not 0 < content.count(b"\n") <= bundle.MOST_EVENTS:
        raise Fault(None, f"{EVENTS} must hold from 1 to {bundle.MOST_EVENTS:,} lines")
    records: list[Record] = []
    leaf = None
    for index, line in enumerate(content.removesuffix(b"\n").split(b"\n")):
        proof = proofs.inclusion[index] if index < len(proofs.inclusion) else None
        try:
            record = read_link(line, proof.position if proof else None, records[-1] if records else None, leaf)
        except Fault as fault:
            raise Fault(proof.position if proof else fault.position, fault.cause) from None
        leaf = leaf_hash(line)
        path = [from_base64(node) for node in proof.path] if proof else []
        if not (proof and includes(checkpoint.root, checkpoint.size, record.position - 1, leaf, path)):
            cause = "this event, or its proof, was edited: they do not lead to the checkpoint's root"
            raise Fault((proof or record).position, cause)
        records.append(record)
    return records, leaf or b""


def _check_statement(signed_text: str, expected: str, last: Record, proofs: Proofs) -> None:
    if f"\nevents {last.version}\n" not in signed_text:
        position = proofs.inclusion[last.version].position if last.version < len(proofs.inclusion) else None
        cause = f"the plan's tail is cut: the signed statement does not end it at position {last.position}"
        raise Fault(position, cause)
    for line in expected.split("\n"):
        if line not in signed_text.split("\n"):
            what = line.split(" ")[1] if line.startswith("sha256 ") else f"the {line.split(' ')[0]}"
            raise Fault(None, f"{what} is not as the signed statement has it")
    if signed_text != expected:
        raise Fault(None, f"{STATEMENT} names a file that the bundle lacks")


def _check_growth(old: Checkpoint, new: Checkpoint, path: list[bytes], earlier: bytes | None, name: str) -> None:
    if old.size in (0, new.size):
        path = []
    elif old.size > new.size:
        sizes = f"{name} has {old.size} events and the bundle's log {new.size}"
        raise Fault(None, f"{sizes}: the bundle is stale, or the log was cut")
    elif earlier is None or read_checkpoint(earlier, None).size != old.size:
        template = "the bundle has no proof from {name}"
        remedy, command = "; ask for one made with {command}", Command("bundle --checkpoint FILE")
        raise Fault(None, Message("no-growth-proof", template, remedy, name=name, command=command))
    if old.origin != new.origin or not extends(old.root, old.size, new.root, new.size, path):
        raise Fault(None, f"the log was rewritten since {name}, or that is of another ledger")
