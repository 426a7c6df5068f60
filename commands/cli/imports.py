"""Importing bills and rates, and auditing the rates billed."""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import click

from commands.cli.common import (
    answer,
    as_json,
    by_name,
    dry_run,
    encoding,
    example,
    open_ledger,
    question,
    stacked,
    warn,
)
from commands.cli.writes import event_tables, outcome_line
from commands.intake.bills import mapping as mappings
from commands.intake.bills.importing import Imported, circuit_lines, import_bills, import_tables
from commands.intake.bills.placing import Options
from commands.intake.rates.importing import import_rates
from commands.intake.reading.sheets import MOST_BYTES, Upload
from commands.intake.reading.text import read_text, too_large
from commands.intake.values.dates import ORDERS
from commands.intake.values.numbers import MARKS
from ledger import questions as ask
from ledger.api import applied, load
from ledger.exact import dollars
from ledger.rules.worksheet import Table
from projections import rate_audit, tables

_MOST_MONTHS_LISTED = 60
_sheet_options = stacked(
    click.option("--mapping", metavar="FILE", help="A mapping file, for names that are not recognised."),
    click.option("--service", help="The service, where the file does not give it."),
    click.option("--date-order", type=click.Choice(ORDERS), help="The order of month, day and year, if in doubt."),
    click.option("--decimal", type=click.Choice(list(MARKS)), help="The decimal mark, if in doubt."),
    encoding,
)
_bill_options = stacked(
    _sheet_options,
    click.option("--account", help="The billing account, where the file does not give it."),
    click.option("--month", metavar="YYYY-MM", help="The month, where the file does not give it."),
    click.option("--quantity", type=click.IntRange(0, 10**6), help="Each row's quantity, where it gives none."),
    click.option("--fill-down", is_flag=True, help="A blank account, date, circuit or service repeats the one above."),
)


def _options(mapping: str | None, **given: Any) -> Options:
    read = mappings.read_mapping(read_text(mapping, mappings.MOST_BYTES)) if mapping else mappings.Mapping()
    return Options(mapping=read, **given)


def _upload(name: str) -> Upload:
    """A sheet is read more than once, so a pipe is copied to a file first."""
    if name != "-" and Path(name).is_file():
        return Upload(Path(name), name)
    context = click.get_current_context()
    source = sys.stdin.buffer if name == "-" else context.with_resource(Path(name).open("rb"))  # noqa: SIM115
    path, name = (
        Path(context.with_resource(tempfile.TemporaryDirectory()), "piped"),
        "standard input" if name == "-" else name,
    )
    with path.open("wb") as copy:
        while block := source.read(2**20):
            if copy.tell() + copy.write(block) > MOST_BYTES:
                raise too_large(name, MOST_BYTES)
    return Upload(path, name)


@contextmanager
def _offering_a_mapping(write: bool) -> Iterator[None]:
    try:
        yield
    except mappings.Unplaced as refusal:
        for number in count(1) if write else ():
            path = Path(f"cdp-mapping{f'-{number}' * (number > 1)}.toml")
            try:
                if not path.exists():
                    path.write_text(refusal.draft, "utf-8")
                elif path.read_bytes() != refusal.draft.encode():
                    continue
            except OSError:
                break
            refusal.message += f"\nFill in the blanks in {path}, and give it with --mapping"
            raise
        refusal.message += f"\nSave this as a file, fill in its blanks, and give it with --mapping:\n\n{refusal.draft}"
        raise


@click.group("import", epilog=example("cdp import bills bills.csv --plan acme"))
def import_() -> None:
    """Import bills or rates from CSV, TSV or xlsx, all or none."""


def _bill_tables(result: Imported) -> list[Table]:
    charges = [event for event in result["events"] if event["type"] != "MonthRecorded"]
    listed = [table for table in import_tables(result) if len(table.rows) <= _MOST_MONTHS_LISTED]
    return [*listed, tables.events(charges, "What it changes")]


@import_.command(epilog=example("cdp import bills bills.csv --plan acme --dry-run"))
@click.argument("files", nargs=-1, required=True)
@click.option("--plan", help="The plan billed; a mapping file can name one for each account instead.")
@click.option("--replace", is_flag=True, help="Correct months already recorded, and restate what they affect.")
@click.option("--price", is_flag=True, help="Price rows that have a quantity and no amount, at the effective rates.")
@click.option("--add-up", is_flag=True, help="Add up files that bill the same circuits in the same month.")
@_bill_options
@dry_run
@as_json
def bills(files: Sequence[str], dry_run: bool, **given: Any) -> None:
    """Sum line items, or read a summary sheet, into months. Only monthly recurring charges count."""
    from commands.cli.terminal import progress_bar

    ledger, options, uploads = open_ledger(), _options(**given), list(map(_upload, files))
    with _offering_a_mapping(not dry_run), progress_bar("Reading") as progress:
        result, batch, _ = import_bills(ledger, uploads, options, dry_run=dry_run, progress=progress)
    warn(result["warnings"])
    answer(result, _bill_tables, after=outcome_line(batch, dry_run))


@import_.command(epilog=example("cdp import rates rates.csv --plan acme --on 2006-01-01"))
@click.argument("file")
@click.option("--plan", help="The plan whose rates change.")
@click.option("--tariff", help="In place of a plan: file the rates for every plan under this tariff.")
@click.option("--on", metavar="DATE", help="The day they take effect, where the file does not give it.")
@_sheet_options
@dry_run
@as_json
def rates(file: str, tariff: str | None, on: str | None, dry_run: bool, **given: Any) -> None:
    """Read a rate sheet: a row for each service and element, with monthly, base and term rates."""
    if (tariff is None) == (given["plan"] is None):
        raise click.UsageError("give either --plan or --tariff")
    day = None if on is None else ask.day(on, "on")
    with _offering_a_mapping(not dry_run):
        batch = import_rates(open_ledger(), _upload(file), _options(**given), tariff, day, dry_run=dry_run)
    warn(batch.warnings)
    answer(applied(batch), event_tables, after=outcome_line(batch, dry_run))


@click.command("audit-rates", epilog=example("cdp audit-rates acme", "cdp audit-rates acme bills.csv"))
@click.argument("plan")
@click.argument("files", nargs=-1)
@_bill_options
@question
def audit_rates(plan: str, files: Sequence[str], as_of: str | None, known_at: str | None, **given: Any) -> None:
    """Compare each month billed with quantity x effective rate. Given the bill FILES, it names the circuits."""
    ledger = open_ledger()
    loaded = load(ledger, plan, known_at)
    lines = circuit_lines(loaded, list(map(_upload, files)), _options(plan=plan, **given), ledger) if files else None
    with _offering_a_mapping(write=False):
        result = rate_audit.audit_rates(loaded, ask.day_or_none(as_of), lines)
    counts = f"Lines checked: {result['checked']:,}. At another rate: {len(result['differences']):,}."
    answer(result, rate_audit.audit_tables, after=f"{counts} Overbilled, net: {dollars(result['overbilled'])}.")


COMMANDS = by_name(import_, audit_rates)
