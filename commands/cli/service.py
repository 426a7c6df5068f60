"""Starting the service, and its tokens."""

import socket
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from commands.cli.common import answer, echo, echo_error, open_ledger
from commands.cli.options import FILE, example, tabular, writing
from commands.web.tokens import ROLES, NewToken, Role, Tokens
from ledger.core.errors import Invalid, Refusal, Unavailable
from projections.documents.tables import pick


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        # With its protocol named, asyncio sends small answers at once.
        listening = socket.socket(family, kind, protocol)
        if sys.platform == "win32":
            # There, SO_REUSEADDR would let a second server take a port that is in use.
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listening.bind(address)
        listening.listen(1024)
    except (OSError, UnicodeError) as error:
        template, remedy = "cannot listen on {host}, port {port} ({error})", "; give another --port or --host"
        raise Unavailable.of("cannot-listen", template, remedy=remedy, host=host, port=port, error=error) from None
    return listening


def _first_token(tokens: Tokens) -> NewToken | None:
    """Create the first token, if there is none. A read-only ledger, such as a replica, is served without one."""
    try:
        return tokens.create_first()
    except Unavailable as unwritable:
        try:
            if not tokens.all():
                echo_error(f"Note: no first token was made ({unwritable}). For a replica, make one on its primary")
        except Refusal:
            raise unwritable from None
        return None


@click.command(epilog=example("cdp serve --port 8000 --key carrier.key"))
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--key", type=FILE, envvar="CDP_KEY", help="A private key, to serve bundles and checkpoints.")
@click.option("--workers", type=click.IntRange(1, 64), default=1, show_default=True, help="Processes that answer.")
@click.option("--public-url", metavar="URL", help="The https:// address that a proxy serves it at, with any path.")
def serve(port: int, host: str, key: Path | None, workers: int, public_url: str | None) -> None:
    """Start the HTTP API and the web pages. A first start prints a sign-in link."""
    from commands.cli.audit import load_signer
    from commands.web.app import create_app
    from commands.web.proxy import LOOPBACK
    from commands.web.serving import run_here, run_workers

    if workers > 1 and key and key.exists() and not key.is_file():
        template = "each worker reads --key for itself, so {path} cannot be a pipe"
        raise Invalid.of("key-is-pipe", template, remedy="; give a file, or use --workers 1", path=key)
    ledger = open_ledger()
    app = create_app(ledger, load_signer(key) if key else None, public_url)
    with _listen(host, port) as listening, suppress(KeyboardInterrupt):
        first = _first_token(Tokens(ledger))
        site = f"http://{f'[{host}]' if ':' in host else host}:{listening.getsockname()[1]}"
        if host not in LOOPBACK and not public_url:
            echo_error("Note: this is plain HTTP. Put a TLS proxy in front: other machines can sign in only over HTTPS")
        echo(f"Serving on {site}. Stop it with Ctrl-C.")
        link = f"{app.state.public.url or site}/sign-in?token={first['token']}" if first else None
        echo(f"Sign in as admin: {link}" if link else "Sign in with a token from `cdp token create`.")
        if workers == 1:
            run_here(app, listening)
        else:
            run_workers(ledger, key, public_url, listening, workers)


@click.group(epilog=example("cdp token create --role auditor"))
def token() -> None:
    """Create, list and revoke access tokens."""


@token.command(epilog=example('cdp token create --role customer --plan acme --name "Acme cost audit"'))
@click.option("--role", type=click.Choice(ROLES), required=True)
@click.option("--plan", "plans", multiple=True, help="A plan that a customer may see (repeatable).")
@click.option("--name", help="Whose it is. Events recorded with it carry this name.")
@writing
def create(role: Role, plans: Sequence[str], name: str | None, dry_run: bool) -> None:
    """Print a new token. Only its hash is kept, so it cannot be shown again."""
    created = Tokens(open_ledger()).create(role, plans, name, dry_run=dry_run)
    if dry_run:
        echo_error("Dry run: this token was not stored, and opens nothing.")
    answer(created, before=created["token"])


@token.command("list", epilog=example("cdp token list"))
@tabular
def list_tokens() -> None:
    """List the tokens, without their secrets."""
    tokens = Tokens(open_ledger()).all()
    rows = [{**row, "plans": ", ".join(row["plans"]), "created": row["created"][:10]} for row in tokens]
    columns = {"id": "Id", "role": "Role", "name": "Name", "plans": "Plans", "created": "Created", "revoked": "Revoked"}
    answer({"tokens": tokens}, lambda _: [pick("Tokens", columns, rows)], empty="No tokens.")


@token.command(epilog=example("cdp token revoke 3f2a9c01b7de"))
@click.argument("token_id", metavar="ID")
@writing
def revoke(token_id: str, dry_run: bool) -> None:
    """Revoke a token, and end its sessions, on every instance at once."""
    revoked = Tokens(open_ledger()).revoke(token_id, dry_run=dry_run)
    answer(revoked, before=f"{'Dry run: would revoke' if dry_run else 'Revoked'} token {token_id}.")
