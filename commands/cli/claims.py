"""Reconciling a carrier's figure, and writing the claim."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from commands.cli.common import answer, echo, open_ledger, warn
from commands.cli.options import FILE, as_json, carrier, example, known_at, stacked, tabular
from ledger.core.money import dollars
from projections.documents.files import atomic_write
from projections.documents.reconciliation_tables import reconciliation_tables
from projections.reconciliation import report
from projections.reconciliation.steps import STEP_NAMES, TERMINATION_STEPS, TRUE_UP_STEPS
from projections.reconciliation.subject import load_charge

_STEP_TITLES = TERMINATION_STEPS | TRUE_UP_STEPS
_subject_options = stacked(
    click.argument("plan"),
    click.argument("charge", required=False),
    click.option("--pool", help="With --period, in place of a CHARGE: the pool trued up."),
    click.option("--period", metavar="FROM/TO", help="The true-up period, such as 2005-02/2005-07."),
    *(click.option(f"--{name.replace('_', '-')}", help=f"The carrier's {_STEP_TITLES[name]}.") for name in STEP_NAMES),
    known_at,
)


def _print(result: report.Reconciliation) -> None:
    from commands.cli.terminal import print_tables, print_worksheet

    if gap := Fraction(result["difference"]):
        side = f"{dollars(abs(gap))} {'above' if gap > 0 else 'below'}"
        echo(f"The carrier's {dollars(result['claimed'])} is {side} our {dollars(result['ledger'])}.")
    echo(report.finding(result))
    print_tables(reconciliation_tables(result))
    for number, explanation in enumerate(result["explanations"], 1):
        print_worksheet(explanation["worksheet"], f", under possible explanation {number}")


@click.command(epilog=example("cdp reconcile acme --pool ds1 --period 2005-02/2005-07 --claimed 6000 --count 380"))
@click.option("--claimed", required=True, metavar="AMOUNT", help="The carrier's figure.")
@_subject_options
@tabular
def reconcile(claimed: str, **given: Any) -> None:
    """Explain the gap between the carrier's figure and ours, for a true-up or a termination. Writes nothing.

    CHARGE is a charge's id, or just `termination`. With the carrier's step figures, it splits the dollars by step.
    """
    steps = {name: given.pop(name) for name in STEP_NAMES}
    result = report.reconcile(load_charge(open_ledger(), **given), claimed, steps)[0]
    answer(result, reconciliation_tables, for_people=_print)


@click.command(epilog=example("cdp claim acme shortfall-ds1-2005-02 --claimed 6000 -o claim"))
@click.option("--claimed", metavar="AMOUNT", help="The carrier's figure; by default, the one in the dispute.")
@click.option("-o", "--output", type=FILE, help="The name of both files, to which .html and .xlsx are added.")
@click.option("--dated", metavar="DATE", help="The letter's date; by default, today.")
@click.option("--reply-by", metavar="DATE", help="When a reply is asked for; by default, 30 days on.")
@click.option("--all-readings", is_flag=True, help="Include the readings that would raise the charge.")
@carrier
@_subject_options
@as_json
def claim(claimed: str | None, output: Path | None, **given: Any) -> None:
    """Write a claim: a letter that asks for its amount, and a workbook whose steps are live formulas."""
    from projections.documents.claim import Claim
    from projections.documents.parties import parties_of

    steps = {name: given.pop(name) for name in STEP_NAMES}
    options = {name: given.pop(name) for name in ("dated", "reply_by", "all_readings")}
    ledger, named = open_ledger(), given.pop("carrier")
    subject = load_charge(ledger, **given)
    document = Claim(subject, claimed, steps, parties=parties_of(ledger, subject.plan, named), **options)
    letter = document.letter()
    stem = output or Path(letter.name)
    stem = stem.with_suffix("") if stem.suffix.lower() in (".html", ".xlsx") else stem
    statement, workbook = Path(f"{stem}.html"), Path(f"{stem}.xlsx")
    with atomic_write(statement) as html, atomic_write(workbook) as xlsx:
        html.write(letter.html().encode())
        xlsx.write(document.workbook())
    warn(letter.warnings)
    written = {"statement": str(statement), "workbook": str(workbook), "difference": document.result["difference"]}
    summary = f"Wrote {statement} and {workbook}, for a difference of {dollars(document.result['difference'])}."
    answer(written, before=f"{letter.lead}\n{summary}")
