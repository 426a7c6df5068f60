"""What there is to choose from when something is recorded on a plan. Each mapping is from a value to its words."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.account.book import whole_amount
from ledger.account.events import Entry, PaymentRecorded
from ledger.answers.balance import BalanceLine, balance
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
from ledger.rules.commitment import commitment_for, commitment_of
from ledger.rules.readings import SWITCHES
from ledger.rules.termination.minimum_period import ended_early
from ledger.tariff.model import Tariff
from projections.respelling import summary_words
from projections.words import charge_name, day_words, event_name, name_of, period_words

READINGS = SWITCHES


class PlanChoices:
    """A plan's choices. `services` are all that it has had, and `filed` maps an entry to the filing that made it."""

    def __init__(self, ledger: Ledger, name: str, today: date) -> None:
        plan = load(ledger, name)
        day = max(today, *(fact.on for fact in plan.facts))
        state, account = plan.replay(day), balance(plan, day)
        self.plan, self.customer, self.tariff = plan.name, plan.subscribed.customer, plan.terms_on(day)
        self.services, self.pools, self.circuits = list(state.services), list(state.pools), sorted(state.circuits)
        self.live = [name for name, service in state.services.items() if service.live]
        self.cancellable = [service.name for service in (*state.live_services(), *ended_early(state))]
        periods = [true_up.period for true_up in plan.live(events.TrueUpPerformed).values()]
        self.periods = {period: period_words(period) for period in reversed(periods)}
        billed = [month for service, month in plan.months if plan.accounts(service, month)]
        first = min(service.period.first for service in state.services.values())
        self.next_month = month_name(max(billed) + 1 if billed else first)

        self.charges = {line["charge"]: _charge(line, plan) for line in account["lines"]}
        still_open = [dispute["charge"] for dispute in disputes(plan)["disputes"] if dispute["status"] == "open"]
        self.disputed = {charge: self.charges.get(charge) or charge_name(charge) for charge in still_open}
        self.has_billed = any(line["bills"] for line in account["lines"])
        self.invoices = [
            *dict.fromkeys(bill["invoice"] for line in account["lines"] for bill in line["bills"] if bill["invoice"])
        ]
        self.payments = dict(_returnable(plan))
        self.has_paid = bool(Decimal(account["paid"]) or Decimal(account["on_account"]))
        self.has_late_factor = bool(account["late_factors"])

        in_force = (record for record in reversed(plan.records) if record.position not in plan.voided)
        voidable = [record for record in in_force if not isinstance(record.event, Entry | events.Voided)]
        self.entries = {str(record.position): _entry(record, plan) for record in voidable}
        self.filed = {
            str(record.position): record.event.filing
            for record in voidable
            if isinstance(record.event, events.Change) and record.event.filing
        }
        rated = (row.event for row in voidable if isinstance(row.event, events.Subscribed | events.ServiceAdded))
        lines = [line for event in (*rated, *plan.live(events.RateChanged).values()) for line in event.rates]
        self.rate_keys = {name: [line.key for line in lines if line.service == name] for name in state.services}


class RecordedMonth(NamedTuple):
    units: int
    billed: dict[str, str]
    quantities: dict[str, str]
    priced: bool


def has_size(tariff: Tariff, service: str) -> bool:
    return commitment_for(tariff, service).has_size


def is_by_period(tariff: Tariff, pool: str) -> bool:
    return commitment_of(tariff, pool).by_period


def minimum_unit(tariff: Tariff, pool: str) -> str:
    return commitment_of(tariff, pool).minimum_unit


def _charge(line: BalanceLine, plan: Plan) -> str:
    return f"{name_of(plan, line['charge'])}: {dollars(line['net'])}, {dollars(line['outstanding'])} unpaid"


def _returnable(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield the position and name of each payment that has not been returned, the latest first."""
    for name, (position, paid) in reversed(plan.book.movements.items()):
        if isinstance(paid, PaymentRecorded) and paid.first in (None, position) and name not in plan.book.returns:
            reference = f", reference {paid.reference}" if paid.reference else ""
            yield str(position), f"{dollars(whole_amount(paid))} on {day_words(paid.on)}{reference}"


def _entry(record: Record, plan: Plan) -> str:
    event = describe(record, plan)
    on, summary = event["on"] and day_words(event["on"]), summary_words(plan, event)
    parts = [f"No. {record.position}:", on, f"{event_name(record.type)}:", summary]
    return " ".join(filter(None, parts))


def recorded_month(ledger: Ledger, plan: str, service: str, month: str) -> dict[str, RecordedMonth]:
    """Return a month's bills by billing account, which is blank where the bill named none."""
    return {
        account or "": RecordedMonth(bill.ds0s, dict(bill.billed), dict(bill.quantities or {}), bool(bill.priced))
        for account, (_, bill) in load(ledger, plan).accounts(service, month_number(month)).items()
    }


def filings(ledger: Ledger, tariff: str) -> dict[str, str]:
    """Return a tariff's filings in force, the latest first."""
    stream = source_of(ledger).plan(FILINGS + tariff, ledger.position())
    in_force = dict(filings_of(stream))
    records = [record for record in reversed(stream.records) if record.position in in_force]
    return {str(record.position): _entry(record, stream) for record in records}
