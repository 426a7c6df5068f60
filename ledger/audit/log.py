"""The whole log: its Merkle tree, its checkpoints, and its verification."""

from collections.abc import Callable, Iterator

from ledger.application import PAGE, LedgerApplication
from ledger.audit.chain import read_link
from ledger.audit.findings import Fault, Verdict, conclude, new_verdict
from ledger.audit.merkle import SIZE, Tree
from ledger.audit.notes import Checkpoint, Signer, Verifier, read_checkpoint
from ledger.audit.recompute import recompute
from ledger.errors import Invalid, Refusal
from ledger.plan.record import Record
from ledger.store.recorder import leaf_hash

Progress = Callable[[int, int], None]


def sound_states(application: LedgerApplication, head: int) -> Iterator[tuple[bytes, bytes]]:
    """Each event's bytes and hash. A log with a gap or an edit is never signed or copied."""
    expected = 1
    while expected <= head:
        rows = application.recorder.rows(expected, min(expected + PAGE - 1, head))
        for position, _, _, _, state, stored_hash in rows or [(0, "", 0, "", b"", b"")]:
            if position != expected or leaf_hash(state) != stored_hash:
                raise Refusal(f"the log is damaged at position {expected}; run `cdp verify`, and restore a backup")
            yield state, stored_hash
            expected += 1


def tree_of(application: LedgerApplication) -> Tree:
    leaves = bytearray()
    for _, leaf in sound_states(application, application.head()):
        leaves += leaf
    return Tree(bytes(leaves))


def sign_checkpoint(tree: Tree, signer: Signer) -> bytes:
    return signer.sign(Checkpoint(signer.verifier.name, tree.size, tree.root()).text)


def against_checkpoint(tree: Tree, checkpoint: Checkpoint) -> None:
    if checkpoint.size > tree.size:
        raise Fault(
            tree.size + 1, f"the log's tail is cut: it has {tree.size} events, and the checkpoint {checkpoint.size}"
        )
    if tree.root(checkpoint.size) != checkpoint.root:
        raise Fault(
            None, f"the first {checkpoint.size} events were rewritten since the checkpoint, or it is of another ledger"
        )


def verify_log(
    application: LedgerApplication,
    signer: Verifier | None = None,
    checkpoint: bytes | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """A plan at a time, so that memory holds one plan and 40 bytes for each event."""
    head, verdict, faults = application.head(), new_verdict(), []
    census = application.recorder.census(head)
    count = verdict["events"] = sum(census.values())
    leaves, times, done = bytearray(count * SIZE), [""] * count, 0
    for name, rows in census.items():
        try:
            recompute(_read_stream(application, name, head, leaves, times), verdict)
        except Fault as fault:
            faults.append(fault)
        done += rows
        if progress:
            progress(done, count)
    faults = [*_order_faults(leaves, times), *faults]
    verdict["proved"].append("every event matches its hash, and each plan's chain is whole")

    if checkpoint is None:
        verdict["not_proved"].append(
            "that the log was not cut short or rewritten whole: that takes --checkpoint, kept from before, and --signer"
        )
        return conclude(verdict, faults)
    try:
        held = read_checkpoint(checkpoint, signer)
        against_checkpoint(Tree(bytes(leaves)), held)
    except Invalid as refusal:
        return conclude(verdict, [*faults, Fault(None, f"the checkpoint: {refusal}")])
    except Fault as fault:
        return conclude(verdict, [*faults, fault])
    verdict["proved"].append(f"the first {held.size:,} events are those of the checkpoint")
    if held.size < count:
        verdict["not_proved"].append(f"that the {count - held.size:,} events since the checkpoint are as first written")
    if signer:
        verdict["signer"], verdict["signer_confirmed"] = str(signer), True
    else:
        verdict["not_proved"].append(
            "who signed the checkpoint: no --signer was given, so its signature was not checked"
        )
    return conclude(verdict, faults)


def _read_stream(
    application: LedgerApplication, name: str, head: int, leaves: bytearray, times: list[str]
) -> list[Record]:
    rows = [(*row, leaf_hash(row[4])) for row in application.recorder.stream_rows(name) if row[0] <= head]
    for position, _, _, _, _, _, leaf in rows:
        if 0 < position <= len(times):
            leaves[(position - 1) * SIZE : position * SIZE] = leaf

    records: list[Record] = []
    record, before, moment = None, None, ""
    for position, plan, version, topic, state, stored_hash, leaf in rows:
        if leaf != stored_hash:
            raise Fault(position, "this event was edited: its bytes do not match its hash")
        record, before = read_link(state, position, record, before), leaf
        if (record.position, record.plan, record.version, record.event.topic) != (position, plan, version, topic):
            raise Fault(
                position, f"this row was moved or relabelled: it holds position {record.position} of {record.plan}"
            )
        if record.recorded_at != moment:
            moment = record.recorded_at
        if 0 < position <= len(times):
            times[position - 1] = moment
        records.append(record)
    if not records:
        raise Fault(None, f"the rows of stream {name!r} cannot be read")
    return records


def _order_faults(leaves: bytearray, times: list[str]) -> Iterator[Fault]:
    latest, blank = "", bytes(SIZE)
    for index, moment in enumerate(times):
        if not moment:
            if leaves[index * SIZE : (index + 1) * SIZE] == blank:
                yield Fault(index + 1, "this event was dropped: the log has no row for it")
                return
        elif moment < latest:
            yield Fault(index + 1, f"it was recorded at {moment}, earlier than the event before it")
            return
        else:
            latest = moment
