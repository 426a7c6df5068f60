"""The questions about plans."""

from typing import Any

import click

from commands.cli.common import answer, echo, open_ledger, warn
from commands.cli.options import example, plan_question, question, reading
from ledger.answers.charges import Explanation
from ledger.answers.quote import Quote
from ledger.core.money import dollars
from ledger.rules.worksheet import Table, Worksheet
from projections.documents import tables
from projections.words import charge_name, day_words


@click.command(epilog=example("cdp plans --export plans.xlsx"))
@question
def plans(**options: Any) -> None:
    """List the plans, with their services and net charges."""
    answer(
        open_ledger().plans(**options), tables.plans, empty="No plans yet; `cdp contract` or `cdp subscribe` opens one."
    )


@click.command(epilog=example("cdp show acme --as-of 2006-02-01"))
@reading
@plan_question
def show(plan: str, **options: Any) -> None:
    """Commitment levels, terms and effective rates on a day: by default, today."""
    result = open_ledger().show(plan, **options)
    coming = result["next_true_up"]
    heading = f"{plan}: {result['customer']}, under {result['tariff']}, as of {result['as_of']}"
    due = f"The true-up of {coming['period']} is due on {coming['due']}." if coming else ""
    empty = f"Nothing yet: the plan was subscribed on {result['subscribed']}."
    answer(result, tables.standing, before=heading, after=due, empty=empty)


@click.command(epilog=example("cdp status acme --as-of 2026-12-20"))
@plan_question
def status(plan: str, **options: Any) -> None:
    """Where a plan stands: what is left, by when, and what the present pace would cost."""
    result = open_ledger().status(plan, **options)
    warn(result["warnings"])
    lines = [f"{plan}: {result['customer']}, as of {result['as_of']}"]
    for name, pool in result["pools"].items():
        basis = pool["at_pace"]["basis"] if pool["at_pace"] else []
        sentences = [*pool["summary"], *(f"The pace: {why}." for why in basis)]
        lines += ["", f"Pool {name}", *(f"  {sentence}" for sentence in sentences)]
    answer(result, tables.status, before="\n".join(lines))


@click.command(epilog=example("cdp charges acme --known-at 12"))
@reading
@plan_question
def charges(plan: str, **options: Any) -> None:
    """List a plan's charge entries. A credit or a restatement is a further entry, for the difference."""
    result = open_ledger().charges(plan, **options)
    warn(result["warnings"])
    net = f"Net: {dollars(result['net'])}. `cdp explain` prints a charge's worksheet."
    answer(result, tables.charges, after=net if result["charges"] else "", empty="No charges.")


def print_explanation(result: Explanation) -> None:
    from commands.cli.terminal import print_tables, print_worksheet

    for charge in result["charges"]:
        first = next(iter(charge["entries"]), None)
        name = charge_name(charge["charge"], first["period"], first["on"]) if first else charge_name(charge["charge"])
        echo(f"{name}: {dollars(charge['net'])}" if first else f"{name}: nothing is charged")
    for charge in result["charges"]:
        for working in charge["worksheets"]:
            origin = f"as issued at position {working['position']}" if working["position"] else "as worked out now"
            print_worksheet(working["worksheet"], f", {origin}")
        print_tables([tables.other_readings(charge["other_readings"])])
        if len(charge["entries"]) > 1:
            print_tables([tables.entries(charge["entries"])])
            echo(f"\nNet of {charge['charge']}: {dollars(charge['net'])}")
    if not result["charges"]:
        echo("No charges. For a true-up that came to nothing, give --pool and --period.")


def _explanation_tables(result: Explanation) -> list[Table]:
    workings = (working for charge in result["charges"] for working in charge["worksheets"])
    sheets = [Worksheet.model_validate(working["worksheet"]) for working in workings]
    listed = tables.entries(entry for charge in result["charges"] for entry in charge["entries"])
    return [listed, *(table for sheet in sheets for table in tables.worksheet(sheet))]


@click.command(
    epilog=example("cdp explain acme shortfall-ds1-2005-02", "cdp explain acme --pool ds1 --period 2005-02/2005-07")
)
@click.argument("plan")
@click.argument("charge", required=False)
@click.option("--pool", help="With --period: the pool trued up.")
@click.option("--period", metavar="FROM/TO", help="A true-up, even one that came to nothing.")
@reading
@question
def explain(plan: str, charge: str | None, **options: Any) -> None:
    """Print the worksheet of a CHARGE, named by its id or an entry's position; with none, of every charge."""
    answer(open_ledger().explain(plan, charge, **options), _explanation_tables, for_people=print_explanation)


def _print_quote(result: Quote) -> None:
    from commands.cli.terminal import print_tables, print_worksheet

    echo(f"Cancelling on {day_words(result['on'])} costs {tables.quote_price(result)}.")
    print_tables(tables.quote(result))
    for sheet in (*result["worksheets"], *result["true_up_worksheets"]):
        print_worksheet(sheet)


@click.command(epilog=example("cdp quote acme --on 2005-08-01 --reading rounding=exact"))
@click.option("--on", required=True, metavar="DATE", help="The first day without the plan.")
@click.option("--service", "services", multiple=True, help="A service to cancel; by default, all.")
@reading
@plan_question
def quote(plan: str, on: str, **options: Any) -> None:
    """Price a cancellation notified that day, with the service disconnected. Writes nothing.

    For a day after --as-of (by default, today), months not yet billed are supposed, as in the forecast.
    """
    result = open_ledger().quote(plan, on, **options)
    warn(result["warnings"])
    supposed = result["supposed_months"]
    note = f"Supposed, not billed: {supposed}, at the last bill's counts or the pace of spend." if supposed else ""
    answer(result, tables.quote, for_people=_print_quote, after=note)


@click.command(epilog=example("cdp history acme"))
@plan_question
def history(plan: str, **options: Any) -> None:
    """List a plan's events in the order recorded. For a tariff's filings, give tariff/NAME."""
    answer(open_ledger().history(plan, **options), tables.history, empty="No events by then.")


@click.command(
    epilog=example("cdp diff acme --from-as-of 2005-03-01 --as-of 2006-03-01", "cdp diff acme --from-known-at 9")
)
@click.option("--from-as-of", metavar="DATE", help="The day to compare with.")
@click.option("--from-known-at", metavar="WHEN", help="The moment of knowledge to compare with.")
@plan_question
def diff(plan: str, **options: Any) -> None:
    """What changed between two dates or two moments of knowledge, and which events did it."""
    answer(open_ledger().diff(plan, **options), tables.diff, empty="Nothing changed.")


@click.command(epilog=example("cdp disputes acme"))
@plan_question
def disputes(plan: str, **options: Any) -> None:
    """List a plan's disputes, with their deadlines and notes."""
    answer(open_ledger().disputes(plan, **options), tables.disputes, empty="No disputes.")


@click.command(epilog=example("cdp balance acme --as-of 2005-12-01 --daily-factor 0.0005"))
@click.option("--daily-factor", help="The late factor for one day. A tariff file may give it.")
@plan_question
def balance(plan: str, **options: Any) -> None:
    """What is charged, paid and withheld, with late charges apart from the principal."""
    from projections.documents.statement import balance_in_words

    result = open_ledger().balance(plan, **options)
    warn(result["warnings"])
    answer(result, tables.balance, before=balance_in_words(result))
