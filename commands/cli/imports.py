"""Importing bills and rates, and auditing the rates billed."""

import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import click

from commands.cli.common import answer, echo_error, open_ledger, progress_bar, wants_json, warn
from commands.cli.options import encoding, example, question, stacked, writing
from commands.cli.writes import event_tables, outcome_line
from commands.intake import profile
from commands.intake.circuit_bills.audit import audit_bill_files
from commands.intake.doubts import Doubt, Doubtful, described
from commands.intake.importing import PreparedImport
from commands.intake.options import Options
from commands.intake.rates.importing import import_rates
from commands.intake.reading.sheets import MOST_BYTES, Upload
from commands.intake.reading.text import read_text
from commands.intake.review import WARNING_CODES, listed_figures
from commands.intake.summary import Imported, import_tables
from commands.intake.values.dates import ORDERS
from commands.intake.values.numbers import MARKS
from ledger.application.recording import applied
from ledger.core import arguments as ask
from ledger.core.errors import Invalid
from ledger.core.messages import as_message
from ledger.core.money import dollars
from ledger.rules.worksheet import Table
from projections import api
from projections.documents import tables
from projections.documents.reconciliation_tables import audit_tables
from projections.reconciliation import rate_audit

T = TypeVar("T")
_MOST_MONTHS = 60
_sheet_options = stacked(
    click.option("--mapping", metavar="FILE", help="A profile, which says what your columns, names and rows mean."),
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
    read = profile.read_profile(read_text(mapping, profile.MOST_BYTES)) if mapping else profile.Profile()
    return Options(mapping=read, **given)


def _upload(name: str) -> Upload:
    """Wrap a file for import. A sheet is read more than once, so a pipe is copied to a file first."""
    if name != "-" and (Path(name).is_file() or Path(name).is_dir()):
        return Upload(Path(name), name)
    context = click.get_current_context()
    source = sys.stdin.buffer if name == "-" else context.with_resource(Path(name).open("rb"))  # noqa: SIM115
    path = Path(context.with_resource(tempfile.TemporaryDirectory()), "piped")
    name = "standard input" if name == "-" else name
    with path.open("wb") as copy:
        while block := source.read(2**20):
            if copy.tell() + copy.write(block) > MOST_BYTES:
                raise Invalid(
                    f"{name} is over the limit of {MOST_BYTES:,} bytes for a pipe; save it, and give the file"
                )
    return Upload(path, name)


def _offer_draft(refusal: Doubtful, *, write: bool) -> None:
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
        return
    refusal.message += f"\nSave this as a file, fill in its blanks, and give it with --mapping:\n\n{refusal.draft}"


def _at_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def _ask(doubt: Doubt) -> str:
    choices = doubt["choices"]
    echo_error(f"\n{described(doubt)}")
    for number, choice in enumerate(choices, 1):
        echo_error(f"  {number}. {choice}")
    if not choices:
        return str(click.prompt("Answer", err=True))
    return choices[int(click.prompt("Answer", type=click.IntRange(1, len(choices)), err=True)) - 1]


def _resolve_doubts(work: Callable[[Options], T], options: Options, *, write: bool) -> T:
    """Run an import. Doubts are asked at a terminal, printed under --json, or else written as a profile to fill in."""
    while True:
        try:
            return work(options)
        except Doubtful as refusal:
            if wants_json():
                click.echo(json.dumps({"doubts": refusal.doubts, "mapping": refusal.draft}, indent=2))
            elif _at_a_terminal() and click.confirm(
                f"Questions to settle: {len(refusal.doubts):,}. Answer them now?", default=True, err=True
            ):
                answered = options.mapping.answered({doubt["id"]: _ask(doubt) for doubt in refusal.doubts})
                if answered.entries != options.mapping.entries:
                    options = replace(options, mapping=answered)
                    continue
            _offer_draft(refusal, write=write)
            raise


@click.group("import", epilog=example("cdp import bills bills.csv --plan acme"))
def import_() -> None:
    """Import bills or rates from CSV, TSV or a workbook, all or none."""


def _bill_tables(result: Imported) -> list[Table]:
    charges = [event for event in result["events"] if event["type"] != "MonthRecorded"]
    listed = (table for table in import_tables(result) if table.title != "Months" or len(table.rows) <= _MOST_MONTHS)
    return [*listed, tables.events(charges, "What it changes")]


def _warn_of_bills(warnings: Sequence[str]) -> None:
    """Print an import's warnings. The review's are never cut short, for they will not come up again."""
    of_review = [warning for warning in warnings if as_message(warning).code in WARNING_CODES]
    warn(of_review, most=len(of_review))
    warn([warning for warning in warnings if as_message(warning).code not in WARNING_CODES])


def _confirm(preview: Imported) -> None:
    """Show the review and the dollars, and stop unless the user agrees to record them."""
    warn(preview["warnings"], most=len(preview["warnings"]))
    for item in preview["review"]:
        if item["kind"] == "amount":
            others = f"; other columns of numbers: {listed_figures(item)}" if item["figures"] else ""
            echo_error(f"{item['place']}: the amount is {item['name']!r}, {dollars(item['amount'])}{others}")
    for group in preview["groups"]:
        echo_error(f"{group['group']}: {dollars(group['amount'])}")
    click.confirm(f"Months to record: {len(preview['months']):,}. Record them?", abort=True, err=True)


@import_.command(epilog=example("cdp import bills bills.csv --plan acme --dry-run"))
@click.argument("files", nargs=-1, required=True)
@click.option("--plan", help="The plan billed; a mapping file can name one for each account instead.")
@click.option("--replace", is_flag=True, help="Correct months already recorded, and restate what they affect.")
@click.option(
    "--partial", is_flag=True, help="For dollars: the latest month is not over, and a later import replaces it."
)
@click.option("--price", is_flag=True, help="Price rows that have a quantity and no amount, at the effective rates.")
@click.option("--add-up", is_flag=True, help="Add up files that bill the same circuits in the same month.")
@click.option("--review", is_flag=True, help="Show what was not read, and ask before recording.")
@click.option("--strict", is_flag=True, help="Refuse the import if it draws any warning.")
@click.option("--expect-total", metavar="AMOUNT", help="The invoice's total, which the files must add up to.")
@_bill_options
@writing
def bills(files: Sequence[str], dry_run: bool, review: bool, **given: Any) -> None:
    """Sum line items, or read a summary sheet, into months. Only monthly recurring charges count.

    FILES may be folders and zips.
    """
    ledger, options, uploads = open_ledger(), _options(**given), list(map(_upload, files))

    def prepare(options: Options) -> PreparedImport:
        with progress_bar("Reading") as progress:
            return PreparedImport(ledger, uploads, options, progress)

    prepared, seen = _resolve_doubts(prepare, options, write=not dry_run), list[str]()
    was_asked = prepared.job.options.mapping.entries != options.mapping.entries
    if (review or was_asked) and not dry_run:
        preview, _ = prepared.record(dry_run=True)
        _confirm(preview)
        seen = preview["warnings"]
    result, batch = prepared.record(dry_run=dry_run)
    _warn_of_bills([warning for warning in result["warnings"] if warning not in seen])
    answer(result, _bill_tables, after=outcome_line(batch, dry_run))


@import_.command(epilog=example("cdp import rates rates.csv --plan acme --on 2006-01-01"))
@click.argument("file")
@click.option("--plan", help="The plan whose rates change.")
@click.option("--tariff", help="In place of a plan: file the rates for every plan under this tariff.")
@click.option("--on", metavar="DATE", help="The day they take effect, where the file does not give it.")
@_sheet_options
@writing
def rates(file: str, tariff: str | None, on: str | None, dry_run: bool, **given: Any) -> None:
    """Read a rate sheet: a row for each service and element, with monthly, base and term rates."""
    if (tariff is None) == (given["plan"] is None):
        raise click.UsageError("give either --plan or --tariff")
    day = None if on is None else ask.day(on, "on")
    ledger, upload = open_ledger(), _upload(file)
    work = partial(import_rates, ledger, upload, tariff=tariff, on=day, dry_run=dry_run)
    batch = _resolve_doubts(work, _options(**given), write=not dry_run)
    warn(batch.warnings)
    answer(applied(batch), event_tables, after=outcome_line(batch, dry_run))


@click.command("audit-rates", epilog=example("cdp audit-rates acme", "cdp audit-rates acme bills.csv"))
@click.argument("plan")
@click.argument("files", nargs=-1)
@_bill_options
@question
def audit_rates(plan: str, files: Sequence[str], as_of: str | None, known_at: str | None, **given: Any) -> None:
    """Compare each month billed with quantity x effective rate. Given the bill FILES, it names the circuits."""
    ledger, uploads = open_ledger(), list(map(_upload, files))

    def work(options: Options) -> rate_audit.RateAudit:
        if not files:
            return api.audit_rates(ledger, plan, as_of=as_of, known_at=known_at)
        return audit_bill_files(ledger, plan, uploads, options, as_of=as_of, known_at=known_at)

    result = _resolve_doubts(work, _options(plan=plan, **given), write=False)
    warn(result["warnings"])
    counts = f"Lines checked: {result['checked']:,}. At another rate: {len(result['differences']):,}."
    answer(result, audit_tables, after=f"{counts} Overbilled, net: {dollars(result['overbilled'])}.")
