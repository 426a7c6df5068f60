"""Keys, checkpoints, bundles, verification and backups."""

import json
from contextlib import suppress
from functools import partial
from pathlib import Path

import click

from commands.cli.common import answer, echo, echo_error, open_ledger, progress_bar, verifier_text, wants_json
from commands.cli.options import FILE, as_json, example, writing
from commands.intake.reading.text import read_text
from ledger.api import terms_of
from ledger.application.connection import application_of, is_bundle
from ledger.audit import backup as backups
from ledger.audit.bundle import make_bundle
from ledger.audit.bundle_check import verify_bundle
from ledger.audit.findings import Verdict
from ledger.audit.log import might_fork_unseen, sign_checkpoint, verify_log
from ledger.audit.signatures import MOST_NOTE_BYTES, Signer, Verifier, to_base64
from ledger.audit.signing_record import lock_signing_record
from ledger.core.errors import Invalid, Unavailable
from ledger.core.messages import Command
from ledger.core.money import dollars
from projections.documents.files import atomic_write

key = click.option("--key", type=FILE, required=True, envvar="CDP_KEY", help="The private key file, from `cdp keygen`.")
output = click.option("-o", "--output", type=FILE, required=True, help="The file to write.")


def _read_note(path: str | None) -> bytes | None:
    """Read a signed note. Other line ends or encodings, from a shell or an editor, do not change what was signed."""
    return None if path is None else (read_text(path, MOST_NOTE_BYTES).strip() + "\n").encode()


def _write_text(result: dict[str, object], text: str, output: Path | None) -> None:
    if output:
        with atomic_write(output) as file:
            file.write(text.encode())
        answer(result, before=f"Wrote {output}.")
    else:
        # As bytes: a note is UTF-8 whatever the terminal's encoding.
        click.echo(json.dumps(result, indent=2) + "\n" if wants_json() else text.encode(), nl=False)


@click.command(epilog=example("cdp keygen new.key --name carrier.example/cdp -o new.pub"))
@click.argument("keyfile", type=FILE)
@click.option("--name", help="The key's name, and its log's. By default, a random one.")
@click.option("-o", "--output", type=FILE, help="Write the verifier key to this file.")
@as_json
def keygen(keyfile: Path, name: str | None, output: Path | None) -> None:
    """Write a private key, and print the verifier key to publish. On Windows, keep it in a private folder."""
    signer = Signer.create(keyfile, name)
    try:
        _write_text({"verifier": str(signer.verifier)}, f"{signer.verifier}\n", output)
    except OSError:
        # A key is of no use without its verifier, and would block a second try.
        keyfile.unlink()
        raise
    with suppress(Unavailable), lock_signing_record(signer) as record:
        record.note_key_created()


def load_signer(key: Path, earlier: str | None = None) -> Signer:
    signer = Signer.load(key)
    if earlier is None and might_fork_unseen(application_of(open_ledger()), signer):
        echo_error(
            "Warning: this ledger was restored, and there is no record of what this key signed before. Publish "
            "nothing until `cdp checkpoint --checkpoint FILE` passes on the last checkpoint that you published"
        )
    return signer


@click.command(epilog=example("cdp checkpoint --key carrier.key -o checkpoint.txt"))
@key
@click.option("-o", "--output", type=FILE, help="Write the checkpoint to this file, byte for byte.")
@click.option("--checkpoint", "earlier", metavar="FILE", help="Sign only if the log also grew from this one.")
@as_json
def checkpoint(key: Path, output: Path | None, earlier: str | None) -> None:
    """Print a signed checkpoint of the whole log. Whoever keeps it can later tell if the log was rewritten."""
    signer = load_signer(key, earlier)
    tree, note = sign_checkpoint(application_of(open_ledger()), signer, _read_note(earlier))
    _write_text({"checkpoint": note.decode(), "size": tree.size, "root": to_base64(tree.root())}, note.decode(), output)


@click.command(epilog=example("cdp bundle acme --key carrier.key -o acme.zip"))
@click.argument("plan")
@key
@output
@click.option("--checkpoint", "earlier", metavar="FILE", help="Also prove that the log only grew since this one.")
@as_json
def bundle(plan: str, key: Path, output: Path, earlier: str | None) -> None:
    """Pack one plan's events, proofs and worksheets for an auditor. It discloses nothing of any other plan."""
    from projections.documents.report import report

    if not is_bundle(str(output)):
        template = "a bundle's name ends in .zip, which is how --db knows it"
        raise Invalid.of("bundle-not-zip", template, remedy="; use -o {path}.zip", path=output)
    ledger = open_ledger()
    terms_of(ledger, plan)
    signer = load_signer(key, earlier)
    content = make_bundle(application_of(ledger), plan, signer, partial(report, signer.verifier), _read_note(earlier))
    with atomic_write(output) as file:
        file.write(content)
    answer({"bundle": str(output)}, before=f"Wrote {output}. Check it with: cdp verify {output} --signer KEY")


