"""A copy of a plan that takes supposed facts through the ordinary rules, and is never written."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

from ledger.core.errors import Refusal
from ledger.core.money import cents
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.execute import decide, execute
from ledger.plan.record import Record
from ledger.plan.requests import AnyRequest, Context, RecordMonth
from ledger.rules import RULES_VERSION
from ledger.rules.calendar import month_name
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.future_bills import Extrapolation, Growth
from ledger.rules.commitment.pace import Lines, Pace
from ledger.rules.service import NEVER, Service
from ledger.rules.state import State
from ledger.rules.worksheet import SUPPOSED

# Given a service's name, a month, and the last month really billed.
GrowthIn = Callable[[str, int, int], Growth]


def _no_other_plan(name: str) -> Plan:
    text = "a supposed request cannot name plan {plan}"
    raise Refusal.of("supposed-other-plan", text, remedy="; give its years and end", plan=name)


def _stamp(request: int, plan: Plan, event: events.Event) -> Record:
    return Record(
        position=SUPPOSED + plan.version,
        plan=plan.name,
        version=plan.version + 1,
        recorded_at="",
        recorded_by="supposed",
        rules=RULES_VERSION,
        request=request,
        event=event,
    )


def _last_billed(plan: Plan) -> dict[str, int]:
    last: dict[str, int] = {}
    for service, month in sorted(plan.months, reverse=True):
        if service not in last and plan.bill(service, month):
            last[service] = month
    return last


def first_unbilled(plan: Plan, state: State) -> int:
    """Return the earliest month for which some service's bills have run out."""
    last = _last_billed(plan)
    months = ((max(last.get(service.name, 0) + 1, service.first), service.gone) for service in state.enrollments)
    return min((month for month, gone in months if month < gone), default=NEVER)


class Simulation:
    def __init__(self, plan: Plan) -> None:
        self.real = plan
        self.plan = plan.copy()
        self.extrapolations: dict[str, Extrapolation] = {}
        self._last_billed = _last_billed(plan)
        # By service: the figures of the bill last supposed, and its event.
        self._last_supposed: dict[str, tuple[tuple[int | None, Lines], events.Event]] = {}

    @property
    def paces(self) -> dict[str, Pace]:
        """The ordinary month of each service whose supposed bills repeat one."""
        return {service: source.pace for service, source in self.extrapolations.items() if source.pace}

    def apply(self, request: AnyRequest) -> None:
        """Suppose a request."""
        self._execute(self._decide(request))

    def _context(self) -> Context:
        return Context(SUPPOSED + self.plan.version, _no_other_plan, lambda _: ())

    def _decide(self, request: AnyRequest) -> Sequence[events.Event]:
        if self.plan.version == self.real.version:
            # What awaits `cdp restate` in the real plan is no consequence of anything supposed.
            self.plan.account().pending = {}
        return decide(self.plan, request, self._context())

    def _execute(self, facts: Sequence[events.Event]) -> None:
        execute(self.plan, facts, partial(_stamp, SUPPOSED + self.plan.version), self._context())

    def bill_month(self, state: State, month: int, growth_in: GrowthIn = lambda *_: Growth()) -> None:
        """Suppose a bill for each service past its last real one. A gap between real bills stays a gap."""
        for service in state.enrollments:
            is_due = service.first <= month < service.gone and self._last_billed.get(service.name, 0) <= month
            # Asking the state for this bill would make the fold depend on it, and so start again once it is supposed.
            if is_due and not self.plan.bill(service.name, month):
                source = self._extrapolation(state, service)
                growth = growth_in(service.name, month, source.last_month)
                self._record(service.name, month, source.bill(state, service, month, growth))

    def _extrapolation(self, state: State, service: Service) -> Extrapolation:
        source = self.extrapolations.get(service.name)
        # One that rests on the subscription follows the service if it leaves and joins again.
        if source is None or source.never_billed:
            commitment = commitment_of(state.tariff, service.terms.pool)
            find_bill = partial(self.real.bill, service.name)
            source = commitment.extrapolate(state, service, find_bill, self._last_billed.get(service.name))
            self.extrapolations[service.name] = source
        return source

    def _record(self, service: str, month: int, figures: tuple[int | None, Lines]) -> None:
        """Record a supposed bill. One that repeats the last needs no checks, and one not yet read restates nothing."""
        last_figures, event = self._last_supposed.get(service, (None, None))
        if event and figures == last_figures:
            event = event.model_copy(update={"month": month_name(month)})
        else:
            size, lines = figures
            billed = {line: Decimal(cents(amount)) for line, amount in lines.items()}
            bill = RecordMonth(plan=self.plan.name, month=month_name(month), service=service, ds0s=size, billed=billed)
            (event,) = self._decide(bill)
            self._last_supposed[service] = figures, event
        if month > self.plan.current().bills_read_through:
            self.plan.add(_stamp(SUPPOSED + self.plan.version, self.plan, event))
        else:
            self._execute([event])
