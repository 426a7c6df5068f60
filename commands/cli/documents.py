"""The documents that a carrier sends, and the parties' details that head every document."""

from pathlib import Path
from typing import Any

import click

from commands.cli.common import answer, open_ledger, warn
from commands.cli.options import FILE, as_json, as_of, carrier, example, known_at, stacked, writing
from ledger.core.errors import Invalid
from projections.documents import statement as statements
from projections.documents import true_up_notice as notices
from projections.documents.files import atomic_write
from projections.documents.parties import plan_parties, set_parties
from projections.documents.rendering import Document
from projections.documents.tables import tabulate

_output = click.option("-o", "--output", type=FILE, help="The .html file to write; by default, named for the plan.")
_options = stacked(_output, carrier, as_of, known_at, as_json)


def _write(document: Document, output: Path | None) -> None:
    path = output or Path(f"{document.name}.html")
    if path.suffix.lower() not in (".html", ".htm"):
        template = "this document is HTML, which a browser can print to PDF"
        raise Invalid.of("document-not-html", template, remedy="; use -o {stem}.html", stem=path.stem or "FILE")
    with atomic_write(path) as file:
        file.write(document.html().encode())
    warn(document.warnings)
    answer({"file": str(path), "summary": document.lead}, before=f"{document.lead}\nWrote {path}.")


@click.command(epilog=example("cdp notice acme --period 2005-02/2005-07 -o notice.html"))
@click.argument("plan")
@click.option("--period", metavar="FROM/TO", help="The true-up's period, or a month of it; by default, the latest.")
@_options
def notice(plan: str, period: str | None, output: Path | None, **options: Any) -> None:
    """Write a true-up's results for every pool, with the customer's options and deadlines.

    It is dated --as-of; by default, today. `cdp provide-results` records that it was sent.
    """
    _write(notices.notice(open_ledger(), plan, period, **options), output)


@click.command(epilog=example("cdp statement acme --as-of 2005-12-31 -o statement.html"))
@click.argument("plan")
@click.option("--from", "start", metavar="DATE", help="List only from this day, with the balance brought forward.")
@click.option("--daily-factor", help="The late factor for one day. A tariff file may give it.")
@_options
def statement(plan: str, output: Path | None, **options: Any) -> None:
    """Write a statement of account: charges, payments, refunds, late charges and ageing."""
    _write(statements.statement(open_ledger(), plan, **options), output)


@click.command(
    epilog=example('cdp parties acme --carrier "Example Telecom" --carrier-address "1 Example Way" --every-plan')
)
@click.argument("plan")
@click.option("--carrier", metavar="NAME", help="The carrier's or vendor's name.")
@click.option("--carrier-address", help="Its postal address. It may have several lines.")
@click.option("--carrier-contact", help="Whom to write to there: a department, an email address, a telephone.")
@click.option("--customer-address", help="The customer's postal address.")
@click.option("--customer-contact", help="Whom to write to at the customer.")
@click.option("--account", help="The account number; by default, those on the plan's bills.")
@click.option("--every-plan", is_flag=True, help="Also use this carrier for each plan that names none.")
@writing
def parties(plan: str, every_plan: bool, dry_run: bool, **given: str | None) -> None:
    """Show or change the names, addresses and contacts that head a plan's documents.

    A party's address and contact serve all of its plans. Give an empty value to clear one.
    """
    ledger, changes = open_ledger(), {name: text for name, text in given.items() if text is not None}
    if changes or every_plan:
        kept = set_parties(ledger, plan, changes, every_plan=every_plan, dry_run=dry_run).model_dump()
    else:
        kept = plan_parties(ledger, plan).model_dump()
    rows = [(name.replace("_", " ").capitalize(), text or "not given") for name, text in kept.items()]
    answer(kept, lambda _: [tabulate("Parties", "Detail|As kept", rows)], after="Dry run: nothing was kept." * dry_run)
