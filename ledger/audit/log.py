"""The whole log: its Merkle tree, its checkpoints, and its verification."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from ledger.application.app import PAGE, LedgerApplication
from ledger.audit.findings import Fault, Verdict, conclude, new_verdict
from ledger.audit.merkle import SIZE, Tree
from ledger.audit.restores import last_restored
from ledger.audit.signatures import Checkpoint, Signer, Verifier, read_checkpoint
from ledger.audit.signing_record import lock_signing_record
from ledger.audit.streams import check_streams
from ledger.core.errors import Conflict, Invalid, Refusal, Unavailable
from ledger.core.messages import Command, Flag, Message
from ledger.store.recorder import leaf_hash

Progress = Callable[[int, int], None]


def checked_states(application: LedgerApplication, head: int) -> Iterator[tuple[bytes, bytes]]:
    """Yield each event's bytes and hash. It refuses a gap or an edit, so such a log is never signed or copied."""
    expected = 1
    while expected <= head:
        rows = application.recorder.rows(expected, min(expected + PAGE - 1, head))
        for position, _, _, _, state, stored_hash in rows or [(0, "", 0, "", b"", b"")]:
            if position != expected or leaf_hash(state) != stored_hash:
                template = "the log is damaged at position {position}"
                remedy = "; run {command}, and restore a backup"
                raise Refusal.of("log-damaged", template, remedy=remedy, position=expected, command=Command("verify"))
            yield state, stored_hash
            expected += 1


def tree_of(application: LedgerApplication) -> Tree:
    leaves = bytearray()
    for _, leaf in checked_states(application, application.head()):
        leaves += leaf
    return Tree(bytes(leaves))


def sign_checkpoint(application: LedgerApplication, signer: Signer, earlier: bytes | None = None) -> tuple[Tree, bytes]:
    """Sign the log, if it grew from the key's last checkpoint and from `earlier`, which may be by a former key."""
    with lock_signing_record(signer) as record:
        # Read in turn, or a slower signer's tree would look like a cut log.
        tree = tree_of(application)
        if earlier is not None:
            try:
                key = signer.verifier if signer.verifier.is_named_in(earlier) else None
                _check_against(tree, read_checkpoint(earlier, key))
            except (Invalid, Fault) as refusal:
                raise refusal.prefixed("the earlier checkpoint") from None
        for path, last in record.last.items():
            if last.size > tree.size or tree.root(last.size) != last.root:
                lag = "If this is a replica, let it catch up. Otherwise use" if last.size > tree.size else "Use"
                template = (
                    "nothing was signed: this log of {size:,} events did not grow from the {signed:,} that {origin} "
                    "last signed (see {path}), so a checkpoint would be evidence of a rewrite"
                )
                remedy = (
                    f". {lag} the ledger or backup that has those events. If they are lost, or this is another ledger, "
                    "make a key with a new name ({command}), and tell those who hold checkpoints"
                )
                values = {"size": tree.size, "signed": last.size, "origin": last.origin, "path": path}
                raise Conflict.of("log-forked", template, None, remedy, command=Command("keygen"), **values)
        checkpoint = Checkpoint(signer.verifier.name, tree.size, tree.root())
        record.set_checked(earlier is not None or not record.may_lack_checkpoints(last_restored(application)))
        record.save(checkpoint)
    return tree, signer.sign(checkpoint.text)


def might_fork_unseen(application: LedgerApplication, signer: Signer) -> bool:
    """Return whether the ledger was restored and the key lacks its signing record, so that it cannot see a fork."""
    if application.exists() and (restored := last_restored(application)) is not None:
        # With no place for a record, nothing is signed, and signing says why.
        with suppress(Unavailable), lock_signing_record(signer) as record:
            return record.may_lack_checkpoints(restored)
    return False


def _check_against(tree: Tree, checkpoint: Checkpoint) -> None:
    size = checkpoint.size
    if size > tree.size:
        raise Fault(tree.size + 1, f"the log's tail is cut: it has {tree.size} events, and the checkpoint {size}")
    if tree.root(size) != checkpoint.root:
        raise Fault(None, f"the first {size} events were rewritten since the checkpoint, or it is of another ledger")


def verify_log(
    application: LedgerApplication,
    signer: Verifier | None = None,
    checkpoint: bytes | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
) -> Verdict:
    """Verify the whole log, a few plans at a time, so that memory grows by only 40 bytes for each event."""
    head, verdict, faults = application.head(), new_verdict(), []
    census, not_proved = application.recorder.census(head), verdict["not_proved"]
    count = verdict["events"] = sum(census.values())
    leaves, times, done = bytearray(count * SIZE), [""] * count, 0
    for streams in check_streams(application, census, head, jobs):
        for position, leaf, moment in zip(streams.positions, streams.leaves, streams.times, strict=True):
            if 0 < position <= count:
                leaves[(position - 1) * SIZE : position * SIZE], times[position - 1] = leaf, moment
        verdict["plans"] += streams.verdict["plans"]
        verdict["charges"] += streams.verdict["charges"]
        verdict["corrections"] += streams.verdict["corrections"]
        not_proved += [claim for claim in streams.verdict["not_proved"] if claim not in not_proved]
        faults += [Fault(fault["position"], fault["cause"]) for fault in streams.verdict["faults"]]
        done += len(streams.positions)
        if progress:
            progress(done, count)
    faults = [*_order_faults(leaves, times), *faults]
    verdict["proved"].append("every event matches its hash, and each plan's chain is whole")

    if checkpoint is None:
        template = "that the log was not cut short or rewritten whole: that takes {flag}, kept from before, and {key}"
        not_proved.append(Message("log-needs-checkpoint", template, flag=Flag("checkpoint"), key=Flag("signer")))
        return conclude(verdict, faults)
    try:
        if signer and not signer.is_named_in(checkpoint):
            template = "it is not signed by {key}; if the key has changed since, give the former as {flag}"
            raise Invalid.of("signed-by-former-key", template, key=signer, flag=Flag("signer"))
        earlier = read_checkpoint(checkpoint, signer)
        _check_against(Tree(bytes(leaves)), earlier)
    except Invalid as refusal:
        return conclude(verdict, [*faults, Fault(None, refusal.cited.prefixed("the checkpoint"))])
    except Fault as fault:
        return conclude(verdict, [*faults, fault])
    verdict["proved"].append(f"the first {earlier.size:,} events are those of the checkpoint")
    if earlier.size < count:
        not_proved.append(f"that the {count - earlier.size:,} events since the checkpoint are as first written")
    if signer:
        verdict["signer"], verdict["signer_confirmed"] = str(signer), True
    else:
        template = "who signed the checkpoint: no {flag} was given, so its signature was not checked"
        not_proved.append(Message("checkpoint-signer-unconfirmed", template, flag=Flag("signer")))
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
