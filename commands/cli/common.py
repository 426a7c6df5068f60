"""What the subcommands share: their options, their ledger, and how they answer."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from commands.cli import printable
from commands.intake.flags import read_pairs
from commands.intake.reading.text import read_text
from ledger.api import Ledger
from ledger.application.app import LedgerApplication
from ledger.application.connection import source_of
from ledger.rules.worksheet import Table

F = TypeVar("F", bound=Callable[..., Any])
A = TypeVar("A", bound=Mapping[str, Any])


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def stacked(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def by_name(*commands: click.Command) -> dict[str, click.Command]:
    return {str(command.name): command for command in commands}


def _store_in_context(context: click.Context, option: click.Parameter, value: object) -> None:
    context.meta[str(option.name)] = value


def _readings(_context: click.Context, _option: click.Parameter, values: Sequence[str]) -> dict[str, str]:
    return read_pairs("reading", values, "rounding=exact")


FILE = click.Path(path_type=Path)
_for_answer = partial(click.option, expose_value=False, callback=_store_in_context)
as_json = _for_answer("--json", is_flag=True, help="Print one JSON document.")
exported = _for_answer("--export", type=FILE, help="Write the tables to a .csv or .xlsx file.")
dry_run = click.option("--dry-run", is_flag=True, help="Print the result, and write nothing.")
as_of = click.option("--as-of", metavar="DATE", help="The day asked about.")
known_at = click.option(
    "--known-at", metavar="WHEN", help="Leave out what was recorded after a position, date or time."
)
reading = click.option(
    "--reading", "readings", multiple=True, callback=_readings, metavar="NAME=VALUE", help="Use another reading."
)
carrier = click.option("--carrier", metavar="NAME", help="The carrier's name, for the letterhead.")
encoding = click.option("--encoding", help="The file's encoding, if it is not UTF-8 or UTF-16.")
tabular = stacked(as_json, exported)
question = stacked(as_of, known_at, tabular)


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
    tables: Callable[[A], Sequence[Table]],
    *,
    before: str = "",
    after: str = "",
    empty: str = "",
    for_people: Callable[[A], None] | None = None,
) -> None:
    """Print an answer as JSON, export it, or print its tables between two lines of text."""
    path = click.get_current_context().meta.get("export")
    if path:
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
