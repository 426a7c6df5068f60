"""The customer's questions: how much can go before a shortfall, and which course costs least."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from math import ceil, floor

from typing_extensions import TypedDict

from ledger.core.errors import Refusal
from ledger.core.money import ZERO, cents, total
from ledger.plan import requests
from ledger.rules.calendar import DAY, month_name, period_name
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.true_up import perform
from projections.forecasting.run import ForecastRun
from projections.forecasting.scenario import Scenario

Steps = Sequence[tuple[date, requests.AnyRequest]]


class Headroom(TypedDict):
    """What can be dropped from a month on, with no shortfall in a period. Below zero, it is what must be added."""

    pool: str
    period: str
    from_month: str
    ds0s: int
    unit: str
    terminations: dict[str, int]


class ToSpend(TypedDict):
    """What a pool of dollars must still spend, beyond its real bills, `by` a period's last day, to owe no shortfall."""

    pool: str
    period: str
    commitment: str
    spent: str
    remaining: str
    by: str
    months: int
    a_month: str


class Choice(TypedDict):
    """Over the months forecast. `leaving_after` is the cost of leaving after their last true-up.

    `charges` holds each true-up once, whether it falls due or a cancellation performs it.
    """

    choice: str
    recurring: str | None
    charges: str | None
    total: str | None
    leaving_after: str | None
    note: str


def headroom(run: ForecastRun, first: int) -> Iterator[Headroom]:
    for (pool, period), figures in run.state.true_ups.items():
        open_months = [month for month in figures.levels if month >= first]
        if open_months and figures.bills and not figures.in_dollars and period.start < run.months.stop:
            spare = (figures.count - figures.minimum) * len(figures.levels) / len(open_months)
            spare = min(spare, Fraction(min(map(figures.counted_in, open_months))))
            each = {service.name: floor(spare / service.terms.each) for service, _, _ in figures.bills}
            name, start = period_name(period), month_name(open_months[0])
            yield Headroom(
                pool=pool,
                period=name,
                from_month=start,
                ds0s=floor(spare),
                unit=figures.tariff.unit(pool),
                terminations=each,
            )


def to_spend(run: ForecastRun) -> Iterator[ToSpend]:
    real = run.supposed.real
    for (pool, period), figures in run.state.true_ups.items():
        billed = [bill for service, month, bill in figures.bills if real.bill(service.name, month)]
        months = len({month for service, month, _ in figures.bills if not real.bill(service.name, month)})
        if figures.in_dollars and months and period.start < run.months.stop:
            # Not held at 0 as a period's spend is: later months must first make up a refund.
            spent = Fraction(total([bill.of(figures.elements) for bill in billed]))
            # Rounded up, since a cent too little would be a shortfall.
            left = Fraction(ceil(max(figures.minimum - spent, ZERO) * 100), 100)
            yield {
                "pool": pool,
                "period": period_name(period),
                "commitment": cents(figures.minimum),
                "spent": cents(spent),
                "remaining": cents(left),
                "by": str(run.state.calendar.closes(max(figures.levels))),
                "months": months,
                "a_month": cents(Fraction(ceil(left * 100 / months), 100)),
            }


def _courses(run: ForecastRun, first: int) -> Iterator[tuple[str, Steps]]:
    name, opens = run.plan.name, run.state.calendar.opens
    day = max(opens(first) - DAY, run.plan.subscribed.on)
    # Extending a service before its recorded cancellation would only reprice that.
    cancelled = {service.name for service in run.state.services.values() if service.status == "cancelled"}
    services = [service for service in run.plan.replay(day).live_services() if service.name not in cancelled]
    offered = sorted({years for one in services for years in one.terms.years.value if years > one.period.years})
    for years in offered or sorted({one.period.years for one in services})[-1:]:
        able = [one.name for one in services if years in one.terms.years.value and years >= one.period.years]
        steps = [(day, requests.Extend(plan=name, on=day, service=service, years=years)) for service in able]
        yield f"extend {', '.join(able)} to {years} year{'s' * (years > 1)}", steps
    for pool in run.state.pools:
        for period, performed in run.state.performed.items():
            matter = run.plan.account().matter(overage := perform.charge_id("overage", pool, period))
            owed = matter and not (matter.raised or matter.settlement) and matter.assessed[overage].amount
            if period.stop > first - len(period) and owed and run.state.tariff.true_up.raise_percent:
                on = max(performed, day)
                yield f"raise pool {pool} on {on}", [(on, requests.RaiseCommitment(plan=name, on=on, pool=pool))]
                break


def _priced(label: str, run: ForecastRun, recurring: Fraction) -> Choice:
    charges, after = sum(run.new_charges().values(), ZERO), next(iter(run.leaving.values()))
    if stuck := [note for note in run.notes if not note.startswith(("leaving", "the scenario"))]:
        raise Refusal(stuck[0])
    leaving = None if after is None else cents(after)
    return Choice(
        choice=label,
        recurring=cents(recurring),
        charges=cents(charges),
        total=cents(recurring + charges),
        leaving_after=leaving,
        note="",
    )


def _month_to_month(run: ForecastRun, first: int) -> Fraction:
    """The months from `first`, with their discount undone."""
    billed = run.state.billed(run.state.enrollments, range(first, run.months.stop))
    return sum(
        (
            Fraction(bill.whole) / factor(run.state, service, month, bill, from_rates=_has_base(run, service.name))
            for service, month, bill in billed
            if bill and bill.whole
        ),
        ZERO,
    )


def _has_base(run: ForecastRun, service: str) -> bool:
    return any(rate.base and rate.monthly for rate in run.state.rates.now.get(service, {}).values())


def choices(scenario: Scenario, staying: ForecastRun, first: int) -> Iterator[Choice]:
    """Each course is lived through by the same rules, to the end of a true-up period so that none hides a charge."""
    months = range(staying.months.start, staying.state.calendar.period_of(staying.months[-1]).stop)
    # Past its last month a plan that ends costs nothing, and an extension would seem the dearer for running on.
    months = range(months.start, min(months.stop, max(one.gone for one in staying.state.enrollments)))
    day = staying.state.calendar.opens(first)
    cancel = requests.Cancel(plan=staying.plan.name, on=day, keep_service=True)
    # Leaving is priced once the last period is trued up, or its unspent dollars would be in both figures.
    end = staying.state.calendar.period_of(months[-1]).stop
    exits = range(end, end + 1)
    stay = ForecastRun(scenario, months, (), exits)
    courses = [
        ("stay, and pay the true-ups", ()),
        *_courses(stay, first),
        (f"cancel on {day}, and pay month-to-month", [(day, cancel)]),
    ]
    for label, steps in courses:
        try:
            run = ForecastRun(scenario, months, steps, exits) if steps else stay
            yield _priced(
                label, run, run.recurring() + (_month_to_month(stay, first) if label.startswith("cancel") else 0)
            )
        except Refusal as refusal:
            yield Choice(choice=label, recurring=None, charges=None, total=None, leaving_after=None, note=str(refusal))
