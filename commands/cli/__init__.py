"""The `cdp` command. A subcommand's module loads only when it runs, so that start-up stays quick."""

import gc
import io
import os
import signal
import sys
import threading
from importlib import import_module
from typing import Any

import click

from commands.cli.request_index import REQUEST_INDEX
from ledger.core.errors import Refusal


def _requests(*groups: str, but: tuple[str, ...] = ()) -> dict[str, tuple[str, str]]:
    return {do: ("writes", line) for do, (group, line) in REQUEST_INDEX.items() if group in groups and do not in but}


# By heading: each command's module, and its line in `cdp help`.
COMMANDS: dict[str, dict[str, tuple[str, str]]] = {
    "Start here": {
        "demo": ("demo", "Build a made-up portfolio, and show what the ledger does."),
        "contract": ("contract", "Open a spend plan in one line, with no tariff file."),
        "serve": ("service", "Start the HTTP API and the web pages."),
        "help": ("help", "List every command, or explain one."),
    },
    "Record": {
        "apply": ("writes", "Apply a file of requests, all or none."),
        "import": ("imports", "Import bills or rates from CSV or a workbook."),
        "profile": ("profiles", "List, print and replace the answers kept for imports."),
        **_requests("Each month", "Change the plan", "Mistakes", but=("close-plan", "restate")),
        "close": ("writes", "Perform true-ups and record expiries, across all plans."),
        "close-plan": ("writes", "The same, for one plan."),
        "restate": ("writes", "Append this version's corrections, to one plan or all."),
    },
    "Ask": {
        "plans": ("questions", "List the plans."),
        "status": ("questions", "What is left, by when, and what this pace would cost."),
        "show": ("questions", "Commitment levels, terms and rates on a day."),
        "charges": ("questions", "List a plan's charge entries."),
        "explain": ("questions", "Print a charge's worksheet."),
        "quote": ("questions", "Price a cancellation."),
        "history": ("questions", "List a plan's events."),
        "diff": ("questions", "What changed between two dates or two moments."),
        "tariff": ("tariffs", "List, print and check tariff files."),
        "audit-rates": ("imports", "Compare what was billed with the effective rates."),
        "circuits": ("circuits", "Find unreported upgrades and more in the bills."),
        "dismiss-finding": ("circuits", "Dismiss something that `circuits` found."),
        "forecast": ("outlook", "Project charges month by month."),
        "calendar": ("outlook", "List the deadlines that are coming."),
    },
    "Dispute and settle": {
        "reconcile": ("claims", "Explain the gap between a carrier's figure and ours."),
        "claim": ("claims", "Write a claim as a letter and a workbook."),
        **_requests("Disputes"),
        "disputes": ("questions", "List a plan's disputes."),
        **_requests("Money"),
        "balance": ("questions", "What is owed, with late charges apart."),
        "notice": ("documents", "Write a true-up's results, to send to the customer."),
        "statement": ("documents", "Write a statement of account."),
        "parties": ("documents", "Keep the addresses that head the documents."),
    },
    "Close the books": {
        "journal": ("books", "List the double entries, or export them."),
        "ageing": ("books", "What each customer owes, by how late it is."),
        **_requests("The books"),
    },
    "Audit": {
        "keygen": ("audit", "Make a signing key."),
        "checkpoint": ("audit", "Sign the log as it stands."),
        "bundle": ("audit", "Pack one plan's history, with proofs."),
        "verify": ("audit", "Check a bundle or the ledger, recomputing every charge."),
        "backup": ("audit", "Export the whole log."),
        "restore": ("audit", "Restore a backup into an empty ledger."),
    },
    "Connect": {
        "project": ("downstream", "Keep SQL tables for billing and BI up to date."),
        "feed": ("downstream", "Print the log as CloudEvents."),
        "schema": ("downstream", "Print the feed's JSON Schemas."),
        "relay": ("downstream", "Publish the feed to NATS JetStream."),
        "restored": ("downstream", "Say that the ledger was put back from a copy."),
        "token": ("service", "Create, list and revoke access tokens."),
    },
}
_MODULES = {name: module for group in COMMANDS.values() for name, (module, _) in group.items()}

