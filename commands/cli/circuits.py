"""The circuits in a plan's bills, and what they suggest."""

import json
from textwrap import shorten
from typing import Any

import click

from commands.cli.common import answer, echo, open_ledger, warn
from commands.cli.options import example, plan_question, writing
from ledger.core.money import dollars
from projections import api
from projections.circuits.audit import CircuitAudit
from projections.circuits.finding import CircuitFinding
from projections.documents.circuit_tables import KINDS, circuit_tables, circuits_table, deadline_words

# A terminal gets this much. --json and --export have it all.
_MOST_FINDINGS, _MOST_LINES, _MOST_CIRCUITS = 20, 6, 200


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _print_finding(finding: CircuitFinding) -> None:
    worth = "not priced" if finding["worth"] is None else dollars(finding["worth"])
    echo(f"\n{KINDS[finding['kind']]}: {worth} ({', '.join(filter(None, [finding['section'], finding['id']]))})")
    working = [f"{line['what']}: {dollars(line['amount'])}" for line in finding["working"]]
    requests = [f"  {json.dumps(request, ensure_ascii=False)}" for request in finding["requests"]]
    lines = [_sentence(finding["summary"]), deadline_words(finding)]
    lines += [f"Circuits: {shorten(', '.join(finding['circuits']), 200, placeholder=' ...')}"]
    lines += [*_first(working), *map(_sentence, finding["notes"])]
    if requests and not finding["passed"]:
        lines += ["To record it, check the days, fill in each null, and give this to `cdp apply`:", *_first(requests)]
    for line in filter(None, lines):
        echo(f"  {line}")


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"and {more:,} more, which --json gives"] if more > 0 else lines


def _print_audit(result: CircuitAudit) -> None:
    from commands.cli.terminal import print_tables

    findings, circuits = result["findings"], result["circuits"]
    echo(f"{result['plan']}, as of {result['as_of']}. Circuits: {len(circuits):,}. Findings: {len(findings):,}.")
    for finding in findings[:_MOST_FINDINGS]:
        _print_finding(finding)
    dismissed = circuit_tables({**result, "findings": [], "circuits": []})
    print_tables([*dismissed, circuits_table(circuits[:_MOST_CIRCUITS])])
    if findings[_MOST_FINDINGS:] or circuits[_MOST_CIRCUITS:]:
        first = f"{_MOST_FINDINGS} findings and {_MOST_CIRCUITS} circuits"
        echo(f"\nAt most {first} are printed; --export and --json give them all.")


@click.command(epilog=example("cdp circuits acme", "cdp circuits acme --export circuits.xlsx"))
@plan_question
def circuits(plan: str, **options: Any) -> None:
    """List the circuits in a plan's imported bills, and the upgrades, disconnections and rate rises that they show.

    A finding is a suggestion. Nothing is recorded.
    """
    result = api.audit_circuits(open_ledger(), plan, **options)
    warn(result["warnings"])
    answer(result, circuit_tables, for_people=_print_audit)


@click.command("dismiss-finding", epilog=example('cdp dismiss-finding acme 1a2b3c4d --reason "a site was closed"'))
@click.argument("plan")
@click.argument("finding")
@click.option("--reason", help="Why it needs no action.")
@click.option("--undo", is_flag=True, help="Bring a dismissed finding back.")
@writing
def dismiss_finding(plan: str, finding: str, reason: str | None, undo: bool, dry_run: bool) -> None:
    """Dismiss a FINDING of `cdp circuits`, by its id, so that it is no longer mentioned."""
    if undo == (reason is not None):
        raise click.UsageError("give either --reason or --undo")
    result = api.dismiss_finding(open_ledger(), plan, finding, reason, dry_run=dry_run)
    done = "Dry run, with nothing written" if dry_run else "Brought back" if undo else "Dismissed"
    answer(result, before=f"{done}: {result['summary']}.")
