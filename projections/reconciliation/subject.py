"""The true-up or termination under argument, worked out again under other readings or with events left out."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from ledger.answers.other_readings import level_readings, termination_readings
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core.arguments import KnownAt
from ledger.core.errors import Invalid, NotFound, Refusal, one_of
from ledger.core.money import ZERO, rounded
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import DatedFact, outline
from ledger.rules.calendar import period_name
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import OF_LEVELS, OF_TRUE_UPS, alternatives
from ledger.rules.state import State
from ledger.rules.term.expiry import advance
from ledger.rules.termination import liability as termination
from ledger.rules.termination import worksheet as termination_worksheet
from ledger.rules.termination.arithmetic import Liability
from ledger.rules.termination.cancellation import leavers
from ledger.rules.true_up import measure
from ledger.rules.true_up import worksheet as true_up_worksheet
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.perform import charge_id
from ledger.rules.worksheet import Worksheet

_MOVES_LEVELS = (events.Upgraded, events.Amended, events.CommitmentRaised, events.Extended, events.NoticeGiven)


class Cause(NamedTuple):
    """Another reading, or else the position of an event that the carrier may have missed."""

    position: int = 0
    reading: str = ""
    value: str = ""

    def __str__(self) -> str:
        return f"reading:{self.reading}={self.value}" if self.reading else f"ignored-event:{self.position}"


class Worked(NamedTuple):
    """`credited`: a raise took the place of the overage."""

    state: State
    figures: TrueUp | Liability
    credited: bool = False

    @property
    def amount(self) -> Fraction:
        return ZERO if self.credited else rounded(self.figures.amount)

    def worksheet(self) -> Worksheet:
        if isinstance(self.figures, Liability):
            return termination_worksheet.worksheet(self.state.readings, self.figures)
        sheet = true_up_worksheet.worksheet(self.state.readings, self.figures, self.kind)
        note = f"A raise of the commitment credits this in full ({self.state.tariff.cite('true_up.raise')})."
        credit = {"amount": "0.00", "notes": (note,)}
        return sheet.model_copy(update=credit) if self.credited else sheet

    @property
    def kind(self) -> str:
        if isinstance(self.figures, Liability):
            return "termination"
        return "overage" if self.figures.outcome == "overage" else "shortfall"


class Subject:
    def __init__(self, plan: Plan, pool: str = "", period: range = range(0), cancel: DatedFact | None = None) -> None:
        self.plan, self.pool, self.period, self.cancel = plan, pool, period, cancel
        self.day = cancel.on if cancel else plan.current().calendar.closes(period[-1])
        self.facts = [one for one in plan.facts if (one < cancel if cancel else one.on <= self.day)]
        self._raises = {
            one.position
            for one in plan.facts
            if isinstance(one.fact, events.CommitmentRaised)
            and period
            and (one.fact.pool, one.fact.period) == (pool, period_name(period))
        }
        self._months = {position: key for key, recorded in plan.months.items() for position, _ in recorded}
        self._folds: dict[tuple[frozenset[int], tuple[str, ...]], State] = {}
        self.switches = [*(termination_readings(plan) if cancel else OF_TRUE_UPS), *level_readings(plan)]
        self._terms = [plan.subscribed.tariff, *(one.tariff for one in plan.live(events.TermsChanged).values())]
        self._readings = plan.current().readings
        self.ours = self.work(())
        self.charge = f"termination-{cancel.position}" if cancel else charge_id(self.ours.kind, pool, period)

    def _bill(
        self, changed: set[tuple[str, int]], ignored: frozenset[int], service: str, month: int
    ) -> MonthlyUsage | None:
        return (
            self.plan.bill_without(service, month, ignored)
            if (service, month) in changed
            else self.plan.bill(service, month)
        )

    def work(self, causes: tuple[Cause, ...]) -> Worked:
        ignored = frozenset(cause.position for cause in causes if cause.position)
        of_facts = ignored.difference(self._months) if self._bills_move_no_level else ignored
        find_bill = partial(self._bill, {self._months[one] for one in ignored if one in self._months}, ignored)
        readings = {**self._readings, **{cause.reading: cause.value for cause in causes if cause.reading}}
        key = (of_facts, tuple(readings[name] for name in OF_LEVELS))
        if key not in self._folds:
            facts = [one for one in self.plan.facts if one.position not in ignored]
            self._folds[key] = outline(self.plan.subscribed, facts, find_bill, readings, self.facts[-1])
            advance(self._folds[key], self.day)
        state = replace(self._folds[key], readings=readings, find_bill=find_bill)
        if self.cancel:
            fact = self.cancel.fact
            assert isinstance(fact, events.Cancelled)
            return Worked(state, termination.liability(state, leavers(state, fact.services), fact.notified))
        figures = measure.true_up(state, self.pool, self.period) if self.pool in state.pools else None
        if figures is None:
            raise NotFound(
                f"pool {self.pool} was not committed in {period_name(self.period)}; `cdp show` gives its dates"
            )
        return Worked(state, figures, figures.outcome == "overage" and bool(self._raises - ignored))

    @cached_property
    def _bills_move_no_level(self) -> bool:
        """Then a fold can be shared between the ways of ignoring corrected months."""
        read_bills = (events.Extended, events.NoticeGiven, events.Cancelled)
        exits = self.cancel is not None and any(
            isinstance(one.fact, events.RateChanged) and self._may_open_exit(one) for one in self.facts
        )
        raised = self.plan.live(events.CommitmentRaised) or any(one.ratchet for one in self._terms)
        return not (exits or raised) and not any(isinstance(one.fact, read_bills) for one in self.facts)

    def _may_open_exit(self, change: DatedFact) -> bool:
        terms = self.plan.terms_on(change.on).rate_exit
        assert self.cancel and isinstance(self.cancel.fact, events.Cancelled)
        return terms is not None and 0 <= (self.cancel.fact.notified - change.on).days <= terms.notice_days.value

    def readings(self) -> Iterator[Cause]:
        return (Cause(reading=name, value=value) for name, value in alternatives(self._readings, self.switches))

    def missable(self) -> Iterator[Cause]:
        """The events that could bear on it, the latest first."""
        tariff, state = self.plan.subscribed.tariff, self.ours.state
        pools = (
            {one.terms.pool for one in leavers(state, getattr(self.cancel.fact, "services", None))}
            if self.cancel
            else {self.pool}
        )
        services = {name for name, terms in tariff.services.items() if terms.pool in pools}
        found = self._raises | {one.position for one in self.facts if isinstance(one.fact, events.TermsChanged)}
        for one in self.facts:
            if isinstance(one.fact, (*_MOVES_LEVELS, events.RateChanged)) and _names(one.fact) & (services | pools):
                found.add(one.position)
        last = state.calendar.month_of(self.day)
        for (service, month), recorded in self.plan.months.items():
            if (
                service in services
                and month <= last
                and (self.cancel or month in self.period or not self._bills_move_no_level)
            ):
                found |= {position for position, one in recorded if one.replaces and position not in self.plan.voided}
        return (Cause(position) for position in sorted(found, reverse=True))


def _names(fact: events.Fact) -> set[str]:
    """The services and pools that a fact concerns."""
    if isinstance(fact, events.Upgraded):
        return {fact.old.service, fact.new.service}
    if isinstance(fact, events.RateChanged):
        return {line.service for line in fact.rates} | {line.service for line in fact.discounts}
    return {getattr(fact, "pool", None) or getattr(fact, "service", "")}


def subject_of(
    ledger: Ledger, plan: str, charge: str | int | None, pool: str | None, period: str | None, known_at: KnownAt | None
) -> Subject:
    return find_subject(load(ledger, plan, known_at), charge, pool, period)


def find_subject(plan: Plan, charge: str | int | None, pool: str | None, period: str | None) -> Subject:
    """By a charge's id, or by pool and period. A true-up need not have been performed."""
    state = plan.current()
    cancels = {f"termination-{one.position}": one for one in plan.facts if isinstance(one.fact, events.Cancelled)}
    if (charge is None) == (period is None):
        raise Invalid("give either a charge, such as termination, or a pool and a period, such as 2005-02/2005-07")
    if charge == "termination":
        if len(cancels) != 1:
            raise NotFound(f"name one termination of plan {plan.name}; it has: {one_of(cancels)}")
        (charge,) = cancels
    if charge is not None:
        named = plan.find_charge(charge)
        if named in cancels:
            return Subject(plan, cancel=cancels[named])
        first = plan.account().assessed(named)
        if first is None or first.period is None:
            raise Refusal(f"{named} is not a true-up or a termination in force; `cdp explain` gives its working")
        pool, period = first.pool, first.period
    if pool is None and len(state.pools) == 1:
        (pool,) = state.pools
    if pool not in state.pools or period is None:
        raise NotFound(f"give the pool, one of {one_of(state.pools)}")
    return Subject(plan, pool, state.calendar.named(period))
