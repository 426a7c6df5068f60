"""Where a plan stands on a day: commitment levels, terms and effective rates."""

from datetime import date
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.answers.charges import charges
from ledger.core.money import plain
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name, period_name
from ledger.rules.pricing.rates import effective_rates
from ledger.rules.readings import Readings
from ledger.rules.service import Service, Status
from ledger.rules.state import State
from ledger.rules.term.choices import implied_choice
from ledger.rules.true_up.perform import due_on, periods_ahead


class PoolStanding(TypedDict):
    """`scheduled` has the minimums still to come, each by its first day. `total` is for the term first subscribed."""

    minimum: str
    maximum: str | None
    unit: str
    provisional: bool
    lacks: list[str]
    scheduled: dict[str, str]
    total: str | None
    total_ends: str | None


class NextPeriod(TypedDict):
    choice: str
    starts: str
    ends: str | None
    years: int | None


class ServiceStanding(TypedDict):
    status: Status
    pool: str
    years: int
    starts: str
    ends: str
    credit_months: int
    priced: str | None
    discount_percent: str | None
    rates: dict[str, str]
    next: NextPeriod | None
    free_exit_until: str | None
    left_on: str | None


class Levels(TypedDict):
    pools: dict[str, PoolStanding]
    services: dict[str, ServiceStanding]


class NextTrueUp(TypedDict):
    period: str
    due: str


class Standing(Levels):
    plan: str
    customer: str
    tariff: str
    subscribed: str
    bill_day: int
    as_of: str
    position: int
    version: int
    readings: dict[str, str]
    next_true_up: NextTrueUp | None
    circuits: list[str]


def standing(plan: Plan, as_of: date, readings: Readings | None = None) -> Standing:
    state, subscribed = plan.replay(as_of, readings), plan.subscribed
    true_up = next(periods_ahead(state), None)
    return {
        "plan": plan.name,
        "customer": subscribed.customer,
        "tariff": subscribed.tariff.name,
        "subscribed": str(subscribed.on),
        "bill_day": subscribed.bill_day,
        "as_of": str(as_of),
        "position": plan.position,
        "version": plan.version,
        "readings": dict(state.readings),
        **levels(state),
        "next_true_up": {"period": period_name(true_up), "due": str(due_on(state, true_up))} if true_up else None,
        "circuits": sorted(state.circuits),
    }


def maximum_on(state: State, minimum: Fraction, day: date) -> str | None:
    maximum = state.terms_in(state.calendar.month_of(day)).maximum(minimum)
    return None if maximum is None else plain(maximum)


def levels(state: State) -> Levels:
    pools = {name: _pool(state, name) for name in state.pools}
    return {"pools": pools, "services": {name: _service(state, service) for name, service in state.services.items()}}


def _pool(state: State, name: str) -> PoolStanding:
    level, total, calendar = state.pools[name].now, state.totals.get(name), state.calendar
    return {
        "minimum": plain(level.amount),
        "maximum": maximum_on(state, level.amount, state.today),
        "unit": state.tariff.unit(name),
        "provisional": bool(level.lacks),
        "lacks": [" ".join(bill) for bill in level.lacks],
        "scheduled": {str(calendar.opens(month)): plain(amount) for month, amount in level.scheduled},
        "total": plain(total.amount) if total else None,
        "total_ends": str(calendar.closes(total.last_month)) if total else None,
    }


def _service(state: State, service: Service) -> ServiceStanding:
    period, pricing = service.period, service.pricing.now
    choice = service.choice or (implied_choice(state, service) if service.live else None)
    exits = [window.closes for window in service.exits if service.live and window.closes >= state.today]
    rates = effective_rates(state, service, state.today) if service.live else {}
    next_period: NextPeriod | None = None
    if choice:
        next_period = {
            "choice": choice.kind,
            "starts": str(state.calendar.opens(choice.starts)),
            "ends": str(choice.period.ends) if choice.period else None,
            "years": choice.period.years if choice.period else None,
        }
    return {
        "status": service.status,
        "pool": service.terms.pool,
        "years": period.years,
        "starts": str(state.calendar.opens(period.first)),
        "ends": str(period.ends),
        "credit_months": period.credit_months,
        "priced": service.terms.priced.value if service.terms.priced else None,
        "discount_percent": plain(pricing.protected[pricing.years]) if pricing.years in pricing.protected else None,
        "rates": {key: plain(rate) for key, rate in sorted(rates.items())},
        "next": next_period,
        "free_exit_until": str(max(exits)) if exits else None,
        "left_on": str(service.left_on) if service.left_on else None,
    }


class PlanSummary(TypedDict):
    plan: str
    customer: str
    tariff: str
    subscribed: str
    services: dict[str, Status]
    last_billed: str | None
    net_charges: str


def summary(plan: Plan, as_of: date) -> PlanSummary:
    state = plan.as_of(as_of)
    last_billed = plan.last_billed(state.calendar.month_of(as_of))
    return {
        "plan": plan.name,
        "customer": plan.subscribed.customer,
        "tariff": plan.subscribed.tariff.name,
        "subscribed": str(plan.subscribed.on),
        "services": {name: service.status for name, service in state.services.items()},
        "last_billed": month_name(last_billed) if last_billed else None,
        "net_charges": charges(plan, as_of)["net"],
    }
