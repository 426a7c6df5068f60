"""What there is to choose from when something is recorded on a plan. Each mapping is from a value to its words."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.account.events import Entry
from ledger.answers.balance import balance
from ledger.answers.charges import charges
from ledger.answers.disputes import disputes
from ledger.answers.history import describe
from ledger.api import Ledger
from ledger.application.connection import source_of
from ledger.application.repository import load
from ledger.core.money import dollars
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.filings import filings_of
from ledger.plan.record import FILINGS, Record
from ledger.rules.calendar import month_name, month_number
from ledger.rules.readings import SWITCHES
from ledger.rules.termination.minimum_period import ended_early
from ledger.tariff.model import Tariff
from projections.words import charge_name, event_name, period_words

READINGS = SWITCHES


@dataclass(frozen=True)
class Offer:
    """`services` are all that the plan has had. `filed` gives, for an entry that a filing made, the filing."""

    plan: str
    customer: str
    tariff: Tariff
    services: list[str]
    live: list[str]
    cancellable: list[str]
    pools: list[str]
    rate_keys: dict[str, list[str]]
    circuits: list[str]
    periods: dict[str, str]
    charges: dict[str, str]
    disputed: dict[str, str]
    entries: dict[str, str]
    filed: dict[str, int]
    next_month: str
    has_billed: bool
    has_paid: bool
    has_late_factor: bool


class RecordedMonth(NamedTuple):
    units: int
    billed: dict[str, str]
    quantities: dict[str, str]
    priced: bool


def charge_names(plan: Plan) -> dict[str, str]:
    first = {one["charge"]: one for one in reversed(charges(plan)["charges"])}
    return {name: charge_name(name, one["period"], one["on"]) for name, one in first.items()}


def _entry(record: Record, plan: Plan) -> str:
    told = describe(record, plan)
    return " ".join(
        filter(None, [f"No. {record.position}:", told["on"], f"{event_name(record.type)}:", told["summary"]])
    )


def offer(ledger: Ledger, name: str, today: date) -> Offer:
    plan = load(ledger, name)
    day = max(today, *(one.on for one in plan.facts))
    state, names = plan.replay(day), charge_names(plan)
    account = balance(plan, day)
    owed = {
        line["charge"]: f"{names.get(line['charge']) or charge_name(line['charge'], on=line['on'])}: "
        f"{dollars(Decimal(line['net']))}, {dollars(Decimal(line['outstanding']))} unpaid"
        for line in account["lines"]
    }
    still_open = [one["charge"] for one in disputes(plan)["disputes"] if one["status"] == "open"]
    standing = [
        one
        for one in reversed(plan.records)
        if one.position not in plan.voided and not isinstance(one.event, Entry | events.Voided)
    ]
    billed = [month for service, month in plan.months if plan.accounts(service, month)]
    first = min(one.period.first for one in state.services.values())
    periods = [one.period for one in plan.live(events.TrueUpPerformed).values()]
    rated = (one.event for one in standing if isinstance(one.event, events.Subscribed | events.ServiceAdded))
    changed = plan.live(events.RateChanged).values()
    lines = [line for event in (*rated, *changed) for line in event.rates]
    return Offer(
        plan=plan.name,
        customer=plan.subscribed.customer,
        tariff=plan.terms_on(day),
        services=list(state.services),
        live=[name for name, one in state.services.items() if one.live],
        cancellable=[service.name for service in (*state.live_services(), *ended_early(state))],
        pools=list(state.pools),
        rate_keys={name: [line.key for line in lines if line.service == name] for name in state.services},
        circuits=sorted(state.circuits),
        periods={period: period_words(period) for period in reversed(periods)},
        charges=owed,
        disputed={charge: owed.get(charge) or charge_name(charge) for charge in still_open},
        entries={str(one.position): _entry(one, plan) for one in standing},
        filed={
            str(one.position): one.event.filing
            for one in standing
            if isinstance(one.event, events.Change) and one.event.filing
        },
        next_month=month_name(max(billed) + 1 if billed else first),
        has_billed=any(line["bills"] for line in account["lines"]),
        has_paid=bool(Decimal(account["paid"]) or Decimal(account["on_account"])),
        has_late_factor=bool(account["late_factors"]),
    )


def recorded_month(ledger: Ledger, plan: str, service: str, month: str) -> dict[str, RecordedMonth]:
    """By billing account, which is blank where the bill named none."""
    return {
        account or "": RecordedMonth(one.ds0s, dict(one.billed), dict(one.quantities or {}), bool(one.priced))
        for account, (_, one) in load(ledger, plan).accounts(service, month_number(month)).items()
    }


def filings(ledger: Ledger, tariff: str) -> dict[str, str]:
    """Those in force, the latest first."""
    stream = source_of(ledger).plan(FILINGS + tariff, ledger.position())
    in_force = dict(filings_of(stream))
    return {str(one.position): _entry(one, stream) for one in reversed(stream.records) if one.position in in_force}
