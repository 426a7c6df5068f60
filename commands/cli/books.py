"""The commands that a controller closes a month with: the journal and the ageing."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, TypeVar

import click

from commands.cli.common import echo, echo_error, open_ledger, wants_json, warn
from commands.cli.options import FILE, as_json, as_of, example, known_at
from commands.cli.terminal import print_tables
from commands.intake.account_codes import read_account_codes
from ledger.core.money import dollars
from projections.books.ageing import AgeingReader
from projections.books.journal import JournalReader, only_plan
from projections.documents import book_files as files
from projections.documents.exports import by_suffix
from projections.documents.files import atomic_write

Reader = TypeVar("Reader", JournalReader, AgeingReader)
_MOST_PRINTED = 200
_output = partial(click.option, "-o", "--output", "--export", type=FILE)


def _deliver(
    read: Callable[[], Reader],
    writers: Mapping[str, Callable[[Reader, IO[bytes]], None]],
    output: Path | None,
    for_people: Callable[[Reader], None],
) -> None:
    write = by_suffix(writers, output.name) if output else None
    with read() as reader:
        warn(reader.head()["warnings"])
        if output and write:
            with atomic_write(output) as file:
                write(reader, file)
            echo_error(f"Wrote {output}.")
        if wants_json():
            writers[".json"](reader, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        elif not output:
            for_people(reader)


def _print_journal(reader: JournalReader) -> None:
    head, skipped = reader.head(), max(reader.count - _MOST_PRINTED, 0)
    if not print_tables([files.journal_table(islice(reader.entries(), skipped, None))]):
        echo("There are no entries.")
    if skipped:
        echo(f"\nThese are the last {_MOST_PRINTED} of {reader.count:,} entries; -o and --json give them all.")
    locked = f"locked through {head['locked_through']}" if head["locked_through"] else "not locked"
    account = "receivable" if head["side"] == "carrier" else "payable, as a debit,"
    echo(f"\nThe {account} opens at {dollars(head['opening'])} and closes at {dollars(head['closing'])}.")
    echo(f"The books are {locked}.")


@click.command(epilog=example("cdp journal --from 2005-08-01 --through 2005-08-31 --accounts codes.toml -o august.csv"))
@click.option("--from", "start", metavar="DATE", help="The first day listed.")
@click.option("--through", metavar="DATE", help="The last day listed.")
@click.option("--plan", help="One plan, in place of them all.")
@click.option("--side", type=click.Choice(["carrier", "customer"]), default="carrier", help="Whose books it is for.")
@click.option("--accounts", metavar="FILE", help="Your own code for each account, as TOML, JSON or CSV.")
@_output(help="Write it to a .csv, .xlsx or .beancount file.")
@known_at
@as_json
def journal(plan: str | None, accounts: str | None, output: Path | None, **options: Any) -> None:
    """List the double entries of the whole ledger. No later fact alters or removes one."""
    ledger, codes = open_ledger(), None if accounts is None else read_account_codes(accounts)
    plans = only_plan(ledger, plan)
    _deliver(
        lambda: JournalReader(ledger, plans, accounts=codes, **options), files.JOURNAL_WRITERS, output, _print_journal
    )


def _print_ageing(reader: AgeingReader) -> None:
    head, customers = reader.head(), reader.customers()
    print_tables([files.ageing_table(head, islice(customers, _MOST_PRINTED))])
    if next(customers, None):
        echo(f"\nThese are the first {_MOST_PRINTED} customers, and the total of all; -o and --json give them all.")
    echo(f"\nOwed on {head['as_of']}: {dollars(head['total'])}.")


@click.command(epilog=example("cdp ageing --as-of 2005-12-31", "cdp ageing -o ageing.xlsx"))
@as_of
@_output(help="Write it to a .csv or .xlsx file.")
@known_at
@as_json
def ageing(output: Path | None, **options: Any) -> None:
    """List what each customer owes, by how late it is, with its plans beneath."""
    _deliver(lambda: AgeingReader(open_ledger(), **options), files.AGEING_WRITERS, output, _print_ageing)
