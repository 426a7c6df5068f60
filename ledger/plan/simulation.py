"""A copy of a plan that takes supposed facts through the ordinary rules, and is never written."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from ledger.core.errors import MissingBills, Refusal
from ledger.core.money import ZERO, cents
from ledger.plan import events, requests
from ledger.plan.aggregate import Plan
from ledger.plan.decide import Context, decide
from ledger.plan.execute import execute
from ledger.plan.record import Record
from ledger.rules import RULES_VERSION
from ledger.rules.calendar import month_name
from ledger.rules.commitment.pace import TREND_MONTHS, Lines, Pace, pace_of
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.pricing.rates import effective_rates, rate_keys_for
from ledger.rules.service import NEVER, Service
from ledger.rules.state import State
from ledger.rules.true_up.measure import step_2_elements
from ledger.rules.worksheet import SUPPOSED

# A month's count, given the service, the month, the last month really billed, and the count if nothing changed.
Counts = Callable[[Service, int, int, int], int]
# A month's dollars that count toward the commitment, given the service, the month and the service's pace.
Spend = Callable[[Service, int, Pace], Fraction]


def flat(service: Service, month: int, billed_month: int, ds0s: int) -> int:
    return ds0s


def steady(service: Service, month: int, pace: Pace) -> Fraction:
    return pace.spend


def _no_other_plan(name: str) -> Plan:
    raise Refusal(f"a supposed request cannot name plan {name}; give its years and end")


def _last_billed(plan: Plan) -> dict[str, int]:
    last: dict[str, int] = {}
    for service, month in sorted(plan.months, reverse=True):
        if service not in last and plan.bill(service, month):
            last[service] = month
    return last


def first_unbilled(plan: Plan, state: State) -> int:
    """The earliest month for which some service's bills have run out."""
    last = _last_billed(plan)
    months = [month for one in state.enrollments if (month := max(last.get(one.name, 0) + 1, one.first)) < one.gone]
    return min(months, default=NEVER)


