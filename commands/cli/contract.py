"""Opening a spend plan in one line, or writing its terms out as a tariff file."""

import shlex
from pathlib import Path
from typing import Any

import click

from commands.cli.common import answer, open_ledger, warn
from commands.cli.options import FILE, example, only_once, writing
from commands.cli.writes import outcome_line, warn_of
from ledger.application.recording import applied, write
from ledger.core.errors import Conflict
from ledger.core.messages import details
from ledger.tariff.contract import SPEND, Contract, read_contract
from projections.documents.contract_terms import doubts, sentences


def _command(*words: object) -> str:
    """Spell a command to paste, for the ledger that this one was given. A URL may hold a password, so is left out."""
    root = click.get_current_context().find_root()
    named = root.get_parameter_source("db") is click.core.ParameterSource.COMMANDLINE
    db = ["--db", "URL" if "://" in root.params["db"] else root.params["db"]] if named else []
    return shlex.join(["cdp", *db, *map(str, words)])


def _subscribe_line(terms: Contract, file: Path) -> str:
    flags: list[object] = ["--on", terms.subscribed_on, "--customer", terms.customer, "--tariff", file]
    flags += ["--service", f"{SPEND},years={terms.years}", "--starts", terms.starts]
    for amount in terms.amount:
        flags += ["--schedule", f"{SPEND}={amount:f}"]
    if terms.total is not None:
        flags += ["--total", f"{SPEND}={terms.total:f}"]
    return _command("subscribe", terms.plan, *flags)


def _report(terms: Contract, result: dict[str, Any], outcome: str, steps: list[str]) -> None:
    own, said = list(doubts(terms)), sentences(terms)
    warn(own)
    warnings = [*result["warnings"], *own]
    result |= {"warnings": warnings, "warning_details": details(warnings), "terms": said, "next": steps}
    heading = f"{terms.plan}: {terms.customer}, subscribed on {terms.subscribed_on}"
    answer(result, before="\n  ".join([heading, *said]), after="\n  ".join([outcome, *steps]))


def _open(terms: Contract, dry_run: bool) -> None:
    batch = write(open_ledger(), [("", terms.subscription())], dry_run=dry_run)
    warn_of(batch)
    steps = [
        _command("record-month", terms.plan, "--month", f"{terms.starts:%Y-%m}", "--amount", "DOLLARS"),
        _command("import", "bills", "FILE", "--plan", terms.plan),
        _command("status", terms.plan),
    ]
    then = "\nThen record each month's spend, or import its bills, and ask where it stands:"
    _report(terms, dict(applied(batch)), outcome_line(batch, dry_run) + then, steps)


def _write_tariff(terms: Contract, file: Path, dry_run: bool) -> None:
    """Write the file in place of opening the plan, once a trial has shown that the terms can be subscribed."""
    if file.exists():
        raise Conflict.of("tariff-file-exists", "{file} exists already", remedy="; name a new file", file=str(file))
    try:
        warnings = write(
            open_ledger(), [("", terms.model_copy(update={"id": None}).subscription())], dry_run=True
        ).warnings
        then, use = "open the plan", _subscribe_line(terms, file)
    except Conflict as conflict:
        if conflict.code != "plan-exists":
            raise
        warnings, then = [], "revise the plan, which exists already and keeps its own dates and amounts"
        use = _command("change-terms", terms.plan, "--on", max(terms.starts, terms.subscribed_on), "--terms", file)
    if not dry_run:
        with file.open("x", encoding="utf-8") as new:
            new.write(terms.tariff_text())
    warn(warnings)
    done = f"Dry run: {file} was not written" if dry_run else f"Wrote {file}"
    outcome = f"{done}, and nothing was recorded.\nEdit it, check it, and {then}:"
    _report(terms, {"file": str(file), "warnings": warnings}, outcome, [_command("tariff", "--check", file), use])


@click.command(
    epilog=example(
        'cdp contract ramp --customer "Example Co" --starts 2026-01-01 --years 3 \\',
        "    --amount 1200000 --amount 1800000 --amount 2400000 --carry-percent 20",
        'cdp contract credits --customer "Example Co" --starts 2026-01-01 --years 2 --total 500000 --prepaid',
    )
)
@click.argument("plan")
@click.option("--customer", required=True, help="The customer's name.")
@click.option("--starts", required=True, metavar="YYYY-MM-DD", help="The term's first day: the 1st to the 28th.")
@click.option("--years", required=True, metavar="N", help="The length of the term.")
@click.option(
    "--amount", multiple=True, metavar="DOLLARS", help="One for each period, in order, as 1200000. The last repeats."
)
@click.option("--total", multiple=True, callback=only_once, metavar="DOLLARS", help="A minimum for the whole term.")
@click.option("--period-months", metavar="N", help="The length of a period; by default, 12.")
@click.option("--shortfall-percent", metavar="PERCENT", help="The share of a gap that is owed; by default, 100.")
@click.option("--exit-percent", metavar="PERCENT", help="The share of what is left that leaving owes; by default, 100.")
@click.option("--prepaid", is_flag=True, help="It is billed in advance, so a gap is forfeited and not charged.")
@click.option("--carry-percent", metavar="PERCENT", help="Carry what is unspent, up to this share of the amount.")
@click.option("--marketplace-cap", metavar="PERCENT", help="Count marketplace spend up to this share of the amount.")
@click.option("--renews", is_flag=True, help="It renews at expiry, unless notice is given. By default, it ends.")
@click.option("--on", metavar="YYYY-MM-DD", help="The day it was signed; by default, its first day.")
@click.option("--write-tariff", type=FILE, help="Open no plan: write the terms to this new file, to edit.")
@click.option("--id", help="Makes the request safe to repeat.")
@writing
def contract(write_tariff: Path | None, dry_run: bool, **given: object) -> None:
    """Open a spend plan with no tariff file, and print its terms back.

    Give --amount, --total or both. Its pool and its service are named spend, and it counts what is billed for usage,
    purchase and marketplace.
    """
    terms = read_contract(given)
    if write_tariff:
        _write_tariff(terms, write_tariff, dry_run)
    else:
        _open(terms, dry_run)
