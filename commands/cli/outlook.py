"""Looking ahead: the forecast and the deadlines."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from commands.cli.common import answer, echo_error, open_ledger, progress_bar
from commands.cli.options import FILE, example, question
from commands.intake.reading.request_files import MOST_LINE_CHARACTERS, read_requests
from commands.intake.reading.text import read_text
from ledger.core.errors import Refusal
from ledger.core.money import dollars
from projections import api
from projections.documents.calendar_file import as_icalendar
from projections.documents.files import atomic_write
from projections.documents.outlook_tables import calendar_tables, forecast_tables
from projections.forecasting.every_plan import forecast_all
from projections.forecasting.outlook import Forecast
from projections.words import period_words

# Commas must group thousands, so that a decimal comma is refused.
_NUMBER = r"(?P<number>-?(?:[0-9]{1,3}(?:,[0-9]{3})+(?:\.[0-9]+)?|[0-9.]+))"
_CHANGE = re.compile(rf"(?P<service>[^=]+)=(?P<dollars>\$)?{_NUMBER}(?P<percent>%)?(?:@(?P<month>.+))?")
_BY_COUNT = "SERVICE=N[@MONTH]"


def _changes(flag: str, field: str, sign: str, texts: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Turn the values of --drop, --add or --grow into `change-count` lines."""
    for text in texts:
        match = _CHANGE.fullmatch(text)
        if not match or (match["dollars"] and field == "percent"):
            raise click.BadParameter("give SERVICE=NUMBER or SERVICE=NUMBER@YYYY-MM", param_hint=flag)
        if match["percent"] and field != "percent":
            raise click.BadParameter("give terminations or dollars a month; --grow takes a percentage", param_hint=flag)
        size = {"dollars" if match["dollars"] else field: sign + match["number"].replace(",", "")}
        yield {"do": "change-count", "service": match["service"], "month": match["month"], **size}


def _scenario_file(name: str) -> list[Any]:
    lines = read_requests(read_text(name, MOST_LINE_CHARACTERS))
    for place, line in lines:
        if isinstance(line, Refusal):
            raise line.prefixed(f"{name}, {place}")
    return [line for _, line in lines]


def _headline(result: Forecast) -> str:
    if not result["months"]:
        return ""
    months = period_words(f"{result['months'][0]['month']}/{result['months'][-1]['month']}")
    total = sum(Fraction(amount) for plan in result["plans"] for amount in plan["supposed_charges"].values())
    text = f"Forecast for {months}: the supposed charges come to {dollars(total)}, besides the monthly bills."
    if left_out := len(result["not_forecast"]):
        text += f" The totals leave out {left_out:,} plan{'s' * (left_out > 1)} with no forecast: see the notes below."
    elif any(plan["notes"] for plan in result["plans"]):
        text += " That may not be all: see the notes below."
    return text


@click.command(epilog=example("cdp forecast acme --months 18 --drop special-ds1=2@2005-10", "cdp forecast --trend"))
@click.argument("plan", required=False)
@click.option("--months", type=int, default=12, show_default=True, help="How many months to project.")
@click.option("--trend", is_flag=True, help="Counts and spend follow the last six bills' trend, and do not stay flat.")
@click.option("--drop", multiple=True, metavar=_BY_COUNT, help="Suppose N fewer terminations, or dollars a month.")
@click.option("--add", multiple=True, metavar=_BY_COUNT, help="Suppose N more terminations, or dollars a month.")
@click.option("--grow", multiple=True, metavar="SERVICE=PERCENT[@MONTH]", help="Suppose this growth each month.")
@click.option("--scenario", metavar="FILE", help="Requests to suppose, such as an upgrade or an extension.")
@click.option("--jobs", type=click.IntRange(1, 61), default=2, show_default=True, help="Processes, for many plans.")
@question
def forecast(
    plan: str | None, drop: Sequence[str], add: Sequence[str], grow: Sequence[str], scenario: str | None, **asked: Any
) -> None:
    """Project a PLAN, or every plan, month by month, and compare the choices. Writes nothing.

    It starts at --as-of; by default today or, if the bills stop sooner, where they stop. All the plans of a portfolio
    start together, with the one whose bills go furthest.
    """
    jobs = asked.pop("jobs")
    supposed = _scenario_file(scenario) if scenario else []
    supposed += [*_changes("--drop", "by", "-", drop), *_changes("--add", "by", "", add)]
    supposed += _changes("--grow", "percent", "", grow)
    if plan is None and not supposed:
        with progress_bar("Forecasting") as progress:
            result = forecast_all(open_ledger(), progress=progress, jobs=jobs, **asked)
    else:
        result = api.forecast(open_ledger(), plan, scenario=supposed, **asked)
    after = "These figures rest on supposed facts. Nothing was recorded."
    empty = "No service is in a plan in those months."
    answer(result, forecast_tables, before=_headline(result), after=after, empty=empty)


@click.command(epilog=example("cdp calendar --as-of 2005-08-10 --ics deadlines.ics"))
@click.argument("plans", nargs=-1)
@click.option("--days", type=int, default=180, show_default=True, help="How far to look ahead.")
@click.option("--ics", type=FILE, help="Also write an iCalendar file.")
@question
def calendar(plans: Sequence[str], ics: Path | None, **asked: Any) -> None:
    """List what is overdue and what is coming: true-ups, missing bills, notices, free exits and dispute deadlines."""
    result = api.calendar(open_ledger(), plans or None, **asked)
    if ics:
        with atomic_write(ics) as file:
            file.write(as_icalendar(result, open_ledger(), asked["known_at"]))
        echo_error(f"Wrote {ics}.")
    answer(result, calendar_tables, empty=f"Nothing is due by {result['until']}.")
