"""The questions that go beyond replay. Each takes an open ledger, and answers with the command line's JSON."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from ledger.api import Ledger
from ledger.application.recording import numbered
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.arguments import DayLike, KnownAt
from ledger.core.errors import Invalid, Refusal
from projections.books.ageing import Ageing, AgeingReader
from projections.books.journal import Journal, JournalReader, only_plan
from projections.circuits import audit as circuits
from projections.circuits.finding import CircuitFinding
from projections.circuits.reminders import reminders
from projections.forecasting import outlook
from projections.forecasting.every_plan import forecast_all
from projections.forecasting.scenario import read_scenario
from projections.portfolio import deadlines
from projections.reconciliation import rate_audit, report
from projections.reconciliation.subject import load_charge
from projections.views.builtin import Views
from projections.views.runner import Lag, Projection, Runner

MOST_DAYS = 3660


def reconcile(
    ledger: Ledger,
    plan: str,
    charge: str | int | None = None,
    *,
    claimed: Decimal | str | int,
    pool: str | None = None,
    period: str | None = None,
    steps: Mapping[str, Decimal | str | int | None] | None = None,
    known_at: KnownAt | None = None,
) -> report.Reconciliation:
    """Compare the carrier's figure for a true-up or termination with ours. `steps` are its step figures, by name."""
    return report.reconcile(load_charge(ledger, plan, charge, pool, period, known_at), claimed, steps)[0]


def audit_rates(
    ledger: Ledger, plan: str, *, as_of: DayLike | None = None, known_at: KnownAt | None = None
) -> rate_audit.RateAudit:
    """Compare each month billed with quantity x effective rate."""
    return rate_audit.audit_rates(load(ledger, plan, known_at), ask.day_or_none(as_of))


def audit_circuits(
    ledger: Ledger, plan: str, *, as_of: DayLike | None = None, known_at: KnownAt | None = None
) -> circuits.CircuitAudit:
    """List the circuits in a plan's imported bills, and the upgrades, disconnections and rate rises that they show."""
    with load(ledger, plan, known_at) as loaded:
        return circuits.audit(ledger, loaded, loaded.as_of(ask.day(as_of)))


def dismiss_finding(
    ledger: Ledger, plan: str, finding: str, reason: str | None, *, dry_run: bool = False
) -> CircuitFinding:
    """Dismiss a finding of `audit_circuits` by its id. A `reason` of None brings it back."""
    return circuits.dismiss(ledger, load(ledger, plan), finding, reason, dry_run=dry_run)


def journal(
    ledger: Ledger,
    plan: str | None = None,
    *,
    start: DayLike | None = None,
    through: DayLike | None = None,
    side: str = "carrier",
    accounts: Mapping[str, str] | None = None,
    known_at: KnownAt | None = None,
) -> Journal:
    """List the double entries of one plan or all, from `start` through a day. `accounts` gives your own codes."""
    plans = only_plan(ledger, plan)
    with JournalReader(
        ledger, plans, start=start, through=through, side=side, accounts=accounts, known_at=known_at
    ) as reader:
        return reader.whole()


def ageing(ledger: Ledger, *, as_of: DayLike | None = None, known_at: KnownAt | None = None) -> Ageing:
    """List what each customer owes on a day, by how late it is, with its plans beneath."""
    with AgeingReader(ledger, as_of=as_of, known_at=known_at) as reader:
        return reader.whole()


def forecast(
    ledger: Ledger,
    plan: str | None = None,
    *,
    months: int = 12,
    trend: bool = False,
    scenario: Iterable[Mapping[str, Any]] = (),
    as_of: DayLike | None = None,
    known_at: KnownAt | None = None,
) -> outlook.Forecast:
    """Forecast one plan, or all. A `scenario` is supposed requests and `change-count` lines, for one plan."""
    lines = numbered(scenario)
    if plan is None and lines:
        raise Invalid.of("scenario-without-plan", "a scenario is for one plan", remedy="; name it")
    if plan is None:
        return forecast_all(ledger, months=months, trend=trend, as_of=as_of, known_at=known_at)
    supposed, day = read_scenario(load(ledger, plan, known_at), trend, lines), ask.day_or_none(as_of)
    try:
        return outlook.added_up({supposed.plan.name: outlook.plan_forecast(supposed, day, months, compare=True)})
    except Refusal as refusal:
        raise refusal.prefixed(f"plan {supposed.plan.name}") from None


def calendar(
    ledger: Ledger,
    plans: Iterable[str] | None = None,
    *,
    days: int = 180,
    as_of: DayLike | None = None,
    known_at: KnownAt | None = None,
) -> deadlines.Calendar:
    """List what is overdue, and what falls due in the coming days, for some plans or all."""
    if not 0 <= days <= MOST_DAYS:
        raise Invalid.of("days-out-of-range", "days: give from 0 to {most}", most=MOST_DAYS)
    if plans is None:
        return deadlines.whole_calendar(ledger, None, ask.day(as_of), days, known_at)
    loaded, day = [load(ledger, name, known_at) for name in plans], ask.day(as_of)
    return deadlines.calendar(loaded, day, days, reminders(ledger, [plan.name for plan in loaded], day, known_at))


def project(
    ledger: Ledger, projections: Sequence[Projection] = (), *, into: str | Path | None = None, rebuild: bool = False
) -> list[Lag]:
    """Bring the built-in views, and any projections of your own, up to date: in the ledger's database, or `into`."""
    runner = Runner(ledger, [Views(), *projections], into)
    with closing(runner.database):
        runner.create()
        if rebuild:
            runner.rebuild()
        runner.catch_up()
        return runner.lags()
