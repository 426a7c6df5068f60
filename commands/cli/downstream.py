"""Feeding other systems: SQL views, CloudEvents and NATS."""

import json
import runpy
import sys
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from pathlib import Path

import click

from commands.cli.common import answer, echo_error, open_ledger, progress_bar, wants_json, warn
from commands.cli.options import FILE, as_json, example, writing
from ledger.application.connection import application_of
from ledger.audit.restores import forget_restore, note_restore
from ledger.core.errors import Invalid
from ledger.store.recorder import POLL_SECONDS
from projections.documents import tables
from projections.feeds import cloud_events
from projections.views.builtin import Views
from projections.views.runner import Projection, Runner

follow = click.option("--follow", is_flag=True, help="Keep going as events are recorded, until interrupted.")


def _projections_in(path: Path) -> list[Projection]:
    try:
        projections = [value for value in runpy.run_path(str(path)).values() if isinstance(value, Projection)]
    except Exception as error:
        template, why = "{path} cannot be loaded ({error})", f"{type(error).__name__}: {error}"
        raise Invalid.of("projection-unloadable", template, remedy="; mend it", path=path, error=why) from None
    if not projections:
        template = "{path} defines no projections.Projection"
        raise Invalid.of("no-projection", template, remedy="; see docs/how-to/downstream.md", path=path)
    return projections


@click.command(epilog=example("cdp project --into views.db", "cdp project --into views.db --status"))
@click.option(
    "--into", envvar="CDP_VIEWS", help="The views' SQLite path or postgresql:// URL; by default, the ledger's."
)
@click.option("--with", "files", type=FILE, multiple=True, help="A Python file with projections of your own.")
@click.option("--rebuild", is_flag=True, help="Start again from nothing. Readers see the old rows until it is done.")
@click.option("--status", "--dry-run", "status", is_flag=True, help="Show each projection's lag, and write nothing.")
@follow
@as_json
def project(into: str | None, files: Sequence[Path], rebuild: bool, status: bool, follow: bool) -> None:
    """Bring the SQL views up to date. Each event is applied exactly once, however many workers run."""
    ledger = open_ledger()
    runner = Runner(ledger, [Views(), *(projection for path in files for projection in _projections_in(path))], into)
    with closing(runner.database):
        if not status:
            runner.create()
            with progress_bar("Projecting") as progress:
                if rebuild:
                    runner.rebuild()
                runner.catch_up(progress)
            with _until_interrupted(follow):
                while follow:
                    time.sleep(POLL_SECONDS)
                    runner.catch_up()
        warn(runner.left_behind())
        columns = {"name": "Projection", "position": "#Position", "lag": "#Events behind"}
        answer({"projections": runner.lags()}, lambda result: [tables.pick("Views", columns, result["projections"])])


def _until_interrupted(follow: bool) -> AbstractContextManager[None]:
    """Let an interruption end following quietly. Any other run that it cuts short has failed."""
    return suppress(KeyboardInterrupt) if follow else nullcontext()


@click.command(epilog=example("cdp feed --after 10"))
@click.option("--after", type=int, default=0, metavar="POSITION", help="Resume after this position: an event's id.")
@click.option("--eventhash", metavar="HASH", help="That event's eventhash. It stops if the ledger holds another there.")
@follow
@as_json
def feed(after: int, eventhash: str | None, follow: bool) -> None:
    """Print the log as CloudEvents 1.0, one a line, in order."""
    events = cloud_events.feed(open_ledger(), after, follow=follow, eventhash=eventhash)
    if wants_json():
        if follow:
            raise click.UsageError("--json is one document, which --follow would never end; leave it out")
        click.echo(json.dumps({"events": list(events)}))
        return
    with _until_interrupted(follow):
        for event in events:
            print(json.dumps(event), flush=follow)
    sys.stdout.flush()


@click.command(epilog=example("cdp schema cdp.charge-issued.v1"))
@click.argument("type", required=False)
@as_json
def schema(type: str | None) -> None:
    """Print the JSON Schema of one TYPE of the feed's events, or of all, by type."""
    click.echo(json.dumps(cloud_events.schema(type) if type else cloud_events.schemas(), indent=2))


@click.command(epilog=example("cdp relay --url nats://127.0.0.1:4222 --follow"))
@click.option("--url", envvar="CDP_NATS", default="nats://127.0.0.1:4222", show_default=True, help="The NATS server.")
@click.option("--stream", default="CDP", show_default=True, help="The stream, made if need be, for this ledger alone.")
@click.option("--creds", type=FILE, help="A NATS credentials file: a user's JWT and seed.")
@click.option("--tls-ca", type=FILE, help="The authority that signed the server's certificate, as PEM.")
@click.option("--tls-cert", type=FILE, help="A client certificate, as PEM.")
@click.option("--tls-key", type=FILE, help="Its key, unless the certificate's file holds it.")
@follow
@as_json
def relay(url: str, stream: str, creds: Path | None, follow: bool, **tls: Path | None) -> None:
    """Publish the feed to NATS JetStream, in order and once each, resuming from where the stream stands."""
    from projections.feeds.nats_access import from_certificates, from_credentials
    from projections.feeds.relay import Relay

    access = from_credentials(creds) if creds else {}
    if any(tls.values()):
        access |= from_certificates(tls["tls_ca"], tls["tls_cert"], tls["tls_key"])
    publisher = Relay(open_ledger(), url, stream, access)
    with _until_interrupted(follow):
        publisher.run(follow, echo_error)
    count = f"{publisher.published:,} event{'s' * (publisher.published != 1)}"
    summary = f"Published {count}; stream {stream} is at position {publisher.position}."
    answer({"published": publisher.published, "position": publisher.position}, before=summary)


@click.command(epilog=example("cdp restored"))
@click.option("--at", type=int, metavar="POSITION", help="The copy's last position, if events were recorded since.")
@click.option("--undo", is_flag=True, help="Take back the restore that was noted --at a wrong position.")
@writing
def restored(at: int | None, undo: bool, dry_run: bool) -> None:
    """Tell a ledger that it was put back from a copied file or a database dump. Later events get a new feed source.

    This is not `restore`, which loads a backup made by `backup`, or `restate`, which recomputes charges.
    """
    ledger = open_ledger()
    head, application = ledger.position(), application_of(ledger)
    if not undo:
        position = note_restore(application, at, dry_run=dry_run)
        summary = f"Events after position {position} have a new feed source."
        summary += " If any were recorded since the copy was put back, run this again with --at." * (at is None)
        if not position:
            summary = "Nothing to note: a ledger that began again has a new feed source already."
        elif position < head:
            summary += f" That includes the {head - position:,} recorded already; --undo takes this back."
    elif at is None:
        raise click.UsageError("--undo needs --at, the position to take back")
    else:
        forget_restore(application, position := at, dry_run=dry_run)
        summary = f"Position {at} no longer starts a new feed source."
    answer({"position": position}, before=summary + " Dry run: nothing was written." * dry_run)
