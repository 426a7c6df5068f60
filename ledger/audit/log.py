"""The whole log: its Merkle tree, its checkpoints, and its verification."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from ledger.application.app import PAGE, LedgerApplication
from ledger.audit.findings import Fault, Verdict, conclude, new_verdict
from ledger.audit.merkle import SIZE, Tree
from ledger.audit.notes import Checkpoint, Signer, Verifier, read_checkpoint
from ledger.audit.restores import last_restored
from ledger.audit.signed import turn_to_sign
from ledger.audit.streams import check_streams
from ledger.core.errors import Conflict, Invalid, Refusal, Unavailable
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


def sign_checkpoint(application: LedgerApplication, signer: Signer, earlier: bytes | None = None) -> tuple[Tree, bytes]:
    """Only a log that grew from the key's last checkpoint, and from `earlier`, which a former key may have signed."""
    with turn_to_sign(signer) as signed:
        # Read in turn, or a slower signer's tree would look like a cut log.
        tree = tree_of(application)
        if earlier is not None:
            try:
                key = signer.verifier if signer.verifier.is_named_in(earlier) else None
                against_checkpoint(tree, read_checkpoint(earlier, key))
            except (Invalid, Fault) as refusal:
                raise refusal.prefixed("the earlier checkpoint") from None
        for path, last in signed.last.items():
            if last.size > tree.size or tree.root(last.size) != last.root:
                lag = "If this is a replica, let it catch up. Otherwise use" if last.size > tree.size else "Use"
                raise Conflict(
                    f"nothing was signed: this log of {tree.size:,} events did not grow from the {last.size:,} that "
                    f"{last.origin} last signed (see {path}), so a checkpoint would be evidence of a rewrite. "
                    f"{lag} the ledger or backup that has those events. If they are lost, or this is another ledger, "
                    "make a key with a new name (`cdp keygen`), and tell those who hold checkpoints"
                )
        checkpoint = Checkpoint(signer.verifier.name, tree.size, tree.root())
        signed.checked(earlier is not None or not signed.may_lack_checkpoints(last_restored(application)))
        signed.keep(checkpoint)
    return tree, signer.sign(checkpoint.text)


def might_fork_unseen(application: LedgerApplication, signer: Signer) -> bool:
    """A key brought back without its record of what it signed cannot see a fork, and a restore is when that happens."""
    if application.exists() and (restored := last_restored(application)) is not None:
        # With no place for a record, nothing is signed, and signing says why.
        with suppress(Unavailable), turn_to_sign(signer) as signed:
            return signed.may_lack_checkpoints(restored)
    return False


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
    jobs: int = 1,
) -> Verdict:
    """A few plans at a time, so that memory grows by only 40 bytes for each event."""
    head, verdict, faults = application.head(), new_verdict(), []
    census = application.recorder.census(head)
    count = verdict["events"] = sum(census.values())
    leaves, times, done = bytearray(count * SIZE), [""] * count, 0
    for part in check_streams(application, census, head, jobs):
        for position, leaf, moment in zip(part.positions, part.leaves, part.times, strict=True):
            if 0 < position <= count:
                leaves[(position - 1) * SIZE : position * SIZE], times[position - 1] = leaf, moment
        verdict["plans"] += part.verdict["plans"]
        verdict["charges"] += part.verdict["charges"]
        verdict["corrections"] += part.verdict["corrections"]
        verdict["not_proved"] += [claim for claim in part.verdict["not_proved"] if claim not in verdict["not_proved"]]
        faults += [Fault(fault["position"], fault["cause"]) for fault in part.verdict["faults"]]
        done += len(part.positions)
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
        if signer and not signer.is_named_in(checkpoint):
            raise Invalid(f"it is not signed by {signer}; if the key has changed since, give the former as --signer")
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
