"""The commands that record: `apply`, `close`, and one with flags for each request."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from commands.cli.common import answer, echo_error, open_ledger, progress_bar, warn
from commands.cli.options import encoding, example, only_once, writing
from commands.intake.flags import Flag, each_month, flags_of, request_from
from commands.intake.reading.request_files import read_json, read_request_file
from commands.intake.reading.text import read_text
from ledger.application.batch import Batch
from ledger.application.closing import Closed
from ledger.application.recording import Applied, applied, write
from ledger.core.arguments import day
from ledger.core.errors import Invalid
from ledger.core.messages import Command
from ledger.plan.requests import REQUESTS
from ledger.rules.worksheet import Table
from ledger.tariff.files import BUNDLED, MOST_CHARACTERS
from projections.documents import tables

_MOST_EVENTS_LISTED = 200
# Further examples, for a plan in dollars.
_IN_DOLLARS = {
    "subscribe": [
        'gamma --on 2005-01-15 --customer "Example Co" --tariff spend --service network,years=2 \\\n'
        "    --starts 2005-01-01 --schedule spend=100000 --schedule spend=150000 --total spend=300000"
    ],
    "record-month": ["cloud --month 2005-01 --amount 9500"],
    "amend": [
        'cloud --on 2005-05-01 --pool spend --amount 150000 --reason "negotiated"',
        'cloud --on 2006-01-01 --pool spend --schedule 180000 --schedule 240000 --reason "a new ramp"',
    ],
    "give-notice": ["cloud --on 2007-11-01 --service spend --choice renew --amount 300000"],
}


def outcome_line(batch: Batch, dry: bool) -> str:
    count = f"{len(batch.records):,} event{'s' * (len(batch.records) != 1)}"
    if dry:
        return f"Dry run: {count} would be recorded. Nothing was written."
    if not batch.records:
        return "Nothing new to record."
    return f"Recorded {count}; the ledger is at position {batch.position}."


def event_tables(result: Applied) -> list[Table]:
    """Tabulate what was recorded. A long run of bills would bury the charges, so it is left to --json."""
    listed = result["events"]
    if len(listed) > _MOST_EVENTS_LISTED:
        listed = [event for event in listed if event["type"] != "MonthRecorded"]
    title = "Events" if len(listed) == len(result["events"]) else "Events, bills left out"
    cut = f", the first {_MOST_EVENTS_LISTED}" * (len(listed) > _MOST_EVENTS_LISTED)
    return [tables.events(listed[:_MOST_EVENTS_LISTED], title + cut)]


def warn_of(batch: Batch) -> None:
    warn([f"id {request_id!r} was applied before; this is its first result" for request_id in batch.repeated])
    warn(batch.warnings)


def _write(placed: Sequence[tuple[str, object]], dry: bool) -> None:
    batch = write(ledger := open_ledger(), placed, dry_run=dry)
    if any(record.type == "TrueUpPerformed" for record in batch.records):
        # Loaded only now, so that other requests start no more slowly.
        from projections.circuits.reminders import after_true_ups

        batch.warnings += after_true_ups(ledger, batch)
    warn_of(batch)
    answer(applied(batch), event_tables, after=outcome_line(batch, dry))


@click.command(epilog=example("""echo '{"do": "true-up", "plan": "acme", "on": "2005-08-05"}' | cdp apply -"""))
@click.argument("file")
@encoding
@writing
def apply(file: str, encoding: str | None, dry_run: bool) -> None:
    """Apply the requests in FILE (- for standard input), one JSON object a line: in order, all or none."""
    _write(read_request_file(file, encoding), dry_run)


def _closed_tables(result: Closed) -> list[Table]:
    lacking = [(plan["plan"], ", ".join(plan["missing"]) or plan["message"]) for plan in result["lacking"]]
    return [tables.events(result["charges"], "Charges"), tables.tabulate("Not closed", "Plan|Lacks", lacking)]


@click.command(epilog=example("cdp close --through 2005-12-31"))
@click.option("--through", required=True, metavar="DATE", help="Do all that is due by this day.")
@writing
def close(through: str, dry_run: bool) -> None:
    """Perform every due true-up and record every expiry and renewal, across all plans. Safe to run twice.

    It goes on past a plan that lacks bills, lists those plans, and then exits with status 1.
    """
    from projections.portfolio.closing import close_with_reminders

    with progress_bar("Closing") as progress:
        result = close_with_reminders(open_ledger(), through, dry_run=dry_run, progress=progress)
    done = "Plans: {plans:,}. True-ups: {true_ups:,}. Expiries and renewals: {expiries:,}.".format_map(result)
    warn(result["warnings"])
    answer(result, _closed_tables, after=done + " Dry run: nothing was written." * dry_run)
    if result["lacking"]:
        echo_error(f"Not closed in full: {len(result['lacking']):,}. Record what each lacks, and run this again.")
        raise SystemExit(1)


def _option(do: str, flag: Flag) -> click.Option:
    if flag.shape == "switch":
        names = f"--{flag.name}/--no-{flag.name}" if flag.default else f"--{flag.name}"
        return click.Option([names, flag.field], is_flag=True, default=flag.default, help=flag.about)
    spelled = flag.shape != "text"
    # These two repeat in `contract` and `subscribe`, so people will repeat them here. The account's released commands
    # must go on taking the last.
    single = flag.field in ("amount", "total") and REQUESTS[do].task.group not in ("Money", "Disputes")
    return click.Option(
        [f"--{flag.name}", *["--units"] * (flag.name == "ds0s"), flag.field],
        type=click.Choice(flag.choices) if flag.choices else str,
        multiple=flag.repeats or single,
        callback=only_once if single else None,
        required=flag.required,
        metavar=None if spelled else flag.example or None,
        help=flag.about + f" Such as {flag.example}" * spelled + " (repeatable)" * flag.repeats,
    )


def _tariff_file(name: str) -> object:
    if name in BUNDLED or not (Path(name).exists() or Path(name).suffix):
        return name
    text = read_text(name, 4 * MOST_CHARACTERS)
    if "=" not in text and "{" not in text:
        text, remedy = "{file} holds no tariff", "; {command} prints one to copy"
        raise Invalid.of("not-a-tariff", text, remedy=remedy, file=name, command=Command("tariff fcc1"))
    return read_json(text) if text.lstrip().startswith("{") else text


def _run(do: str, dry_run: bool, plan: str | None = None, **given: Any) -> None:
    request, through = request_from(do, plan, given), do == "record-month" and given["through"]
    if field := {"subscribe": "tariff", "change-terms": "terms"}.get(do):
        request[field] = _tariff_file(request[field])
    _write([("", month) for month in each_month(request, through)] if through else [("", request)], dry_run)


def request_command(do: str) -> click.Command | None:
    if not (model := REQUESTS.get(do)):
        return None
    named = model.model_fields.get("plan")
    plan = [click.Argument(["plan"], required=named.is_required())] if named else []
    through = click.Option(["--through"], metavar="YYYY-MM", help="Record the same for each month up to this.")
    params = [*plan, *(_option(do, flag) for flag in flags_of(do)), *([through] if do == "record-month" else [])]
    examples = [f"cdp {do} {line}" for line in (model.example, *_IN_DOLLARS.get(do, ()))]
    command = click.command(do, params=params, help=model.__doc__, epilog=example(*examples))
    return command(writing(partial(_run, do)))


@click.command(epilog=example("cdp restate --dry-run", "cdp restate acme"))
@click.argument("plan", required=False)
@click.option("--on", metavar="YYYY-MM-DD", help="The day it is recorded for; by default, today.")
@click.option("--id", help="With a plan: makes the request safe to repeat.")
@click.option("--expected-version", help="With a plan: refuse unless it has exactly this many events.")
@writing
def restate(plan: str | None, dry_run: bool, **given: str | None) -> None:
    """Recompute charges under this version's rules, and append any differences: for one PLAN, or the whole ledger.

    This is not `restore`, which loads a backup, or `restored`, for a ledger that was put back from a copy.
    """
    if plan is not None:
        return _run("restate", dry_run, plan, **given | {"on": str(day(given["on"], "on"))})
    if given["id"] or given["expected_version"]:
        raise click.UsageError("--id and --expected-version go with a plan")
    result = open_ledger().restate(given["on"], dry_run=dry_run)
    plans = len({event["plan"] for event in result["events"]})
    done = f"Dry run: {plans:,} would be restated." if dry_run else f"Plans restated: {plans:,}."
    answer(result, event_tables, after=done if plans else "Nothing needs restating.")
