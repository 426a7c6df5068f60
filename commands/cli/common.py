"""What the subcommands share: their ledger, and how they answer."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from commands.cli import printable
from commands.intake.reading.text import read_text
from ledger.api import Ledger
from ledger.application.app import LedgerApplication
from ledger.application.connection import source_of
from ledger.rules.worksheet import Table

A = TypeVar("A", bound=Mapping[str, Any])


def wants_json() -> bool:
    return bool(click.get_current_context().meta.get("json"))


def echo(text: str = "") -> None:
    click.echo(printable(text))


def echo_error(text: str) -> None:
    click.echo(printable(text), err=True)


def warn(warnings: Sequence[str], most: int = 20) -> None:
    for warning in warnings[:most]:
        echo_error(f"Note: {warning}")
    if len(warnings) > most:
        echo_error(f"Note: and {len(warnings) - most:,} more; --json lists them all")


def verifier_text(given: str | None) -> str | None:
    """Return a verifier key, given as itself or as the path of its file."""
    is_file = given is not None and given.count("+") < 2 and Path(given).is_file()
    return read_text(given, 4096) if given and is_file else given


def open_ledger() -> Ledger:
    context = click.get_current_context()
    options = context.find_root().params
    ledger = context.with_resource(Ledger(options["db"], by=options["by"], signer=verifier_text(options["signer"])))
    source = source_of(ledger)
    if not isinstance(source, LedgerApplication):
        echo_error(str(source))
    return ledger


def answer(
    result: A,
    tables: Callable[[A], Sequence[Table]] = lambda _: [],
    *,
    before: str = "",
    after: str = "",
    empty: str = "",
    for_people: Callable[[A], None] | None = None,
) -> None:
    """Print an answer as JSON, export it, or print its tables between two lines of text."""
    if path := click.get_current_context().meta.get("export"):
        from projections.documents.exports import export

        export(tables(result), path)
        echo_error(f"Wrote {path}.")
    if wants_json():
        click.echo(json.dumps(result, indent=2))
    elif not path:
        from commands.cli.terminal import print_tables

        if before:
            echo(before)
        if for_people:
            for_people(result)
        elif not print_tables(tables(result)) and empty:
            echo(empty)
        if after:
            echo(f"\n{after}")


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of the amount done and the total, which draws a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