def _print_verdict(verdict: Verdict) -> None:
    if verdict["faults"]:
        echo("FAILED.")
        for fault in verdict["faults"]:
            echo(f"  Position {fault['position']}: {fault['cause']}" if fault["position"] else f"  {fault['cause']}")
        return
    counts = "Events: {events:,}. Plans: {plans:,}. Charge entries recomputed: {charges:,}.".format_map(verdict)
    echo(f"{'Verified' if verdict['ok'] else 'Intact, but some charges need restating'}. {counts}")
    echo(f"Signer confirmed: {verdict['signer']}" if verdict["signer_confirmed"] else "No signer was confirmed.")
    for correction in verdict["corrections"]:
        amount = correction["outstanding"]
        wrong = "its balance on earlier days" if amount == "0.00" else dollars(amount)
        status = "since restated" if correction["restated"] else f"{wrong} awaits `cdp restate`"
        made = "{plan} {charge} (position {position}) was made under rules version {rules}".format_map(correction)
        echo(f"Corrected rules: {made}, which we have corrected ({correction['corrected']}); {status}.")
    for heading, claims in (("Proved", verdict["proved"]), ("Not proved", verdict["not_proved"])):
        echo("\n  - ".join([f"{heading}:", *claims]))


@click.command(epilog=example("cdp verify", 'cdp verify acme.zip --signer "$(cat carrier.pub)"'))
@click.argument("file", required=False, type=FILE)
@click.option("--signer", metavar="KEY", help="The verifier key that must have signed, or a file that holds it.")
@click.option("--checkpoint", metavar="FILE", help="A checkpoint that you kept from before.")
@click.option("--jobs", type=click.IntRange(1, 61), default=2, show_default=True, help="Processes, for a large ledger.")
@as_json
def verify(file: Path | None, signer: str | None, checkpoint: str | None, jobs: int) -> None:
    """Check a bundle or, with no FILE, the ledger: bytes, chain, proofs, signatures, and every charge recomputed."""
    given = click.get_current_context().find_root().params
    text = verifier_text(given["signer"] if signer is None else signer)
    verifier = None if text is None else Verifier.read(text)
    if file and file.is_file() and (kind := backups.kind_of(file)) in ("ledger", "backup"):
        check = f"--db {file} verify" if kind == "ledger" else f"--db NEW.db restore {file}"
        template, remedy = "{path} is a {kind}, not a bundle", "; check it with {command}"
        raise Invalid.of("not-a-bundle", template, remedy=remedy, path=file, kind=kind, command=Command(check))
    if file or is_bundle(given["db"]):
        verdict = verify_bundle(file or Path(given["db"]), verifier, _read_note(checkpoint))[0]
    else:
        if verifier and not checkpoint:
            echo_error("Note: a ledger holds no signature, so --signer checks nothing without --checkpoint")
        with progress_bar("Verifying") as progress:
            verdict = verify_log(application_of(open_ledger()), verifier, _read_note(checkpoint), progress, jobs)
    answer(verdict, for_people=_print_verdict)
    if not verdict["ok"]:
        raise SystemExit(1)


@click.command(epilog=example("cdp backup -o ledger.backup"))
@output
@as_json
def backup(output: Path) -> None:
    """Export the whole log, its request ids and the importer's profiles. Tokens and views are not part of it."""
    application = application_of(open_ledger())
    with atomic_write(output) as file:
        events = backups.write_backup(application, file)
    answer({"backup": str(output), "events": events}, before=f"Wrote {events:,} events to {output}.")


@click.command(epilog=example("cdp backup -o ledger.backup && cdp --db copy.db restore ledger.backup"))
@click.argument("file", type=FILE)
@writing
def restore(file: Path, dry_run: bool) -> None:
    """Restore a backup into an empty ledger, SQLite or PostgreSQL, with the same hashes. It is verified first.

    This is not `restored`, for a ledger that was put back by other means, or `restate`, which recomputes charges.
    """
    events = backups.restore(application_of(open_ledger()), file, dry_run=dry_run)
    done = f"Dry run: {events:,} events would be restored." if dry_run else f"Restored and verified {events:,} events."
    answer({"position": events}, before=done)
