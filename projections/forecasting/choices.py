"""The customer's questions: how much can go before a shortfall, and which course costs least."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from typing_extensions import TypedDict

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO, cents, rounded, total
from ledger.plan import requests
from ledger.rules.calendar import DAY, month_name, period_name
from ledger.rules.commitment import Commitment, commitment_of
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.true_up import perform
from ledger.rules.true_up.arithmetic import TrueUp
from projections.forecasting.run import ForecastRun
from projections.forecasting.scenario import Scenario

# A contract may be extended to any years, and each course costs a run of the forecast.
_MOST_EXTENSIONS = 4


class Headroom(TypedDict):
    """What can be dropped from a month on, with no shortfall in a period. Below zero, it is what must be added."""

    pool: str
    period: str
    from_month: str
    ds0s: int
    unit: str
    terminations: dict[str, int]


class ToSpend(TypedDict):
    """What a pool of dollars must still spend, beyond its real bills, `by` a period's last day, to meet it.

    `may_carry` is how much of that could move to the next period instead. A later period's `commitment` rests on the
    supposed bills before it, where dollars are carried in or a total is judged.
    """

    pool: str
    period: str
    commitment: str
    spent: str
    remaining: str
    may_carry: str
    by: str
    months: int
    a_month: str


class Choice(TypedDict):
    """Over the months forecast. `leaving_after` is the cost of leaving after their last true-up.

    `charges` holds each true-up once, whether it falls due or a cancellation performs it. `forfeited` is what was
    prepaid and is lost. It is part of `total`, or leaving a prepaid plan would seem to cost nothing.
    """

    choice: str
    recurring: str | None
    charges: str | None
    forfeited: str | None
    total: str | None
    leaving_after: str | None
    note: str


class Course(NamedTuple):
    """Something that the customer could do. After one that `leaves_plan`, the services are billed undiscounted."""

    label: str
    steps: Sequence[requests.AnyRequest] = ()
    leaves_plan: bool = False


def _true_ups_shown(run: ForecastRun) -> Iterator[tuple[Commitment, TrueUp]]:
    for figures in run.state.true_ups.values():
        if figures.bills and figures.period.start < run.months.stop:
            yield commitment_of(figures.tariff, figures.pool), figures


def headroom(run: ForecastRun, first: int) -> Iterator[Headroom]:
    """Yield what can be dropped from month `first` on, in each period of a commitment that has a count in service."""
    for commitment, figures in _true_ups_shown(run):
        if commitment.has_size and (open_months := [month for month in figures.levels if month >= first]):
            spare = (figures.count - figures.minimum) * len(figures.levels) / len(open_months)
            spare = min(spare, Fraction(min(commitment.counted_in(figures, month) for month in open_months)))
            counts = {service.name: spare // service.terms.units_per_termination for service, _, _ in figures.bills}
            yield Headroom(
                pool=figures.pool,
                period=period_name(figures.period),
                from_month=month_name(open_months[0]),
                ds0s=floor(spare),
                unit=commitment.unit,
                terminations=counts,
            )


def to_spend(run: ForecastRun) -> Iterator[ToSpend]:
    """Yield what is left of each commitment for a whole period, where some of its months are not really billed."""
    real = run.simulation.real
    for commitment, figures in _true_ups_shown(run):
        if not commitment.by_period:
            continue
        billed = [
            (service, month, bill)
            for service, month, _ in figures.bills
            if (bill := real.bill(service.name, month) or real.part_month(service.name, month))
        ]
        if months := len({month for service, month, _ in figures.bills if not real.bill(service.name, month)}):
            # Not held at 0 as a period's spend is: later months must first make up a refund.
            spent = commitment.counted_of(run.state, figures, billed)
            # Rounded up, since a cent too little would be a shortfall.
            left = Fraction(ceil(max(figures.minimum - spent, ZERO) * 100), 100)
            yield {
                "pool": figures.pool,
                "period": period_name(figures.period),
                "commitment": cents(figures.minimum),
                "spent": cents(spent),
                "remaining": cents(left),
                "may_carry": cents(min(figures.spend.carry_limit, left) if figures.spend else ZERO),
                "by": str(run.state.calendar.closes(max(figures.levels))),
                "months": months,
                "a_month": cents(Fraction(ceil(left * 100 / months), 100)),
            }


def _extensions(run: ForecastRun, first: int) -> Iterator[Course]:
    """Yield a course for each of the next longer terms on offer or, if there is none, for the longest term again."""
    day = max(run.state.calendar.opens(first) - DAY, run.plan.subscribed.on)
    # Extending a service before its recorded cancellation would only reprice that.
    cancelled = {service.name for service in run.state.services.values() if service.status == "cancelled"}
    services = [service for service in run.plan.replay(day).live_services() if service.name not in cancelled]
    longer = {years for service in services for years in service.terms.years.value if years > service.period.years}
    for years in sorted(longer)[:_MOST_EXTENSIONS] or sorted(service.period.years for service in services)[-1:]:
        offered = (service for service in services if years in service.terms.years.value)
        names = [service.name for service in offered if years >= service.period.years]
        steps = [requests.Extend(plan=run.plan.name, on=day, service=name, years=years) for name in names]
        yield Course(f"extend {', '.join(names)} to {years} year{'s' * (years > 1)}", steps)


def _raises(run: ForecastRun, first: int) -> Iterator[Course]:
    """Yield a course for each pool that could raise its commitment in place of paying its next overage."""
    for pool in run.state.pools if run.state.tariff.true_up.raise_percent else ():
        for period, performed in run.state.performed.items():
            matter = run.plan.account().matter(overage := perform.charge_id("overage", pool, period))
            is_owed = matter and not (matter.raised or matter.settlement) and matter.assessed[overage].amount
            if is_owed and period.stop > first - len(period):
                day = max(performed, run.state.calendar.opens(first) - DAY, run.plan.subscribed.on)
                step = requests.RaiseCommitment(plan=run.plan.name, on=day, pool=pool)
                yield Course(f"raise pool {pool} on {day}", [step])
                break


def _undiscounted(run: ForecastRun, first: int) -> Fraction:
    """Sum the bills from month `first` on, with their discount undone."""
    state, amount = run.state, ZERO
    for service, month, bill in state.billed(state.enrollments, range(first, run.months.stop)):
        if bill and bill.whole:
            has_base = any(rate.base and rate.monthly for rate in state.rates.now.get(service.name, {}).values())
            amount += Fraction(bill.whole) / factor(state, service, month, bill, from_rates=has_base)
    return amount


def _carried_past(run: ForecastRun, end: int) -> Fraction:
    """Return the dollars that are carried into the period that starts with month `end`. No total has them."""
    last = [figures for figures in run.state.true_ups.values() if figures.period.stop == end]
    going_on = (figures for figures in last if run.state.committed_months(figures.pool, range(end, end + 1)))
    return rounded(sum((figures.carried for figures in going_on), ZERO))


def choices(scenario: Scenario, forecast: ForecastRun, first: int) -> Iterator[Choice]:
    """Price each course from month `first`. All run to the end of a true-up period, so that none hides a charge."""
    calendar = forecast.state.calendar
    # Past its last month a plan that ends costs nothing, and an extension would seem the dearer for running on.
    plan_ends = max(service.gone for service in forecast.state.enrollments)
    months = range(forecast.months.start, min(calendar.period_of(forecast.months[-1]).stop, plan_ends))
    # Leaving is priced once the last period is trued up, or its unspent dollars would be in both figures.
    end = calendar.period_of(months[-1]).stop
    staying = ForecastRun(scenario, months, range(end, end + 1))

    # A term that was signed after its first day cannot be cancelled before the signing.
    leaves_in = max(first, calendar.last_opened_before(scenario.plan.subscribed.on) + 1)

    def price(course: Course) -> Choice:
        run = ForecastRun(scenario, months, range(end, end + 1), course.steps) if course.steps else staying
        bills = [bill.whole for _, _, bill in run.state.billed(run.state.enrollments, months) if bill]
        recurring = Fraction(total(bills)) + (_undiscounted(staying, leaves_in) if course.leaves_plan else 0)
        charges, leaving = sum(run.new_charges().values(), ZERO), run.leaving[end]
        if run.true_up_refusal:
            raise run.true_up_refusal
        forfeited = sum((amount for _, _, amount in run.forfeits()), ZERO)
        deferred = _carried_past(run, end)
        return Choice(
            choice=course.label,
            recurring=cents(recurring),
            charges=cents(charges),
            forfeited=cents(forfeited),
            total=cents(recurring + charges + forfeited),
            leaving_after=None if leaving is None else cents(leaving),
            note=Message("choice-defers", "{amount:$} is carried past the end, and is still committed", amount=deferred)
            if deferred
            else "",
        )

    day = calendar.opens(leaves_in)
    cancel = requests.Cancel(plan=scenario.plan.name, on=day, keep_service=True)
    cancelling = Course(f"cancel on {day}, and pay month-to-month", [cancel], leaves_plan=True)
    courses = [Course("stay, and pay the true-ups"), *_extensions(staying, first), *_raises(staying, first), cancelling]
    for course in courses:
        try:
            yield price(course)
        except Refusal as refusal:
            why = refusal.cited
            yield Choice(
                choice=course.label,
                recurring=None,
                charges=None,
                forfeited=None,
                total=None,
                leaving_after=None,
                note=why,
            )