# What `cdp --help` leads with.
USUAL = {
    "Start here": ("demo", "contract", "serve"),
    "Record": ("subscribe", "record-month", "import", "close"),
    "Ask": ("plans", "status", "explain"),
    "Check": ("reconcile", "verify"),
}
# Words that people try, and the commands that they probably mean.
_MEANT = {
    **dict.fromkeys(("list", "ls"), ("plans",)),
    **dict.fromkeys(("new", "init", "create", "add"), ("contract", "subscribe")),
    **dict.fromkeys(("undo", "delete", "remove"), ("void",)),
    **dict.fromkeys(("load", "upload"), ("import",)),
    **dict.fromkeys(("invoice", "bill"), ("record-due-date", "record-month")),
    **{
        "pay": ("record-payment",),
        "log": ("history",),
        "terminate": ("cancel", "quote"),
        "audit": ("verify", "audit-rates"),
    },
}


def near_misses(typed: str) -> list[str]:
    """Return the commands that a mistyped or guessed name probably means."""
    from difflib import get_close_matches

    word = typed.lower().replace("_", "-")
    partly = [name for name in _MODULES if word in name.split("-") or (len(word) > 2 and name.startswith(word))]
    return list(dict.fromkeys([*_MEANT.get(word, ()), *partly, *get_close_matches(word, _MODULES, cutoff=0.75)]))[:4]


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char in "\n\xa0" else ascii(char)[1:-1] for char in text)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        # Imports and replay make many lasting objects, which the collector would by default scan again and again.
        gc.set_threshold(50_000, 10, 10)
        if threading.current_thread() is not threading.main_thread():
            return super().main(*args, **kwargs)
        # A service manager's stop ends it as Ctrl-C does, so that SQLite is closed and the ledger is one file again.
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            return super().main(*args, **kwargs)
        finally:
            signal.signal(signal.SIGTERM, before)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = import_module(f"commands.cli.{_MODULES.get(cmd_name, 'writes')}")
        for command in vars(module).values():
            if isinstance(command, click.Command) and command.name == cmd_name:
                return command
        # Any request has a command, even one that the index does not list yet.
        made: click.Command | None = module.request_command(cmd_name)
        return made

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        lines = {name: line for group in COMMANDS.values() for name, (_, line) in group.items()}
        for heading, names in USUAL.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(10), lines[name]) for name in names])
        formatter.write_paragraph()
        formatter.write_text(f"`cdp help` lists all {len(lines)} commands, and `cdp COMMAND --help` explains one.")

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if not (ctx.resilient_parsing or args[0].startswith("-") or self.get_command(ctx, args[0])):
            near = " or ".join(f"`{name}`" for name in near_misses(args[0]))
            ctx.fail(f"No such command {args[0]!r}. {f'Did you mean {near}? ' * bool(near)}`cdp help` lists them all.")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Refusal as refusal:
            raise click.ClickException(printable(str(refusal))) from None
        except BrokenPipeError:
            # The reader has what it wanted, as with `cdp feed | head`.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            problem = f"{where}{error.strerror or error}; check the path and the disk"
            raise click.ClickException(printable(problem)) from None


@click.group(
    "cdp",
    cls=_Commands,
    epilog="\b\nExample:\n  cdp demo\n  cdp --db cdp-demo.db show example-wireless --as-of 2006-02-01",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.option("--db", envvar="CDP_DB", default="cdp.db", help="A SQLite path, a postgresql:// URL or a bundle's .zip.")
@click.option("--by", envvar="CDP_BY", help="Who is recording; by default, your login name.")
@click.option("--signer", envvar="CDP_SIGNER", help="With a bundle: the verifier key that must have signed it.")
@click.version_option(package_name="cdp-ledger")
def main(db: str, by: str | None, signer: str | None) -> None:
    """A ledger for Commitment Discount Plans: every figure to the cent, with its working.

    The ledger is ./cdp.db unless --db or CDP_DB names another.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe its ANSI code page, which has no minus sign.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