class Simulation:
    def __init__(self, plan: Plan) -> None:
        self.real = plan
        self.plan = plan.copy()
        self.never_billed: set[str] = set()
        # By service in dollars: the pace of its first supposed month, and the first month that a fall took below 0.
        self.paces: dict[str, Pace] = {}
        self.exhausted: dict[str, int] = {}
        self._paces: dict[tuple[str, tuple[str, ...]], Pace] = {}
        self._last_billed = _last_billed(plan)

    def apply(self, request: requests.AnyRequest) -> None:
        context = Context(SUPPOSED + self.plan.version, _no_other_plan, lambda _: ())

        def stamp(plan: Plan, event: events.Event) -> Record:
            return Record(
                position=SUPPOSED + plan.version,
                plan=plan.name,
                version=plan.version + 1,
                recorded_at="",
                recorded_by="supposed",
                rules=RULES_VERSION,
                request=context.position,
                event=event,
            )

        if self.plan.version == self.real.version:
            # What awaits `cdp restate` in the real plan is no consequence of anything supposed.
            self.plan.account().pending = {}
        execute(self.plan, decide(self.plan, request, context), stamp, context)

    def bill_month(self, state: State, month: int, counts: Counts = flat, spend: Spend = steady) -> None:
        """Suppose a bill for each service past its last real one. A gap between real bills stays a gap."""
        for service, _, known in state.billed(state.enrollments, range(month, month + 1)):
            last = self._last_billed.get(service.name)
            if known or (last is not None and last > month):
                continue
            base = None if last is None else self.real.bill(service.name, last)
            if last is None or base is None:
                last, base = service.first, self._as_subscribed(state, service)
            if state.tariff.in_dollars(service.name):
                pace = self._pace(state, service, last, month)
                if (amount := spend(service, month, pace)) < 0:
                    self.exhausted.setdefault(service.name, month)
                ds0s, lines = None, pace.lines(max(amount, ZERO))
            else:
                ds0s = max(counts(service, month, last, base.ds0s + self._upgraded(state, service, last, month)), 0)
                lines = _scaled(service, last, base, ds0s)
            repriced = _repriced(state, service, last, base, month, lines)
            request = requests.RecordMonth(
                plan=self.plan.name,
                month=month_name(month),
                service=service.name,
                ds0s=ds0s,
                billed={key: Decimal(cents(amount)) for key, amount in repriced.items()},
            )
            self.apply(request)

    def _pace(self, state: State, service: Service, last: int, month: int) -> Pace:
        """Return the pace at the last bill's rates. Revised terms may change which elements count in `month`."""
        elements = step_2_elements(state.readings, state.terms_in(month), "shortfall")
        if (service.name, elements) not in self._paces:
            bills: dict[int, Lines] = {}
            for billed in range(min(max(last - TREND_MONTHS + 1, service.first), last), last + 1):
                if bill := self.real.bill(service.name, billed):
                    lines = {key: Fraction(amount) for key, amount in bill.amounts.items()}
                    # An earlier bill that cannot be brought to those rates is no guide, and is passed over.
                    with suppress(Refusal):
                        bills[billed] = (
                            lines if billed == last else _repriced(state, service, billed, bill, last, lines)
                        )
            self._paces[service.name, elements] = pace_of(bills, elements)
            self.paces.setdefault(service.name, self._paces[service.name, elements])
        return self._paces[service.name, elements]

    def _upgraded(self, state: State, service: Service, billed: int, month: int) -> int:
        """The DS0s that upgrades have moved in or out between two months' openings."""
        since, until = state.calendar.opens(billed), state.calendar.opens(month)
        upgrades = [one.fact for one in self.plan.facts if since < one.on <= until]
        orders = [
            pair for one in upgrades if isinstance(one, events.Upgraded) for pair in ((one.old, -1), (one.new, 1))
        ]
        return sum(order.ds0s * sign for order, sign in orders if order.service == service.name)

    def _as_subscribed(self, state: State, service: Service) -> MonthlyUsage:
        """For a service never billed: its terminations at their effective rate."""
        element = service.terms.termination_element
        rates = effective_rates(state, service, state.calendar.opens(service.first))
        keys = rate_keys_for(element, rates)
        if len(keys) != 1 or state.tariff.in_dollars(service.name):
            purpose = "with no bill to repeat and no one rate to price it from, a supposed bill"
            raise MissingBills(purpose, [(service.name, month_name(service.first))], state.tariff.cite("rates"))
        ds0s = self.plan.subscribed.services[service.name].ds0s if service.adds_ds0s is None else service.adds_ds0s
        self.never_billed.add(service.name)
        return MonthlyUsage(ds0s, {keys[0]: Decimal(cents(rates[keys[0]] * ds0s / service.terms.each))}, ())


def _scaled(service: Service, billed: int, bill: MonthlyUsage, ds0s: int) -> Lines:
    """Return a bill's lines for another count."""
    if ds0s and not bill.ds0s:
        raise Refusal(
            f"{service.name} had nothing in service in {month_name(billed)}, so there is no price to grow from"
        )
    return {key: Fraction(amount) * Fraction(ds0s, bill.ds0s or 1) for key, amount in bill.amounts.items()}


def _repriced(state: State, service: Service, billed: int, bill: MonthlyUsage, month: int, lines: Lines) -> Lines:
    """Move lines from the effective rates of the month `billed`, whose bill is `bill`, to those of `month`."""
    old = effective_rates(state, service, state.calendar.opens(billed))
    new = effective_rates(state, service, state.calendar.opens(month))
    amounts = {}
    for key, amount in lines.items():
        priced = [one for one in rate_keys_for(key, old) if old[one]]
        if any(one not in new for one in priced):
            raise Refusal(
                f"{service.name} {key} has no rate for its term in {month_name(month)}; record it with change-rates"
            )
        ratios = {new[one] / old[one] for one in priced}
        if len(ratios) > 1:
            raise Refusal(f"the {key} rates of {service.name} change unevenly; record {month_name(billed)} by item")
        if not ratios and service.terms.by_discount:
            was, now = (service.pricing.at(state.calendar.opens(one)) for one in (billed, month))
            if was != now:
                ratios = {factor(state, service, month, bill) / factor(state, service, billed, bill)}
        amounts[key] = amount * (ratios.pop() if ratios else 1)
    return amounts
